"""Finding missed, extra and ectopic beats from the intervals alone.

The method is that of Lipponen and Tarvainen, "A robust algorithm for heart rate variability time
series artefact correction using novel beat classification", J Med Eng Technol 43(3), 2019. Its
thresholds follow the variability of the 91 intervals around each one. There are two departures:

- An interval is never faulty if it is within `_LEAST_DEVIATION` of its local median. The paper's
  thresholds are about two SDs, so they would also remove the largest changes of a healthy rhythm.
- The tolerance for a missed or an extra beat is at least that share too. A Holter's intervals are
  so coarse that a steady rhythm would otherwise have a tolerance of 0.
"""

from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats, Mask
from .irregular_intervals import local_medians_s

_THRESHOLD_SPREADS, _THRESHOLD_INTERVALS = 5.2, 91
# The slope and the offset of the boundary around ectopic beats: c1 and c2 in the paper.
_BOUNDARY_SLOPE, _BOUNDARY_OFFSET = 0.13, 0.17
_FAR_FROM_MEDIAN = 3.0
_LEAST_DEVIATION = 0.15
_LEAST_THRESHOLD_S = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class IntervalFaults:
    """A value for each interval.

    The beat that ends an `ectopic` or an `extra` interval is the faulty one. A `missed` interval is
    about twice the usual one. `long_or_short` marks the other faults.
    """

    ectopic: Mask
    extra: Mask
    missed: Mask
    long_or_short: Mask
    median_s: Floats


def find_interval_faults(end_s: Floats, interval_s: Floats) -> IntervalFaults:
    """`interval_s` is NaN where it is not usable. No such interval is faulty."""
    median_s = local_medians_s(end_s, interval_s)
    change_s, excess_s = interval_s - shifted(interval_s, -1), interval_s - median_s
    # An interval can be far too long, but only a little too short, so a shortfall counts double.
    weighted_s = np.where(excess_s < 0, 2 * excess_s, excess_s)
    tolerance_s = _threshold_s(weighted_s)
    change = np.nan_to_num(change_s / _threshold_s(change_s))
    deviates = np.abs(excess_s) > _LEAST_DEVIATION * median_s
    odd = deviates & (
        _is_long_or_short(change) | (np.abs(weighted_s) > _FAR_FROM_MEDIAN * tolerance_s)
    )
    tolerance_s = np.maximum(tolerance_s, _LEAST_DEVIATION * median_s)
    ectopic = shifted(_follows_ectopic_beat(change), 1) & (deviates | shifted(deviates, 1))
    faulty = odd | ectopic | shifted(ectopic, -1)
    missed = faulty & _is_nearer(interval_s / 2, interval_s, median_s, tolerance_s)
    extra = faulty & _is_nearer(
        interval_s + shifted(interval_s, 1), interval_s, median_s, tolerance_s
    )
    extra &= ~shifted(extra, -1)
    explained = missed | extra | shifted(extra, -1)
    ectopic &= ~explained & ~shifted(explained, 1)
    return IntervalFaults(
        ectopic=ectopic,
        extra=extra,
        missed=missed,
        long_or_short=odd & ~(explained | ectopic | shifted(ectopic, -1)),
        median_s=median_s,
    )


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    """Return the value `by` places later for each one: NaN or False beyond the ends."""
    filler = np.full(abs(by), False if values.dtype == bool else np.nan)
    padded = np.concatenate([filler, values, filler])
    return padded[abs(by) + by :][: len(values)]


def _threshold_s(values_s: Floats) -> Floats:
    """5.2 quartile deviations of the sizes around each value."""
    from scipy import ndimage  # Slow to import, and needed only here.

    known, threshold_s = ~np.isnan(values_s), np.full(len(values_s), np.nan)
    if known.any():
        sizes_s, reach = np.abs(values_s[known]), _THRESHOLD_INTERVALS // 2
        padded_s = np.pad(sizes_s, reach, "symmetric")
        low_s, high_s = (
            ndimage.percentile_filter(padded_s, q, _THRESHOLD_INTERVALS) for q in (25, 75)
        )
        threshold_s[known] = _THRESHOLD_SPREADS * (high_s - low_s)[reach:-reach] / 2
    return threshold_s.clip(_LEAST_THRESHOLD_S)


def _follows_ectopic_beat(change: Floats) -> Mask:
    """Mark a large change that lies between two changes in the other direction."""
    sign = np.sign(change)
    beside = np.maximum(sign * shifted(change, -1), sign * shifted(change, 1))
    size = np.abs(change)
    return np.asarray((size > 1) & (beside < -_BOUNDARY_SLOPE * size - _BOUNDARY_OFFSET))


def _is_long_or_short(change: Floats) -> Mask:
    """Mark a large change that is taken back within two intervals, and the interval between."""
    sign, following, second = np.sign(change), shifted(change, 1), shifted(change, 2)
    found = (np.abs(change) > 1) & (np.fmin(sign * following, sign * second) < -1)
    return np.asarray(found | shifted(found & (np.abs(following) < np.abs(second)), -1))


def _is_nearer(mended_s: Floats, interval_s: Floats, median_s: Floats, tolerance_s: Floats) -> Mask:
    """Mark the intervals that a repair brings within the tolerance, and nearer to the median."""
    return np.asarray(
        np.abs(mended_s - median_s) < np.minimum(tolerance_s, np.abs(interval_s - median_s) / 2)
    )
