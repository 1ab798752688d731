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
    """Rising beat (or breath) times. `reason` says why there are none, if so."""

    time_s: Floats
    bad: tuple[BadStretch, ...] = ()
    reason: str = ""

    def usable_intervals(self) -> Mask:
        """For each pair of neighbouring beats, whether no bad stretch comes between them."""
        return np.asarray(overlap_s(self.bad, self.time_s[:-1], self.time_s[1:]) <= 0)

    def intervals_s(self) -> Floats:
        """The time between neighbouring beats, NaN across a bad stretch."""
        return np.where(self.usable_intervals(), np.diff(self.time_s), np.nan)
