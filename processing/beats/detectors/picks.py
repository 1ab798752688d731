"""The beats that a detector finds in one trace (its picks), and which of them are trusted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats, Mask
from ..neighbours import local_quantile, nearest_value

# The quality of a pick is measured over this many neighbours to each side.
QUALITY_NEIGHBOURS = 5
_MAX_DISTANCE_TO_TRUSTED_S = 60.0


@dataclass(frozen=True, eq=False)
class BeatPicks:
    """Sorted beat times, with what is known about each.

    A pick that is not `trusted` lies in noise. It may still be `plausible`, or even `distinct`,
    which steady noise never is. An `odd` pick has another shape than the usual beat.
    """

    time_s: Floats
    trusted: Mask
    plausible: Mask
    distinct: Mask
    odd: Mask

    def select(self, chosen: Mask) -> "BeatPicks":
        return BeatPicks(*(column[chosen] for column in vars(self).values()))

    def are_listed(self) -> Mask:
        """Mark the trusted and the distinct picks, and plausible ones within a minute of one."""
        sure = self.trusted | self.distinct
        sure_s = self.time_s[sure]
        nearest_s = nearest_value(sure_s, sure_s, self.time_s, _MAX_DISTANCE_TO_TRUSTED_S)
        return sure | (self.plausible & ~np.isnan(nearest_s))

    @staticmethod
    def concatenate(parts: Sequence["BeatPicks"]) -> "BeatPicks":
        columns = zip(*(vars(part).values() for part in (NO_PICKS, *parts)), strict=True)
        return BeatPicks(*map(np.concatenate, columns))


NO_PICKS = BeatPicks(np.empty(0), *np.empty((4, 0), bool))


def assess_picks(time_s: Floats, accepted: Mask, plausible: Mask, reach_s: float) -> BeatPicks:
    """Return picks that are trusted where most of the picks around them are `accepted`.

    The majority is needed because noise can pass a detector's tests for a short time.
    """
    trusted = local_quantile(time_s, accepted.astype(float), QUALITY_NEIGHBOURS, reach_s) > 0
    return BeatPicks(time_s, trusted, plausible, distinct=trusted, odd=np.zeros(len(time_s), bool))


def interval_change(time_s: Floats) -> Floats:
    """Return `|log|` of the ratio of the intervals before and after each event; inf if unknown."""
    if len(time_s) < 4:
        return np.full(len(time_s), np.inf)
    return np.pad(np.abs(np.diff(np.log(np.diff(time_s)))), 1, constant_values=np.inf)
