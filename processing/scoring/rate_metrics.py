"""Errors of an estimated rate against its reference."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..model.array_types import Floats

# Thresholds of a gross error, as fractions of the reference rate.
GROSS_ERROR_SHARES = (0.10, 0.15, 0.20, 0.25, 0.50)
# The 95 % limits of agreement lie this many SDs from the bias.
AGREEMENT_SDS = 1.96


@dataclass(frozen=True, kw_only=True)
class RateMetrics:
    """Error statistics over the `n` rows that have both an estimate and a reference.

    Errors are in beats (or breaths) a minute, and a statistic is NaN if it is undefined. `coverage`
    is the fraction of rows with a reference that have an estimate. `sd` is the sample SD. `gpe` is
    the percentage of gross errors, and `fpe` the population SD of the other errors. Both are keyed
    by the threshold of a gross error, a fraction of the reference.
    """

    n: int
    coverage: float
    mae: float
    bias: float
    sd: float
    mse: float
    pearson_r: float
    gpe: Mapping[float, float]
    fpe: Mapping[float, float]

    @property
    def rms(self) -> float:
        return math.sqrt(self.mse)

    @property
    def limits_of_agreement(self) -> tuple[float, float]:
        return self.bias - AGREEMENT_SDS * self.sd, self.bias + AGREEMENT_SDS * self.sd


def rate_metrics(estimate_bpm: Floats, reference_bpm: Floats) -> RateMetrics:
    """Score the estimates row by row. NaN marks a missing estimate or reference."""
    has_reference = ~np.isnan(reference_bpm)
    both = has_reference & ~np.isnan(estimate_bpm)
    estimate, reference = estimate_bpm[both], reference_bpm[both]
    error = estimate - reference
    absolute_error = np.abs(error)
    gross = {share: absolute_error > share * reference for share in GROSS_ERROR_SHARES}
    return RateMetrics(
        n=len(error),
        coverage=len(error) / int(has_reference.sum()) if has_reference.any() else math.nan,
        mae=_mean(absolute_error),
        bias=_mean(error),
        sd=_sd(error, ddof=1),
        mse=_mean(error**2),
        pearson_r=_correlation(estimate, reference),
        gpe={share: 100 * _mean(rows) for share, rows in gross.items()},
        fpe={share: _sd(error[~rows], ddof=0) for share, rows in gross.items()},
    )


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan


def _sd(values: Floats, ddof: int) -> float:
    return float(values.std(ddof=ddof)) if len(values) > ddof else math.nan


def _correlation(first: Floats, second: Floats) -> float:
    # If a series varies only by rounding error, its correlation is meaningless.
    if len(first) < 2 or min(np.ptp(first), np.ptp(second)) < 1e-9:
        return math.nan
    return float(np.corrcoef(first, second)[0, 1])
