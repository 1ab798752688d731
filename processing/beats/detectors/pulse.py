"""Finding the systolic peaks of a pulse wave from the upstrokes before them."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...model.array_types import Floats, Integers, Mask
from ..neighbours import (
    is_strongest,
    local_mean,
    local_quantile,
    nearest_value,
    normalise_rows,
    template_correlation,
)
from .beat_selection import best_sequence, strongest_rival
from .picks import BeatPicks
from .pulse_quality import FoundPulses, assess_pulses, guide_at
from .search_terms import SearchTerms
from .working_trace import WorkingTrace, gaussian_band_taps, gaussian_taps

# SDs of the two Gaussians of a band-pass filter from about 0.5 to 6 Hz.
_BAND_SD_S = (0.023, 0.4)
# A single interval can be this share of the interval of the highest rate.
_REFRACTORY_SHARE = 0.96
_MAX_RISE_S, _UPSTROKE_REACH_S = 0.35, 0.12
# Short enough to see every pulse of a heart that is too fast for the settings.
_MIN_UPSTROKE_DISTANCE_S = 0.03
# The size of an upstroke is its slope, as a fraction of the slope of the usual upstroke nearby.
_MIN_SIZE = 0.08
# The size that gives zero evidence for a candidate.
_NEUTRAL_SIZE = 0.3
# Only larger candidates are part of the template.
_TEMPLATE_SIZE = 0.5
# The correlation with the neighbouring pulses that gives zero evidence for a candidate.
_NEUTRAL_CORRELATION = 0.6
# A pulse's shape is the slope from this long before its upstroke to this long after.
_SHAPE_BEFORE_S, _SHAPE_AFTER_S = 0.25, 0.35
# The template is the mean shape of the large candidates within `_TEMPLATE_REACH_S`. A candidate is
# left out of it if there is a larger one within `_DOMINANCE_REACH_S`.
_TEMPLATE_REACH_S, _DOMINANCE_REACH_S = 8.003, 0.25
# A peak is searched within this fraction of the time to the next upstroke.
_MAX_RISE_FRACTION = 0.6
# The usual time from upstroke to peak is a running mean of running medians.
_RISE_NEIGHBOURS, _RISE_REACH_S = 7, 10.003
_TWIN_CORRELATION = 0.9
_FAINT_CORRELATION, _FAINT_SMOOTHING_S = 0.8, 0.07
_EXCERPTS_TO_LEARN_FROM = 24
# Without clean pulses, an excerpt's vote has only this weight.
_FAINT_VOTE = 0.01
_GUIDING_CONFIDENCE = 0.5
# The weight of the penalty for irregular timing, at two correlations with the template.
_CORRELATIONS, _RHYTHM_WEIGHTS, _GUIDED_RHYTHM_WEIGHTS = (0.7, 0.9), (0.9, 0.3), (2.0, 0.6)


class _Candidates(NamedTuple):
    """The upstrokes. `large` ones make the template that `correlation` refers to."""

    sample: Integers
    time_s: Floats
    size: Floats
    shapes: Floats
    large: Mask
    correlation: Floats


def find_pulses(trace: WorkingTrace, terms: SearchTerms) -> BeatPicks:
    """Find the pulses in a trace whose pulses point up.

    Each upstroke is scored by its slope and shape, and `best_sequence` chooses among them.
    """
    trace = _smoothed(trace) if terms.faint else trace
    found = _candidates(trace, _MIN_SIZE * min(terms.strictness, 1))
    chosen, half = _choose(found, terms), trace.sample_count(_MAX_RISE_S / 2)
    chosen[chosen] = ~trace.may_be_hum(
        found.time_s[chosen], np.ptp(trace.windows(found.sample[chosen], half, half), axis=1)
    )
    twin = strongest_rival(found.size * (chosen | (found.correlation > _TWIN_CORRELATION)), chosen)
    pulses = FoundPulses(
        found.time_s[chosen], found.shapes[chosen], found.correlation[chosen], twin
    )
    return assess_pulses(_marks_s(trace, found.sample[chosen], pulses.time_s), pulses, terms.guide)


def learn_faintness(traces: Iterator[WorkingTrace]) -> SearchTerms:
    """A channel is faint if even its best stretches need smoothing to show a steady shape."""
    likenesses = map(_likeness, islice(traces, _EXCERPTS_TO_LEARN_FROM))
    return SearchTerms(faint=not any(each > _FAINT_CORRELATION for each in likenesses))


def _smoothed(trace: WorkingTrace) -> WorkingTrace:
    return trace.apply_filter(gaussian_taps(_FAINT_SMOOTHING_S, trace.rate_hz))


def _likeness(trace: WorkingTrace) -> float:
    """The upper quartile of the large upstrokes' correlation with their neighbours."""
    found = _candidates(trace, _MIN_SIZE)
    return float(np.quantile(found.correlation[found.large], 0.75)) if found.large.any() else 0.0


def _candidates(trace: WorkingTrace, least_size: float) -> _Candidates:
    slope = _slope(trace)
    index, size = _upstrokes(slope, least_size)
    time_s = slope.vertex_s(index)
    shapes = normalise_rows(slope.aligned_windows(time_s, _SHAPE_BEFORE_S, _SHAPE_AFTER_S))
    large = is_strongest(time_s, size, _DOMINANCE_REACH_S) & (size > _TEMPLATE_SIZE)
    correlation = template_correlation(time_s, shapes, large, _TEMPLATE_REACH_S).clip(0)
    return _Candidates(index, time_s, size, shapes, large, correlation)


def _marks_s(trace: WorkingTrace, upstrokes: Integers, upstroke_s: Floats) -> Floats:
    """Mark each pulse the usual time after its upstroke, which puts the mark at or near its peak.

    The top of a pulse is round, and often has two humps. Its highest point can move by 0.1 s from
    one pulse to the next, while the upstroke stays in step with the heartbeat.
    """
    rise_s = _peak_times_s(trace, upstrokes) - upstroke_s
    usual_s = local_quantile(upstroke_s, rise_s, _RISE_NEIGHBOURS, _RISE_REACH_S)
    # An upstroke that begins in a gap has its steepest point in the wrong place.
    cut = trace.missing[trace.index(upstroke_s - _UPSTROKE_REACH_S)]
    return upstroke_s + np.where(cut, rise_s, local_mean(upstroke_s, usual_s, _RISE_REACH_S))


def _choose(found: _Candidates, terms: SearchTerms) -> Mask:
    time_s, correlation = found.time_s, found.correlation
    evidence = np.log(np.minimum(found.size, 1) / (_NEUTRAL_SIZE * terms.strictness))
    evidence += correlation - _NEUTRAL_CORRELATION
    rate_bpm, confidence = guide_at(terms.guide, time_s)
    guided = confidence > _GUIDING_CONFIDENCE
    # A pulse of normal shape may come early, but a distorted one must fit the rhythm. That holds
    # all the more if the rhythm is known.
    weight = np.interp(correlation, _CORRELATIONS, _RHYTHM_WEIGHTS)
    weight[guided] = np.interp(correlation[guided], _CORRELATIONS, _GUIDED_RHYTHM_WEIGHTS)
    limits_s = _REFRACTORY_SHARE * terms.shortest_s, terms.longest_s
    expected_s = np.where(guided, 60 / rate_bpm, np.nan)
    return best_sequence(time_s, evidence, found.large, weight, limits_s, expected_s)


def polarity_votes(trace: WorkingTrace) -> Floats:
    """Return a vote for each 2 s of clean pulses: 1 if upright, -1 if inverted (raw light).

    Blood volume rises faster than it falls. If a sensor's filter has removed that difference, the
    peaks are still further from the mean than the troughs.
    """
    cell_s, slopes = _slope(trace).cells(2.0)
    waves = trace.apply_filter(gaussian_band_taps(*_BAND_SD_S, trace.rate_hz)).cells(2.0)[1]
    picks = BeatPicks.concatenate(
        [find_pulses(trace.with_polarity(sign), SearchTerms()) for sign in (1, -1)]
    )
    clean = (np.abs(cell_s[:, np.newaxis] - picks.time_s[picks.trusted]) < 1).any(axis=1)
    if not clean.any():
        # In noise, the upstrokes still resemble each other more than the downstrokes do.
        up, down = (_likeness(_smoothed(trace.with_polarity(sign))) for sign in (1, -1))
        return np.array([_FAINT_VOTE * (up - down)])
    return np.asarray(np.sign(_asymmetry(slopes[clean]) + _asymmetry(waves[clean]) / 2))


def _asymmetry(rows: Floats) -> Floats:
    """Return how much further each row reaches above 0 than below, as a fraction of its range."""
    high, low = rows.max(axis=1), rows.min(axis=1)
    return np.asarray((high + low) / np.where(high > low, high - low, np.inf))


def _slope(trace: WorkingTrace) -> WorkingTrace:
    """Return the derivative of the band-pass filtered trace."""
    return trace.apply_filter(
        np.convolve(gaussian_band_taps(*_BAND_SD_S, trace.rate_hz), [-1, 0, 1])
    )


def _upstrokes(slope: WorkingTrace, least_size: float) -> tuple[Integers, Floats]:
    """Return the indices of the slope's maxima, and their sizes relative to the usual upstroke."""
    cell_s, cells = slope.cells(0.5)
    index = slope.maxima(_MIN_UPSTROKE_DISTANCE_S, above=0.0)
    level = _pulse_level(cell_s, cells.max(axis=1))
    level = nearest_value(cell_s, level, slope.time_s(index), 2.003)
    kept = (slope.samples[index] > least_size * level) & (level > 0)
    return index[kept], slope.samples[index[kept]] / level[kept]


def _pulse_level(cell_s: Floats, steepest: Floats) -> Floats:
    """The usual upstroke at each cell of half a second. It follows a sudden change of size.

    The maximum over 3.5 s bridges the time between pulses, but also spreads large pulses into a
    stretch of small ones. The minimum over the same time takes that back. A median over 10 s then
    removes artefacts and pauses.
    """
    spread = local_quantile(cell_s, steepest, 3, 1.7, quantile=1)
    return local_quantile(cell_s, local_quantile(cell_s, spread, 3, 1.7, quantile=0), 10, 5.2)


def _peak_times_s(trace: WorkingTrace, upstrokes: Integers) -> Floats:
    """Return the time of the highest point after each upstroke and well before the next."""
    reach = trace.sample_count(_MAX_RISE_S)
    rows = trace.windows(upstrokes, 0, reach)
    max_rise = _MAX_RISE_FRACTION * np.diff(upstrokes, append=len(trace.samples))
    rows = np.where(np.arange(reach + 1) > max_rise[:, np.newaxis], rows[:, :1], rows)
    return trace.peak_time_s(upstrokes, rows)
