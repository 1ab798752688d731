"""Refining a proposed clock on matched beats, and scoring how well the beats then agree."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.array_types import Floats, Integers
from ..model.time.clock import Clock
from .clock_search import fit_clock
from .interval_pattern import IntervalPattern
from .interval_prediction import MIN_SCALE_S, prediction_errors_s
from .mismatch import nearest_beat

MIN_INTERVALS = 8
_MAX_PAIR_DISTANCE_S = 1.0
# Each iteration of the fit uses only the beats that lie within this distance of the line. The last
# distance is still larger than the variation of the pulse transit time.
_BEAT_TOLERANCES_S = (0.4, 0.25, 0.2, 0.15, 0.15)
# Two paired intervals that differ by this much or more get no weight in the fit.
_INTERVAL_TOLERANCE_S = 0.12
# The pulse transit time can change by this much, which looks like drift over a few minutes. If the
# matched beats span less than `_SPAN_FOR_SMALL_DRIFT_S`, a drift must add up to more.
_TRANSIT_TIME_CHANGE_S = 0.1
_SPAN_FOR_SMALL_DRIFT_S = 1200.0
_BLOCK_INTERVALS = 48
# Two beats match if they are closer than this fraction of the reference interval.
_MATCH_TOLERANCE_FRACTION = 0.25
# Penalties have the unit of evidence: the natural logarithm of a likelihood ratio.
_UNMATCHED_BEAT_PENALTY = 0.5
_MAX_BLOCK_PENALTY = 5.0
# Drift is penalised, because a large drift is rare and could make any two regular rhythms match for
# a while.
_DRIFT_PENALTY, _PPM_PER_UNIT_PENALTY = 4.0, 500.0
# A drift must add up to more than this many standard errors to be reported.
_MIN_DRIFT_STANDARD_ERRORS = 3


@dataclass(frozen=True, eq=False)
class ClockMatch:
    """A clock, and how well the beats of the two devices agree under it.

    `evidence` is the log likelihood ratio in each block of signal intervals. `count` is the number
    of matched intervals, `middle_s` their median time on the signal's clock, and `interval_s` their
    median length in the reference.
    """

    clock: Clock
    evidence: Floats
    count: int
    middle_s: float
    interval_s: float

    @property
    def total(self) -> float:
        """The evidence of all blocks, minus the penalty for drift."""
        drift_ppm = abs(self.clock.drift_ppm)
        penalty = _DRIFT_PENALTY + drift_ppm / _PPM_PER_UNIT_PENALTY if drift_ppm else 0.0
        return float(self.evidence.sum()) - penalty

    @property
    def score(self) -> float:
        return evidence_to_z(self.total)


def evidence_to_z(evidence: float) -> float:
    """Convert a log likelihood ratio to the z-score that is equally strong evidence."""
    return math.copysign(math.sqrt(2 * abs(evidence)), evidence)


def refine_clock(signal: IntervalPattern, reference: IntervalPattern, clock: Clock) -> Clock:
    """Fit a robust line through the beats that `clock` pairs with each other.

    The result has a drift only if the drift is significant. If too few beats pair up, the fit stops
    and the latest clock is returned.
    """
    for tolerance_s in _BEAT_TOLERANCES_S:
        signal_index, reference_index = _pair_intervals(signal, reference, clock)
        time_s, partner_s = signal.time_s[signal_index], reference.time_s[reference_index]
        difference_s = (
            signal.interval_s[signal_index] * clock.pace - reference.interval_s[reference_index]
        )
        weights = _biweight((partner_s - clock.to_shared(time_s)) / tolerance_s)
        weights *= _biweight(difference_s / _INTERVAL_TOLERANCE_S)
        # Favour stretches in which most beats fit. Pairs that fit by chance, in noise or after a
        # jump of the clock, then get little weight.
        weights *= uniform_filter1d(weights, _BLOCK_INTERVALS) ** 4
        if np.count_nonzero(weights) < MIN_INTERVALS:
            return clock
        clock = fit_clock(time_s, partner_s - time_s, weights)
    if _is_drift_significant(time_s, partner_s - clock.to_shared(time_s), weights, clock.drift_ppm):
        return clock
    return Clock(float(np.average(partner_s - time_s, weights=weights)))


def _is_drift_significant(
    time_s: Floats, residual_s: Floats, weights: Floats, drift_ppm: float
) -> bool:
    """Whether the time that the drift adds up to over the matched beats is significant."""
    centred_s = time_s - np.average(time_s, weights=weights)
    # Times spread evenly over a span have a variance of span² / 12.
    span_s = np.sqrt(12 * np.average(centred_s**2, weights=weights))
    total_drift_s = abs(drift_ppm) / 1e6 * span_s
    # Neighbouring residuals are correlated, so the standard error is computed from the means of 8
    # stretches of equal weight, not from single beats. The fitted line leaves 6 degrees of freedom.
    stretch = np.minimum(8 * np.cumsum(weights) / weights.sum(), 7).astype(np.intp)
    means_s = np.bincount(stretch, weights * residual_s) / (weights.sum() / 8)
    standard_error_s = np.sqrt(12 * np.mean(means_s**2) / 6)
    min_drift_s = 0.0 if span_s >= _SPAN_FOR_SMALL_DRIFT_S else _TRANSIT_TIME_CHANGE_S
    return bool(total_drift_s > max(min_drift_s, _MIN_DRIFT_STANDARD_ERRORS * standard_error_s))


def score_clock(
    signal: IntervalPattern, reference: IntervalPattern, clock: Clock
) -> ClockMatch | None:
    """Compute the evidence for `clock`, or return None if too few beats match.

    Each beat is predicted twice: from its own device's earlier intervals, and with the help of the
    other device. The evidence is the log likelihood ratio of the two predictions. Breathing and
    slow changes of rate make neighbouring beats, and different people, look similar. They add
    little evidence, because a device's own intervals already predict them.
    """
    signal_index, reference_index = _pair_intervals(signal, reference, clock)
    lag_s = clock.to_shared(signal.time_s[signal_index]) - reference.time_s[reference_index]
    matched = np.abs(lag_s) < _MATCH_TOLERANCE_FRACTION * reference.interval_s[reference_index]
    if np.count_nonzero(matched) < MIN_INTERVALS:
        return None
    block_count = max(len(signal.interval_s) // _BLOCK_INTERVALS, 1)
    block = signal_index * block_count // len(signal.interval_s)
    penalty = _UNMATCHED_BEAT_PENALTY * np.bincount(block[~matched], minlength=block_count)
    signal_index, reference_index, block = (
        signal_index[matched],
        reference_index[matched],
        block[matched],
    )
    difference_s = (
        signal.interval_s[signal_index] * clock.pace - reference.interval_s[reference_index]
    )
    joint_log_scale = _log_error_scales(
        prediction_errors_s(signal_index, difference_s, lag_s[matched]), block, block_count
    )
    single_log_scale = np.maximum(
        _log_error_scales(signal.prediction_error_s[signal_index], block, block_count),
        _log_error_scales(reference.prediction_error_s[reference_index], block, block_count),
    )
    gain = np.bincount(block, minlength=block_count) * (single_log_scale - joint_log_scale)
    return ClockMatch(
        clock=clock,
        # The penalty of a block is limited, so that hours of noise cannot outweigh the stretches
        # that match.
        evidence=np.maximum(gain - penalty, -_MAX_BLOCK_PENALTY),
        count=len(signal_index),
        middle_s=float(np.median(signal.time_s[signal_index])),
        interval_s=float(np.median(reference.interval_s[reference_index])),
    )


def _log_error_scales(error_s: Floats, block: Integers, blocks: int) -> Floats:
    """Return the log of the error scale of each block, plus a term that depends on its length.

    The scale is a sum of square roots, so a few outliers hardly change it.
    """
    roots = np.sqrt(np.hypot(error_s, MIN_SCALE_S))
    return np.asarray(2 * np.log(np.maximum(np.bincount(block, roots, blocks), 1e-9)))


def _pair_intervals(
    signal: IntervalPattern, reference: IntervalPattern, clock: Clock
) -> tuple[Integers, Integers]:
    """Pair each valid signal interval with the reference interval that starts nearest to it.

    Returns the indices of both. A pair is left out if the reference interval is not valid or starts
    too far away.
    """
    start_s = clock.to_shared(signal.time_s[:-1])
    reference_index = nearest_beat(start_s, reference.time_s)
    valid = np.isfinite(
        signal.scaled_deviation + np.append(reference.scaled_deviation, np.nan)[reference_index]
    )
    signal_index = np.flatnonzero(
        valid & (np.abs(start_s - reference.time_s[reference_index]) < _MAX_PAIR_DISTANCE_S)
    )
    return signal_index, reference_index[signal_index]


def _biweight(distance: Floats) -> Floats:
    """Tukey's biweight: 1 at distance 0, falling to 0 at distance 1."""
    return np.asarray(np.maximum(1 - distance**2, 0) ** 2)
