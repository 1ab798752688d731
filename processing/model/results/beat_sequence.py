"""Beat times, and the stretches where they cannot be trusted."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ..array_types import Floats, Mask
from ..time.span import Span, overlap_s


class Fault(StrEnum):
    GAP = "gap"
    FLAT = "flat"
    CLIPPED = "clipped"
    NOISY = "noisy"
    EXCLUDED = "excluded"


@dataclass(frozen=True, order=True)
class BadStretch(Span):
    fault: Fault


@dataclass(frozen=True, eq=False)
class BeatSequence:
    """Sorted beat (or breath) times, and bad stretches. Without beats, `reason` says why."""

    time_s: Floats
    bad: tuple[BadStretch, ...] = ()
    reason: str = ""

    def usable_intervals(self) -> Mask:
        """Mark the intervals between successive beats that overlap no bad stretch."""
        return np.asarray(overlap_s(self.bad, self.time_s[:-1], self.time_s[1:]) <= 0)

    def intervals_s(self) -> Floats:
        """Return the intervals between successive beats, NaN across a bad stretch."""
        return np.where(self.usable_intervals(), np.diff(self.time_s), np.nan)
