"""How well each rate explains each frame, as a log-likelihood.

A strong line is not always the pulse: a stride makes stronger ones. So strength counts in full only
while one rhythm explains the signal. Where two compete and no accelerometer tells them apart, both
get about the same score and the path's continuity decides, since a stride starts and stops at once
and a heart does not.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..model.arrays import Floats
from .tracker_cleaning import ramp
from .tracker_spectra import BINS_BPM, RATES_BPM, TINY, Spectra, bins_at, relative_amplitude

_LINE_CEILING = 2.3
_BLIND_CEILING = 3.7
# The strength that noise seldom reaches for five frames together.
_LINE_STRENGTH = 1.8

_COSINES = np.cos(2 * np.pi * BINS_BPM[:, None] / RATES_BPM)
_ORDERS = np.maximum(np.round(BINS_BPM[:, None] / RATES_BPM), 1)
# Which bins lie on a harmonic of each rate; higher harmonics wander more.
_COMBS = np.clip((10 + _ORDERS - np.abs(BINS_BPM[:, None] - _ORDERS * RATES_BPM)) / 4, 0, 1)
_RIVAL_BINS = (BINS_BPM >= 28) & (BINS_BPM < 200)
# The arm swings at under 90 a minute and running steps come at over 150.
_GAIT_LIKE = np.maximum(75 - RATES_BPM, 0) / 80 + np.maximum(RATES_BPM - 150, 0) / 100
_UNDO_EMPHASIS = 1 / (1 + (BINS_BPM / 60) ** 2)


class Evidence(NamedTuple):
    """The score by frame and rate; and from 0 to 1, whether a frame holds one rhythm or two."""

    score: Floats
    clean: Floats
    contested: Floats


def weighed(spectra: Spectra, blind: Floats) -> Evidence:
    """`blind` is 1 for frames without an accelerometer and 0 for the others."""
    clean = _cleanness(spectra.power)
    contested = _rivalry(spectra.strength) * (1 - clean) * blind
    lines = _saturated(spectra.strength, _LINE_CEILING)
    first, second, third, half, between = (
        lines[:, bins_at(RATES_BPM * order)] for order in (1, 2, 3, 0.5, 1.5)
    )
    # A harmonic counts only as far as those below it are there, or half the rate would gain too.
    second = np.minimum(second, first)
    score = first + 0.6 * second + 0.3 * np.minimum(third, second)
    score += blind[:, None] * (_saturated(score, _BLIND_CEILING) - score)
    # Lines at a half and at three halves of a rate make it a second harmonic.
    score -= 0.3 * np.minimum(half, between) * (RATES_BPM > 60)
    # A cadence holds its rate for minutes, while a working heart drifts.
    score -= contested[:, None] * (0.5 * uniform_filter1d(first, 41, axis=0) + _GAIT_LIKE)
    size_weight = 2 - blind - 0.7 * contested + 4 * clean
    score += size_weight[:, None] * relative_amplitude(spectra.power * _UNDO_EMPHASIS)
    return Evidence(score, clean, contested)


def _saturated(values: Floats, ceiling: float) -> Floats:
    return np.asarray(ceiling * np.tanh(values / ceiling))


def _cleanness(power: Floats) -> Floats:
    """From 0 to 1 as the best autocorrelation goes from 0.7 to 0.9."""
    correlation = (power @ _COSINES).max(axis=1) / (power.sum(axis=1) + TINY)
    return ramp(uniform_filter1d(correlation, 9), 0.7, 0.9)


def _rivalry(strength: Floats) -> Floats:
    """From 0 to 1 as lines appear that no single rate's harmonics cover.

    It holds for 100 s each way, since a pulse may hide on a harmonic of the stride for that long.
    """
    lines = np.maximum(uniform_filter1d(strength, 5, axis=0) - _LINE_STRENGTH, 0) * _RIVAL_BINS
    covered = (lines @ _COMBS) * np.minimum(2 * lines[:, bins_at(RATES_BPM)], 1)
    share = (covered.max(axis=1) + 0.5) / (lines.sum(axis=1) + 0.5)
    lowest = minimum_filter1d(uniform_filter1d(share, 9), 101)
    return ramp(uniform_filter1d(lowest, 15), 1.0, 0.85)
