"""The series of rates that every method returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from ..array_types import Floats, Integers, Mask

SeriesKind: TypeAlias = Literal["frames", "intervals", "trials"]
_NOTED_TIMED_SHARE = 0.9


@dataclass(frozen=True, kw_only=True, eq=False)
class RateSeries:
    """Estimated rates, with one row for each frame, beat interval or trial, sorted by `time_s`.

    A row was computed from the stretch `start_s` to `end_s`. A frame or trial without an estimate
    keeps its row, with rate NaN and confidence 0, so that coverage can be counted. If there is no
    estimate at all, `reason` says why. `timed` is given by a method that times only some of its
    beats: it is False for an interval that just follows the rhythm.
    """

    start_s: Floats
    end_s: Floats
    rate_bpm: Floats
    confidence: Floats
    kind: SeriesKind = "frames"
    reason: str = ""
    timed: Mask | None = None

    def __len__(self) -> int:
        return len(self.rate_bpm)

    @property
    def time_s(self) -> Floats:
        return (self.start_s + self.end_s) / 2

    def covers(self, time_s: Floats) -> Mask:
        """Mark the times that lie within the stretch of any row, ends included."""
        begun = np.searchsorted(np.sort(self.start_s), time_s, "right")
        return np.asarray(begun > np.searchsorted(np.sort(self.end_s), time_s, "left"))

    def timing_notes(self) -> tuple[str, ...]:
        """A warning if many intervals are not timed."""
        if self.timed is None or self.timed.sum() >= _NOTED_TIMED_SHARE * len(self):
            return ()
        return (
            f"Only {self.timed.sum():,} of {len(self):,} intervals are timed. The others just "
            "follow the rhythm, and vary less than the heart does.",
        )

    def rows(self, chosen: Mask | Integers | slice) -> RateSeries:
        return replace(
            self,
            start_s=self.start_s[chosen],
            end_s=self.end_s[chosen],
            rate_bpm=self.rate_bpm[chosen],
            confidence=self.confidence[chosen],
            timed=None if self.timed is None else self.timed[chosen],
        )

    @classmethod
    def empty(cls, reason: str, kind: SeriesKind = "frames") -> RateSeries:
        none = np.empty(0)
        return cls(
            start_s=none, end_s=none, rate_bpm=none, confidence=none, kind=kind, reason=reason
        )

    @classmethod
    def concatenate(cls, parts: Sequence[RateSeries]) -> RateSeries:
        """Concatenate the rows of one or more series."""
        timed = [
            np.full(len(part), part.kind == "intervals") if part.timed is None else part.timed
            for part in parts
        ]
        return cls(
            start_s=np.concatenate([part.start_s for part in parts]),
            end_s=np.concatenate([part.end_s for part in parts]),
            rate_bpm=np.concatenate([part.rate_bpm for part in parts]),
            confidence=np.concatenate([part.confidence for part in parts]),
            kind=parts[0].kind,
            timed=np.concatenate(timed) if any(part.timed is not None for part in parts) else None,
        )
