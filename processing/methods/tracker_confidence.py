"""How far a tracked rate can be believed.

The path's own probability is not enough: it is high for any line that is followed, and even noise
has a best path. Each other way of being wrong has a factor from 0 to 1 here.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from ..model.arrays import Floats, Mask
from .tracker_cleaning import ramp
from .tracker_evidence import Evidence
from .tracker_spectra import RATE_BINS, STEP_BPM, TINY, Spectra, bins_at

# A stride also shows in the PPG at multiples, and at half, of the accelerometer's lines.
_STRIDE_RATIOS = (1 / 2, 1 / 3, 2)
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


def source_belief(spectra: Spectra, rate_bpm: Floats, evidence: Evidence) -> Floats:
    """Whether the line is the pulse's fundamental, as far as the PPG alone can tell."""
    below = np.minimum(*(_along(spectra.strength, rate_bpm * ratio) for ratio in (0.5, 1.5)))
    harmonic = ramp(uniform_filter1d(below, 9), 1.6, 2.6)
    # A heart seldom leaps, so in a mixed signal one side of a leap is probably something else.
    sweep_bpm = maximum_filter1d(rate_bpm, 9) - minimum_filter1d(rate_bpm, 9)
    leap = maximum_filter1d(ramp(sweep_bpm, 30, 40), 121) * (1 - evidence.clean)
    return np.asarray((1 - 0.6 * harmonic) * (1 - 0.35 * evidence.contested) * (1 - 0.55 * leap))


def stride_belief(motion: Spectra, rate_bpm: Floats) -> Floats:
    """Low where the rate keeps step with the motion: it may be right, but nothing shows that."""
    crests = motion.power / (maximum_filter1d(motion.power, 16 // STEP_BPM + 1) + TINY)
    lines = ramp(crests, 0.5, 0.8) * ramp(uniform_filter1d(motion.strength, 5, axis=0), 1.6, 2.4)
    # A grip that tightens and loosens leaves side bands, which the cancelling cannot reach.
    near = maximum_filter1d(lines, 3)
    shared = [uniform_filter1d(_along(near, rate_bpm), 11)]
    shared += [uniform_filter1d(_along(lines, rate_bpm * ratio), 11) for ratio in _STRIDE_RATIOS]
    return np.asarray(1 - 0.7 * ramp(np.max(shared, axis=0), 0.3, 0.8))


def worn(pulse: Floats, gait: Floats) -> Mask:
    """Frames within a minute of any sign of a pulse or a gait. Elsewhere a rate is invented."""
    return np.asarray(maximum_filter1d((gait > 0.5) | (pulse > _FAINTEST_PULSE), _SUPPORT_FRAMES))


def _along(values: Floats, rate_bpm: Floats) -> Floats:
    return np.asarray(values[np.arange(len(values)), bins_at(rate_bpm)])
