"""Agreement over people who were each measured many times, while the true value varied.

The limits are those of Bland and Altman (2007), J Biopharm Stat 17:571. Their intervals combine
those of the bias and of the SD by the method of variance estimates recovery (MOVER), as in Zou
(2013), Stat Methods Med Res 22:630. Zou takes those two intervals from normal theory, which needs
independent errors of one size in everybody. Errors of a rate are neither, so here both come from a
jackknife over people.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.array_types import Floats
from .jackknife import FISHER_Z, LEAST_PEOPLE, LOG, Interval, jackknife_interval, with_each_left_out
from .pair_sums import PairSums
from .rate_metrics import AGREEMENT_SDS

# Sums of squares carry rounding errors of about this share of the squared rate.
_ROUNDING = 1e-12
_UNKNOWN = Interval()


@dataclass(frozen=True, kw_only=True)
class RepeatedAgreement:
    """`sd` is that of one error of one person, and has the parts `sd_between` and `sd_within`.

    `mape` is in percent, and `ccc` is Lin's concordance.
    `no_variance_between` says that the estimate of the variance between
    people was negative, and was taken as zero. `one_person_dominates` if the SD is less than half
    without them.
    """

    people: int = 0
    n: int = 0
    bias: Interval = _UNKNOWN
    loa_low: Interval = _UNKNOWN
    loa_high: Interval = _UNKNOWN
    sd: float = math.nan
    sd_between: float = math.nan
    sd_within: float = math.nan
    mae: Interval = _UNKNOWN
    mape: Interval = _UNKNOWN
    ccc: Interval = _UNKNOWN
    no_variance_between: bool = False
    one_person_dominates: bool = False


def repeated_agreement(people: Sequence[PairSums]) -> RepeatedAgreement:
    """Pool the sums of each person. With one person, the limits are the ordinary ones."""
    own = np.array([each for each in people if each.n], float)
    if not len(own):
        return RepeatedAgreement()
    counts = own[:, 0]
    # Each of these is an array: the value for all people, and then without each person.
    n, error, squared, absolute, relative, *of_reference = with_each_left_out(own).T
    with np.errstate(divide="ignore", invalid="ignore"):
        between, within, total = _variances(counts, own[:, 1], own[:, 2])
        bias, sd, mae, mape = error / n, np.sqrt(total), absolute / n, 100 * relative / n
        concordance = _concordance(bias, squared / n, *(each / n for each in of_reference))
        # A few people often look more alike than people are, so normal theory sets a least error.
        share_between = np.nan_to_num(np.clip(1 - np.nan_to_num(within[0]) / total[0], 0, 1))
    freedom = _freedom(counts)
    variance = jackknife_interval(total, freedom, LOG, share_between * math.sqrt(2 / freedom))
    spread = Interval(*map(math.sqrt, variance))
    centre, together = jackknife_interval(bias, freedom), _correlation(bias[1:], sd[1:])
    return RepeatedAgreement(
        people=len(own),
        n=int(n[0]),
        bias=centre,
        loa_low=_limit(centre, spread, -AGREEMENT_SDS, together),
        loa_high=_limit(centre, spread, AGREEMENT_SDS, together),
        sd=float(sd[0]),
        sd_between=float(np.sqrt(np.maximum(between[0], 0))),
        sd_within=float(np.sqrt(within[0])),
        mae=jackknife_interval(mae, freedom, LOG),
        mape=jackknife_interval(np.where(np.isfinite(mape), mape, np.nan), freedom, LOG),
        ccc=jackknife_interval(concordance, freedom, FISHER_Z),
        no_variance_between=bool(between[0] < 0),
        one_person_dominates=len(own) >= LEAST_PEOPLE and bool((sd[1:] < sd[0] / 2).any()),
    )


def _variances(counts: Floats, errors: Floats, squares: Floats) -> tuple[Floats, Floats, Floats]:
    """The variance between people, that within them, and the total, by one-way ANOVA."""
    of_means = errors**2 / counts
    residuals = np.where(counts > 1, np.maximum(squares - of_means, 0), 0)
    terms = np.column_stack([np.ones(len(counts)), counts, counts**2, errors, of_means, residuals])
    people, n, squared_counts, error, of_means, residual = with_each_left_out(terms).T
    within = residual / (n - people)
    mean_square = np.maximum(of_means - error**2 / n, 0) / (people - 1)
    divisor = (n**2 - squared_counts) / ((people - 1) * n)
    between = np.where(people > 1, (mean_square - within) / divisor, np.nan)
    # With one pair each, the two parts cannot be told apart, but their sum is the plain variance.
    total = np.where(n == people, mean_square, within + np.maximum(between, 0))
    return between, within, np.where(people > 1, total, within)


def _concordance(
    bias: Floats, mse: Floats, reference: Floats, squared_reference: Floats, product: Floats
) -> Floats:
    """Lin's (1989) coefficient, from means over all pairs. NaN if the reference does not vary."""
    variance = squared_reference - reference**2
    covariance = variance + product - bias * reference
    varies = variance > _ROUNDING * squared_reference
    return np.where(varies, 2 * covariance / (2 * covariance + mse), np.nan)


def _freedom(counts: Floats) -> float:
    """The degrees of freedom. People with few pairs count as less than one (Kish's number)."""
    return max(float(counts.sum() ** 2 / (counts**2).sum()) - 1, 2)


def _correlation(first: Floats, second: Floats) -> float:
    varies = np.ptp(first) > 0 and np.ptp(second) > 0
    return float(np.corrcoef(first, second)[0, 1]) if varies else 0.0


def _limit(bias: Interval, sd: Interval, factor: float, correlation: float) -> Interval:
    """The limit `bias + factor * sd`, with its MOVER interval.

    A person in whom a method fails moves the bias and the SD together. Their `correlation` is too
    uncertain to narrow the interval, so it only ever widens it.
    """
    value = bias.value + factor * sd.value
    if math.isnan(sd.low):
        return Interval(value)
    together, of_bias = max(correlation * np.sign(factor), 0), bias.high - bias.value
    down, up = (
        math.sqrt(of_bias**2 + of_sd**2 + 2 * together * of_bias * abs(of_sd))
        for of_sd in sorted(factor * (end - sd.value) for end in (sd.low, sd.high))
    )
    return Interval(value, value - down, value + up)
