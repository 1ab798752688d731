"""Beat times, and the stretches where they cannot be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass, field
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


class BeatClass(StrEnum):
    """An ectopic beat is a real one that is out of step. An artefact is a mark without a beat."""

    NORMAL = "normal"
    ECTOPIC = "ectopic"
    ARTEFACT = "artefact"


@dataclass(frozen=True, order=True)
class BadStretch(Span):
    fault: Fault


@dataclass(frozen=True, eq=False)
class BeatSequence:
    """Sorted beat (or breath) times, and bad stretches. Without beats, `reason` says why.

    `odd_shape_s` holds the times of the beats that look unlike the usual one, and `reviewed_s`
    those to which the user has given each class.
    """

    time_s: Floats
    bad: tuple[BadStretch, ...] = ()
    reason: str = ""
    notes: tuple[str, ...] = ()
    odd_shape_s: Floats = field(default_factory=lambda: np.empty(0))
    reviewed_s: Mapping[BeatClass, Floats] = field(default_factory=dict)

    def reviewed(self, *classes: BeatClass) -> Mask:
        """Mark the beats to which the user has given one of these classes."""
        times_s = [self.reviewed_s.get(each, np.empty(0)) for each in classes]
        return np.isin(self.time_s, np.concatenate(times_s))

    def usable_intervals(self) -> Mask:
        """Mark the intervals between successive beats that overlap no bad stretch."""
        return np.asarray(overlap_s(self.bad, self.time_s[:-1], self.time_s[1:]) <= 0)

    def intervals_s(self) -> Floats:
        """Return the intervals between successive beats, NaN across a bad stretch."""
        return np.where(self.usable_intervals(), np.diff(self.time_s), np.nan)
