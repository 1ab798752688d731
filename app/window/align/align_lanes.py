"""The lanes of the Align mode: both waveforms, both rates, and what is left between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....processing.analysis.alignment_evidence import RateLine
from ....processing.model.array_types import Floats
from ....processing.model.channel import StudyChannel
from ....processing.model.colours import analysis_colour
from ....processing.model.results.envelope import Envelope
from ....processing.model.time.clock import Clock
from ....processing.model.time.span import Span
from ....processing.study.study import Study
from ....widgets.common.style import current_theme
from ....widgets.timeline.lane import Lane, Trace, envelope_trace, nearest_value, thin_series
from ..common.displayed_channels import DisplayedChannels
from ..common.live_beats import BeatsAndFaults
from .align_pair import Pair
from .pair_mismatch import Differences, PairMismatch

OVERLAY, RATES = "align overlay", "align rates"
_MOST_DOTS, _MOST_LARGE_DOTS = 3000, 150
_LEAST_PX_PER_BEAT = 5
_VALUE_REACH_S = 0.5
_ESTIMATORS = ("tracker", "echo")


@dataclass(frozen=True, eq=False)
class Side:
    """One channel, with the clock that it is drawn by. The rest is in its own seconds."""

    channel: StudyChannel
    clock: Clock
    marked: BeatsAndFaults | None
    rates: RateLine | None
    derived: Envelope | None

    def points_s(self, lane: str) -> Floats:
        """The own times of the beats or intervals that a click in `lane` can mean."""
        if lane == RATES:
            by_beat = self.rates is not None and not self.rates.is_averaged
            return self.rates.time_s if self.rates and by_beat else np.empty(0)
        return self.marked.beats.time_s if self.marked else np.empty(0)


class AlignLanes:
    def __init__(
        self,
        study: Study,
        displayed: DisplayedChannels,
        pair: Pair,
        sides: Sequence[Side],
        anchors_s: Sequence[float],
        span: Span,
        width_px: int,
    ) -> None:
        self._study, self._pair, self._span, self._width_px = study, pair, span, width_px
        self._anchors_s, self._theme = np.array(anchors_s), current_theme()
        self._displayed, self._in_ms = displayed, study.workspace.view.intervals
        moving, fixed = sides
        orange = analysis_colour(1, dark=self._theme.dark)
        self._drawn = (fixed, self._theme.trace), (moving, orange)

    def lanes(self, mismatch: PairMismatch | None, why_no_rates: str) -> list[Lane]:
        pair = self._pair
        lanes = [] if pair.has_readings else [self._overlay()]
        lanes += [self._rates(why_no_rates)] if pair.has_rates else []
        if pair.has_readings or (mismatch and mismatch.rate_bpm and not mismatch.beat_ms):
            lanes.append(self._rate_mismatch(mismatch))
        elif pair.has_beats:
            lanes.append(self._beat_mismatch(mismatch))
        return lanes

    def _overlay(self) -> Lane:
        lists = sum(channel.is_list for channel in self._pair.channels)
        traces = [
            trace
            for scale, (side, colour) in enumerate(self._drawn)
            for trace in self._waveform(side, colour, 0 if lists else scale)
        ]
        return Lane(
            key=OVERLAY,
            title=("Waveforms", "Waveform and beats", "Beats")[lists],
            weight=(2.2, 1.5, 0.8)[lists],
            traces=traces + self._anchors(),
        )

    def _waveform(self, side: Side, colour: str, scale: int) -> list[Trace]:
        channel, label, beats_s = side.channel, self._label(side), self._beats_s(side)
        if channel.is_list:
            return [Trace(beats_s, beats_s, colour, label, "rules", 0.6)]
        traces = [Trace(beats_s, beats_s, colour, style="rules", opacity=0.18)]
        if (envelope := self._envelope(side)) is None or not len(envelope.time_s):
            return traces
        # The peaks of both channels point up, whether or not the user has inverted one.
        look = self._study.workspace.display.channel(channel.id)
        upside_down = bool(side.marked and side.marked.upside_down)
        if upside_down != (look.inverted and bool(look.filter)):
            envelope = envelope.inverted()
        label = ", ".join(filter(None, [label, replace(look, inverted=upside_down).changes]))
        displayed_at, sign = (
            self._displayed.value_at(channel, side.clock),
            -1 if upside_down != look.inverted else 1,
        )
        value_at = displayed_at and (lambda time_s: sign * displayed_at(time_s))
        return [
            *traces,
            envelope_trace(
                envelope, colour, label, scale=scale, value_at=value_at, unit=channel.unit
            ),
            Trace(beats_s, envelope.peak_at(beats_s), colour, style="points", scale=scale),
        ]

    def _envelope(self, side: Side) -> Envelope | None:
        channel, own = side.channel, side.clock.span_to_device(self._span)
        if self._study.workspace.display.channel(channel.id).filter:
            found = self._displayed.own_filtered_envelope(channel, own, self._width_px)
        elif channel.kind == "derived":
            found = side.derived and side.derived.within(own)
        else:
            found = self._study.stored_signal(channel).envelope(own, self._width_px)
        return found and found.on_timeline(side.clock)

    def _beats_s(self, side: Side) -> Floats:
        """The beats in view; none if they are too dense to draw."""
        own, time_s = side.clock.span_to_device(self._span), side.points_s(OVERLAY)
        first, stop = np.searchsorted(time_s, [own.start_s, own.end_s])
        too_dense = stop - first > self._width_px / _LEAST_PX_PER_BEAT
        return side.clock.to_shared(time_s[:0] if too_dense else time_s[first:stop])

    def _rates(self, why_none: str) -> Lane:
        traces = [
            trace
            for side, colour in self._drawn
            if side.rates
            for trace in self._rate_traces(side, side.rates, colour)
        ]
        breathing = all(channel.shows_breathing for channel in self._pair.channels)
        return Lane(
            key=RATES,
            title="Intervals" if self._in_ms else "Rates",
            unit="ms" if self._in_ms else "per minute" if breathing else "bpm",
            weight=2.6 if self._pair.has_readings else 1.6,
            traces=traces + self._anchors(),
            least_range=60 if self._in_ms else 8,
            message="" if traces else why_none,
        )

    def _rate_traces(self, side: Side, line: RateLine, colour: str) -> list[Trace]:
        clock = side.clock
        own = thin_series(
            line.time_s, line.rate_bpm, clock.span_to_device(self._span), self._width_px
        )
        low, high = (self._in_unit(each / clock.pace) for each in (own.low, own.high))
        low, high = (high, low) if self._in_ms else (low, high)
        shown = Envelope(clock.to_shared(own.time_s), low, high, own.bin_length)
        own_bpm = nearest_value(line.time_s, line.rate_bpm, _VALUE_REACH_S)

        def value_at(time_s: float) -> float:
            return float(self._in_unit(np.array(own_bpm(clock.to_device(time_s)) / clock.pace)))

        label = self._label(side) + f", by {line.source}" * (line.source in _ESTIMATORS)
        few = own.bin_length == 1 and len(own.time_s) < _MOST_LARGE_DOTS
        style = "bold" if line.source == "tracker" else "line"
        traces = [envelope_trace(shown, colour, label, style=style, value_at=value_at)]
        if few and not line.is_averaged:
            traces.append(Trace(shown.time_s, shown.high, colour, style="dots"))
        return traces

    def _in_unit(self, rate_bpm: Floats) -> Floats:
        return 60_000 / np.maximum(rate_bpm, 1e-3) if self._in_ms else rate_bpm

    def _beat_mismatch(self, mismatch: PairMismatch | None) -> Lane:
        traces = []
        if mismatch and (found := mismatch.beat_ms):
            rows = found.rows_in(self._span)
            count = rows.stop - rows.start
            rows = slice(rows.start, rows.stop, count // _MOST_DOTS + 1)
            traces.append(
                Trace(
                    found.time_s[rows],
                    found.values[rows],
                    self._theme.accent,
                    "orange minus grey",
                    "points" if count < _MOST_LARGE_DOTS else "dots",
                    value_at=_value_of(found),
                )
            )
        why = mismatch.chart.message if mismatch else ""
        return _mismatch_lane("Beat mismatch", "ms", traces, 60, why)

    def _rate_mismatch(self, mismatch: PairMismatch | None) -> Lane:
        traces = []
        if mismatch and (found := mismatch.rate_bpm):
            line = thin_series(found.time_s, found.values, self._span, self._width_px)
            colour, value_at = self._theme.accent, _value_of(found)
            traces.append(envelope_trace(line, colour, "orange minus grey", value_at=value_at))
        return _mismatch_lane("Rate mismatch", "bpm", traces, 4, "")

    def _anchors(self) -> list[Trace]:
        if not len(self._anchors_s):
            return []
        px_s = self._span.duration_s / self._width_px
        at_s = np.sort((self._anchors_s[:, None] + np.array([-px_s, 0, px_s])).ravel())
        return [Trace(at_s, at_s, self._theme.edited, "anchor", "rules")]

    def _label(self, side: Side) -> str:
        name = self._study.label(side.channel)
        return f"{name} (moves)" if side.channel == self._pair.moving else name


def _value_of(found: Differences) -> Callable[[float], float]:
    return nearest_value(found.time_s, found.values, _VALUE_REACH_S)


def _mismatch_lane(title: str, unit: str, traces: list[Trace], least: float, why: str) -> Lane:
    return Lane(
        key="align mismatch",
        title=title,
        unit=unit,
        weight=0.9,
        traces=traces,
        centred=True,
        least_range=least,
        message=why,
    )
