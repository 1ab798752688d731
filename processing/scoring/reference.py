"""The reference rate for each row of an estimate."""

from dataclasses import dataclass, replace

import numpy as np

from ..beats.trimmed_rate import trimmed_rate_bpm
from ..model.array_types import Floats, Mask
from ..model.results.beat_sequence import BeatSequence
from ..model.results.rate_series import RateSeries
from ..model.time.span import overlap_s
from .beat_delay import nearest_beats

# A row may extend this many intervals beyond the first or last beat and still have a reference.
_EDGE_INTERVALS = 2.5
# A mark belongs to a beat of the reference if it is within this share of an interval of it.
_PAIRING_SHARE = 0.35


@dataclass(frozen=True, eq=False)
class BeatReference:
    """A reference made of beat or breath times on the shared timeline.

    For an estimate of beat intervals, `delay_s` is how much later its signal shows each beat.
    """

    beats: BeatSequence
    delay_s: float | None = None

    def rates_over_time(self) -> tuple[Floats, Floats]:
        """Return each interval's middle, as delayed, and its rate; NaN across a bad stretch."""
        time_s = self.beats.time_s
        return (time_s[:-1] + time_s[1:]) / 2 + (self.delay_s or 0), 60 / self.beats.intervals_s()

    def rates_for(self, series: RateSeries) -> tuple[Floats, Mask]:
        """Return each row's reference rate (NaN if unknown), and which rows touch bad stretches."""
        if self.delay_s is not None:
            return BeatReference(self.beats).rates_for(self._paired(series, self.delay_s))
        bad = overlap_s(self.beats.bad, series.start_s, series.end_s) > 0
        time_s = self.beats.time_s
        if len(time_s) < 2:
            return np.full(len(series), np.nan), bad
        middle_s, own_bpm = self.rates_over_time()
        rate_bpm = 60 / np.interp(series.time_s, middle_s, 60 / own_bpm)
        if series.kind != "intervals":
            self._average_within(series, rate_bpm)
        first_s = time_s[0] - _EDGE_INTERVALS * (time_s[1] - time_s[0])
        last_s = time_s[-1] + _EDGE_INTERVALS * (time_s[-1] - time_s[-2])
        if series.kind == "intervals":
            covered = (series.time_s >= time_s[0]) & (series.time_s <= time_s[-1])
        else:
            covered = (series.start_s >= first_s) & (series.end_s <= last_s)
        bad |= covered & np.isnan(rate_bpm)
        return np.where(covered & ~bad, rate_bpm, np.nan), bad

    def _paired(self, series: RateSeries, delay_s: float) -> RateSeries:
        """Move the rows back by the delay. A row from one beat to the next moves onto its own two.

        Other rows, such as those between a radar's feature points, are compared with the intervals
        on both sides of them.
        """
        start_s, end_s, time_s = series.start_s - delay_s, series.end_s - delay_s, self.beats.time_s
        if len(time_s) > 1 and len(series):
            first, last = nearest_beats(time_s, start_s), nearest_beats(time_s, end_s)
            joined = np.abs(start_s[1:] - end_s[:-1]) < 1e-6
            off_s = np.maximum(np.abs(start_s - time_s[first]), np.abs(end_s - time_s[last]))
            own = (last == first + 1) & (off_s < _PAIRING_SHARE * (time_s[last] - time_s[first]))
            own &= np.append(joined, False) | np.append(False, joined)
            start_s, end_s = (
                np.where(own, time_s[first], start_s),
                np.where(own, time_s[last], end_s),
            )
        return replace(series, start_s=start_s, end_s=end_s)

    def _average_within(self, series: RateSeries, rate_bpm: Floats) -> None:
        """Overwrite `rate_bpm` with the rate of the intervals that lie wholly inside each row.

        A row too short to contain a whole interval keeps its interpolated rate.
        """
        time_s = self.beats.time_s
        first = np.searchsorted(time_s, series.start_s, "left")
        last = np.searchsorted(time_s, series.end_s, "right") - 1
        rows = np.flatnonzero(last > first)
        first, last = first[rows], last[rows]
        if series.kind == "trials":
            rate_bpm[rows] = [
                trimmed_rate_bpm(np.diff(time_s[low : high + 1]))
                for low, high in zip(first, last, strict=True)
            ]
        else:
            rate_bpm[rows] = 60 * (last - first) / (time_s[last] - time_s[first])


@dataclass(frozen=True, eq=False)
class RateReference:
    """A reference made of a monitor's rate readings on the shared timeline; NaN if missing."""

    time_s: Floats
    rate_bpm: Floats

    def rates_over_time(self) -> tuple[Floats, Floats]:
        return self.time_s, self.rate_bpm

    def earlier_by(self, delay_s: float) -> "RateReference":
        """Move each reading back to the time whose rate it shows."""
        return RateReference(self.time_s - delay_s, self.rate_bpm)

    def rates_for(self, series: RateSeries) -> tuple[Floats, Mask]:
        """Return each row's mean of the linearly interpolated readings (NaN if unknown).

        The second array marks the rows that are unknown because a reading is missing.
        """
        if len(self.time_s) < 2:
            return np.full(len(series), np.nan), np.zeros(len(series), bool)
        # From the reading at or before a row's start to the one at or after its end.
        first = np.maximum(np.searchsorted(self.time_s, series.start_s, "right") - 1, 0)
        stop = np.minimum(np.searchsorted(self.time_s, series.end_s) + 1, len(self.time_s))
        missing_count = np.concatenate([[0], np.cumsum(np.isnan(self.rate_bpm))])
        area = self._integral_until(series.end_s) - self._integral_until(series.start_s)
        rate_bpm = area / (series.end_s - series.start_s)
        step_s = self.time_s[1] - self.time_s[0]
        covered = series.start_s >= self.time_s[0] - step_s
        covered &= series.end_s <= self.time_s[-1] + step_s
        bad = covered & (missing_count[stop] > missing_count[first])
        return np.where(covered & ~bad, rate_bpm, np.nan), bad

    def _integral_until(self, until_s: Floats) -> Floats:
        """Integrate the readings up to each of `until_s`.

        Missing readings count as 0. The first and last readings are held beyond the ends.
        """
        time_s, rate_bpm = self.time_s, np.nan_to_num(self.rate_bpm)
        areas = np.append(0, np.cumsum(np.diff(time_s) * (rate_bpm[1:] + rate_bpm[:-1]) / 2))
        before = np.maximum(np.searchsorted(time_s, until_s, "right") - 1, 0)
        mean_bpm = (rate_bpm[before] + np.interp(until_s, time_s, rate_bpm)) / 2
        return np.asarray(areas[before] + mean_bpm * (until_s - time_s[before]))


Reference = BeatReference | RateReference


def resampled_rates(reference: Reference, series: RateSeries) -> tuple[Floats, Mask]:
    """As `rates_for`, but the rate is interpolated linearly at each row's middle, not averaged.

    This is the reference of Kajitani's thesis. The same rows are left out as with `rates_for`.
    """
    mean_bpm, bad = reference.rates_for(series)
    if np.isnan(mean_bpm).all():
        return mean_bpm, bad
    rate_bpm = np.interp(series.time_s, *reference.rates_over_time())
    known = ~np.isnan(mean_bpm)
    return np.where(known, rate_bpm, np.nan), bad | (known & np.isnan(rate_bpm))
