"""Breaths in a belt's, an impedance or a capnogram's wave."""

import numpy as np

from ..model.arrays import Floats, Integers
from .neighbours import local_quantile, nearest_value
from .picks import NO_PICKS, Picks
from .trace import Trace, gaussian

P = {"sd": 0.12, "a": 0.3, "mode": 0}


def find_breaths(trace: Trace, polarity: float = 1.0) -> Picks:
    smooth = trace.filtered(gaussian(P["sd"], trace.rate_hz))
    x = smooth.samples
    cell_s, cells = smooth.cells(2.0)
    high, low = (
        local_quantile(cell_s, e, 2, 4.5, s)
        for e, s in ((cells.max(axis=1), 1), (cells.min(axis=1), 0))
    )
    depth = local_quantile(cell_s, high - low, 15, 31.0)
    turns = np.flatnonzero(np.diff(x[1:] > x[:-1])) + 1
    least = P["a"] * nearest_value(cell_s, depth, smooth.time_s(turns), 10.003)
    turns = turns[_deep_turns(x[turns], np.nan_to_num(least, nan=np.inf))]
    crest = np.flatnonzero(x[turns[1:-1]] > x[turns[:-2]]) + 1
    if not len(crest):
        return NO_PICKS
    rise, fall = (
        _half_way(x, turns[crest - 1], turns[crest]),
        _half_way(x, turns[crest], turns[crest + 1]),
    )
    time_s = smooth.time_s([rise, (rise + fall) / 2, turns[crest]][P["mode"]])
    return Picks(time_s, np.ones(len(time_s), bool), np.ones(len(time_s), bool))


def _deep_turns(height: Floats, least: Floats) -> Integers:
    kept = np.arange(len(height))
    while len(kept) > 1:
        swing = np.abs(np.diff(height[kept]))
        beside = np.pad(swing, 1, constant_values=np.inf)
        small = (swing < least[kept[1:]]) & (swing < beside[:-2]) & (swing <= beside[2:])
        if not small.any():
            break
        kept = kept[~(np.r_[small, False] | np.r_[False, small])]
    return kept


def _half_way(x: Floats, starts: Integers, stops: Integers) -> Floats:
    found = np.empty(len(starts))
    for row, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        share = (x[start : stop + 1] - x[start]) / (x[stop] - x[start])
        after = int(np.argmax(share >= 0.5))
        found[row] = start + after - (share[after] - 0.5) / (share[after] - share[after - 1])
    return found
