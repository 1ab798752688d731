"""Figures without a time axis: the charts of agreement and filters, in a grid."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...analysis.diagnostics import filter_view
from ...charts import agreement
from ...charts.agreement import ScoredPairs
from ...charts.chart import Chart
from ...charts.filter_response import filter_response as filter_chart
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from .figure_content import FigureContent, notes_of
from .sheet import Row, Sheet, with_panel_letter

_NARROWEST_PANEL_MM = 55.0
_LARGEST_PLOT_MM = 95.0
_AXIS_LABELS_MM = 12.0
_MOST_SHARED_RATIO = 5.0


def bland_altman(content: FigureContent, progress: Progress) -> Sheet:
    results, notes = _scored_pairs(content, progress)
    panels = [
        replace(
            agreement.bland_altman([each], content.shades),
            x_limits=agreement.mean_limits(results),
            y_limits=agreement.error_limits(_sharing_a_scale(each, results)),
        )
        for each in results
    ]
    return Sheet(panel_grid(content, panels, 0.7), notes + content.scene_notes())


def scatter(content: FigureContent, progress: Progress) -> Sheet:
    results, notes = _scored_pairs(content, progress)
    limits = agreement.rate_limits(results)
    charts = [agreement.scatter([each], content.shades) for each in results]
    panels = [replace(chart, x_limits=limits, y_limits=limits, square=True) for chart in charts]
    return Sheet(panel_grid(content, panels, 1), notes + content.scene_notes())


def histogram(content: FigureContent, progress: Progress) -> Sheet:
    results, notes = _scored_pairs(content, progress)
    panels = [agreement.histogram([each], _sharing_a_scale(each, results)) for each in results]
    return Sheet(panel_grid(content, panels, 0.6), notes)


def filter_response(content: FigureContent, progress: Progress) -> Sheet:
    panels, lacking = [], []
    for analysis, share in content.shares(progress):
        if view := filter_view(content.study, analysis, content.span, share):
            panels.append(filter_chart(analysis, view))
        else:
            lacking.append(analysis.name)
    if not panels:
        raise PulsescopeError(
            f"There is no filter to draw in {', '.join(lacking)}. Choose a method such as yin."
        )
    notes = [f"{name} has no filter and is left out." for name in lacking]
    return Sheet(panel_grid(content, panels, 0.6), notes)


def _scored_pairs(
    content: FigureContent, progress: Progress
) -> tuple[list[ScoredPairs], list[str]]:
    comparisons = content.comparisons(progress, need_reference=True)
    return [ScoredPairs(each, content.scored_span) for each in comparisons], notes_of(comparisons)


def _sharing_a_scale(one: ScoredPairs, results: Sequence[ScoredPairs]) -> Sequence[ScoredPairs]:
    """The results that share an axis of errors with `one`: all, unless their sizes differ much."""
    sizes = [agreement.error_size(each.error_bpm) for each in results]
    return results if max(sizes) <= _MOST_SHARED_RATIO * min(sizes) else [one]


def panel_grid(content: FigureContent, panels: Sequence[Chart], aspect: float) -> list[Row]:
    width_mm = content.options.width_mm
    room = max(int(width_mm // _NARROWEST_PANEL_MM), 1)
    columns = math.ceil(len(panels) / math.ceil(len(panels) / room))
    plot_mm = min(width_mm / columns - _AXIS_LABELS_MM, _LARGEST_PLOT_MM)
    named = [
        replace(panel, title=with_panel_letter(panel.title, index, len(panels)))
        for index, panel in enumerate(panels)
    ]
    return [
        Row(named[first : first + columns], plot_mm * aspect)
        for first in range(0, len(named), columns)
    ]
