"""What a detector finds in one trace, and how far it is believed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats, Mask
from ..neighbours import local_quantile, nearest_value

JUDGED_NEIGHBOURS = 5
_SUPPORT_S = 60.0


@dataclass(frozen=True, eq=False)
class BeatPicks:
    """Rising times. A pick that is not `trusted` lies in noise, but may still be `plausible`."""

    time_s: Floats
    trusted: Mask
    plausible: Mask

    def rows(self, chosen: Mask) -> "BeatPicks":
        return BeatPicks(self.time_s[chosen], self.trusted[chosen], self.plausible[chosen])

    def kept_s(self) -> Floats:
        """The trusted picks, and the plausible ones within a minute of any of those."""
        trusted_s = self.time_s[self.trusted]
        supported = ~np.isnan(nearest_value(trusted_s, trusted_s, self.time_s, _SUPPORT_S))
        return self.time_s[self.trusted | (self.plausible & supported)]

    @staticmethod
    def joined(parts: Sequence["BeatPicks"]) -> "BeatPicks":
        columns = zip(
            *((p.time_s, p.trusted, p.plausible) for p in (NO_PICKS, *parts)), strict=True
        )
        return BeatPicks(*map(np.concatenate, columns))


NO_PICKS = BeatPicks(np.empty(0), np.empty(0, bool), np.empty(0, bool))


def judged(time_s: Floats, convincing: Mask, plausible: Mask, reach_s: float) -> BeatPicks:
    """Trust a pick if most around it are convincing, which noise is only for a moment."""
    trusted = local_quantile(time_s, convincing.astype(float), JUDGED_NEIGHBOURS, reach_s) > 0
    return BeatPicks(time_s, trusted, plausible)


def unsteadiness(time_s: Floats) -> Floats:
    """`|log|` of the ratio of the intervals on either side of each event; infinite if unknown."""
    if len(time_s) < 4:
        return np.full(len(time_s), np.inf)
    return np.pad(np.abs(np.diff(np.log(np.diff(time_s)))), 1, constant_values=np.inf)
