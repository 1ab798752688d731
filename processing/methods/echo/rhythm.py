"""The rhythm of a stretch of echo: the chance of each interval in each frame, and of a heart."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...model.array_types import Floats
from ..networks import run_network
from .self_similarity import LAGS_PER_OCTAVE, LAGS_S, frame_levels, frame_times_s, similarity_maps
from .white_echo import WhiteEcho

# The SDs, in frames and lags, of the neighbourhood whose usual interval a frame should keep to.
_NEIGHBOURHOOD = (20, LAGS_PER_OCTAVE / 2)
_LEAST_WEIGHT = 0.02


@dataclass(frozen=True, kw_only=True, eq=False)
class Rhythm:
    """`chance` is frames × `LAGS_S`, and adds up to 1 in a frame. `heart` is a logit."""

    time_s: Floats
    chance: Floats
    heart: Floats

    @property
    def usual_interval_s(self) -> float:
        """The median of the likeliest intervals, in which sure frames count more."""
        weight = self.chance.max(axis=1) * special.expit(self.heart) + 1e-9
        counts = np.cumsum(np.bincount(self.chance.argmax(axis=1), weight))
        return float(LAGS_S[np.searchsorted(counts, counts[-1] / 2)])


def find_rhythm(echo: WhiteEcho, shortest_s: float, longest_s: float) -> Rhythm:
    maps, levels = similarity_maps(echo), frame_levels(echo)
    count = len(maps)
    # The network needs an even number of frames.
    frames = np.minimum(np.arange(count + count % 2), count - 1)
    by_lag, heart = run_network("echo/rhythm", maps=maps[frames], levels=levels[:, frames])
    allowed = (0.95 * shortest_s <= LAGS_S) & (1.05 * longest_s >= LAGS_S)
    return Rhythm(
        time_s=frame_times_s(count, echo.rate_hz),
        chance=_in_one_octave(special.softmax(np.where(allowed, by_lag[:count], -np.inf), axis=1)),
        heart=heart[:count],
    )


def _in_one_octave(chance: Floats) -> Floats:
    """Weaken a rival far from the usual interval, or the beats would jump between the two.

    A stronger weighting would also remove the short intervals of bigeminy.
    """
    usual = ndimage.gaussian_filter(chance, _NEIGHBOURHOOD, mode="constant")
    chance = chance * (usual / usual.max(axis=1, keepdims=True) + _LEAST_WEIGHT)
    return np.asarray(chance / chance.sum(axis=1, keepdims=True))
