"""The confidence of a tracked rate.

The probability of the path is not enough: it is high for any spectral line that the path follows,
and even noise has a best path. So each other kind of error has its own factor from 0 to 1.

The moving filters along time have lengths in frames, which are 2 s apart. The two numbers given to
`ramp` are the values at which a test gives 0 and 1.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ...model.array_types import Floats, Mask
from .evidence import Evidence
from .frame_spectra import RATE_BINS, RATES_BPM, STEP_BPM, TINY, Spectra, bins_at
from .preprocessing import ramp

# A stride also appears in the PPG at 2, 3 and 1/2 times the rate of an accelerometer line. These
# factors lead from such a PPG rate back to that line.
_STRIDE_RATIOS = (1 / 2, 1 / 3, 2)
_NEARBY_BPM = np.arange(-8, 9, STEP_BPM)[:, None]
_NEARBY_FRAMES = np.arange(-2, 3)[:, None]
# A frame gets a rate only if the window around it has a gait, or a pulse with this confidence.
_MIN_PULSE_CONFIDENCE = 0.15
_SUPPORT_FRAMES = 61
# The largest share of the confidence that each sign of an error removes.
_HARMONIC_PENALTY = 0.6
_JUMP_PENALTY = 0.55
_AMBIGUITY_PENALTY = 0.25
_GAIT_PENALTY = 0.6
_STRIDE_PENALTY = 0.7


def pulse_confidence(spectra: Spectra, rate_bpm: Floats, phase_weight: Floats) -> Floats:
    """The confidence that there is a pulse at the rate.

    It needs a line above the noise floor (over both 30 s and 6 s), a phase that can be followed,
    and an amplitude that is among the largest in the spectrum.
    """
    strength = _at_rate(spectra.strength, rate_bpm)
    largest = spectra.power[:, RATE_BINS].max(axis=1) + TINY
    amplitude = np.sqrt(_at_rate(spectra.power, rate_bpm) / largest)
    return np.asarray(
        ramp(uniform_filter1d(strength, 15), 1.4, 2.2)
        * ramp(uniform_filter1d(strength, 3), 1.0, 2.0)
        * ramp(uniform_filter1d(np.log(phase_weight + 0.1), 11), 0.7, 2.2)
        * ramp(uniform_filter1d(amplitude, 5), 0.1, 0.6)
    )


def fundamental_confidence(
    spectra: Spectra, rate_bpm: Floats, evidence: Evidence, pulse: Floats
) -> Floats:
    """The confidence, from the PPG alone, that the line is the pulse's fundamental."""
    subharmonic = np.minimum(
        *(_at_rate(spectra.strength, rate_bpm * multiple) for multiple in (0.5, 1.5))
    )
    harmonic = ramp(uniform_filter1d(subharmonic, 9), 1.6, 2.6)
    # The heart rate seldom jumps. So unless the signal is clean, the path is probably wrong on one
    # side of a jump of more than about 35 bpm.
    spread_bpm = maximum_filter1d(rate_bpm, 9) - minimum_filter1d(rate_bpm, 9)
    # A large gradual change through frames without a visible pulse counts as a jump too.
    step_bpm = np.diff(rate_bpm, prepend=rate_bpm[0])
    unsupported_change_bpm = 21 * uniform_filter1d(step_bpm * (1 - pulse), 21)
    jump = maximum_filter1d(ramp(np.maximum(spread_bpm, abs(unsupported_change_bpm)), 30, 40), 121)
    jump *= 1 - evidence.clean
    unresolved = maximum_filter1d(evidence.ambiguity * (1 - evidence.clean), 31)
    gait_like = ramp(evidence.ambiguity, 0, 0.2) * _gait_like(spectra.strength, rate_bpm)
    penalties = (
        _HARMONIC_PENALTY * harmonic,
        _JUMP_PENALTY * jump,
        _AMBIGUITY_PENALTY * unresolved,
        _GAIT_PENALTY * gait_like,
    )
    return np.asarray(np.prod(np.subtract(1, penalties), axis=0))


def _gait_like(strength: Floats, rate_bpm: Floats) -> Floats:
    """Whether the rate could come from gait, from 0 to 1.

    It could be the arm swing if it is below about 100 bpm and there is an unrelated faster line. It
    could be the step rate if there is a line at half the rate.
    """
    multiple = RATES_BPM / rate_bpm[:, None]
    # Lines within 16 bpm of a harmonic are ignored, because breathing puts side bands there.
    distance_bpm = np.abs(multiple - multiple.round()) * rate_bpm[:, None]
    unrelated = (multiple > 1) & (distance_bpm > 16) & (RATES_BPM < 200)
    faster = (uniform_filter1d(strength[:, RATE_BINS], 5, axis=0) * unrelated).max(axis=1)
    swing = ramp(rate_bpm, 105, 95) * ramp(
        maximum_filter1d(uniform_filter1d(faster, 9), 31), 1.7, 2.2
    )
    step = ramp(uniform_filter1d(_at_rate(strength, rate_bpm / 2), 15), 1.6, 2.4)
    return np.maximum(swing, step)


def stride_confidence(motion: Spectra, rate_bpm: Floats) -> Floats:
    """A confidence factor that is low where the rate coincides with a rhythm of the motion.

    The rate may be correct there, but the signals cannot confirm it.
    """
    # Neighbouring rates are tested too: changing contact pressure causes side bands, which the
    # motion cancelling cannot remove.
    beside = [_on_motion_line(motion, rate_bpm + shift * STEP_BPM) for shift in (-1, 0, 1)]
    lines = [
        np.max(beside, axis=0),
        *(_on_motion_line(motion, rate_bpm * each) for each in _STRIDE_RATIOS),
    ]
    shared = uniform_filter1d(lines, 11)
    return np.asarray(1 - _STRIDE_PENALTY * ramp(np.max(shared, axis=0), 0.3, 0.8))


def is_worn(pulse: Floats, gait: Floats) -> Mask:
    """Which frames are within a minute of any sign of a pulse or a gait. Others get no rate."""
    return np.asarray(
        maximum_filter1d((gait > 0.5) | (pulse > _MIN_PULSE_CONFIDENCE), _SUPPORT_FRAMES)
    )


def _on_motion_line(motion: Spectra, rate_bpm: Floats) -> Floats:
    """Whether each frame's rate is at the peak of a persistent line of the motion, from 0 to 1."""
    frames, bins = np.arange(len(rate_bpm)), bins_at(rate_bpm)
    local_max = motion.power[frames, bins_at(rate_bpm + _NEARBY_BPM)].max(axis=0)
    persistent = motion.strength[(frames + _NEARBY_FRAMES).clip(0, frames[-1]), bins].mean(axis=0)
    peak_share = motion.power[frames, bins] / (local_max + TINY)
    return np.asarray(ramp(peak_share, 0.5, 0.8) * ramp(persistent, 1.6, 2.4))


def _at_rate(values: Floats, rate_bpm: Floats) -> Floats:
    """Each frame's value at that frame's rate."""
    return np.asarray(values[np.arange(len(values)), bins_at(rate_bpm)])
