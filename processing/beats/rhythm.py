"""Choosing beats among candidates, by their own evidence and by the rhythm around them."""

import numpy as np

from ..model.arrays import Floats, Integers, Mask
from .neighbours import local_quantile, nearest_value

# The best candidate this far to either side is taken outright, which bounds each search.
_ANCHOR_REACH_S = 1.503
_RHYTHM_BEATS = 6
_RHYTHM_REACH_S = 6.003
# Past this ratio to the usual interval a pause costs no more, so nothing is invented to fill it.
_LONGEST_RATIO = 2.5
_MOST_SKIPPED = 12


def usual_interval_s(beats_s: Floats, at_s: Floats) -> Floats:
    """The median interval around each of `at_s`; NaN where there are no beats."""
    interval_s = np.diff(beats_s)
    short = interval_s < _RHYTHM_REACH_S / 2
    middle_s = (beats_s[:-1] + interval_s / 2)[short]
    usual_s = local_quantile(middle_s, interval_s[short], _RHYTHM_BEATS, _RHYTHM_REACH_S)
    return nearest_value(middle_s, usual_s, at_s, _RHYTHM_REACH_S / 2)


def strongest(time_s: Floats, strength: Floats, reach_s: float) -> Mask:
    """Which events have no stronger one within `reach_s`."""
    best = np.ones(len(time_s), bool)
    for shift in range(1, len(time_s)):
        far = time_s[shift:] - time_s[:-shift] > reach_s
        if far.all():
            break
        best[shift:] &= far | (strength[shift:] > strength[:-shift])
        best[:-shift] &= far | (strength[:-shift] >= strength[shift:])
    return best


def best_sequence(
    time_s: Floats, evidence: Floats, usual_s: Floats, weight: Floats, refractory_s: float
) -> Mask:
    """The candidates with most evidence, less `weight * |log(interval / usual)|` an interval.

    This is the dynamic programme of Ellis (2007) for musical beats. Here it runs between
    anchors, on all such stretches at once, so that numpy takes a few dozen steps in place of one
    for each candidate.
    """
    anchor = strongest(time_s, evidence, _ANCHOR_REACH_S) & (evidence > 0)
    # A silence parts two searches as an anchor does.
    opens = np.diff(time_s, prepend=-np.inf) > 2 * _ANCHOR_REACH_S
    index = np.arange(len(time_s))
    origin = np.maximum.accumulate(np.where(opens | np.roll(anchor, 1), index, 0))
    depth = index - origin
    before = index[:, None] - np.arange(1, _MOST_SKIPPED + 1)
    allowed = before >= (origin - ~opens[origin])[:, None]
    before = np.maximum(before, 0)
    interval_s = time_s[:, None] - time_s[before]
    allowed &= interval_s >= refractory_s
    ratio = np.clip(interval_s / usual_s[:, None], 1e-3, _LONGEST_RATIO)
    gain = np.where(allowed, -weight[:, None] * np.nan_to_num(np.abs(np.log(ratio))), -np.inf)
    total, previous = np.zeros(len(index)), np.full(len(index), -1)
    fresh = -weight * np.log(_LONGEST_RATIO) - 1e-6
    for step in range(depth.max(initial=-1) + 1):
        rows = np.flatnonzero(depth == step)
        options = gain[rows] + total[before[rows]]
        best = options.argmax(axis=1)
        value = options[np.arange(len(rows)), best]
        linked = value > fresh[rows]
        previous[rows] = np.where(linked, before[rows, best], -1)
        total[rows] = np.where(anchor[rows], 0, np.maximum(value, fresh[rows]) + evidence[rows])
    return _traced(np.r_[index[anchor], _best_of_tails(origin, opens, anchor, total)], previous)


def _best_of_tails(origin: Integers, opens: Mask, anchor: Mask, total: Floats) -> Integers:
    """Where the best path ends in each stretch that a silence closes in place of an anchor."""
    lasts = np.flatnonzero(np.roll(opens, -1) & ~anchor)
    ends = np.array([origin[i] + total[origin[i] : i + 1].argmax() for i in lasts], np.intp)
    return np.asarray(ends[total[ends] > 0])


def _traced(ends: Integers, previous: Integers) -> Mask:
    chosen = np.zeros(len(previous), bool)
    while len(ends):
        chosen[ends] = True
        ends = previous[ends]
        ends = ends[(ends >= 0) & ~chosen[ends]]
    return chosen
