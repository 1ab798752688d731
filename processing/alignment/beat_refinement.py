"""Refining a proposed clock on the beats themselves, and scoring how well they then agree."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.array_types import Floats, Integers
from ..model.time.clock import Clock
from .clock_search import fitted_clock
from .interval_pattern import IntervalPattern
from .interval_prediction import LEAST_SCALE_S, prediction_errors_s
from .mismatch import nearest_beat

FEWEST_INTERVALS = 8
_FARTHEST_PARTNER_S = 1.0
# Each round trusts beats this near the line; the last is still wider than travel time varies.
_REACHES_S = (0.4, 0.25, 0.2, 0.15, 0.15)
_INTERVAL_REACH_S = 0.12
# The pulse's travel time can change by this much, and over minutes that looks like drift.
_TRAVEL_CHANGE_S = 0.1
_SPAN_FOR_SMALL_DRIFT_S = 1200.0
_BLOCK_INTERVALS = 48
_IN_STEP_SHARE = 0.25
# Costs are in the unit of evidence, the natural logarithm of a likelihood ratio.
_OUT_OF_STEP_COST = 0.5
_LARGEST_BLOCK_COST = 5.0
# A large drift is rare, and could bring any two steady rhythms into step for a while.
_DRIFT_COST, _PPM_FOR_A_UNIT_OF_COST = 4.0, 500.0


@dataclass(frozen=True, eq=False)
class Match:
    """The evidence for a clock in each block of the signal, and the beats that it lays in step."""

    clock: Clock
    evidence: Floats
    count: int
    middle_s: float
    interval_s: float

    @property
    def total(self) -> float:
        drift_ppm = abs(self.clock.drift_ppm)
        cost = _DRIFT_COST + drift_ppm / _PPM_FOR_A_UNIT_OF_COST if drift_ppm else 0.0
        return float(self.evidence.sum()) - cost

    @property
    def score(self) -> float:
        return in_sds(self.total)


def in_sds(evidence: float) -> float:
    """How many SDs from its mean a normal variable lies when it is as strong a proof."""
    return math.copysign(math.sqrt(2 * abs(evidence)), evidence)


def refined(signal: IntervalPattern, reference: IntervalPattern, clock: Clock) -> Clock:
    """The line through the beats that `clock` brings together, sloped only if they show it."""
    for reach_s in _REACHES_S:
        own, other = _pairs(signal, reference, clock)
        time_s, partner_s = signal.time_s[own], reference.time_s[other]
        unlike_s = signal.interval_s[own] * clock.pace - reference.interval_s[other]
        weights = _biweight((partner_s - clock.to_shared(time_s)) / reach_s)
        weights *= _biweight(unlike_s / _INTERVAL_REACH_S)
        # Stretches that fit as a whole decide, not the chance pairs in noise or beyond a jump.
        weights *= uniform_filter1d(weights, _BLOCK_INTERVALS) ** 4
        if np.count_nonzero(weights) < FEWEST_INTERVALS:
            return clock
        clock = fitted_clock(time_s, partner_s - time_s, weights)
    if _shows_drift(time_s, partner_s - clock.to_shared(time_s), weights, clock.drift_ppm):
        return clock
    return Clock(float(np.average(partner_s - time_s, weights=weights)))


def _shows_drift(time_s: Floats, residual_s: Floats, weights: Floats, drift_ppm: float) -> bool:
    centred_s = time_s - np.average(time_s, weights=weights)
    span_s = np.sqrt(12 * np.average(centred_s**2, weights=weights))
    gained_s = abs(drift_ppm) / 1e6 * span_s
    # Residuals wander slowly, so they are worth eight stretches' means, not a value a beat.
    stretch = np.minimum(8 * np.cumsum(weights) / weights.sum(), 7).astype(np.intp)
    means_s = np.bincount(stretch, weights * residual_s) / (weights.sum() / 8)
    standard_error_s = np.sqrt(12 * np.mean(means_s**2) / 6)
    least_s = 0.0 if span_s >= _SPAN_FOR_SMALL_DRIFT_S else _TRAVEL_CHANGE_S
    return bool(gained_s > max(least_s, 3 * standard_error_s))


def scored(signal: IntervalPattern, reference: IntervalPattern, clock: Clock) -> Match | None:
    """How much better the other device predicts each next beat than a device's own past does.

    Breathing and slow changes of rate make neighbouring beats and different people look alike,
    but they predict themselves, and so count for little. None if too few beats are in step.
    """
    own, other = _pairs(signal, reference, clock)
    late_s = clock.to_shared(signal.time_s[own]) - reference.time_s[other]
    in_step = np.abs(late_s) < _IN_STEP_SHARE * reference.interval_s[other]
    if np.count_nonzero(in_step) < FEWEST_INTERVALS:
        return None
    blocks = max(len(signal.interval_s) // _BLOCK_INTERVALS, 1)
    block = own * blocks // len(signal.interval_s)
    cost = _OUT_OF_STEP_COST * np.bincount(block[~in_step], minlength=blocks)
    own, other, block = own[in_step], other[in_step], block[in_step]
    unlike_s = signal.interval_s[own] * clock.pace - reference.interval_s[other]
    together = _log_sizes(prediction_errors_s(own, unlike_s, late_s[in_step]), block, blocks)
    alone = np.maximum(
        _log_sizes(signal.surprise_s[own], block, blocks),
        _log_sizes(reference.surprise_s[other], block, blocks),
    )
    gain = np.bincount(block, minlength=blocks) * (alone - together)
    return Match(
        clock=clock,
        # A limit on each block's cost keeps hours of noise from outweighing what does fit.
        evidence=np.maximum(gain - cost, -_LARGEST_BLOCK_COST),
        count=len(own),
        middle_s=float(np.median(signal.time_s[own])),
        interval_s=float(np.median(reference.interval_s[other])),
    )


def _log_sizes(error_s: Floats, block: Integers, blocks: int) -> Floats:
    """The size of each block's errors, by a sum of roots that a few wild ones hardly move."""
    roots = np.sqrt(np.hypot(error_s, LEAST_SCALE_S))
    return np.asarray(2 * np.log(np.maximum(np.bincount(block, roots, blocks), 1e-9)))


def _pairs(
    signal: IntervalPattern, reference: IntervalPattern, clock: Clock
) -> tuple[Integers, Integers]:
    """Indices of the sound intervals that start nearest a sound one, and of those."""
    start_s = clock.to_shared(signal.time_s[:-1])
    other = nearest_beat(start_s, reference.time_s)
    sound = np.isfinite(signal.swing + np.append(reference.swing, np.nan)[other])
    own = np.flatnonzero(sound & (np.abs(start_s - reference.time_s[other]) < _FARTHEST_PARTNER_S))
    return own, other[own]


def _biweight(distance: Floats) -> Floats:
    return np.asarray(np.maximum(1 - distance**2, 0) ** 2)
