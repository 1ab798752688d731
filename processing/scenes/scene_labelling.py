"""From the signs in each epoch to a few labelled scenes."""

from itertools import pairwise

import numpy as np

from ..model.array_types import Floats, Integers, Mask
from ..model.time.scenes import Scene
from ..model.time.suggested_labels import SuggestedLabel
from .activity_signs import MotionSigns, RateSigns, motion_signs, rate_signs
from .epochs import EPOCH_S, Epochs, share_around
from .heart_epochs import HeartEpochs
from .motion_epochs import MotionEpochs
from .sleep_estimate import sleep_epochs
from .state_path import cheapest_path

_LABELS = tuple(SuggestedLabel)
_SLEEP, _REST, _WALKING, _EXERCISE, _OFF, _UNMARKED = range(len(_LABELS) + 1)

_EXERCISE_EFFORT = 0.45
# The highest effort and rate that count as rest: if the body is seen to rest, and if it is unseen.
_SEEN_REST, _UNSEEN_REST = (0.35, 110.0), (0.25, 100.0)
_OFF_REACH_S, _OFF_SHARE = 60.0, 0.8
_DISTURBED_REACH_S, _DISTURBED_SHARE = 30.0, 0.7
# Without a pulse sensor, only this tells a sensor on a table from a sleeper, who turns sooner.
_LONGEST_STILLNESS_S = 2 * 3600.0
# A change of scene costs as much as this many wrong epochs, so a scene needs twice as many. The
# cost is raised until the scenes are few enough to review.
_CHANGE_COST, _CHANGE_COST_STEP = 1.75, 1.5
_MOST_SCENES_A_DAY = 60
_NEAR_MISS_COST = 0.5


def label_scenes(
    epochs: Epochs, motion: MotionEpochs | None, heart: HeartEpochs | None
) -> list[Scene]:
    """Return scenes in order and without overlap. Time that cannot be judged has none."""
    votes = _votes(epochs, motion, heart)
    costs = _disagreement_costs()[votes]
    most = _MOST_SCENES_A_DAY * max(epochs.span.duration_s / 86400, 1)
    change_cost = _CHANGE_COST
    while len(scenes := _scenes(epochs, cheapest_path(costs, change_cost))) > most:
        change_cost *= _CHANGE_COST_STEP
    return scenes


def _disagreement_costs() -> Floats:
    """The cost of giving an epoch of each label (rows) to a scene of each label (columns).

    The kinds of activity are near each other. Otherwise a bout whose epochs are divided among them
    would be lost in the rest around it.
    """
    costs, active = np.ones((_UNMARKED + 1, _UNMARKED + 1)), [_WALKING, _EXERCISE, _UNMARKED]
    costs[np.ix_(active, active)] = _NEAR_MISS_COST
    np.fill_diagonal(costs, 0)
    return costs


def _votes(epochs: Epochs, motion: MotionEpochs | None, given: HeartEpochs | None) -> Integers:
    """Label each epoch by itself."""
    heart = given or HeartEpochs.unknown(epochs)
    rate_known = np.isfinite(heart.rate_bpm)
    motion = motion or MotionEpochs(*np.full((5, len(epochs)), np.nan))
    body = motion_signs(motion, rate_known & ~heart.pulseless)
    rate = rate_signs(heart.rate_bpm)
    votes = np.where(body.known, _by_motion(body, rate, heart), _by_heart(rate, heart))
    off = heart.dead | _lasting(heart.pulseless & body.motionless)
    if given is None:
        off = _never_moving(body)
    moving, seen = body.moving, body.known
    if heart.disturbed is not None:
        moving = np.where(seen, moving, heart.disturbed)
        seen = seen | (rate_known & ~heart.dead)
    asleep = sleep_epochs(moving, seen & ~off, heart.rate_bpm, rate.effort)
    votes[asleep & (seen | rate_known) & np.isin(votes, (_REST, _UNMARKED))] = _SLEEP
    votes[off] = _OFF
    return votes


def _by_motion(body: MotionSigns, rate: RateSigns, heart: HeartEpochs) -> Integers:
    # The rate stays high for a while after exercise, and then it is falling.
    working = (rate.effort >= _EXERCISE_EFFORT) & ~rate.falling
    raised = (rate.effort > _SEEN_REST[0]) | (heart.rate_bpm > _SEEN_REST[1])
    return np.select(
        [body.running, working & body.moving, body.gait, body.busy | (raised & ~rate.falling)],
        [_EXERCISE, _EXERCISE, _WALKING, _UNMARKED],
        _REST,
    )


def _by_heart(rate: RateSigns, heart: HeartEpochs) -> Integers:
    """A walk raises the rate no more than a speech does, so it is never suggested."""
    resting = (rate.effort <= _UNSEEN_REST[0]) & (heart.rate_bpm <= _UNSEEN_REST[1])
    if heart.disturbed is not None:
        resting &= share_around(heart.disturbed, _DISTURBED_REACH_S) < _DISTURBED_SHARE
    working = (rate.effort >= _EXERCISE_EFFORT) & ~rate.falling
    return np.select([working, resting], [_EXERCISE, _REST], _UNMARKED)


def _lasting(sign: Mask) -> Mask:
    """Keep a sign only where it fills most of two minutes."""
    core = share_around(sign, _OFF_REACH_S) >= _OFF_SHARE
    return sign & (share_around(core, _OFF_REACH_S) > 0)


def _never_moving(body: MotionSigns) -> Mask:
    reach_s = _LONGEST_STILLNESS_S / 2
    core = share_around(body.still, reach_s) == 1
    edge = round(reach_s / EPOCH_S)
    core[:edge] = core[-edge:] = False
    return share_around(core, reach_s) > 0


def _scenes(epochs: Epochs, states: Integers) -> list[Scene]:
    changes = [0, *(np.flatnonzero(np.diff(states)) + 1).tolist(), len(states)]
    edges_s = epochs.edges_s.tolist()
    return [
        Scene(edges_s[start], edges_s[stop], _LABELS[states[start]].value)
        for start, stop in pairwise(changes)
        if states[start] != _UNMARKED
    ]
