"""Figures without a time axis: the charts of agreement and filters, in a grid."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from ...analysis.diagnostics import filter_view, phase_view
from ...charts import agreement
from ...charts.agreement_points import AgreementPoints
from ...charts.chart import Chart
from ...charts.filter_response import filter_delay, filter_phase
from ...charts.filter_response import filter_response as filter_chart
from ...charts.scored_points import scored_points
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from .figure_content import FigureContent, notes_of
from .figure_options import FigureOptions
from .sheet import Row, Sheet, with_panel_letter

_MakeSheet: TypeAlias = Callable[[Sequence[AgreementPoints], FigureOptions], Sheet]

_NARROWEST_PANEL_MM = 55.0
# For panels with labelled lines, or with a logarithmic axis.
_NARROWEST_WIDE_MM = 80.0
_LARGEST_PLOT_MM = 95.0
_AXIS_LABELS_MM = 12.0
_MOST_SHARED_RATIO = 5.0


def bland_altman_sheet(results: Sequence[AgreementPoints], options: FigureOptions) -> Sheet:
    """A panel for each result, of one recording or of many."""
    panels = [
        replace(
            agreement.bland_altman([each]),
            x_limits=agreement.mean_limits(_sharing_a_unit(each, results)),
            y_limits=agreement.error_limits(_sharing_a_scale(each, results, _error_range)),
        )
        for each in results
    ]
    return Sheet(panel_grid(options, panels, 0.7, _NARROWEST_WIDE_MM))


def scatter_sheet(results: Sequence[AgreementPoints], options: FigureOptions) -> Sheet:
    panels = []
    for each in results:
        limits = agreement.rate_limits(_sharing_a_unit(each, results))
        chart = agreement.scatter([each])
        panels.append(replace(chart, x_limits=limits, y_limits=limits, square=True))
    return Sheet(panel_grid(options, panels, 1))


def histogram_sheet(results: Sequence[AgreementPoints], options: FigureOptions) -> Sheet:
    panels = [
        agreement.histogram([each], _sharing_a_scale(each, results, _usual_error), options.x_limits)
        for each in results
    ]
    notes = [
        f"{panel.title}: {phrase}. The statistics include them."
        for panel in panels
        for phrase in panel.statistics
        if phrase.endswith(agreement.BEYOND) and options.x_limits != (None, None)
    ]
    return Sheet(panel_grid(options, panels, 0.6), notes)


def bland_altman(content: FigureContent, progress: Progress) -> Sheet:
    return _of_one_recording(bland_altman_sheet, content, progress)


def scatter(content: FigureContent, progress: Progress) -> Sheet:
    return _of_one_recording(scatter_sheet, content, progress)


def histogram(content: FigureContent, progress: Progress) -> Sheet:
    plain = replace(content, options=replace(content.options, scenes=False))
    return _of_one_recording(histogram_sheet, plain, progress)


def filter_response(content: FigureContent, progress: Progress) -> Sheet:
    panels, lacking = [], []
    for analysis, share in content.shares(progress):
        if view := filter_view(content.study, analysis, content.span, share):
            panels.append(filter_chart(analysis, view))
        else:
            lacking.append(analysis.name)
    return _filter_sheet(content, panels, lacking)


def phase(content: FigureContent, progress: Progress) -> Sheet:
    """The phase of each analysis's filter, beside its group delay."""
    panels, lacking = [], []
    for analysis, _ in content.shares(progress):
        if view := phase_view(content.study, analysis, content.span):
            panels += [filter_phase(analysis, view), filter_delay(analysis, view)]
        else:
            lacking.append(analysis.name)
    return _filter_sheet(content, panels, lacking)


def _filter_sheet(content: FigureContent, panels: Sequence[Chart], lacking: Sequence[str]) -> Sheet:
    if not panels:
        raise PulsescopeError(
            f"There is no filter to draw in {', '.join(lacking)}. Choose a method such as yin."
        )
    notes = [f"{name} has no filter and is left out." for name in lacking]
    return Sheet(panel_grid(content.options, panels, 0.6, _NARROWEST_WIDE_MM), notes)


def _of_one_recording(make: _MakeSheet, content: FigureContent, progress: Progress) -> Sheet:
    comparisons = content.comparisons(progress, need_reference=True)
    results = [scored_points(each, content.scored_span, content.shades) for each in comparisons]
    sheet = make(results, content.options)
    return replace(sheet, notes=[*notes_of(comparisons), *content.scene_notes(), *sheet.notes])


def _sharing_a_unit(
    one: AgreementPoints, results: Sequence[AgreementPoints]
) -> Sequence[AgreementPoints]:
    return [each for each in results if each.unit == one.unit]


def _error_range(points: AgreementPoints) -> float:
    low, high = agreement.error_limits([points])
    return high - low


def _usual_error(points: AgreementPoints) -> float:
    return agreement.error_size(points.error_bpm)


def _sharing_a_scale(
    one: AgreementPoints,
    results: Sequence[AgreementPoints],
    size: Callable[[AgreementPoints], float],
) -> Sequence[AgreementPoints]:
    """The results that share an axis of errors with `one`: all, unless their sizes differ much."""
    alike = _sharing_a_unit(one, results)
    sizes = list(map(size, alike))
    return alike if max(sizes) <= _MOST_SHARED_RATIO * min(sizes) else [one]


def panel_grid(
    options: FigureOptions,
    panels: Sequence[Chart],
    aspect: float,
    narrowest_mm: float = _NARROWEST_PANEL_MM,
) -> list[Row]:
    """Letter the panels, and put as many in a row as the width allows."""
    width_mm = options.width_mm
    room = max(int(width_mm // narrowest_mm), 1)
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
