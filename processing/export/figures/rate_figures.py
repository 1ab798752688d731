"""Figures of rates over time."""

import math
from dataclasses import replace

import numpy as np

from ...analysis.comparison import Comparison
from ...analysis.diagnostics import spectrogram_of
from ...analysis.scores import Scorer
from ...charts.chart import (
    INK,
    Chart,
    Layer,
    Limits,
    Picture,
    Style,
    limits_around,
    with_statistics,
)
from ...charts.scored_points import untimed_rows
from ...model.array_types import Floats
from ...model.colours import analysis_colour
from ...model.errors import PulsescopeError
from ...model.number_format import measure_text, measure_with_unit
from ...model.progress import Progress
from ...model.results.envelope import bin_extremes
from ...model.results.inspection import Spectrogram
from ...series.shown_lanes import RATE_LANES
from .figure_content import MOST_JOINED_POINTS, FigureContent, notes_of
from .sheet import REFERENCE_GREY, Sheet, with_panel_letter

# The spectrogram columns of all panels together. Images compress poorly, so this limits file size.
_PICTURE_COLUMNS = 1400


def rate(content: FigureContent, progress: Progress) -> Sheet:
    """A panel for each analysis, on one scale for each quantity."""
    comparisons = content.comparisons(progress)
    panels = [
        _rate_panel(content, each, index, REFERENCE_GREY) for index, each in enumerate(comparisons)
    ]
    values: dict[str, list[Floats]] = {}
    for panel in panels:
        for layer in panel.layers:
            highest = layer.y if layer.high is None else layer.high
            values.setdefault(panel.y_label, []).extend([layer.y, highest])
    panels = [
        replace(
            panel,
            y_limits=_fixed_limits(content, each) or limits_around(values[panel.y_label], 10),
            shades=content.shades,
        )
        for panel, each in zip(panels, comparisons, strict=True)
    ]
    return Sheet(content.over_time(panels), notes_of(comparisons) + content.scene_notes())


def spectrogram(content: FigureContent, progress: Progress) -> Sheet:
    shares = content.shares(progress.part(0, 0.4))
    columns = min(round(content.options.width_mm * 4), _PICTURE_COLUMNS // len(shares))
    found = [
        spectrogram_of(content.study, analysis, content.span, columns, share)
        for analysis, share in shares
    ]
    drawn = [
        (each, picture) for each, picture in zip(content.analyses, found, strict=True) if picture
    ]
    lacking = [each.name for each, one in zip(content.analyses, found, strict=True) if not one]
    if not drawn:
        raise PulsescopeError(
            f"There is no spectrogram for {', '.join(lacking)} in this stretch. Choose a method "
            "that works on frames, such as tracker or fft, and a stretch longer than a frame."
        )
    content = replace(content, analyses=[analysis for analysis, _ in drawn])
    comparisons = content.comparisons(progress.part(0.4, 1))
    panels = []
    for index, (comparison, (_, each)) in enumerate(zip(comparisons, drawn, strict=True)):
        picture = _evenly_spaced_picture(each, content.span.duration_s / columns)
        panel = _rate_panel(content, comparison, index, INK)
        limits = _fixed_limits(content, comparison) or picture.y_limits
        panels.append(replace(panel, picture=picture, y_limits=limits, message=""))
    notes = [f"{name} has no spectrogram and is left out." for name in lacking]
    rows = content.over_time(panels, 50 if len(panels) == 1 else 34)
    return Sheet(rows, notes + notes_of(comparisons))


def estimate_layer(content: FigureContent, comparison: Comparison, values: Floats) -> Layer:
    """An analysis's `values`, one for each of its rows."""
    analysis, series = comparison.analysis, comparison.series
    inside = content.scored_span.contains(series.time_s)
    joined = series.kind == "frames" and np.count_nonzero(inside) <= MOST_JOINED_POINTS
    style: Style = "line" if joined else "dots"
    colour = analysis_colour(analysis.colour)
    untimed = untimed_rows(series)
    layer = Layer(style, series.time_s, values, colour, comparison.title, untimed=untimed)
    return layer.rows(inside)


def _fixed_limits(content: FigureContent, comparison: Comparison) -> Limits | None:
    key, _, unit = RATE_LANES[comparison.configured.quantity]
    return content.study.workspace.display.limits(key, unit)


def _rate_panel(
    content: FigureContent, comparison: Comparison, index: int, reference_colour: str
) -> Chart:
    unit = comparison.rate_unit
    estimate = estimate_layer(content, comparison, comparison.series.rate_bpm)
    layers, numbers = [estimate], []
    if comparison.reference is not None:
        reference = reference_layer(content, comparison)
        is_ring = reference.style == "rings"
        layers.insert(0, reference if is_ring else replace(reference, colour=reference_colour))
        rates = Scorer(comparison).score([content.scored_span]).rates
        if rates.n:
            numbers = [
                f"MAE {measure_with_unit('mae', rates.mae, unit)}",
                f"coverage {measure_text('coverage', rates.coverage)}",
                f"RMSE {measure_with_unit('rms', rates.rms, unit)}",
            ]
    chart = Chart(
        layers=layers,
        title=with_panel_letter(comparison.title, index, len(content.analyses)),
        y_label="Heart rate (bpm)" if unit == "bpm" else f"Rate ({unit})",
        message="No estimate" if np.isnan(estimate.y).all() else "",
    )
    return with_statistics(chart, *numbers)


def reference_layer(content: FigureContent, comparison: Comparison) -> Layer:
    """Return the reference as it is scored, row by row; for interval methods, beat by beat."""
    assert comparison.reference is not None and comparison.reference_channel is not None
    label = (
        f"Reference ({content.study.label(comparison.reference_channel)}{comparison.frames_text})"
    )
    series, bins = comparison.series, content.bins(2 * len(content.analyses))
    time_s, rate_bpm = series.time_s, comparison.reference_bpm
    if series.kind == "intervals" or not len(series):
        time_s, rate_bpm = comparison.reference.rates_over_time()
    inside = content.scored_span.contains(time_s)
    time_s, rate_bpm = time_s[inside], rate_bpm[inside]
    if series.kind == "trials" and len(series):
        return Layer("rings", time_s, rate_bpm, INK, label)
    if len(time_s) <= 2 * bins:
        return Layer("line" if series.kind == "intervals" else "wide", time_s, rate_bpm, INK, label)
    group = math.ceil(len(time_s) / bins)
    low, high = bin_extremes(rate_bpm, rate_bpm, group)
    first_s, last_s = bin_extremes(time_s, time_s, group)
    return Layer("band", (first_s + last_s) / 2, low, INK, label, high)


def _evenly_spaced_picture(found: Spectrogram, lone_step_s: float) -> Picture:
    """Resample the columns to an even grid, since a piecewise clock spaces them unevenly."""
    count = len(found.time_s)
    even_s = np.linspace(found.time_s[0], found.time_s[-1], count)
    nearest = np.interp(even_s, found.time_s, np.arange(count)).round().astype(int)
    half_s = (even_s[1] - even_s[0] if count > 1 else lone_step_s) / 2
    half_bpm = (found.rate_bpm[1] - found.rate_bpm[0]) / 2
    return Picture(
        found.level[nearest],
        (even_s[0] - half_s, even_s[-1] + half_s),
        (found.rate_bpm[0] - half_bpm, found.rate_bpm[-1] + half_bpm),
        "Relative level",
    )
