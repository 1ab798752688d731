"""Errors of an estimated rate against its reference."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..model.array_types import Floats

GROSS_SHARES = (0.10, 0.15, 0.20, 0.25, 0.50)
AGREEMENT_SDS = 1.96


@dataclass(frozen=True, kw_only=True)
class RateMetrics:
    """In beats (or breaths) a minute, over the `n` rows with both values; NaN if undefined.

    `sd` is the sample SD. `gpe` (percent) and `fpe` are keyed by the share of the reference
    beyond which an error is gross.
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
    """NaN marks a row without an estimate or without a reference."""
    has_reference = ~np.isnan(reference_bpm)
    both = has_reference & ~np.isnan(estimate_bpm)
    estimate, reference = estimate_bpm[both], reference_bpm[both]
    error = estimate - reference
    size = np.abs(error)
    gross = {share: size > share * reference for share in GROSS_SHARES}
    return RateMetrics(
        n=len(error),
        coverage=len(error) / int(has_reference.sum()) if has_reference.any() else math.nan,
        mae=_mean(size),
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
    # A spread at the level of rounding would give a correlation of noise.
    if len(first) < 2 or min(np.ptp(first), np.ptp(second)) < 1e-9:
        return math.nan
    return float(np.corrcoef(first, second)[0, 1])
