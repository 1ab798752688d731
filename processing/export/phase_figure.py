"""The figure of each analysis's filter phase, beside its group delay."""

from ..analysis.diagnostics import phase_view
from ..charts.filter_response import filter_delay, filter_phase
from ..model.errors import PulsescopeError
from ..model.progress import Progress
from .figures.figure_content import FigureContent
from .figures.sheet import Sheet
from .figures.statistics_figures import panel_grid

_NARROWEST_PANEL_MM = 55.0


def phase(content: FigureContent, progress: Progress) -> Sheet:
    panels, lacking = [], []
    for analysis, _ in content.shares(progress):
        if view := phase_view(content.study, analysis, content.span):
            panels += [filter_phase(analysis, view), filter_delay(analysis, view)]
        else:
            lacking.append(analysis.name)
    if not panels:
        raise PulsescopeError(
            f"There is no filter to draw in {', '.join(lacking)}. Choose a method such as yin."
        )
    notes = [f"{name} has no filter and is left out." for name in lacking]
    # At most two columns, so that the two panels of an analysis stay together.
    narrowest_mm = max(content.options.width_mm / 2, _NARROWEST_PANEL_MM)
    return Sheet(panel_grid(content.options, panels, 0.6, narrowest_mm), notes)
