"""How far a tracked rate can be believed.

The path's own probability is not enough: it is high for any line that is followed, and even noise
has a best path. Each other way of being wrong has a factor from 0 to 1 here.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ...model.array_types import Floats, Mask
from .evidence import Evidence
from .frame_spectra import RATE_BINS, RATES_BPM, STEP_BPM, TINY, Spectra, bins_at
from .preprocessing import ramp

# A stride also shows in the PPG at multiples, and at half, of the accelerometer's lines.
_STRIDE_RATIOS = (1 / 2, 1 / 3, 2)
_AROUND_BPM = np.arange(-8, 9, STEP_BPM)[:, None]
_AROUND_FRAMES = np.arange(-2, 3)[:, None]
_FAINTEST_PULSE = 0.15
_SUPPORT_FRAMES = 61


def pulse_belief(spectra: Spectra, rate_bpm: Floats, phase_weight: Floats) -> Floats:
    """Whether there is a line at the rate, among the largest, with a phase that can be followed."""
    strength = _along(spectra.strength, rate_bpm)
    largest = spectra.power[:, RATE_BINS].max(axis=1) + TINY
    size = np.sqrt(_along(spectra.power, rate_bpm) / largest)
    return np.asarray(
        ramp(uniform_filter1d(strength, 15), 1.4, 2.2)
        * ramp(uniform_filter1d(strength, 3), 1.0, 2.0)
        * ramp(uniform_filter1d(np.log(phase_weight + 0.1), 11), 0.7, 2.2)
        * ramp(uniform_filter1d(size, 5), 0.1, 0.6)
    )


def source_belief(spectra: Spectra, rate_bpm: Floats, evidence: Evidence, pulse: Floats) -> Floats:
    """Whether the line is the pulse's fundamental, as far as the PPG alone can tell."""
    below = np.minimum(*(_along(spectra.strength, rate_bpm * ratio) for ratio in (0.5, 1.5)))
    harmonic = ramp(uniform_filter1d(below, 9), 1.6, 2.6)
    # A heart seldom leaps, so in a mixed signal one side of a leap is probably something else.
    sweep_bpm = maximum_filter1d(rate_bpm, 9) - minimum_filter1d(rate_bpm, 9)
    # Nor is a long slide through frames without a line any better.
    unseen_bpm = 21 * uniform_filter1d(np.diff(rate_bpm, prepend=rate_bpm[0]) * (1 - pulse), 21)
    leap = maximum_filter1d(ramp(np.maximum(sweep_bpm, abs(unseen_bpm)), 30, 40), 121)
    leap *= 1 - evidence.clean
    contested = maximum_filter1d(evidence.rivalry * (1 - evidence.clean), 31)
    gait_like = ramp(evidence.rivalry, 0, 0.2) * _gait_like(spectra.strength, rate_bpm)
    doubts = (0.6 * harmonic, 0.55 * leap, 0.25 * contested, 0.6 * gait_like)
    return np.asarray(np.prod(np.subtract(1, doubts), axis=0))


def _gait_like(strength: Floats, rate_bpm: Floats) -> Floats:
    """Whether the rate could be the arm's swing under a faster pulse, or the step at twice that."""
    multiple = RATES_BPM / rate_bpm[:, None]
    # Breathing puts side bands near each harmonic of a true pulse.
    apart_bpm = np.abs(multiple - multiple.round()) * rate_bpm[:, None]
    other = (multiple > 1) & (apart_bpm > 16) & (RATES_BPM < 200)
    faster = (uniform_filter1d(strength[:, RATE_BINS], 5, axis=0) * other).max(axis=1)
    swing = ramp(rate_bpm, 105, 95) * ramp(
        maximum_filter1d(uniform_filter1d(faster, 9), 31), 1.7, 2.2
    )
    step = ramp(uniform_filter1d(_along(strength, rate_bpm / 2), 15), 1.6, 2.4)
    return np.maximum(swing, step)


def stride_belief(motion: Spectra, rate_bpm: Floats) -> Floats:
    """Low where the rate keeps step with the motion: it may be right, but nothing shows that."""
    # A grip that tightens and loosens leaves side bands, which the cancelling cannot reach.
    beside = [_on_line(motion, rate_bpm + shift * STEP_BPM) for shift in (-1, 0, 1)]
    lines = [
        np.max(beside, axis=0),
        *(_on_line(motion, rate_bpm * each) for each in _STRIDE_RATIOS),
    ]
    shared = uniform_filter1d(lines, 11)
    return np.asarray(1 - 0.7 * ramp(np.max(shared, axis=0), 0.3, 0.8))


def is_worn(pulse: Floats, gait: Floats) -> Mask:
    """Frames within a minute of any sign of a pulse or a gait. Elsewhere a rate is invented."""
    return np.asarray(maximum_filter1d((gait > 0.5) | (pulse > _FAINTEST_PULSE), _SUPPORT_FRAMES))


def _on_line(motion: Spectra, rate_bpm: Floats) -> Floats:
    """Whether each frame's rate is at the crest of a lasting line."""
    frames, bins = np.arange(len(rate_bpm)), bins_at(rate_bpm)
    around = motion.power[frames, bins_at(rate_bpm + _AROUND_BPM)].max(axis=0)
    lasting = motion.strength[(frames + _AROUND_FRAMES).clip(0, frames[-1]), bins].mean(axis=0)
    crest = motion.power[frames, bins] / (around + TINY)
    return np.asarray(ramp(crest, 0.5, 0.8) * ramp(lasting, 1.6, 2.4))


def _along(values: Floats, rate_bpm: Floats) -> Floats:
    return np.asarray(values[np.arange(len(values)), bins_at(rate_bpm)])
