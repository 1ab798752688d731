"""The figure of any registered series over time."""

from dataclasses import replace

import numpy as np

from ...analysis.comparison import compare
from ...charts.chart import Chart, Layer, Limits, Style, with_statistics
from ...charts.scored_points import untimed_rows
from ...model.channel import StudyChannel
from ...model.colours import analysis_colour
from ...model.number_format import measure_text
from ...model.progress import Progress
from ...model.workspace import Analysis
from ...series.measurement import (
    MeasuredSeries,
    SeriesSource,
    choose_channel,
    is_of_channels,
    measure_series,
    series_channels,
)
from ...series.shown_lanes import ERROR_LANE, series_lane_id
from .figure_content import MOST_JOINED_POINTS, FigureContent
from .sheet import Sheet, with_panel_letter


def series(content: FigureContent, progress: Progress) -> Sheet:
    """A panel for each channel or analysis."""
    name, notes = content.options.kind, list[str]()
    sources: list[SeriesSource] = []
    if is_of_channels(name):
        channels, notes = _channels(content)
        sources += channels
    else:
        sources += [analysis for analysis, _ in content.shares(progress)]
    shares = zip(sources, progress.split(len(sources)), strict=True)
    found = [measure_series(content.study, name, source, share) for source, share in shares]
    panels = [
        replace(
            _panel(content, source, each, index, len(found)),
            y_limits=_fixed_limits(content, source, each),
        )
        for index, (source, each) in enumerate(zip(sources, found, strict=True))
    ]
    notes += [note for each in found for note in each.notes]
    return Sheet(content.over_time(panels), notes + content.scene_notes())


def _channels(content: FigureContent) -> tuple[list[StudyChannel], list[str]]:
    """The chosen channels that have this series, and a note about the others."""
    study, name, wanted = content.study, content.options.kind, content.options.channels
    chosen, fitting = list(dict.fromkeys(map(study.find, wanted))), series_channels(study, name)
    drawn = [channel for channel in chosen if channel in fitting]
    if not drawn:
        return [choose_channel(study, name, next(iter(wanted), None))], []
    others = ", ".join(study.label(channel) for channel in chosen if channel not in drawn)
    return drawn, [f"Left out, since {name} does not apply: {others}."] if others else []


def series_layer(content: FigureContent, source: SeriesSource, found: MeasuredSeries) -> Layer:
    inside, untimed = content.scored_span.contains(found.time_s), None
    if isinstance(source, Analysis):
        rates = compare(content.study, source).series
        untimed = untimed_rows(rates) if np.array_equal(rates.time_s, found.time_s) else None
    joined = not found.separate and untimed is None and inside.sum() <= MOST_JOINED_POINTS
    colour = analysis_colour(found.colour)
    style: Style = "line" if joined else "dots"
    return Layer(style, found.time_s, found.values, colour, untimed=untimed).rows(inside)


def _fixed_limits(
    content: FigureContent, source: SeriesSource, found: MeasuredSeries
) -> Limits | None:
    key = ERROR_LANE if found.name == ERROR_LANE else series_lane_id(found.name, source)
    return content.study.workspace.display.limits(key, found.unit)


def _panel(
    content: FigureContent, source: SeriesSource, found: MeasuredSeries, index: int, count: int
) -> Chart:
    layer = series_layer(content, source, found)
    known = int(np.count_nonzero(~np.isnan(layer.y)))
    chart = Chart(
        layers=[layer],
        title=with_panel_letter(found.source, index, count),
        y_label=found.title if found.unitless else f"{found.title} ({found.unit or 'a.u.'})",
        message="" if known else "No values here",
        shades=content.shades,
    )
    return with_statistics(chart, f"n = {measure_text('n', known)}" if known else "")
