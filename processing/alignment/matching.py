"""Refining a proposed clock on the beats themselves, and scoring how well they then agree."""

from dataclasses import dataclass

import numpy as np

from ..model.arrays import Floats, Integers
from ..model.clock import Clock
from .mismatch import interval_holding
from .rhythm import Rhythm
from .search import fitted_clock

FEWEST_INTERVALS = 8
BLOCK_INTERVALS = 64
# Each round trusts beats this near the line; the last is still wider than travel time varies.
_REACHES_S = (0.5, 0.35, 0.25, 0.15, 0.15)
_INTERVAL_TOLERANCE_S = 0.06
# The pulse's travel time can change by this much, and over minutes that looks like drift.
_TRAVEL_CHANGE_S = 0.1
_SPAN_FOR_SMALL_DRIFT_S = 1200.0
_HIGHEST_CORRELATION = 0.98


@dataclass(frozen=True, eq=False)
class Match:
    """`score` is the agreement of the intervals in SDs of chance, as is each of `block_scores`.

    `coherence` runs from 0, if the beats slide past each other, to 1 if they keep step.
    """

    clock: Clock
    score: float
    block_scores: Floats
    coherence: float
    count: int
    middle_s: float


def refined(signal: Rhythm, reference: Rhythm, clock: Clock) -> Clock:
    """The line through the beats that `clock` brings together, sloped only if they show it."""
    for reach_s in _REACHES_S:
        own, other = _pairs(signal, reference, clock)
        time_s, partner_s = signal.middle_s[own], reference.middle_s[other]
        unlike_s = np.diff(signal.time_s)[own] * clock.pace - np.diff(reference.time_s)[other]
        weights = _biweight((partner_s - clock.to_shared(time_s)) / reach_s)
        weights *= _biweight(unlike_s / (2 * _INTERVAL_TOLERANCE_S))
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
    # Residuals wander slowly, so they are worth a few stretches' means, not a value a beat.
    stretch = np.minimum(8 * np.cumsum(weights) / weights.sum(), 7).astype(np.intp)
    means_s = np.bincount(stretch, weights * residual_s) / (weights.sum() / 8)
    least_s = 0.0 if span_s >= _SPAN_FOR_SMALL_DRIFT_S else _TRAVEL_CHANGE_S
    return bool(gained_s > max(least_s, 3 * np.sqrt(12 / 6 * np.mean(means_s**2))))


def scored(signal: Rhythm, reference: Rhythm, clock: Clock) -> Match:
    """Correlate the surprises block by block, and pool the blocks by Fisher's z."""
    own, other = _pairs(signal, reference, clock)
    x, y = signal.surprise[own], reference.surprise[other]
    blocks = max(len(signal.surprise) // BLOCK_INTERVALS, 1)
    block = own * blocks // len(signal.surprise)

    def sums(values: Floats) -> Floats:
        return np.bincount(block, values, blocks)

    freedom = np.maximum(sums(np.ones(len(x))) - 3, 0)
    # The added 1 keeps a rhythm without variation from correlating.
    correlation = sums(x * y) / np.sqrt((sums(x * x) + 1) * (sums(y * y) + 1))
    fisher = np.arctanh(np.clip(correlation, -_HIGHEST_CORRELATION, _HIGHEST_CORRELATION))
    late_s = clock.to_shared(signal.middle_s[own]) - reference.middle_s[other]
    in_step = sums(np.cos(2 * np.pi * late_s / np.diff(reference.time_s)[other]))
    # Noise neither agrees nor keeps step, so it is left out of the coherence by these weights.
    agreement = np.maximum(fisher, 0) ** 2
    return Match(
        clock=clock,
        score=float(fisher @ freedom / np.sqrt(max(freedom.sum(), 1))),
        block_scores=fisher * np.sqrt(freedom),
        coherence=float(agreement @ in_step / max(agreement @ (freedom + 3), 1e-9)),
        count=len(own),
        middle_s=float(np.median(signal.middle_s[own] if len(own) else signal.middle_s)),
    )


def neighbours(signal: Rhythm, reference: Rhythm, clock: Clock) -> list[Clock]:
    """`clock` moved by one and two beats either way."""
    _, other = _pairs(signal, reference, clock)
    if not len(other):
        return []
    interval_s = float(np.median(np.diff(reference.time_s)[other]))
    return [clock.shifted(beats * interval_s) for beats in (-2, -1, 1, 2)]


def _pairs(signal: Rhythm, reference: Rhythm, clock: Clock) -> tuple[Integers, Integers]:
    """Indices of the sound intervals that `clock` lays onto sound ones, and of those."""
    other = interval_holding(clock.to_shared(signal.middle_s), reference.time_s)
    own = np.flatnonzero((other >= 0) & np.isfinite(signal.surprise + reference.surprise[other]))
    return own, other[own]


def _biweight(distance: Floats) -> Floats:
    return np.asarray(np.maximum(1 - distance**2, 0) ** 2)
