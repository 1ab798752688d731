"""How well each rate explains each frame, as a log-likelihood.

The strongest spectral line is not always the pulse, because strides can cause stronger ones. So a
line's strength gets its full weight only while one rhythm explains the signal. If there are two
rhythms and no accelerometer to tell them apart, both get about the same score. The continuity of
the path then decides, because a stride starts and stops abruptly and a heart rate changes
gradually.

The moving filters along time have lengths in frames, which are 2 s apart.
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

# Soft limits on the strength of one line, and on the harmonic sum when no accelerometer is used.
_LINE_CEILING = 2.3
_PPG_ONLY_CEILING = 3.7
# Noise seldom reaches this strength as a mean over five frames.
_MIN_LINE_STRENGTH = 1.8
_SECOND_HARMONIC_WEIGHT, _THIRD_HARMONIC_WEIGHT = 0.6, 0.3
# A frame changes from not clean to clean over this range of its highest autocorrelation.
_CLEAN_CORRELATION = (0.7, 0.9)
# The motion changes from no gait to gait over this range of its strongest line.
_GAIT_STRENGTH = (2.2, 3.0)
# At rest, the PPG's highest autocorrelation is above the first value, and exceeds that of the
# motion by the second.
_REST_CORRELATION, _REST_MARGIN = 0.55, 0.3

# A normalised power spectrum times these gives the autocorrelation at one period, and at two
# periods, of each rate.
_COSINES = np.cos(2 * np.pi * BINS_BPM[:, None] / RATES_BPM)
_DOUBLE_COSINES = 2 * _COSINES**2 - 1
_ORDERS = np.maximum(np.round(BINS_BPM[:, None] / RATES_BPM), 1)
# A weight from 0 to 1 for how close each bin is to a harmonic of each rate. Higher harmonics vary
# more in frequency, so their bands are wider.
_COMBS = np.clip((10 + _ORDERS - np.abs(BINS_BPM[:, None] - _ORDERS * RATES_BPM)) / 4, 0, 1)
_AMBIGUITY_BINS = slice(14, 100)  # 28 to 200 bpm
# A penalty for rates typical of gait: arms swing at under 90 a minute, and running steps come at
# over 150.
_GAIT_RATE_PENALTY = np.maximum(75 - RATES_BPM, 0) / 80 + np.maximum(RATES_BPM - 150, 0) / 100
# A penalty for rates far from 125 bpm, used while the person walks, runs or cycles. It is a weak
# prior: any visible pulse outweighs it.
_EXERCISE_PRIOR_PENALTY = np.minimum(np.log2(RATES_BPM / 125) ** 2, 1)
_UNDO_EMPHASIS = 1 / (1 + (BINS_BPM / 60) ** 2)


class Evidence(NamedTuple):
    """The `score` by frame and rate, and three properties of each frame, from 0 to 1.

    `clean`: the frame contains one rhythm and little else. `ambiguity`: it contains two rhythms,
    and no accelerometer tells them apart. `gait`: the accelerometer shows a steady rhythm.
    """

    score: Floats
    clean: Floats
    ambiguity: Floats
    gait: Floats


def weigh_evidence(spectra: Spectra, motion: Spectra, motion_used: Mask) -> Evidence:
    """Score each rate in each frame. `motion_used` marks the frames that use the accelerometer."""
    no_accelerometer = (~motion_used).astype(np.float32)[:, None]
    shares = _normalise_power(spectra.power)
    correlation = shares @ _COSINES
    clean = ramp(uniform_filter1d(correlation.max(axis=1), 9), *_CLEAN_CORRELATION)[:, None]
    ambiguity = (
        no_accelerometer
        if motion_used.all()
        else no_accelerometer * _ambiguity(spectra.strength)[:, None]
    )
    unresolved = ambiguity * (1 - clean)
    gait = _gait(motion.strength)[:, None] * (1 - no_accelerometer)
    lines = _saturate(spectra.strength, _LINE_CEILING)

    score = _harmonic_sum(lines)
    score += no_accelerometer * (_saturate(score, _PPG_ONLY_CEILING) - score)
    # The amplitude counts more in a clean frame, and less without an accelerometer or with two
    # rhythms.
    amplitude_weight = 2 - no_accelerometer - 0.7 * unresolved + 4 * clean
    score += amplitude_weight * relative_amplitude(spectra.power * _UNDO_EMPHASIS)
    # Penalise rates that look like a second harmonic. The penalty is smaller during gait or with
    # two rhythms, because the heart rate may really be twice the stride rate.
    score -= (0.3 + 0.5 * (1 - unresolved) * (1 - gait)) * _second_harmonic_evidence(lines)
    score -= 2 * (1 - gait) * _repeats_after_two_periods(correlation, shares @ _DOUBLE_COSINES)
    # A stride rate stays constant for minutes, while the heart rate drifts during exercise. So with
    # two rhythms, a line that is steady over 82 s is penalised.
    steady = uniform_filter1d(lines[:, RATE_BINS], 41, axis=0)
    score -= unresolved * (0.65 * steady + _GAIT_RATE_PENALTY) + gait * _EXERCISE_PRIOR_PENALTY
    return Evidence(score, clean[:, 0], ambiguity[:, 0], gait[:, 0])


def at_rest(ppg: Floats, motion_power: Floats) -> Mask:
    """Which frames have a PPG so much more periodic than the motion that motion is not its cause.

    At rest, an accelerometer picks up the heartbeat faintly. Cancelling the motion there would also
    cancel the pulse.
    """
    # Only one frame in each motion fit is tested, and the result is interpolated.
    every = FRAMES_PER_FIT
    pulse, motion = (
        uniform_filter1d((_normalise_power(power) @ _COSINES).max(axis=1), 3)
        for power in (power_spectra(ppg, every).sum(axis=0), motion_power[::every])
    )
    margin = pulse - np.maximum(motion + _REST_MARGIN, _REST_CORRELATION)
    positions = np.arange(len(motion_power)) / every
    return np.asarray(np.interp(positions, np.arange(len(margin)), margin) > 0)


def _normalise_power(power: Floats) -> Floats:
    return np.asarray(power / (power.sum(axis=1, keepdims=True) + TINY))


def _at_multiple(values: Floats, multiple: float) -> Floats:
    """The values at `multiple` times each candidate rate."""
    return np.take(values, bins_at(RATES_BPM * multiple), axis=1)


def _saturate(values: Floats, ceiling: float) -> Floats:
    return np.asarray(ceiling * np.tanh(values / ceiling))


def _harmonic_sum(lines: Floats) -> Floats:
    """The weighted sum of the strengths at each rate and its second and third harmonics.

    Each harmonic is limited to the strength of the one below it. Otherwise half the true rate would
    get a high score.
    """
    first = lines[:, RATE_BINS]
    second = np.minimum(_at_multiple(lines, 2), first)
    third = np.minimum(_at_multiple(lines, 3), second)
    return np.asarray(first + _SECOND_HARMONIC_WEIGHT * second + _THIRD_HARMONIC_WEIGHT * third)


def _second_harmonic_evidence(lines: Floats) -> Floats:
    """Evidence that a rate is a second harmonic: lines at both 0.5 and 1.5 times that rate."""
    return np.asarray(
        np.minimum(_at_multiple(lines, 0.5), _at_multiple(lines, 1.5)) * (RATES_BPM > 60)
    )


def _repeats_after_two_periods(one_period: Floats, two_periods: Floats) -> Floats:
    """Whether the wave repeats much better after two periods than after one, from 0 to 1.

    This happens at twice the rate of a slow pulse with a large dicrotic notch.
    """
    improvement, similarity = (
        uniform_filter1d(each, 3, axis=0) for each in (two_periods - one_period, two_periods)
    )
    may_be_doubled = (RATES_BPM > 60) & (RATES_BPM < 130)
    return np.asarray(ramp(improvement, 0.1, 0.3) * ramp(similarity, 0.6, 0.8) * may_be_doubled)


def _gait(strength: Floats) -> Floats:
    """Whether the accelerometer shows a strong line for about a minute, from 0 to 1."""
    strongest = uniform_filter1d(strength[:, RATE_BINS], 5, axis=0).max(axis=1)
    return ramp(uniform_filter1d(strongest, 31), *_GAIT_STRENGTH)


def _ambiguity(strength: Floats) -> Floats:
    """Whether there are lines that are not all harmonics of one rate, from 0 to 1.

    A high value is extended by 100 s in both directions, because the pulse can coincide with a
    harmonic of the stride for that long.
    """
    persistent = uniform_filter1d(strength[:, _AMBIGUITY_BINS], 5, axis=0)
    lines = np.zeros_like(strength)
    lines[:, _AMBIGUITY_BINS] = np.maximum(persistent - _MIN_LINE_STRENGTH, 0)
    covered = (lines @ _COMBS) * np.minimum(2 * lines[:, RATE_BINS], 1)
    share = (covered.max(axis=1) + 0.5) / (lines.sum(axis=1) + 0.5)
    lowest = minimum_filter1d(uniform_filter1d(share, 9), 101)
    return ramp(uniform_filter1d(lowest, 15), 1.0, 0.85)
