"""Estimating sleep, as a long time with little movement and a low heart rate.

That is also what lying still looks like. The time of day is never used.
"""

import numpy as np

from ..dsp.gaps import runs
from ..model.array_types import Floats, Mask
from .epochs import EPOCH_S, total_s
from .state_path import cheapest_path

# Only in a recording this long is the person's low heart rate likely to be that of sleep.
WHOLE_DAY_S = 18 * 3600.0
# People sit still for an hour, but hardly for three. If the rate is known to be that of sleep, one
# sleep cycle is enough.
STILL_BOUT_S, _LOW_RATE_BOUT_S = 3 * 3600.0, 1.5 * 3600.0
# In sleep the rate is at most this share of its median at other times.
_NIGHT_DIP = 0.9
_LOW_EFFORT = 0.1
# The chance that an epoch shows each sign, awake and asleep.
_MOVING_CHANCES, _RAISED_RATE_CHANCES = (0.3, 0.04), (0.7, 0.15)
# Costs are negative log probabilities. An epoch that shows nothing counts slightly against sleep,
# so that a long gap is not bridged.
_CHANGE_COST, _BLIND_COST = 40.0, 0.3


def covers_whole_day(rate_bpm: Floats) -> bool:
    return total_s(np.isfinite(rate_bpm)) >= WHOLE_DAY_S


def sleep_epochs(moving: Mask, motion_known: Mask, rate_bpm: Floats, effort: Floats) -> Mask:
    rate_known = np.isfinite(rate_bpm)
    # A low rate is no sign of sleep in someone who keeps moving, nor is stillness at a raised rate.
    # So each sign has to show sleep by itself, wherever it is known.
    still = _suggests_sleep(moving, motion_known, _MOVING_CHANCES)
    slow = _suggests_sleep(effort > _LOW_EFFORT, rate_known, _RAISED_RATE_CHANCES)
    calm = (still | slow) & (still | ~motion_known) & (slow | ~rate_known)
    awake_bpm = rate_bpm[rate_known & ~calm]
    has_waking_level = covers_whole_day(rate_bpm) and len(awake_bpm) > 0
    sleeping_bpm = _NIGHT_DIP * np.median(awake_bpm) if has_waking_level else 0.0
    asleep = np.zeros(len(calm), bool)
    for start, stop in zip(*runs(calm), strict=True):
        bout = slice(start, stop)
        low = rate_bpm[bout] <= sleeping_bpm
        dips = low.mean() > 0.5 and EPOCH_S * len(low) >= _LOW_RATE_BOUT_S
        asleep[bout] = dips or total_s(motion_known[bout]) >= STILL_BOUT_S
    return asleep


def _suggests_sleep(sign: Mask, known: Mask, chances: tuple[float, float]) -> Mask:
    """Follow a hidden Markov model of waking and sleep, given one sign of waking."""
    costs = -np.log(np.where(sign[:, None], chances, 1 - np.array(chances)))
    costs[~known] = 0, _BLIND_COST
    return np.asarray(cheapest_path(costs, _CHANGE_COST) == 1)
