"""Locating the R peak in each QRS complex, and deciding whether to trust it."""

import numpy as np

from ...model.array_types import Floats, Integers
from ..neighbours import local_quantile
from .picks import QUALITY_NEIGHBOURS, BeatPicks, assess_picks, interval_change
from .qrs import QrsComplexes, find_complexes
from .working_trace import WorkingTrace

_QRS_REACH_S = 0.07
_BASELINE_REACH_S = 0.16
# R comes before S, so the earlier wave is taken as R unless it is under this fraction of the later.
_MIN_R_FRACTION = 0.4
_QUALITY_REACH_S = 6.003
# Levels of signal-to-noise ratio (SNR). Electrode motion stays below `_HIGH_SNR`, and stationary
# noise below `_LOW_SNR`.
_HIGH_SNR, _MEDIUM_SNR, _LOW_SNR, _MIN_SNR = 9, 4, 2.4, 1.6
_SIMILAR_CORRELATION = 0.9
# Limits of `interval_change`.
_REGULAR_CHANGE, _VERY_REGULAR_CHANGE = 0.1, 0.05


def find_r_peaks(trace: WorkingTrace) -> BeatPicks:
    """Find the peak of each QRS complex in a trace whose R waves point up.

    A complex that clearly points down, as many ventricular beats do, is timed at its minimum. For
    that, its ratio of depth to height must be over twice that of its neighbours, with the threshold
    kept between 2 and 4. Changes of amplitude with breathing then cannot move the beat time between
    R and S.
    """
    complexes = find_complexes(trace)
    first, waves = _qrs_windows(trace, complexes.time_s)
    height, depth = waves.max(axis=1), -waves.min(axis=1)
    ratio = np.divide(depth, height, out=np.full(len(height), 1e3), where=height > 1e-3 * depth)
    # The lower quartile over up to 8 beats to each side, within 8 s.
    usual_ratio = local_quantile(complexes.time_s, ratio, 8, 8.003, quantile=0.25)
    sign = np.where(ratio > np.clip(2 * usual_ratio, 2, 4), -1.0, 1.0)
    return _assess_complexes(complexes, trace.peak_time_s(first, waves * sign[:, np.newaxis], sign))


def polarity_votes(trace: WorkingTrace) -> Floats:
    """Return a vote for each trusted complex: 1 if its R wave points up and -1 if down."""
    complexes = find_complexes(trace)
    waves = _qrs_windows(
        trace, complexes.time_s[_assess_complexes(complexes, complexes.time_s).trusted]
    )[1]
    up_first = waves.argmax(axis=1) < waves.argmin(axis=1)
    depth_weight = np.where(up_first, _MIN_R_FRACTION, 1 / _MIN_R_FRACTION)
    return np.asarray(np.sign(waves.max(axis=1) + depth_weight * waves.min(axis=1)))


def _qrs_windows(trace: WorkingTrace, time_s: Floats) -> tuple[Integers, Floats]:
    """Return the first index of each complex, and a row of its samples minus the local median."""
    index = trace.index(time_s)
    reach, baseline_reach = trace.sample_count(_QRS_REACH_S), trace.sample_count(_BASELINE_REACH_S)
    rows = trace.windows(index, baseline_reach, baseline_reach)
    # The median of an odd number of samples is the same sample when the ECG is inverted.
    ordered = np.sort(rows[:, baseline_reach % 2 :: 2], axis=1)
    baseline = ordered[:, baseline_reach // 2, np.newaxis]
    return index - reach, rows[:, baseline_reach - reach : baseline_reach + reach + 1] - baseline


def _assess_complexes(complexes: QrsComplexes, peaks_s: Floats) -> BeatPicks:
    """Decide which complexes to trust.

    The lower their signal-to-noise ratio, the more similar in shape or the more evenly spaced they
    must be.
    """
    snr, correlation, local_change = (
        local_quantile(complexes.time_s, values, QUALITY_NEIGHBOURS, _QUALITY_REACH_S, quantile)
        for values, quantile in (
            (complexes.snr, 0.5),
            (complexes.correlation, 0.3),
            (interval_change(complexes.time_s), 0.6),
        )
    )
    accepted = snr > _HIGH_SNR
    accepted |= (snr > _MEDIUM_SNR) & (correlation > _SIMILAR_CORRELATION)
    accepted |= (snr > _LOW_SNR) & (local_change < _REGULAR_CHANGE)
    # A fast tachycardia with wide complexes has no quiet baseline between them, so its SNR is low.
    accepted |= (
        (snr > _MIN_SNR)
        & (correlation > _SIMILAR_CORRELATION)
        & (local_change < _VERY_REGULAR_CHANGE)
    )
    return assess_picks(peaks_s, accepted, snr > _LOW_SNR, _QUALITY_REACH_S)
