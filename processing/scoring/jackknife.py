"""Confidence intervals over people, from the estimates that leave out one person each.

Only people are taken to be independent. A person's own errors may be correlated in any way, and may
be larger than another's.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ..model.array_types import Floats

CONFIDENCE = 0.95
# With one person left out, two must remain to give a variance between people.
LEAST_PEOPLE = 3


class Interval(NamedTuple):
    """A value with its 95 % confidence interval. What is unknown is NaN."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Scale(NamedTuple):
    """A transformation under which a statistic's distribution is nearer to normal."""

    forward: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]


LINEAR = Scale(np.positive, np.positive, np.ones_like)
LOG = Scale(np.log, np.exp, np.reciprocal)
FISHER_Z = Scale(np.arctanh, np.tanh, lambda r: 1 / (1 - r**2))


def jackknife_interval(
    estimates: Floats, freedom: float, scale: Scale = LINEAR, least_error: float = 0.0
) -> Interval:
    """`estimates` holds the statistic of all people, and then that without each person.

    The standard error is carried onto `scale` by its slope, and is there at least `least_error`.
    A jackknife of the logarithms would give limits of thousands of bpm if one person has most of
    the error.
    """
    value, people = float(estimates[0]), len(estimates) - 1
    with np.errstate(all="ignore"):
        centre, slope = scale.forward(estimates[:1]), scale.slope(estimates[:1])[0]
        if people < LEAST_PEOPLE or not np.isfinite([*centre, *estimates]).all():
            return Interval(value)
        error = max(slope * math.sqrt((people - 1) * estimates[1:].var()), least_error)
        reach = stdtrit(freedom, (1 + CONFIDENCE) / 2) * error
        ends = scale.back(centre + np.array([-reach, reach]))
    return Interval(value, *ends.tolist()) if np.isfinite(ends).all() else Interval(value)


def mean_interval(values: Floats, scale: Scale = LINEAR) -> Interval:
    """The mean of one value for each person. On the linear scale this is Student's interval."""
    if len(values) < LEAST_PEOPLE:
        return Interval(float(values.mean())) if len(values) else Interval()
    sums = with_each_left_out(np.column_stack([values, np.ones(len(values))]))
    return jackknife_interval(sums[:, 0] / sums[:, 1], len(values) - 1, scale)


def with_each_left_out(terms: Floats) -> Floats:
    """Sum the rows: first all of them, and then all but each one in turn.

    A row is never subtracted from the total, which would lose the others beside a very large one.
    """
    none = np.zeros_like(terms[:1])
    before = np.concatenate([none, terms.cumsum(axis=0)])
    after = np.concatenate([terms[:0:-1].cumsum(axis=0)[::-1], none])
    return np.concatenate([before[-1:], before[:-1] + after])
