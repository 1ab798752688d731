"""Finding the systolic peaks of a pulse wave from the upstrokes before them."""

import numpy as np

from ...model.array_types import Floats, Integers
from ..neighbours import (
    beat_level,
    best_neighbour_correlation,
    is_strongest,
    local_quantile,
    nearest_value,
    normalise_rows,
    template_correlation,
)
from .beat_selection import best_sequence
from .picks import QUALITY_NEIGHBOURS, BeatPicks, assess_picks, interval_change
from .working_trace import WorkingTrace, gaussian_band_taps

# SDs of the two Gaussians of a band-pass filter from about 0.5 to 6 Hz.
_BAND_SD_S = (0.023, 0.4)
_REFRACTORY_S = 0.24
_MAX_RISE_S = 0.35
# The size of an upstroke is its slope, as a fraction of the slope of the usual upstroke nearby.
_MIN_SIZE = 0.08
# The size that gives zero evidence for a candidate.
_NEUTRAL_SIZE = 0.3
# Only larger candidates are part of the template.
_TEMPLATE_SIZE = 0.5
# The correlation with the neighbouring pulses that gives zero evidence for a candidate.
_NEUTRAL_CORRELATION = 0.6
_QUALITY_REACH_S = 6.003
# A pulse's shape is the slope from this long before its upstroke to this long after.
_SHAPE_BEFORE_S, _SHAPE_AFTER_S = 0.25, 0.35
# The template is the mean shape of the large candidates within `_TEMPLATE_REACH_S`. A candidate is
# left out of it if there is a larger one within `_DOMINANCE_REACH_S`.
_TEMPLATE_REACH_S, _DOMINANCE_REACH_S = 8.003, 0.25
# A peak is searched within this fraction of the time to the next upstroke.
_MAX_RISE_FRACTION = 0.6
# Limits for accepting pulses: by their correlation with the template, by their best correlation
# with one neighbour, and by `interval_change`.
_HIGH_CORRELATION, _FAIR_CORRELATION = 0.9, 0.7
_HIGH_PAIR_CORRELATION, _FAIR_PAIR_CORRELATION = 0.96, 0.75
_REGULAR_CHANGE = 0.08


def find_pulses(trace: WorkingTrace) -> BeatPicks:
    """Find the systolic peaks in a trace whose pulses point up.

    Each upstroke is scored by its slope and shape. `best_sequence` chooses among them, and each
    chosen pulse is timed at the peak after its upstroke.
    """
    slope = _slope(trace)
    index, size = _upstrokes(slope)
    time_s = slope.vertex_s(index)
    shapes = normalise_rows(slope.aligned_windows(time_s, _SHAPE_BEFORE_S, _SHAPE_AFTER_S))
    in_template = is_strongest(time_s, size, _DOMINANCE_REACH_S) & (size > _TEMPLATE_SIZE)
    correlation = np.maximum(
        template_correlation(time_s, shapes, in_template, _TEMPLATE_REACH_S), 0
    )
    evidence = np.log(np.minimum(size, 1) / _NEUTRAL_SIZE) + correlation - _NEUTRAL_CORRELATION
    # The weight of the penalty for irregular timing falls from 0.9 to 0.3 as the correlation rises
    # from 0.7 to 0.9. So a pulse of normal shape may come early, but a distorted one must fit the
    # rhythm.
    weight = np.interp(correlation, [0.7, 0.9], [0.9, 0.3])
    chosen = best_sequence(time_s, evidence, in_template, weight, _REFRACTORY_S)
    half = trace.sample_count(_MAX_RISE_S / 2)
    chosen[chosen] = ~trace.may_be_hum(
        time_s[chosen], np.ptp(trace.windows(index[chosen], half, half), axis=1)
    )
    peaks_s = _peak_times_s(trace, index[chosen])
    return _assess_pulses(peaks_s, time_s[chosen], correlation[chosen], shapes[chosen])


def polarity_votes(trace: WorkingTrace) -> Floats:
    """Return a vote for each 2 s of clean pulses: 1 if upright, -1 if inverted (raw light).

    Blood volume rises faster than it falls. If a sensor's filter has removed that difference, the
    peaks are still further from the mean than the troughs.
    """
    cell_s, slopes = _slope(trace).cells(2.0)
    waves = trace.apply_filter(gaussian_band_taps(*_BAND_SD_S, trace.rate_hz)).cells(2.0)[1]
    picks = BeatPicks.concatenate([find_pulses(trace.with_polarity(sign)) for sign in (1, -1)])
    clean = (np.abs(cell_s[:, np.newaxis] - picks.time_s[picks.trusted]) < 1).any(axis=1)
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


def _upstrokes(slope: WorkingTrace) -> tuple[Integers, Floats]:
    """Return the indices of the slope's maxima, and their sizes relative to the usual upstroke."""
    # Maxima are more than 0.12 s apart. The usual upstroke is measured within 5.2 s.
    cell_s, cells = slope.cells(0.5)
    index = slope.maxima(0.12, above=0.0)
    level = beat_level(cell_s, cells.max(axis=1), 5.2)
    level = nearest_value(cell_s, level, slope.time_s(index), 2.003)
    kept = (slope.samples[index] > _MIN_SIZE * level) & (level > 0)
    return index[kept], slope.samples[index[kept]] / level[kept]


def _peak_times_s(trace: WorkingTrace, upstrokes: Integers) -> Floats:
    """Return the time of the highest point after each upstroke and well before the next."""
    reach = trace.sample_count(_MAX_RISE_S)
    rows = trace.windows(upstrokes, 0, reach)
    max_rise = _MAX_RISE_FRACTION * np.diff(upstrokes, append=len(trace.samples))
    rows = np.where(np.arange(reach + 1) > max_rise[:, np.newaxis], rows[:, :1], rows)
    return trace.peak_time_s(upstrokes, rows)


def _assess_pulses(
    peaks_s: Floats, upstrokes_s: Floats, correlation: Floats, shapes: Floats
) -> BeatPicks:
    """Accept pulses if their shapes are very similar, or fairly similar and evenly spaced."""
    correlation, pair_correlation, local_change = (
        local_quantile(upstrokes_s, values, QUALITY_NEIGHBOURS, _QUALITY_REACH_S, quantile)
        for values, quantile in (
            (correlation, 0.3),
            (best_neighbour_correlation(upstrokes_s, shapes, 3, _QUALITY_REACH_S), 0.4),
            (interval_change(upstrokes_s), 0.6),
        )
    )
    accepted = (
        (correlation > _HIGH_CORRELATION)
        | (pair_correlation > _HIGH_PAIR_CORRELATION)
        | ((local_change < _REGULAR_CHANGE) & (correlation > _FAIR_CORRELATION))
    )
    return assess_picks(
        peaks_s, accepted, pair_correlation > _FAIR_PAIR_CORRELATION, _QUALITY_REACH_S
    )
