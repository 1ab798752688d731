"""Sums over pairs of estimate and reference, from which their agreement follows exactly."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..model.array_types import Floats


class PairSums(NamedTuple):
    """The count of the pairs, and sums over them. An error is estimate minus reference."""

    n: float = 0.0
    error: float = 0.0
    squared_error: float = 0.0
    absolute_error: float = 0.0
    relative_error: float = 0.0
    reference: float = 0.0
    squared_reference: float = 0.0
    error_by_reference: float = 0.0

    @property
    def mae(self) -> float:
        return self.absolute_error / self.n if self.n else np.nan


def pair_sums(estimate: Floats, reference: Floats) -> PairSums:
    """Sum the pairs, none of which may be NaN."""
    reference = reference.astype(float)
    error = estimate.astype(float) - reference
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.abs(error / reference)
    terms = error, error**2, np.abs(error), relative, reference, reference**2, error * reference
    return PairSums(len(error), *(float(term.sum()) for term in terms))


def added_sums(parts: Iterable[PairSums]) -> PairSums:
    return PairSums(*map(sum, zip(*parts, strict=True)))
