"""The lanes that show channels: samples, the filtered trace, beats and bad stretches."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing.analysis.channels.displayed_signals import (
    FIRST_AXIS_COLOUR,
    channel_lane_key,
    displayed_unit,
    joined_changes,
)
from ....processing.model.array_types import Floats
from ....processing.model.channel import StudyChannel
from ....processing.model.colours import analysis_colour
from ....processing.model.results.envelope import Envelope
from ....processing.model.source import Role
from ....processing.model.time.span import Span
from ....processing.study.beat_edits import edits_of
from ....widgets.common.style import current_theme
from ....widgets.timeline.lane import Lane, Trace, envelope_trace, nearest_value, thin_series
from ..common.context import Context
from ..common.displayed_channels import DisplayedChannels
from ..common.live_beats import LiveBeats
from ..common.view_details import ViewDetails

_LEAST_PX_PER_DOT = 8
_READINGS, _LEAST_READINGS_RANGE = (Role.RATE, Role.SPO2), 4.0


class SignalLanes:
    def __init__(
        self, context: Context, beats: LiveBeats, details: ViewDetails, displayed: DisplayedChannels
    ) -> None:
        self._context, self._beats = context, beats
        self._details, self._displayed = details, displayed

    def lanes(self, shown: Sequence[StudyChannel], span: Span, width_px: int) -> list[Lane]:
        """A lane for each channel, except that the axes of an accelerometer share one."""
        groups: dict[str, list[StudyChannel]] = {}
        for channel in shown:
            groups.setdefault(channel_lane_key(channel), []).append(channel)
        return [
            self._axes(group, span, width_px)
            if len(group) > 1
            else self._lane(group[0], span, width_px)
            for group in groups.values()
        ]

    def _lane(self, channel: StudyChannel, span: Span, width_px: int) -> Lane:
        study, marked = self._context.study, self._beats.marked.get(channel.id)
        envelope = self._displayed.envelope(channel, span, width_px)
        traces = self._traces(channel, envelope, span, width_px) if envelope else []
        if channel.is_list:
            traces = self._list_traces(channel, span, width_px)
        awaited = not channel.is_list and not envelope
        return Lane(
            key=channel_lane_key(channel),
            title=study.label(channel),
            unit=displayed_unit(channel),
            weight=2.0 if self._has_marks(channel) else 1.0,
            traces=traces,
            shading=marked.shared_faults(study.clock(channel)) if marked else None,
            # The peak of a monitor's value is a reading like any other.
            robust=channel.role not in _READINGS,
            least_range=_LEAST_READINGS_RANGE * (channel.role in _READINGS),
            message=(self._displayed.waiting_message if awaited else self._beats.problem)(channel),
            remark=joined_changes(study, [channel]),
        )

    def _traces(
        self, channel: StudyChannel, envelope: Envelope, span: Span, width_px: int
    ) -> list[Trace]:
        theme, analysis = current_theme(), self._context.document.analysis
        filtered = self._analysed(channel)
        opacity, value_at = 0.6 if filtered else 1.0, self._displayed.value_at(channel)
        traces = [envelope_trace(envelope, theme.trace, opacity=opacity, value_at=value_at)]
        if envelope.bin_length == 1 and len(envelope.time_s) * _LEAST_PX_PER_DOT < width_px:
            traces.append(Trace(envelope.time_s, envelope.low, theme.trace, style="dots"))
        if filtered and analysis:
            colour = analysis_colour(analysis.colour, dark=theme.dark)
            traces.append(envelope_trace(filtered.within(span), colour, "filtered", scale=1))
            traces += self._marks(span) if self._has_marks(channel) else []
        return traces + self._beat_points(channel, envelope, span)

    def _has_marks(self, channel: StudyChannel) -> bool:
        is_first = channel.id == next(iter(self._details.filtered), None)
        return bool(self._details.marks and is_first and self._analysed(channel))

    def _analysed(self, channel: StudyChannel) -> Envelope | None:
        """The channel after the selected analysis's filter, if its lane is to show that."""
        look = self._context.study.workspace.display.channel(channel.id)
        return self._details.filtered.get(channel.id) if look.shows_analysis else None

    def _marks(self, span: Span) -> list[Trace]:
        dark, analysis, traces = current_theme().dark, self._context.document.analysis, []
        # The marks take the colours that follow the filtered trace's own.
        for number, curve in enumerate(self._details.marks, analysis.colour + 1 if analysis else 0):
            y = np.where(span.widened(2).contains(curve.x), curve.y, np.nan)
            colour = analysis_colour(number, dark=dark)
            opacity = 0.4 if curve.style == "line" else 1.0
            traces.append(Trace(curve.x, y, colour, curve.label, curve.style, opacity, scale=1))
        return traces

    def _beat_points(self, channel: StudyChannel, envelope: Envelope, span: Span) -> list[Trace]:
        time_s = self._beats.beats_in(channel, span)
        if not len(time_s) or not len(envelope.time_s):
            return []
        study, theme, y = self._context.study, current_theme(), envelope.peak_at(time_s)
        added_s = study.clock(channel).to_shared(np.array(edits_of(study, channel).added_s))
        edited = np.isin(time_s, added_s)
        traces = [Trace(time_s[~edited], y[~edited], theme.beat, style="points")]
        if edited.any():
            traces.append(Trace(time_s[edited], y[edited], theme.edited, "edited", "points"))
        return traces + self._class_marks(channel, span, time_s, y)

    def _class_marks(
        self, channel: StudyChannel, span: Span, time_s: Floats, y: Floats
    ) -> list[Trace]:
        """A ring around each ectopic beat, and a cross on each artefact."""
        classes, theme = self._beats.marked[channel.id].classes, current_theme()
        if classes is None:
            return []
        rows = self._beats.rows_in(channel, span)
        ectopic, artefact = classes.ectopic[rows], classes.artefact[rows]
        confirmed = classes.reviewed[rows] & ~ectopic & ~artefact
        marks = (
            Trace(time_s[ectopic], y[ectopic], theme.ectopic, "ectopic", "rings"),
            Trace(time_s[artefact], y[artefact], theme.text, "artefact", "crosses"),
            Trace(time_s[confirmed], y[confirmed], theme.confirmed, "confirmed", "points"),
        )
        return [trace for trace in marks if len(trace.time_s)]

    def _list_traces(self, channel: StudyChannel, span: Span, width_px: int) -> list[Trace]:
        """A list has no waveform, so its lane shows the rate from one entry to the next."""
        marked, theme = self._beats.marked.get(channel.id), current_theme()
        if marked is None:
            return []
        clock, own_s = self._context.study.clock(channel), marked.beats.time_s[1:]
        own = thin_series(own_s, marked.rate_bpm, clock.span_to_device(span), width_px)
        rate = replace(own.on_timeline(clock), low=own.low / clock.pace, high=own.high / clock.pace)
        own_bpm = nearest_value(own_s, marked.rate_bpm)
        shown_s = self._beats.beats_in(channel, span)
        traces = [
            Trace(shown_s, shown_s, theme.beat, style="rules", opacity=0.5),
            envelope_trace(
                rate, theme.trace, value_at=lambda at_s: own_bpm(clock.to_device(at_s)) / clock.pace
            ),
        ]
        if len(shown_s) and len(rate.time_s):
            traces += self._class_marks(
                channel, span, shown_s, np.interp(shown_s, rate.time_s, rate.high)
            )
        return traces

    def _axes(self, channels: Sequence[StudyChannel], span: Span, width_px: int) -> Lane:
        study, dark, traces = self._context.study, current_theme().dark, []
        message = ""
        for number, channel in enumerate(channels, FIRST_AXIS_COLOUR):
            if line := self._displayed.envelope(channel, span, width_px):
                colour, value_at = (
                    analysis_colour(number, dark=dark),
                    self._displayed.value_at(channel),
                )
                traces.append(envelope_trace(line, colour, study.label(channel), value_at=value_at))
            else:
                message = self._displayed.waiting_message(channel)
        return Lane(
            key=channel_lane_key(channels[0]),
            title="Motion",
            unit=channels[0].unit,
            weight=0.8,
            traces=traces,
            message=message,
            remark=joined_changes(study, channels),
        )
