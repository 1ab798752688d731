"""Figures of the signals themselves."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.channels.channel_signals import channel_envelope
from ...analysis.channels.displayed_signals import (
    FIRST_AXIS_COLOUR,
    channel_lane_key,
    displayed_envelope,
    displayed_unit,
    joined_changes,
)
from ...analysis.channels.echo_notes import echo_notes
from ...charts.chart import INK, Chart, Layer
from ...model.channel import StudyChannel
from ...model.colours import analysis_colour
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from ...model.source import Role
from ...model.time.span import Span
from ...model.time.time_format import format_moment
from ...study.study import Study
from .figure_content import FigureContent
from .lane_panels import BAND_COLOUR, FigureLane, lane_panels, lane_rows
from .sheet import Row, Sheet, with_panel_letter

_VITAL_ROLES = (Role.PPG, Role.DISPLACEMENT, Role.ECG, Role.RESP)
_USUAL_CHANNELS = 8
MOST_CHANNELS = 24
_MOST_CLOSE_UPS = 6
_CLOSE_UP_S = 6.0
_CLOSE_UP_MM = 38.0


def traces(content: FigureContent, progress: Progress) -> Sheet:
    waveforms = _waveforms(content.study)
    usual = [channel for channel in waveforms if channel.role in _VITAL_ROLES] or waveforms
    channels = _chosen_channels(content) or usual[:_USUAL_CHANNELS]
    panels = _panels(content.study, channels, content.span, content.bins(len(channels)), progress)
    height_mm = 34 if len(panels) == 1 else 22 if len(panels) < 5 else 16
    notes = [note for each in channels for note in echo_notes(content.study, each, of_arc=True)]
    return Sheet(lane_rows(content, panels, height_mm), notes + content.scene_notes())


def day(content: FigureContent, progress: Progress) -> Sheet:
    """The whole stretch, and below it a few seconds from each scene, as in Kajitani's thesis."""
    firsts = [channel for role in _VITAL_ROLES for channel in content.study.with_role(role)[:1]]
    channels = _chosen_channels(content) or firsts[:2] or _waveforms(content.study)[:2]
    bins = content.bins(2 * len(channels))
    panels = _panels(content.study, channels, content.span, bins, progress)
    places = _close_up_places(content, channels[0], progress)
    letters = [with_panel_letter("", index, len(places) + 1) for index in range(len(places) + 1)]
    pointers = [(span.middle_s, mark) for (_, span), mark in zip(places, letters[1:], strict=True)]
    top = next(iter(panels))
    panels[top] = replace(panels[top], title=letters[0], pointers=pointers)
    bins = content.bins(2 * len(channels) * len(places))
    groups = [
        _close_up(
            content, channels, f"{letter} {label}," if label else letter, span, bins, progress
        )
        for (label, span), letter in zip(places, letters[1:], strict=True)
    ]
    return Sheet(
        [*lane_rows(content, panels, 20), *_arrange_close_ups(groups, content.options.width_mm)],
        content.scene_notes(),
    )


def _waveforms(study: Study) -> list[StudyChannel]:
    if found := [channel for channel in study.channels if not channel.is_list]:
        return found
    raise PulsescopeError("This recording holds only lists of beats. Draw rate or poincare.")


def _chosen_channels(content: FigureContent) -> list[StudyChannel]:
    channels = list(dict.fromkeys(map(content.study.find, content.options.channels)))
    if len(channels) > MOST_CHANNELS:
        raise PulsescopeError(f"A figure has room for {MOST_CHANNELS} channels. Choose fewer.")
    return [channel for channel in channels if not channel.is_list] or channels


def channel_lanes(
    study: Study, channels: Sequence[StudyChannel], span: Span, bins: int, progress: Progress
) -> list[FigureLane]:
    """A lane for each channel, except that the axes of an accelerometer share one."""
    groups: dict[str, dict[StudyChannel, Layer]] = {}
    for channel, share in zip(channels, progress.split(len(channels)), strict=True):
        layer = _envelope_layer(study, channel, span, bins, share)
        groups.setdefault(channel_lane_key(channel), {})[channel] = layer
    return [_lane(study, key, layers, span) for key, layers in groups.items()]


def _panels(
    study: Study, channels: Sequence[StudyChannel], span: Span, bins: int, progress: Progress
) -> dict[str, Chart]:
    return lane_panels(
        study.workspace.display, channel_lanes(study, channels, span, bins, progress)
    )


def _lane(study: Study, key: str, by_channel: dict[StudyChannel, Layer], span: Span) -> FigureLane:
    channels, layers = list(by_channel), list(by_channel.values())
    if len(channels) > 1:
        layers = [
            replace(layer, colour=analysis_colour(number), label=study.label(channel))
            for number, (channel, layer) in enumerate(by_channel.items(), FIRST_AXIS_COLOUR)
        ]
    recorded = any((span.contains(layer.x) & ~np.isnan(layer.y)).any() for layer in layers)
    return FigureLane(
        key=key,
        title="Motion" if len(channels) > 1 else study.label(channels[0]),
        unit=displayed_unit(channels[0]),
        layers=layers,
        remark=joined_changes(study, channels),
        message="" if recorded else "No samples here",
    )


def _envelope_layer(
    study: Study, channel: StudyChannel, span: Span, bins: int, progress: Progress
) -> Layer:
    """A channel's envelope, so that every peak is visible however long the stretch is."""
    progress.check()
    envelope = displayed_envelope(study, channel, span, bins, progress)
    if envelope.bin_length == 1:
        return Layer("thin", envelope.time_s, envelope.low, INK)
    return Layer("band", envelope.time_s, envelope.low, BAND_COLOUR, high=envelope.high)


def _close_up_places(
    content: FigureContent, channel: StudyChannel, progress: Progress
) -> list[tuple[str, Span]]:
    stretches = [
        (label, max(content.scenes[label], key=lambda span: span.duration_s))
        for label in content.longest_labels(_MOST_CLOSE_UPS)
    ]
    edges_s = np.linspace(content.span.start_s, content.span.end_s, 4).tolist()
    thirds = [("", Span(edges_s[index], edges_s[index + 1])) for index in range(3)]
    return [
        (label, _close_up_span(content.study, channel, stretch, progress))
        for label, stretch in sorted(stretches, key=lambda item: item[1]) or thirds
    ]


def _close_up_span(study: Study, channel: StudyChannel, stretch: Span, progress: Progress) -> Span:
    """Return a close-up from the middle of `stretch`, moved earlier only to avoid a gap.

    Choosing a clean part instead would make the recording look better than it is.
    """
    room_s = stretch.duration_s - _CLOSE_UP_S
    if room_s < 2:
        return Span(stretch.start_s, min(stretch.end_s, stretch.start_s + _CLOSE_UP_S))
    starts_s = [math.ceil(stretch.start_s + room_s * share) for share in (0.5, 0.4, 0.25, 0.1)]
    spans = [Span(start_s, start_s + _CLOSE_UP_S) for start_s in starts_s]
    for span in spans:
        low = channel_envelope(study, channel, span, 10, progress).low
        if len(low) and not np.isnan(low).any():
            return span
    return spans[0]


def _close_up(
    content: FigureContent,
    channels: Sequence[StudyChannel],
    title: str,
    span: Span,
    bins: int,
    progress: Progress,
) -> list[Chart]:
    start = content.study.start if content.options.clock_time else None
    panels = []
    for panel in _panels(content.study, channels, span, bins, progress.part(1, 1)).values():
        panels.append(
            replace(
                panel,
                layers=[replace(layer, x=layer.x - span.start_s) for layer in panel.layers],
                x_limits=(0, span.duration_s),
                x_label="Time (s)",
                detail="",
            )
        )
    return [replace(panels[0], title=f"{title} {format_moment(span.start_s, start)}"), *panels[1:]]


def _arrange_close_ups(groups: Sequence[Sequence[Chart]], width_mm: float) -> list[Row]:
    """Arrange the close-ups with a column for each scene, or a row for each on a narrow page."""
    room = max(int(width_mm // _CLOSE_UP_MM), 1)
    if len(groups[0]) <= room < min(len(groups), 3):
        return [Row(group, 15) for group in groups]
    columns = math.ceil(len(groups) / math.ceil(len(groups) / room))
    rows = []
    for first in range(0, len(groups), columns):
        lanes = list(zip(*groups[first : first + columns], strict=True))
        for lane in lanes:
            panels = [lane[0], *(replace(panel, y_label="") for panel in lane[1:])]
            if lane is not lanes[-1]:
                panels = [replace(panel, x_label="") for panel in panels]
            rows.append(Row(panels, 17))
    return rows
