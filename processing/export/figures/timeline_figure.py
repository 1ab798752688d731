"""The figure of all lanes that the window shows: channels, series, rates and errors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.channels.channel_beats import shared_beats
from ...analysis.channels.displayed_signals import displayed_unit
from ...analysis.comparison import Comparison
from ...charts.chart import INK, Layer
from ...model.channel import StudyChannel
from ...model.colours import analysis_colour
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from ...model.time.scenes import markers_among
from ...series.measurement import measure_series, series_label
from ...series.shown_lanes import (
    ERROR_LANE,
    RATE_LANES,
    shown_channels,
    shown_range_lanes,
    shown_series,
)
from .figure_content import MOST_JOINED_POINTS, FigureContent, notes_of
from .lane_panels import FigureLane, lane_panels, lane_rows
from .rate_figures import estimate_layer, reference_layer
from .series_figure import series_layer
from .sheet import Sheet
from .trace_figures import MOST_CHANNELS, channel_lanes

_EDGE_REACH_S = 4.0
_MOST_MARKERS, _LONGEST_NOTE = 8, 20


def lanes(content: FigureContent, progress: Progress) -> Sheet:
    study = content.study
    found = _channel_lanes(content, progress.part(0, 0.3))
    comparisons = content.comparisons(progress.part(0.3, 0.8)) if content.analyses else []
    series, notes = _series_lanes(content, progress.part(0.8, 1))
    # Curves go on to the edges of the panels, even if no row lies there.
    wider = replace(content.options, span=content.span.widened(_EDGE_REACH_S))
    for make in (_rate_lanes, _error_lanes):
        series += make(replace(content, options=wider), comparisons)
    found += series
    if not found:
        raise PulsescopeError("No lane is shown. Tick a channel or an analysis.")
    notes += ["A radar's range lane is left out."] * bool(shown_range_lanes(study))
    panels = lane_panels(study.workspace.display, found)
    markers = [
        m
        for m in markers_among(study.workspace.scenes)
        if content.span.start_s <= m.start_s <= content.span.end_s
    ]
    if len(markers) > _MOST_MARKERS:
        notes.append(f"There are over {_MOST_MARKERS} markers here, so they are left out.")
    else:
        top = next(iter(panels))
        pointers = [(m.start_s, _shortened(m.label)) for m in markers]
        panels[top] = replace(panels[top], pointers=pointers)
    rows = lane_rows(content, panels, 28 if len(panels) < 4 else 24)
    return Sheet(rows, notes + notes_of(comparisons) + content.scene_notes())


def _channel_lanes(content: FigureContent, progress: Progress) -> list[FigureLane]:
    study, channels = content.study, shown_channels(content.study)
    if len(channels) > MOST_CHANNELS:
        raise PulsescopeError(f"A figure has room for {MOST_CHANNELS} channels. Show fewer.")
    waves = [channel for channel in channels if not channel.is_list]
    bins = content.bins(len(waves) + 2)
    found = channel_lanes(study, waves, content.span, bins, progress) if waves else []
    return found + [_list_lane(content, each) for each in channels if each.is_list]


def _list_lane(content: FigureContent, channel: StudyChannel) -> FigureLane:
    """A list has no waveform, so its lane shows the rate from one entry to the next."""
    beats = shared_beats(content.study, channel)
    inside = content.scored_span.contains(beats.time_s[1:])
    time_s, rate_bpm = beats.time_s[1:][inside], 60 / beats.intervals_s()[inside]
    layer = Layer("thin" if len(time_s) <= MOST_JOINED_POINTS else "dots", time_s, rate_bpm, INK)
    title = content.study.label(channel)
    return FigureLane(key=channel.id, title=title, unit=displayed_unit(channel), layers=[layer])


def _series_lanes(content: FigureContent, progress: Progress) -> tuple[list[FigureLane], list[str]]:
    study, found, notes = content.study, [], list[str]()
    for key, (name, source) in shown_series(study, content.analyses).items():
        measured = measure_series(study, name, source, Progress(cancel=progress.cancel))
        title, layer = series_label(study, name, source), series_layer(content, source, measured)
        message = "No values here" * bool(np.isnan(layer.y).all())
        found.append(
            FigureLane(key=key, title=title, unit=measured.unit, layers=[layer], message=message)
        )
        notes += measured.notes
    return found, notes


def _rate_lanes(content: FigureContent, comparisons: Sequence[Comparison]) -> list[FigureLane]:
    in_ms, found = content.study.workspace.view.intervals, []
    for quantity, (key, title, unit) in RATE_LANES.items():
        if own := [each for each in comparisons if each.configured.quantity == quantity]:
            estimates = [estimate_layer(content, each, each.series.rate_bpm) for each in own]
            layers = [*_references(content, own), *estimates]
            if in_ms:
                title, unit, layers = "Interval", "ms", list(map(_as_intervals, layers))
            found.append(FigureLane(key=key, title=title, unit=unit, layers=layers))
    return found


def _as_intervals(layer: Layer) -> Layer:
    y, high = (
        60_000 / np.maximum(each, 1e-3)
        for each in (layer.y, layer.y if layer.high is None else layer.high)
    )
    return replace(layer, y=y) if layer.high is None else replace(layer, y=high, high=y)


def _references(content: FigureContent, comparisons: Sequence[Comparison]) -> list[Layer]:
    """The selected analysis's reference, and that of each whose frames give it other values."""
    workspace, drawn = content.study.workspace, list[Layer]()
    selected = workspace.analyses[workspace.view.selected_analysis :][:1]
    for each in sorted(comparisons, key=lambda each: each.analysis not in selected):
        if each.reference is not None:
            layer = reference_layer(content, each)
            if not drawn:
                drawn.append(layer)
            elif not any(np.array_equal(layer.y, other.y, equal_nan=True) for other in drawn):
                style = "dashed" if layer.style in ("line", "wide") else layer.style
                label = f"Reference of {each.analysis.name}"
                colour = analysis_colour(each.analysis.colour)
                drawn.append(replace(layer, style=style, colour=colour, label=label))
    return drawn


def _error_lanes(content: FigureContent, comparisons: Sequence[Comparison]) -> list[FigureLane]:
    scored = [each for each in comparisons if each.reference is not None]
    unit = "bpm" if all(each.configured.quantity == "heart" for each in scored) else "per minute"
    in_ms = content.study.workspace.view.intervals
    layers = [estimate_layer(content, c, c.error_ms if in_ms else c.error_bpm) for c in scored]
    lane = FigureLane(key=ERROR_LANE, title="Error", unit="ms" if in_ms else unit, layers=layers)
    return [lane] if scored else []


def _shortened(note: str) -> str:
    note = " ".join(note.split())
    return note if len(note) <= _LONGEST_NOTE else f"{note[: _LONGEST_NOTE - 1]}…"
