"""Choosing beats among candidates, by the evidence for each and the regularity of the rhythm."""

import math
from typing import NamedTuple

import numpy as np

from ...model.array_types import Floats, Integers, Mask
from ..neighbours import is_strongest, local_quantile, nearest_value

# A candidate with positive evidence that is the best within this time to either side is fixed as a
# beat. The fixed beats split the search into short segments.
_FIXED_BEAT_REACH_S = 1.503
# The usual interval is the median of up to this many intervals to each side, within this time.
_RHYTHM_BEATS = 6
_RHYTHM_REACH_S = 6.003
# The penalty of a long interval stops growing at this log ratio to the usual interval, so that no
# false beats are chosen to fill a pause.
_MAX_LOG_RATIO = math.log(2.5)
# A beat's predecessor is searched among this many earlier candidates.
_MAX_LOOKBACK = 12


def best_sequence(
    time_s: Floats,
    evidence: Floats,
    likely: Mask,
    weight: Floats,
    limits_s: tuple[float, float],
    expected_s: Floats | None = None,
) -> Mask:
    """Mark the sequence of candidates with the highest total evidence minus penalties.

    Each interval has the penalty `weight * |log(interval / usual)|`. This is the dynamic programme
    of Ellis (2007) for musical beats, except that the usual interval follows the heart rate. It is
    estimated from the `likely` candidates in a first pass, and from the result of that pass in a
    second. All segments between fixed beats are searched at once, so that numpy needs about a dozen
    steps instead of one for each candidate.

    `limits_s` are the shortest possible interval, and the longest usual one. `expected_s` replaces
    the usual interval at the candidates where it is not NaN.
    """
    refractory_s, longest_s = limits_s
    fixed = is_strongest(time_s, evidence, _FIXED_BEAT_REACH_S) & (evidence > 0)
    # A long gap without candidates starts a new segment, as a fixed beat does.
    after_gap = np.diff(time_s, prepend=-np.inf) > 2 * _FIXED_BEAT_REACH_S
    index = np.arange(len(time_s))
    segment_start = np.maximum.accumulate(np.where(after_gap | np.roll(fixed, 1), index, 0))
    steps = _search_steps(
        time_s, segment_start, segment_start - ~after_gap[segment_start], refractory_s
    )
    chosen = likely
    for _ in range(2):
        usual_s = _usual_interval_s(time_s[chosen], time_s)
        if expected_s is not None:
            usual_s = np.where(np.isnan(expected_s), usual_s, expected_s)
        log_usual = np.log(np.minimum(usual_s, longest_s))
        total, previous = _best_paths(steps, evidence, fixed, log_usual, weight)
        open_ends = _open_segment_ends(segment_start, after_gap, fixed, total)
        chosen = _backtrack(np.concatenate([index[fixed], open_ends]), previous)
    return chosen


def strongest_rival(size: Floats, chosen: Mask) -> Floats:
    """For each chosen candidate, the largest one left out before the next, relative to itself."""
    if not chosen.any():
        return np.empty(0)
    left_out = np.where(chosen, 0, size)
    return np.asarray(np.maximum.reduceat(left_out, np.flatnonzero(chosen)) / size[chosen])


class _SearchStep(NamedTuple):
    """The candidates that have the same position in their segments, listed in `rows`.

    The other arrays have a column for each of them, and a row for each possible predecessor.
    `refractory_penalty` is infinite where the interval is too short, and 0 elsewhere.
    """

    rows: Integers
    predecessors: Integers
    log_interval: Floats
    refractory_penalty: Floats


def _search_steps(
    time_s: Floats, segment_start: Integers, earliest: Integers, refractory_s: float
) -> list[_SearchStep]:
    """Group the candidates by their position in their segment.

    For each candidate, `segment_start` is the first candidate of its segment, and `earliest` is the
    first that may precede it.
    """
    position = np.arange(len(time_s)) - segment_start
    steps = []
    for step in range(position.max(initial=-1) + 1):
        rows = np.flatnonzero(position == step)
        back = np.arange(1, min(step + 1, _MAX_LOOKBACK) + 1)[:, None]
        predecessors = np.maximum(rows - back, earliest[rows])
        interval_s = time_s[rows] - time_s[predecessors]
        refractory_penalty = np.where(interval_s < refractory_s, np.inf, 0)
        steps.append(
            _SearchStep(
                rows, predecessors, np.log(np.maximum(interval_s, refractory_s)), refractory_penalty
            )
        )
    return steps


def _best_paths(
    steps: list[_SearchStep], evidence: Floats, fixed: Mask, log_usual: Floats, weight: Floats
) -> tuple[Floats, Integers]:
    """Return the score of the best path that ends on each candidate, and its predecessor there.

    The score restarts from 0 at a fixed beat. A candidate without a predecessor has -1.
    """
    weight = np.where(np.isnan(log_usual), 0, weight)
    log_usual = np.nan_to_num(log_usual)
    restart_score = -weight * _MAX_LOG_RATIO - 1e-6
    total, previous = np.zeros(len(evidence)), np.full(len(evidence), -1)
    for rows, predecessors, log_interval, refractory_penalty in steps:
        penalty = weight[rows] * np.abs(np.minimum(log_interval - log_usual[rows], _MAX_LOG_RATIO))
        options = total[predecessors] - penalty - refractory_penalty
        best = options.argmax(axis=0), np.arange(len(rows))
        value, restart = options[best], restart_score[rows]
        previous[rows] = np.where(value > restart, predecessors[best], -1)
        total[rows] = np.where(fixed[rows], 0, np.maximum(value, restart) + evidence[rows])
    return total, previous


def _usual_interval_s(beats_s: Floats, at_s: Floats) -> Floats:
    """Return the median interval around each of `at_s`; NaN where there are no beats."""
    interval_s = np.diff(beats_s)
    short = interval_s < _RHYTHM_REACH_S / 2
    middle_s = (beats_s[:-1] + interval_s / 2)[short]
    usual_s = local_quantile(middle_s, interval_s[short], _RHYTHM_BEATS, _RHYTHM_REACH_S)
    return nearest_value(middle_s, usual_s, at_s, _RHYTHM_REACH_S / 2)


def _open_segment_ends(
    segment_start: Integers, after_gap: Mask, fixed: Mask, total: Floats
) -> Integers:
    """Return the end of the best path in each segment that does not end on a fixed beat."""
    lasts = np.flatnonzero(np.roll(after_gap, -1) & ~fixed)
    ends = np.array(
        [segment_start[i] + total[segment_start[i] : i + 1].argmax() for i in lasts], np.intp
    )
    return np.asarray(ends[total[ends] > 0])


def _backtrack(ends: Integers, previous: Integers) -> Mask:
    """Mark the candidates on the paths that lead to `ends`."""
    chosen = np.zeros(len(previous), bool)
    while len(ends):
        chosen[ends] = True
        ends = previous[ends]
        ends = ends[(ends >= 0) & ~chosen[ends]]
    return chosen
