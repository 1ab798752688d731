"""Points that sit on a lane's trace: choosing the trace, snapping, and reading the value."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....processing.analysis.channels.displayed_signals import channel_lane_key, displayed_signal
from ....processing.analysis.channels.stretch_measures import signal_in_words
from ....processing.model.array_types import Floats
from ....processing.model.channel import StudyChannel
from ....processing.model.time.span import Span
from ....widgets.measure.point_pair import PointValue
from ....widgets.timeline.lane_layout import PlacedLane
from ....widgets.timeline.lane_readings import Reading
from ....widgets.timeline.pointer import Pointer
from ..common.context import Context
from ..common.live_beats import LiveBeats
from .point_painter import DrawnPoint

# A peak must be the extreme over this many times the mouse's reach, so that noise does not attract.
_PEAK_REACHES = 3
# In a wider view the user selects a stretch, and snapping would only make its edges jump.
_MOST_SNAP_SAMPLES = 4096


@dataclass(frozen=True, kw_only=True)
class TraceChoice:
    """One trace of a lane. A channel's is known by its id, and survives renaming and overlaying.

    `number` tells apart the traces of one lane that have the same label.
    """

    lane: str
    label: str = ""
    number: int = 0
    channel_id: str | None = None


@dataclass(frozen=True)
class TracePoint:
    time_s: float
    trace: TraceChoice


class TracePoints:
    def __init__(self, context: Context, beats: LiveBeats) -> None:
        self._context, self._beats = context, beats

    def trace_at(self, at: Pointer) -> TraceChoice:
        """The trace that is nearest to the mouse, in the lane under it."""
        placed = self._context.timeline.placed[at.place]
        readings = placed.readings(at.time_s)
        off_px = np.nan_to_num([abs(placed.y_of(each) - at.y_px) for each in readings], nan=np.inf)
        nearest = int(off_px.argmin()) if readings else 0
        label = readings[nearest].label if readings else placed.lane.title
        for channel in self._context.study.channels:
            key = channel_lane_key(channel)
            if self._placed(key) is placed and self._context.study.label(channel) == label:
                return TraceChoice(lane=key, channel_id=channel.id)
        number = sum(each.label == label for each in readings[:nearest])
        return TraceChoice(lane=at.place, label=label, number=number)

    def point_at(self, trace: TraceChoice, at: Pointer, *, snap: bool) -> TracePoint:
        """The beat or peak within reach if `snap` is set, and otherwise the nearest sample."""
        whole, channel = self._context.study.span, self._context.study.get(trace.channel_id)
        # The timeline ends one step after the last sample.
        last_s = whole.end_s - (1 / channel.rate_hz if channel and channel.rate_hz else 0)
        at = replace(at, time_s=min(max(at.time_s, whole.start_s), last_s))
        time_s = self._beat_s(trace, at) if snap else None
        if time_s is None:
            time_s = self._sample_s(trace, at, snap=snap)
        return TracePoint(min(max(time_s, whole.start_s), whole.end_s), trace)

    def read(self, point: TracePoint) -> tuple[PointValue, DrawnPoint]:
        study, time_s = self._context.study, point.time_s
        placed, reading = self._placed(point.trace.lane), self._reading(point.trace, time_s)
        channel = study.get(point.trace.channel_id)
        value = PointValue(
            time_s=time_s,
            trace=self._label(point.trace),
            value=None if reading is None or math.isnan(reading.value) else reading.value,
            unit=reading.unit if reading else "",
            signal=signal_in_words(study, channel) if channel else self._lane_title(point.trace),
        )
        y_px = placed.y_of(reading) if placed and reading else math.nan
        return value, DrawnPoint(time_s, y_px, placed.plot if placed else None)

    def _placed(self, key: str) -> PlacedLane | None:
        placed, look = (
            self._context.timeline.placed,
            self._context.study.workspace.display.lane(key),
        )
        return placed.get(key) or placed.get(look.onto or "")

    def _label(self, trace: TraceChoice) -> str:
        channel = self._context.study.get(trace.channel_id)
        return self._context.study.label(channel) if channel else trace.label

    def _lane_title(self, trace: TraceChoice) -> str:
        placed = self._placed(trace.lane)
        return f"in {placed.lane.title}" if placed and placed.lane.title != trace.label else ""

    def _reading(self, trace: TraceChoice, time_s: float) -> Reading | None:
        placed, label = self._placed(trace.lane), self._label(trace)
        named = [each for each in placed.readings(time_s) if each.label == label] if placed else []
        return named[trace.number] if trace.number < len(named) else None

    def _beat_s(self, trace: TraceChoice, at: Pointer) -> float | None:
        """The nearest beat within reach, if the beats are far enough apart to be drawn."""
        if (channel := self._context.study.get(trace.channel_id)) is None:
            return None
        times_s = self._beats.beats_in(channel, self._context.timeline.span)
        off_s = np.abs(times_s - at.time_s)
        return float(times_s[off_s.argmin()]) if off_s.min(initial=np.inf) <= at.reach_s else None

    def _sample_s(self, trace: TraceChoice, at: Pointer, *, snap: bool) -> float:
        placed, reading = self._placed(trace.lane), self._reading(trace, at.time_s)
        if placed is None or reading is None or math.isnan(reading.value):
            return at.time_s
        channel, drawn = self._context.study.get(trace.channel_id), reading.trace
        if channel is not None and channel.kind == "samples":
            time_s, values = self._samples_around(channel, at)
        elif drawn.low is None and len(drawn.time_s):
            time_s, values = drawn.time_s, drawn.y
        else:
            return at.time_s
        if snap and (peaks := _peaks_in_reach(time_s, values, at)):
            heights_px = np.array([placed.y_of(replace(reading, value=values[p])) for p in peaks])
            return float(time_s[peaks[np.abs(heights_px - at.y_px).argmin()]])
        return float(time_s[np.abs(time_s - at.time_s).argmin()])

    def _samples_around(self, channel: StudyChannel, at: Pointer) -> tuple[Floats, Floats]:
        study = self._context.study
        signal, clock = displayed_signal(study, channel), study.clock(channel)
        middle = round(clock.to_device(at.time_s) * signal.rate_hz)
        half = math.ceil(_PEAK_REACHES * at.reach_s * signal.rate_hz) + 1
        half *= 2 * half <= _MOST_SNAP_SAMPLES
        start, stop = middle - half, middle + half + 1
        return clock.to_shared(np.arange(start, stop) / signal.rate_hz), signal.read(start, stop)


def _peaks_in_reach(time_s: Floats, values: Floats, at: Pointer) -> list[int]:
    """The rows of the highest and the lowest value near the mouse, if they are within its reach."""
    around = Span(at.time_s, at.time_s).widened(_PEAK_REACHES * at.reach_s)
    rows = np.flatnonzero(around.contains(time_s) & ~np.isnan(values))
    extremes = rows[[values[rows].argmax(), values[rows].argmin()]].tolist() if len(rows) else []
    return [row for row in extremes if abs(time_s[row] - at.time_s) <= at.reach_s]
