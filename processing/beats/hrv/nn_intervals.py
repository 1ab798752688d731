"""The intervals that HRV is measured on: after leaving out, correcting and detrending."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.array_types import Floats, Mask
from ...model.results.beat_sequence import BeatClass, BeatSequence
from ...model.time.span import Span, merge_spans
from ...model.workspace import HrvSettings
from ..rhythm.beat_classes import classify_beats, touches
from ..rhythm.correction import correct_intervals
from .detrending import detrended_ms


@dataclass(frozen=True, kw_only=True, eq=False)
class NnIntervals:
    """A row for each interval, from `start_s` to `end_s`. Neighbouring rows follow each other.

    `nn_ms` is NaN where an interval is left out, and in the empty row between two stretches.
    `value_ms` is the same after detrending, if that is wanted. `dropped` marks the single intervals
    that were left out, and `lost_s` is the length of a row that crosses a bad stretch.
    """

    start_s: Floats
    end_s: Floats
    nn_ms: Floats
    value_ms: Floats
    corrected: Mask
    suspicious: Mask
    dropped: Mask
    lost_s: Floats

    def within(self, spans: Sequence[Span] | None) -> NnIntervals:
        """The intervals that lie wholly in one of `spans`, and the lost time that they cover."""
        if spans is None:
            return self
        parts = [vars(self._within(span)) for span in merge_spans(spans) or [Span(0, 0)]]
        return NnIntervals(
            **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        )

    def successive_pairs(self) -> tuple[Floats, Floats]:
        both = ~np.isnan(self.value_ms[:-1] + self.value_ms[1:])
        return self.value_ms[:-1][both], self.value_ms[1:][both]

    def _within(self, span: Span) -> NnIntervals:
        """The rows that cross the span's edges stay as empty rows, which separate the stretches."""
        rows = slice(
            np.searchsorted(self.end_s, span.start_s), np.searchsorted(self.start_s, span.end_s)
        )
        start_s, end_s = self.start_s[rows], self.end_s[rows]
        inside = (start_s >= span.start_s) & (end_s < span.end_s)
        start_s, end_s = start_s.clip(min=span.start_s), end_s.clip(max=span.end_s)
        return NnIntervals(
            start_s=start_s,
            end_s=end_s,
            nn_ms=np.where(inside, self.nn_ms[rows], np.nan),
            value_ms=np.where(inside, self.value_ms[rows], np.nan),
            corrected=self.corrected[rows] & inside,
            suspicious=self.suspicious[rows] & inside,
            dropped=self.dropped[rows] & inside,
            lost_s=np.minimum(self.lost_s[rows], end_s - start_s),
        )


def nn_intervals(beats: BeatSequence, settings: HrvSettings) -> NnIntervals:
    """Beside a beat that the user calls ectopic or an artefact, no interval is used as it is."""
    beats = _with_outer_bad_stretches(beats)
    classes = classify_beats(beats)
    if settings.correct:
        mended = correct_intervals(beats, classes)
        time_s, measured_s, corrected = mended.time_s, mended.measured_s, mended.corrected
        suspicious = mended.suspicious
        interval_s = np.where(suspicious & settings.drop_ectopic, np.nan, mended.interval_s)
    else:
        time_s, measured_s, suspicious = beats.time_s, beats.intervals_s(), classes.suspicious
        corrected = np.zeros(len(measured_s), bool)
        rejected = touches(beats.reviewed(BeatClass.ECTOPIC, BeatClass.ARTEFACT))
        interval_s = np.where(
            rejected | (classes.irregular & settings.drop_ectopic), np.nan, measured_s
        )
    nn_ms, used, lost = 1000 * interval_s, ~np.isnan(interval_s), np.isnan(measured_s)
    return NnIntervals(
        start_s=time_s[:-1],
        end_s=time_s[1:],
        nn_ms=nn_ms,
        value_ms=detrended_ms(time_s[1:], nn_ms, settings.detrend_lambda)
        if settings.detrend
        else nn_ms,
        corrected=corrected & used,
        suspicious=suspicious & used,
        dropped=~used & ~lost,
        lost_s=lost * np.diff(time_s),
    )


def _with_outer_bad_stretches(beats: BeatSequence) -> BeatSequence:
    """Add a false beat at the far end of a bad stretch that lies before or after all beats.

    Its interval crosses that stretch, so it is not used, but it is counted as lost time.
    """
    if not beats.bad or not len(beats.time_s):
        return beats
    first_s, last_s = min(each.start_s for each in beats.bad), max(each.end_s for each in beats.bad)
    before_s, after_s = (
        [first_s] * bool(first_s < beats.time_s[0]),
        [last_s] * bool(last_s > beats.time_s[-1]),
    )
    return replace(beats, time_s=np.concatenate([before_s, beats.time_s, after_s]))
