"""The demo day's motion, from the simulator that the tracker is trained on."""

import itertools
from dataclasses import replace

import numpy as np
from scipy import signal

from ..dsp.cache import Cache
from ..model.array_types import Floats
from .routine import Routine
from .wearer.activities import Bout
from .wearer.body_motion import acceleration, body_motion, motion_artefact
from .wearer.random_signals import RATE_HZ, drift, to_samples

MOTION_RATE_HZ = 32
# Each part of the day is made by itself, so the sensor sits a little differently in each.
_PART_S = 600
# The values of the routine's gait from which the wearer walks and runs.
_GAIT_LIMITS = (0.12, 0.5)
_GAIT_ACTIVITIES = ("rest", "walk", "run")
# Shaking, on the simulator's scale, for a fidget and for a gait of 1.
_FIDGET_SHAKING, _GAIT_SHAKING = 1.2, 1.1
# From the simulator's scale to g, and to the height of a resting pulse.
_ACCELERATION_G, _ARTEFACT_HEIGHTS = 0.3, 0.45


class DayMotion:
    """Four rows at `MOTION_RATE_HZ`: three axes in g, and the artefact in the PPG."""

    def __init__(self, routine: Routine, seed: int) -> None:
        self._routine, self._seed = routine, seed
        self._parts = Cache(limit_bytes=8 << 20)

    def read(self, start: int, stop: int) -> Floats:
        length = _PART_S * MOTION_RATE_HZ
        first = start // length
        parts = [self._part(number) for number in range(first, (stop - 1) // length + 1)]
        return np.hstack(parts)[:, start - first * length : stop - first * length]

    def _part(self, number: int) -> Floats:
        return self._parts.get(number, lambda: self._simulate(number))

    def _simulate(self, number: int) -> Floats:
        random, length = np.random.default_rng([self._seed, 21, number]), _PART_S * RATE_HZ
        seconds = np.arange(number * _PART_S, (number + 1) * _PART_S)
        gait, fidget = (
            each.take(seconds, mode="clip") for each in (self._routine.gait, self._routine.fidget)
        )
        shaking = to_samples(_FIDGET_SHAKING * fidget + _GAIT_SHAKING * gait, length)
        motion = body_motion(random, _bouts(gait))
        motion = replace(motion, shaking=shaking * np.exp(0.4 * drift(random, length, 3)))
        axes_g = _ACCELERATION_G * acceleration(random, motion, same_limb=True)
        rows = np.vstack([axes_g, _ARTEFACT_HEIGHTS * motion_artefact(random, motion)])
        return np.asarray(signal.resample_poly(rows, MOTION_RATE_HZ, RATE_HZ, axis=1))


def _bouts(gait: Floats) -> list[Bout]:
    kinds = np.searchsorted(_GAIT_LIMITS, gait)
    edges = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(gait)]
    return [
        Bout(_GAIT_ACTIVITIES[kinds[start_s]], start_s, end_s, pace=0.5)
        for start_s, end_s in itertools.pairwise(edges)
    ]
