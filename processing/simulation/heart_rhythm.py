"""Simulated beat times, and the smooth random waves that make them irregular."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.array_types import Floats, Mask

# A prime, so that waves of different periods never repeat together.
_LATTICE_LENGTH = 65521
_BREATH_S = 4.2
_PREMATURITY = 0.3


class HeartRhythm(NamedTuple):
    """Rising beat times, and which of them are premature ventricular beats."""

    time_s: Floats
    ectopic: Mask


def random_wave(time_s: Floats, scale_s: float, *seed: int) -> Floats:
    """A smooth random wave of mean 0 and SD about 1 that takes a new value every `scale_s`.

    It depends only on time and seed, so blocks made apart join without a seam.
    """
    lattice = _lattice(seed)
    whole = np.floor(time_s / scale_s)
    share = time_s / scale_s - whole
    index = whole.astype(np.intp) % _LATTICE_LENGTH
    low, high = lattice[index], lattice.take(index + 1, mode="wrap")
    return np.asarray(low + (high - low) * share * share * (3 - 2 * share))


@lru_cache(maxsize=32)
def _lattice(seed: tuple[int, ...]) -> Floats:
    # Bounded values, unlike normal ones, cannot produce an absurd moment in ten days.
    return np.random.default_rng(seed).uniform(-2, 2, _LATTICE_LENGTH)


def breathing_wave(time_s: Floats, seed: int = 0) -> Floats:
    """The breathing that `simulated_rhythm` follows: from -1 to 1, 11 to 18 breaths a minute."""
    return np.sin(2 * np.pi * (time_s / _BREATH_S + 0.3 * random_wave(time_s, 30.0, seed, 1)))


def simulated_rhythm(
    duration_s: float,
    rate_bpm: float | Callable[[Floats], Floats] = 70.0,
    *,
    variability: float = 1.0,
    ectopic_share: float = 0.0,
    seed: int = 0,
) -> HeartRhythm:
    """Beats from 0 to `duration_s` around a mean rate, constant or a function of time.

    The intervals vary with breathing, with waves of about 10 s and with slower ones. At
    `variability` 1 (use 0 to 2) their SD is about 45 ms at 60 bpm; it shrinks as the rate rises.
    An ectopic beat comes early and is followed by a full compensatory pause.
    """
    grid_s = np.arange(-4.0, duration_s + 5)
    mean_bpm = rate_bpm(grid_s) if callable(rate_bpm) else np.full(len(grid_s), float(rate_bpm))
    depth = variability * np.minimum(60 / mean_bpm, 1) ** 1.5
    waves = 0.025 * random_wave(grid_s, 4.0, seed, 2) + 0.025 * random_wave(grid_s, 35.0, seed, 3)
    beats_per_s = mean_bpm / 60 * (1 + depth * waves)
    count = np.cumsum(beats_per_s) - beats_per_s / 2
    time_s = np.interp(np.arange(np.ceil(count[0]), count[-1]), count, grid_s)
    random = np.random.default_rng([seed, 4])
    # Breathing is too quick for the 1 s grid, so it moves the finished beats instead.
    shift_s = 0.025 * breathing_wave(time_s, seed) + random.normal(0, 0.004, len(time_s))
    time_s += np.interp(time_s, grid_s, depth) * shift_s
    time_s = time_s[(time_s >= 0) & (time_s < duration_s)]
    return _with_ectopics(time_s, random.random(len(time_s)) < ectopic_share)


def _with_ectopics(time_s: Floats, ectopic: Mask) -> HeartRhythm:
    ectopic[:1] = False
    ectopic[1:] &= ~ectopic[:-1]
    early = np.flatnonzero(ectopic)
    interval_s = time_s[early] - time_s[early - 1]
    # The ventricles cannot beat again within about 0.3 s.
    time_s[early] -= np.clip(interval_s - 0.3, 0, _PREMATURITY * interval_s)
    return HeartRhythm(time_s, ectopic)
