"""What a detector finds in one trace."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Picks:
    """Rising times. A pick that is not `trusted` lies in noise; one not `real` is only noise."""

    time_s: Floats
    trusted: Mask
    real: Mask

    def rows(self, chosen: Mask) -> "Picks":
        return Picks(self.time_s[chosen], self.trusted[chosen], self.real[chosen])

    @staticmethod
    def joined(parts: Sequence["Picks"]) -> "Picks":
        columns = zip(*((p.time_s, p.trusted, p.real) for p in (NO_PICKS, *parts)), strict=True)
        return Picks(*map(np.concatenate, columns))


NO_PICKS = Picks(np.empty(0), np.empty(0, bool), np.empty(0, bool))
