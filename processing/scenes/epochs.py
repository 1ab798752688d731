"""Epochs: the stretches of equal length, end to end, in which activity is judged."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.array_types import Floats, Mask
from ..model.time.span import Span

# Long enough for eight strides, and short enough to place a scene's edge.
EPOCH_S = 10.0


@dataclass(frozen=True)
class Epochs:
    """The epochs that cover `span`. The last one may be shorter."""

    span: Span

    def __len__(self) -> int:
        return max(math.ceil(self.span.duration_s / EPOCH_S), 1)

    @cached_property
    def edges_s(self) -> Floats:
        return np.append(self.span.start_s + EPOCH_S * np.arange(len(self)), self.span.end_s)

    @property
    def middle_s(self) -> Floats:
        return (self.edges_s[:-1] + self.edges_s[1:]) / 2

    def medians(self, time_s: Floats, values: Floats) -> Floats:
        """The median of the values whose times lie in each epoch; NaN where there is none."""
        inside = self.span.contains(time_s) & np.isfinite(values)
        numbers, values = np.searchsorted(self.edges_s, time_s[inside], "right") - 1, values[inside]
        ordered = values[np.lexsort((values, numbers))]
        counts = np.bincount(numbers, minlength=len(self))
        filled = counts > 0
        firsts, counts = (np.cumsum(counts) - counts)[filled], counts[filled]
        medians = np.full(len(self), np.nan)
        medians[filled] = (ordered[firsts + (counts - 1) // 2] + ordered[firsts + counts // 2]) / 2
        return medians


def total_s(chosen: Mask) -> float:
    return EPOCH_S * int(np.count_nonzero(chosen))


def share_around(chosen: Mask, reach_s: float) -> Floats:
    """The share of chosen epochs among those within `reach_s` to either side of each."""
    reach, numbers = round(reach_s / EPOCH_S), np.arange(len(chosen))
    first, stop = (numbers - reach).clip(0), (numbers + reach + 1).clip(max=len(chosen))
    counts = np.append(0, np.cumsum(chosen))
    return np.asarray((counts[stop] - counts[first]) / (stop - first))
