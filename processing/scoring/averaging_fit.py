"""Finding how a monitor averages and delays its readings, from the rate that it measured.

Every averaging on a grid is tried, in the way in which it would be scored. The best has the least
mean absolute difference, apart from a constant one: monitors round differently, and a missed beat
must not outweigh the rest.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..model.array_types import Floats
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.time.averaging import Averaging
from .averaged_rates import RateSteps, averaged_rates
from .reference import RateReference

_LENGTH_STEP_S, _DELAY_STEP_S = 1.0, 0.5
_KERNELS = (
    *(Averaging(float(s), 0.0) for s in np.arange(0, 33, _LENGTH_STEP_S)),
    *(Averaging(float(s), 0.0, True) for s in np.arange(1, 21, _LENGTH_STEP_S)),
)
# A delay can be negative between two devices, since it includes the error of their alignment.
_DELAYS_S = np.arange(-20, 40.1, _DELAY_STEP_S)
_MOST_ROWS = 3000
# A larger difference counts as this much. It comes from a wrong rate, not from a wrong averaging.
_GROSS_BPM = 5.0
_SHORTEST_S = 120.0
# All kernels are judged on the same rows: those with estimates all around them for this long.
_UNBROKEN = Averaging(8.0, 0.0)
# Neighbouring differences are alike, so stretches are resampled and not single rows.
_BLOCK_S, _MOST_BLOCKS, _RESAMPLES = 30.0, 40, 400
# The best difference must be under this share of the usual one at all the delays tried.
_MOST_DIFFERENCE_SHARE = 0.7
# The widest range of delays, and of the delay that the length causes, that counts as determined.
_WIDEST_RANGE_S = 6.0


class UndeterminedError(PulsescopeError):
    """The rates and readings cannot show the averaging."""


@dataclass(frozen=True, kw_only=True)
class AveragingFit:
    """The best averaging, with the ranges that hold 90 % of the fits to resampled stretches.

    `raw_bpm` and `averaged_bpm` are the mean absolute differences from the readings, without and
    with the averaging.
    """

    averaging: Averaging
    length_range_s: tuple[float, float]
    delay_range_s: tuple[float, float]
    raw_bpm: float
    averaged_bpm: float


def fit_averaging(
    series: RateSeries, readings: RateReference, progress: Progress = SILENT
) -> AveragingFit:
    """Fit to rates and readings on one timeline, or raise an `UndeterminedError`."""
    rows, duration_s = _common_rows(series, readings)
    steps = RateSteps(series)
    read_bpm = np.array([readings.earlier_by(each).rates_for(rows)[0] for each in _DELAYS_S])
    blocks = min(int(duration_s / _BLOCK_S), _MOST_BLOCKS, len(rows))
    firsts = np.arange(blocks) * len(rows) // blocks
    counts = np.add.reduceat(np.isfinite(read_bpm), firsts, axis=1, dtype=float)
    sums = np.empty((len(_KERNELS), *counts.shape))
    for index, kernel in enumerate(_KERNELS):
        progress.update(index / len(_KERNELS))
        rate_bpm = steps.averaged(kernel, rows.time_s)[0] if kernel.length_s else rows.rate_bpm
        sums[index] = np.add.reduceat(_differences_bpm(rate_bpm, read_bpm), firsts, axis=1)
    best = _best_averaging(_mean_differences(sums, counts, np.ones((blocks, 1)))[..., 0])
    length_range_s, delay_range_s = _ranges_s(sums, counts, best)
    through_bpm = steps.averaged(best, rows.time_s)[0] if best.length_s else rows.rate_bpm
    return AveragingFit(
        averaging=best,
        length_range_s=length_range_s,
        delay_range_s=delay_range_s,
        raw_bpm=_mean_difference_bpm(rows, readings),
        averaged_bpm=_mean_difference_bpm(
            replace(rows, rate_bpm=through_bpm), readings.earlier_by(best.delay_s)
        ),
    )


def _common_rows(series: RateSeries, readings: RateReference) -> tuple[RateSeries, float]:
    """Rows with both a rate and a reading, spread over the recording, and the time of them all."""
    known = np.isfinite(averaged_rates(series, _UNBROKEN).rate_bpm)
    read_bpm = readings.rates_for(series)[0]
    usable = np.flatnonzero(known & np.isfinite(read_bpm))
    duration_s = len(usable) * float(np.median(np.diff(series.time_s))) if len(usable) > 1 else 0
    if duration_s < _SHORTEST_S:
        raise UndeterminedError(
            f"Only {duration_s:.0f} s have both readings and a clear rate, and "
            f"{_SHORTEST_S:.0f} s are needed."
        )
    if np.ptp(read_bpm[usable]) < 1e-6:
        raise UndeterminedError("The readings never change.")
    return series.rows(usable[:: -(-len(usable) // _MOST_ROWS)]), duration_s


def _differences_bpm(rate_bpm: Floats, read_bpm: Floats) -> Floats:
    """The absolute differences at each delay, less their median; 0 without a reading."""
    difference = rate_bpm - read_bpm
    # Sorting puts NaN last, and is much faster than `nanmedian`.
    middle = np.isfinite(difference).sum(axis=1, keepdims=True) // 2
    median = np.take_along_axis(np.sort(difference, axis=1), middle, axis=1)
    return np.asarray(np.nan_to_num(np.minimum(np.abs(difference - median), _GROSS_BPM)))


def _mean_differences(sums: Floats, counts: Floats, weights: Floats) -> Floats:
    """By kernel, delay and weighting of the blocks. A delay that loses many rows cannot win."""
    count = counts @ weights
    enough = count > count.max(axis=0) / 2
    return np.where(enough, sums @ weights / np.maximum(count, 1), np.inf)


def _best_averaging(difference_bpm: Floats) -> Averaging:
    kernel, delay = np.unravel_index(difference_bpm.argmin(), difference_bpm.shape)
    by_delay = difference_bpm.min(axis=0)
    if not by_delay[delay] < _MOST_DIFFERENCE_SHARE * np.median(by_delay[np.isfinite(by_delay)]):
        raise UndeterminedError(
            "The readings follow the rate at no delay: it is too steady, or they are not aligned."
        )
    best = replace(_KERNELS[kernel], delay_s=float(_DELAYS_S[delay]))
    longest_s = max(each.length_s for each in _KERNELS if each.exponential == best.exponential)
    if delay in (0, len(_DELAYS_S) - 1) or best.length_s == longest_s:
        raise UndeterminedError(
            "The best fit lies at the limit of what is tried. Check the alignment."
        )
    return best


def _ranges_s(
    sums: Floats, counts: Floats, best: Averaging
) -> tuple[tuple[float, float], tuple[float, float]]:
    """The ranges of the length and the delay, among the kernels of the best one's shape."""
    blocks = counts.shape[1]
    weights = np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), _RESAMPLES)
    alike = np.flatnonzero([each.exponential == best.exponential for each in _KERNELS])
    differences = _mean_differences(sums[alike], counts, weights.T.astype(float))
    kernels, delays = np.divmod(differences.reshape(-1, _RESAMPLES).argmin(axis=0), len(_DELAYS_S))
    lengths_s = np.array([_KERNELS[index].length_s for index in alike])[kernels]
    low_s, high_s = _range_s(lengths_s, best.length_s, _LENGTH_STEP_S)
    first_s, last_s = _range_s(_DELAYS_S[delays], best.delay_s, _DELAY_STEP_S)
    spread_s = replace(best, length_s=high_s - low_s).least_delay_s
    if max(last_s - first_s, spread_s) > _WIDEST_RANGE_S:
        raise UndeterminedError(
            f"The rate varies too little: {max(low_s, 0):g} to {high_s:g} s of averaging and "
            f"{first_s:g} to {last_s:g} s of delay fit alike."
        )
    return (max(low_s, 0), high_s), (first_s, last_s)


def _range_s(found_s: Floats, best_s: float, step_s: float) -> tuple[float, float]:
    """No range is narrower than one step of the grid to each side."""
    low_s, high_s = np.quantile(found_s, [0.05, 0.95], method="nearest").tolist()
    return min(low_s, best_s - step_s), max(high_s, best_s + step_s)


def _mean_difference_bpm(rows: RateSeries, readings: RateReference) -> float:
    return float(np.nanmean(np.abs(rows.rate_bpm - readings.rates_for(rows)[0])))
