"""Breaths in a belt's, an impedance or a capnogram's wave.

Like the counting method of Schäfer and Kratky (2008), it discards the smallest swings between
neighbouring extremes until only breaths are left, and so needs no baseline.
"""

import numpy as np

from ...model.array_types import Floats, Integers
from ..neighbours import local_quantile, nearest_value
from .picks import JUDGED_NEIGHBOURS, NO_PICKS, BeatPicks, judged, unsteadiness
from .working_trace import WorkingTrace, gaussian

_SMOOTHING_SD_S = 0.14
# As a share of the usual depth. Heartbeats ripple a capnogram by up to about a third.
_SMALLEST_SWING = 0.35
_JUDGED_REACH_S = 60.003


def find_breaths(trace: WorkingTrace) -> BeatPicks:
    """The middle of each crest, taken at half its height because a capnogram's top is flat."""
    smooth = trace.filtered(gaussian(_SMOOTHING_SD_S, trace.rate_hz))
    x, turns = smooth.samples, _turns(smooth)
    crest = np.flatnonzero(x[turns[1:-1]] > np.maximum(x[turns[:-2]], x[turns[2:]])) + 1
    crest = crest[~smooth.missing[turns[crest]]]
    if not len(crest):
        return NO_PICKS
    start, top, end = turns[crest - 1], turns[crest], turns[crest + 1]
    time_s = smooth.time_s((_half_way(x, start, top) + _half_way(x, top, end)) / 2)
    summed = np.cumsum(np.abs(trace.samples - x) * ~trace.missing)
    roughness = (summed[end] - summed[start]) / (end - start) / (x[top] - x[start])
    rough, unsteady = (
        local_quantile(time_s, values, JUDGED_NEIGHBOURS, _JUDGED_REACH_S)
        for values in (roughness, unsteadiness(time_s))
    )
    convincing = ((rough < 0.25) & (unsteady < 0.1)) | ((rough < 0.06) & (unsteady < 0.3))
    return judged(time_s, convincing, rough < 0.25, _JUDGED_REACH_S)


def _turns(smooth: WorkingTrace) -> Integers:
    """Troughs and crests in turn, with a breath's depth between neighbours."""
    x = smooth.samples
    cell_s, cells = smooth.cells(2.0)
    high = local_quantile(cell_s, cells.max(axis=1), 2, 4.5, share=1)
    low = local_quantile(cell_s, cells.min(axis=1), 2, 4.5, share=0)
    depth = local_quantile(cell_s, high - low, 15, 31.0)
    turns = np.flatnonzero(np.diff(x[1:] > x[:-1])) + 1
    least = _SMALLEST_SWING * nearest_value(cell_s, depth, smooth.time_s(turns), 30.003)
    while len(turns) > 1:
        swing = np.abs(np.diff(x[turns]))
        beside = np.pad(swing, 1, constant_values=np.inf)
        small = ~(swing > least[1:]) & (swing < beside[:-2]) & (swing <= beside[2:])
        if not small.any():
            break
        kept = ~(np.r_[small, False] | np.r_[False, small])
        turns, least = turns[kept], least[kept]
    return turns


def _half_way(x: Floats, starts: Integers, stops: Integers) -> Floats:
    """Where the wave crosses half way from each start to its stop, found by bisection."""
    half, rising = (x[starts] + x[stops]) / 2, x[stops] > x[starts]
    while np.any(stops - starts > 1):
        middles = (starts + stops) // 2
        past = (x[middles] > half) == rising
        starts, stops = np.where(past, starts, middles), np.where(past, middles, stops)
    step = x[stops] - x[starts]
    share = np.divide(half - x[starts], step, out=np.zeros(len(step)), where=step != 0)
    return np.asarray(starts + share)
