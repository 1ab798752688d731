"""Figures of HRV, with a panel for each of its channels."""

from dataclasses import replace

from ...analysis.hrv_analysis import hrv_intervals
from ...charts.chart import Chart, Limits
from ...charts.hrv_charts import HRV_CHARTS
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from .figure_content import FigureContent
from .sheet import Sheet, with_panel_letter
from .statistics_figures import panel_grid


def poincare(content: FigureContent, progress: Progress) -> Sheet:
    panels, notes = _panels(content, progress)
    return Sheet(
        panel_grid(content.options, [replace(p, x_limits=p.y_limits) for p in panels], 1), notes
    )


def interval_spectrum(content: FigureContent, progress: Progress) -> Sheet:
    panels, notes = _panels(content, progress)
    return Sheet(panel_grid(content.options, panels, 0.6), notes)


def tachogram(content: FigureContent, progress: Progress) -> Sheet:
    panels, notes = _panels(content, progress)
    lettered = [
        replace(
            panel,
            title=with_panel_letter(panel.title, index, len(panels)),
            x_label="",
            shades=content.shades,
        )
        for index, panel in enumerate(panels)
    ]
    return Sheet(content.over_time(lettered), notes + content.scene_notes())


def _panels(content: FigureContent, progress: Progress) -> tuple[list[Chart], list[str]]:
    """The charts, on one vertical scale so that they can be compared, and the beats' notes."""
    study, options = content.study, content.options
    if named := options.channels:
        if len(named) > 2:
            raise PulsescopeError(
                f"A figure of HRV shows one or two channels; {len(named)} were given."
            )
        study = study.edited(study.workspace.with_hrv(channel=named[0], compared=named[-1]))
    found, spans = hrv_intervals(study, progress), [options.span] if options.span else None
    make, settings = HRV_CHARTS[options.kind], study.workspace.hrv
    panels = [
        make(replace(each, intervals=each.intervals.within(spans)), settings) for each in found
    ]
    limits = _widest([panel.y_limits for panel in panels if panel.y_limits and panel.layers])
    notes = [f"{each.signal}: {note}" for each in found for note in each.notes]
    notes += [note for each in found for note in each.of_echo]
    return [replace(panel, y_limits=limits or panel.y_limits) for panel in panels], notes


def _widest(limits: list[Limits]) -> Limits | None:
    return (min(low for low, _ in limits), max(high for _, high in limits)) if limits else None
