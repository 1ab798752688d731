"""How well beat intervals agree with the true ones, by the measures of Oishi et al."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.array_types import Floats

# Errors of this size or more come from pairing the wrong beats, and would hide the timing error.
_TRIM_ERROR_S = 0.1
# An estimate is accurate if its error is at most this fraction of the true interval.
_ACCURATE_FRACTION = 0.05


@dataclass(frozen=True, kw_only=True)
class IntervalMetrics:
    """Interval errors in ms and accuracy ratios from 0 to 1; NaN if there is nothing to measure.

    `rmse_ms` leaves out errors of 0.1 s or more. `ar_all` is the fraction of estimates within 5 %
    of the true interval. `ar_1` is the fraction of 1 s bins that contain such an estimate. `ar` is
    the geometric mean of the two.
    """

    rmse_ms: float
    rmse_untrimmed_ms: float
    ar_all: float
    ar_1: float
    ar: float


def interval_metrics(
    time_s: Floats, estimate_s: Floats, truth_s: Floats, scored_bins: int
) -> IntervalMetrics:
    """Score intervals against the true ones at the same times, ignoring pairs with a NaN.

    `scored_bins` counts the 1 s bins (the floor of time) that have a reference.
    """
    known = np.isfinite(time_s) & np.isfinite(estimate_s) & np.isfinite(truth_s)
    error_s = np.abs(estimate_s[known] - truth_s[known])
    accurate = error_s <= _ACCURATE_FRACTION * truth_s[known]
    ar_all = float(accurate.mean()) if len(accurate) else math.nan
    hit_bins = len(np.unique(np.floor(time_s[known][accurate])))
    # Limited to 1, because a bin at the edge of the reference can contain a scored estimate without
    # being counted in `scored_bins`.
    ar_1 = min(hit_bins / scored_bins, 1.0) if scored_bins > 0 else math.nan
    return IntervalMetrics(
        rmse_ms=_rms_ms(error_s[error_s < _TRIM_ERROR_S]),
        rmse_untrimmed_ms=_rms_ms(error_s),
        ar_all=ar_all,
        ar_1=ar_1,
        # Without estimates `ar_all` is NaN, but `ar_1` is 0 and so the product is 0.
        ar=0.0 if ar_1 == 0 else math.sqrt(ar_1 * ar_all),
    )


def _rms_ms(error_s: Floats) -> float:
    return 1000 * math.sqrt(np.mean(error_s**2)) if len(error_s) else math.nan
