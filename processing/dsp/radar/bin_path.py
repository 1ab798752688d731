"""The most likely series of range bins, given how much each moves like a person over time.

Costs are in seconds: a second in a bin that is far weaker than the best one costs 1.
"""

import numpy as np
from scipy import ndimage

from ...model.array_types import Floats, Integers, Mask

# Bins that differ by less than the first are almost equally good. At the second the cost is full.
_EQUAL_DB, _LOST_DB = 2.0, 10.0
_TIE_COST_PER_DB = 0.002
_MOVE_COST_S = 6.0
# The cost of a change that does not look like one person's move. It lets the path recover in a
# long recording, but not during a held breath, or while a second person is stronger for minutes.
_UNEXPLAINED_COST_S = 600.0
# A bin's level is its median over this long, so that someone who walks past does not count.
_LEVEL_S = 20.0
_ARRIVAL_S = 300.0
_MOVE_DB = 10.0
_NEAR_BEST_DB = 6.0
# One chest spreads over a few bins.
_SAME_BODY_BINS = 3
_RIVAL_SHARE = 0.3


def best_bins(score_db: Floats, hop_s: float) -> Integers:
    """The bin for each row of `score_db[hop, bin]`, by Viterbi's algorithm."""
    left, arrived, strong = _moves(score_db, hop_s)
    bins = np.arange(score_db.shape[1])
    cost_s = np.zeros(len(bins))
    came_from = np.empty(score_db.shape, np.min_scalar_type(len(bins)))
    for row, scores in enumerate(score_db):
        anywhere = np.full(len(bins), cost_s.argmin())
        emptied = np.full(len(bins), np.where(left[row], cost_s, np.inf).argmin())
        origins = np.array(
            [bins, (bins - 1).clip(0), (bins + 1).clip(0, bins[-1]), emptied, anywhere]
        )
        totals_s = cost_s[origins]
        totals_s[1:3] += np.where(strong[row], _MOVE_COST_S, np.inf)
        totals_s[3] += np.where(arrived[row] & left[row, emptied], _MOVE_COST_S, np.inf)
        totals_s[4] += _UNEXPLAINED_COST_S
        best = totals_s.argmin(axis=0)
        came_from[row] = origins[best, bins]
        cost_s = totals_s[best, bins] + hop_s * _cost_per_s(scores)
    path = np.full(len(score_db), cost_s.argmin())
    for row in range(len(path) - 1, 0, -1):
        path[row - 1] = came_from[row, path[row]]
    return path


def rival_bin(score_db: Floats, moves: Mask, path: Integers) -> int | None:
    """A bin apart from the path that often moves about as much like a person, if there is one."""
    own_db = score_db[np.arange(len(path)), path][:, None]
    apart = np.abs(np.arange(score_db.shape[1]) - path[:, None]) > _SAME_BODY_BINS
    share = np.mean(apart & moves & (score_db > own_db - _NEAR_BEST_DB), axis=0)
    often = share >= _RIVAL_SHARE
    return int(np.where(often, score_db.mean(axis=0), -np.inf).argmax()) if often.any() else None


def _cost_per_s(scores_db: Floats) -> Floats:
    """It has an upper limit, so that a brief event cannot outweigh a person, however strong."""
    below_db = np.minimum(scores_db.max() - scores_db, 3 * _LOST_DB)
    lost = ((below_db - _EQUAL_DB) / (_LOST_DB - _EQUAL_DB)).clip(0, 1)
    return np.asarray(lost + _TIE_COST_PER_DB * below_db)


def _moves(score_db: Floats, hop_s: float) -> tuple[Mask, Mask, Mask]:
    """Which bins have been left, have lately been entered, and are among the strongest.

    A person who moves far empties one bin and fills another. A held breath does only the first,
    and a second person who comes in only the second.
    """
    half, memory = max(round(_LEVEL_S / hop_s / 2), 1), round(_ARRIVAL_S / hop_s / 2)
    level_db = ndimage.median_filter(score_db, (2 * half + 1, 1), mode="mirror")
    after_db = level_db[np.minimum(np.arange(len(level_db)) + half, len(level_db) - 1)]
    lowest_db = ndimage.minimum_filter1d(level_db, 2 * memory + 1, 0, mode="nearest", origin=memory)
    return (
        after_db < np.maximum.accumulate(level_db) - _MOVE_DB,
        after_db > lowest_db + _MOVE_DB,
        after_db > after_db.max(axis=1, keepdims=True) - _NEAR_BEST_DB,
    )
