"""Simulated beat times, and the smooth random waves that make them irregular."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..model.array_types import Floats, Mask

# The number of random values after which a wave repeats. It is a prime, so that waves of different
# periods do not repeat together.
_LATTICE_LENGTH = 65521
_BREATH_PERIOD_S = 4.2
# An ectopic beat comes early by this fraction of its interval.
_PREMATURITY = 0.3
# The ventricles cannot beat again within about this time.
_REFRACTORY_S = 0.3


class HeartRhythm(NamedTuple):
    """Sorted beat times, and which of them are premature ventricular beats."""

    time_s: Floats
    ectopic: Mask


def random_wave(time_s: Floats, scale_s: float, *seed: int) -> Floats:
    """Return a smooth random wave of mean 0 and SD about 1, with a new value every `scale_s`.

    It depends only on time and seed, so blocks that are generated separately join continuously.
    """
    lattice = _lattice(seed)
    whole = np.floor(time_s / scale_s)
    fraction = time_s / scale_s - whole
    index = whole.astype(np.intp) % _LATTICE_LENGTH
    low, high = lattice[index], lattice.take(index + 1, mode="wrap")
    return np.asarray(low + (high - low) * fraction * fraction * (3 - 2 * fraction))


@lru_cache(maxsize=32)
def _lattice(seed: tuple[int, ...]) -> Floats:
    # Uniform values are bounded. Normal ones would give an unrealistic extreme somewhere in ten
    # days.
    return np.random.default_rng(seed).uniform(-2, 2, _LATTICE_LENGTH)


def breathing_wave(time_s: Floats, seed: int = 0) -> Floats:
    """Return the breathing that `simulated_rhythm` uses: -1 to 1, at 11 to 18 breaths a minute."""
    return np.sin(
        2 * np.pi * (time_s / _BREATH_PERIOD_S + 0.3 * random_wave(time_s, 30.0, seed, 1))
    )


def simulated_rhythm(
    duration_s: float,
    rate_bpm: float | Callable[[Floats], Floats] = 70.0,
    *,
    variability: float = 1.0,
    ectopic_share: float = 0.0,
    seed: int = 0,
) -> HeartRhythm:
    """Simulate beats from 0 to `duration_s` around a mean rate, constant or a function of time.

    The intervals vary with breathing, with waves of about 10 s and with slower ones. At
    `variability` 1 (use 0 to 2) their SD is about 45 ms at 60 bpm; it shrinks as the rate rises.
    The fraction `ectopic_share` of the beats come early, each followed by a full compensatory
    pause.
    """
    grid_s = np.arange(-4.0, duration_s + 5)
    mean_bpm = rate_bpm(grid_s) if callable(rate_bpm) else np.full(len(grid_s), float(rate_bpm))
    depth = variability * np.minimum(60 / mean_bpm, 1) ** 1.5
    waves = 0.025 * random_wave(grid_s, 4.0, seed, 2) + 0.025 * random_wave(grid_s, 35.0, seed, 3)
    beats_per_s = mean_bpm / 60 * (1 + depth * waves)
    cumulative_beats = np.cumsum(beats_per_s) - beats_per_s / 2
    time_s = np.interp(
        np.arange(np.ceil(cumulative_beats[0]), cumulative_beats[-1]), cumulative_beats, grid_s
    )
    random = np.random.default_rng([seed, 4])
    # Breathing is too fast for the 1 s grid, so it shifts the beat times directly, by up to 25 ms
    # at depth 1. Random jitter with an SD of 4 ms is added.
    shift_s = 0.025 * breathing_wave(time_s, seed) + random.normal(0, 0.004, len(time_s))
    time_s += np.interp(time_s, grid_s, depth) * shift_s
    time_s = time_s[(time_s >= 0) & (time_s < duration_s)]
    return _add_ectopic_beats(time_s, random.random(len(time_s)) < ectopic_share)


def _add_ectopic_beats(time_s: Floats, ectopic: Mask) -> HeartRhythm:
    """Move the `ectopic` beats earlier, except the first beat and any that follows another."""
    ectopic[:1] = False
    ectopic[1:] &= ~ectopic[:-1]
    early = np.flatnonzero(ectopic)
    interval_s = time_s[early] - time_s[early - 1]
    time_s[early] -= np.clip(interval_s - _REFRACTORY_S, 0, _PREMATURITY * interval_s)
    return HeartRhythm(time_s, ectopic)
