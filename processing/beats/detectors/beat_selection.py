"""Choosing beats among candidates, by their own evidence and by the rhythm around them."""

import math
from typing import NamedTuple

import numpy as np

from ...model.array_types import Floats, Integers, Mask
from ..neighbours import local_quantile, nearest_value, strongest

# The best candidate this far to either side is taken outright, which bounds each search.
_ANCHOR_REACH_S = 1.503
_RHYTHM_BEATS = 6
_RHYTHM_REACH_S = 6.003
# Past this ratio to the usual interval a pause costs no more, so nothing is invented to fill it.
_DEAREST = math.log(2.5)
_MOST_SKIPPED = 12


def best_sequence(
    time_s: Floats, evidence: Floats, likely: Mask, weight: Floats, refractory_s: float
) -> Mask:
    """The candidates with most evidence, less `weight * |log(interval / usual)|` an interval.

    This is the dynamic programme of Ellis (2007) for musical beats, with a usual interval that
    follows the heart: it comes from the `likely` candidates, then from a first answer. The search
    runs between anchors, on all such stretches at once, so that numpy takes a dozen steps in
    place of one for each candidate.
    """
    anchor = strongest(time_s, evidence, _ANCHOR_REACH_S) & (evidence > 0)
    # A silence parts two searches as an anchor does.
    opens = np.diff(time_s, prepend=-np.inf) > 2 * _ANCHOR_REACH_S
    index = np.arange(len(time_s))
    origin = np.maximum.accumulate(np.where(opens | np.roll(anchor, 1), index, 0))
    steps = _steps(time_s, origin, origin - ~opens[origin], refractory_s)
    chosen = likely
    for _ in range(2):
        log_usual = np.log(_usual_interval_s(time_s[chosen], time_s))
        total, previous = _best_paths(steps, evidence, anchor, log_usual, weight)
        tails = _best_of_tails(origin, opens, anchor, total)
        chosen = _traced(np.concatenate([index[anchor], tails]), previous)
    return chosen


class _Step(NamedTuple):
    """Candidates equally far into their stretches. A column lists those that may precede one."""

    rows: Integers
    before: Integers
    log_interval: Floats
    barred: Floats


def _steps(
    time_s: Floats, origin: Integers, earliest: Integers, refractory_s: float
) -> list[_Step]:
    depth = np.arange(len(time_s)) - origin
    steps = []
    for step in range(depth.max(initial=-1) + 1):
        rows = np.flatnonzero(depth == step)
        back = np.arange(1, min(step + 1, _MOST_SKIPPED) + 1)[:, None]
        before = np.maximum(rows - back, earliest[rows])
        interval_s = time_s[rows] - time_s[before]
        barred = np.where(interval_s < refractory_s, np.inf, 0)
        steps.append(_Step(rows, before, np.log(np.maximum(interval_s, refractory_s)), barred))
    return steps


def _best_paths(
    steps: list[_Step], evidence: Floats, anchor: Mask, log_usual: Floats, weight: Floats
) -> tuple[Floats, Integers]:
    """For each candidate, the worth of the best path that ends on it, and that path's last beat."""
    weight = np.where(np.isnan(log_usual), 0, weight)
    log_usual = np.nan_to_num(log_usual)
    unlinked = -weight * _DEAREST - 1e-6
    total, previous = np.zeros(len(evidence)), np.full(len(evidence), -1)
    for rows, before, log_interval, barred in steps:
        cost = weight[rows] * np.abs(np.minimum(log_interval - log_usual[rows], _DEAREST))
        options = total[before] - cost - barred
        best = options.argmax(axis=0), np.arange(len(rows))
        value, alone = options[best], unlinked[rows]
        previous[rows] = np.where(value > alone, before[best], -1)
        total[rows] = np.where(anchor[rows], 0, np.maximum(value, alone) + evidence[rows])
    return total, previous


def _usual_interval_s(beats_s: Floats, at_s: Floats) -> Floats:
    """The median interval around each of `at_s`; NaN where there are no beats."""
    interval_s = np.diff(beats_s)
    short = interval_s < _RHYTHM_REACH_S / 2
    middle_s = (beats_s[:-1] + interval_s / 2)[short]
    usual_s = local_quantile(middle_s, interval_s[short], _RHYTHM_BEATS, _RHYTHM_REACH_S)
    return nearest_value(middle_s, usual_s, at_s, _RHYTHM_REACH_S / 2)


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
