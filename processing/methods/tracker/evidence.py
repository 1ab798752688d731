"""How well each rate explains each frame, as a log-likelihood.

A strong line is not always the pulse: a stride makes stronger ones. So strength counts in full only
while one rhythm explains the signal. Where two compete and no accelerometer tells them apart, both
get about the same score and the path's continuity decides, since a stride starts and stops at once
and a heart does not.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ...model.array_types import Floats, Mask
from .frame_spectra import (
    BINS_BPM,
    RATE_BINS,
    RATES_BPM,
    TINY,
    Spectra,
    bins_at,
    power_spectra,
    relative_amplitude,
)
from .preprocessing import FRAMES_PER_FIT, ramp

_LINE_CEILING = 2.3
_BLIND_CEILING = 3.7
# The strength that noise seldom reaches for five frames together.
_LINE_STRENGTH = 1.8

_COSINES = np.cos(2 * np.pi * BINS_BPM[:, None] / RATES_BPM)
_DOUBLE_COSINES = 2 * _COSINES**2 - 1
_ORDERS = np.maximum(np.round(BINS_BPM[:, None] / RATES_BPM), 1)
# Which bins lie on a harmonic of each rate; higher harmonics wander more.
_COMBS = np.clip((10 + _ORDERS - np.abs(BINS_BPM[:, None] - _ORDERS * RATES_BPM)) / 4, 0, 1)
_RIVAL_BINS = slice(14, 100)  # 28 to 200 bpm
# The arm swings at under 90 a minute and running steps come at over 150.
_GAIT_LIKE = np.maximum(75 - RATES_BPM, 0) / 80 + np.maximum(RATES_BPM - 150, 0) / 100
# A weak prior for someone who walks, runs or cycles; any visible pulse outweighs it.
_UNLIKE_EFFORT = np.minimum(np.log2(RATES_BPM / 125) ** 2, 1)
_UNDO_EMPHASIS = 1 / (1 + (BINS_BPM / 60) ** 2)


class Evidence(NamedTuple):
    """The score by frame and rate, and for each frame from 0 to 1 what kind it is.

    A `clean` frame holds one rhythm and little else, one with `rivalry` two with nothing to tell
    them apart, and in one with `gait` the accelerometer shows a steady rhythm.
    """

    score: Floats
    clean: Floats
    rivalry: Floats
    gait: Floats


def weigh_evidence(spectra: Spectra, motion: Spectra, sensed: Mask) -> Evidence:
    """`sensed` marks the frames that have an accelerometer."""
    blind = (~sensed).astype(np.float32)[:, None]
    shares = _shares(spectra.power)
    correlation = shares @ _COSINES
    clean = ramp(uniform_filter1d(correlation.max(axis=1), 9), 0.7, 0.9)[:, None]
    rivalry = blind if sensed.all() else blind * _rivalry(spectra.strength)[:, None]
    contested = rivalry * (1 - clean)
    gait = _gait(motion.strength)[:, None] * (1 - blind)
    lines = _saturated(spectra.strength, _LINE_CEILING)

    score = _harmonic_sum(lines)
    score += blind * (_saturated(score, _BLIND_CEILING) - score)
    size_weight = 2 - blind - 0.7 * contested + 4 * clean
    score += size_weight * relative_amplitude(spectra.power * _UNDO_EMPHASIS)
    # A heart may well beat at twice a stride, so lines between the harmonics then say less.
    score -= (0.3 + 0.5 * (1 - contested) * (1 - gait)) * _odd_halves(lines)
    score -= 2 * (1 - gait) * _repeats_at_half(correlation, shares @ _DOUBLE_COSINES)
    # A cadence holds its rate for minutes, while a working heart drifts.
    steady = uniform_filter1d(lines[:, RATE_BINS], 41, axis=0)
    score -= contested * (0.65 * steady + _GAIT_LIKE) + gait * _UNLIKE_EFFORT
    return Evidence(score, clean[:, 0], rivalry[:, 0], gait[:, 0])


def at_rest(ppg: Floats, motion_power: Floats) -> Mask:
    """Frames where the PPG is far more periodic than the motion, which so cannot be its cause.

    A still accelerometer feels the heartbeat faintly, and cancelling that would cancel the pulse.
    """
    every = FRAMES_PER_FIT
    pulse, motion = (
        uniform_filter1d((_shares(power) @ _COSINES).max(axis=1), 3)
        for power in (power_spectra(ppg, every).sum(axis=0), motion_power[::every])
    )
    lead = pulse - np.maximum(motion + 0.3, 0.55)
    places = np.arange(len(motion_power)) / every
    return np.asarray(np.interp(places, np.arange(len(lead)), lead) > 0)


def _shares(power: Floats) -> Floats:
    return np.asarray(power / (power.sum(axis=1, keepdims=True) + TINY))


def _at(values: Floats, multiple: float) -> Floats:
    return np.take(values, bins_at(RATES_BPM * multiple), axis=1)


def _saturated(values: Floats, ceiling: float) -> Floats:
    return np.asarray(ceiling * np.tanh(values / ceiling))


def _harmonic_sum(lines: Floats) -> Floats:
    """A harmonic counts only as far as those below it are there, or half the rate would gain."""
    first = lines[:, RATE_BINS]
    second = np.minimum(_at(lines, 2), first)
    return np.asarray(first + 0.6 * second + 0.3 * np.minimum(_at(lines, 3), second))


def _odd_halves(lines: Floats) -> Floats:
    """Lines at a half and at three halves of a rate make it a second harmonic."""
    return np.asarray(np.minimum(_at(lines, 0.5), _at(lines, 1.5)) * (RATES_BPM > 60))


def _repeats_at_half(one_period: Floats, two_periods: Floats) -> Floats:
    """Whether the wave repeats much better after two periods: a slow pulse with a large notch."""
    gain, likeness = (
        uniform_filter1d(each, 3, axis=0) for each in (two_periods - one_period, two_periods)
    )
    doubled = (RATES_BPM > 60) & (RATES_BPM < 130)
    return np.asarray(ramp(gain, 0.1, 0.3) * ramp(likeness, 0.6, 0.8) * doubled)


def _gait(strength: Floats) -> Floats:
    strongest = uniform_filter1d(strength[:, RATE_BINS], 5, axis=0).max(axis=1)
    return ramp(uniform_filter1d(strongest, 31), 2.2, 3.0)


def _rivalry(strength: Floats) -> Floats:
    """From 0 to 1 as lines appear that no single rate's harmonics cover.

    It holds for 100 s each way, since a pulse may hide on a harmonic of the stride for that long.
    """
    lasting = uniform_filter1d(strength[:, _RIVAL_BINS], 5, axis=0)
    lines = np.zeros_like(strength)
    lines[:, _RIVAL_BINS] = np.maximum(lasting - _LINE_STRENGTH, 0)
    covered = (lines @ _COMBS) * np.minimum(2 * lines[:, RATE_BINS], 1)
    share = (covered.max(axis=1) + 0.5) / (lines.sum(axis=1) + 0.5)
    lowest = minimum_filter1d(uniform_filter1d(share, 9), 101)
    return ramp(uniform_filter1d(lowest, 15), 1.0, 0.85)
