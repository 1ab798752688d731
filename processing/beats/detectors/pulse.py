"""Systolic peaks of a pulse wave, found by the upstrokes that lead to them."""

import numpy as np

from ...model.array_types import Floats, Integers
from ..neighbours import (
    beat_level,
    best_likeness,
    local_quantile,
    nearest_value,
    strongest,
    template_match,
    unit_rows,
)
from .beat_selection import best_sequence
from .picks import JUDGED_NEIGHBOURS, BeatPicks, judged, unsteadiness
from .working_trace import WorkingTrace, gaussian_band

# These keep about 0.5 to 6 Hz.
_BAND_SD_S = (0.023, 0.4)
_REFRACTORY_S = 0.24
_LONGEST_RISE_S = 0.35
# Sizes are shares of the steepness of the usual upstroke nearby.
_SMALLEST_SIZE = 0.08
_EVEN_ODDS_SIZE = 0.3
_SURE_SIZE = 0.5
# A correlation with the neighbouring pulses that speaks neither for a candidate nor against it.
_EVEN_ODDS_MATCH = 0.6
_JUDGED_REACH_S = 6.003


def find_pulses(trace: WorkingTrace) -> BeatPicks:
    """Weigh each upstroke by steepness and shape, follow the rhythm, then climb to the crest."""
    slope = _slope(trace)
    index, size = _upstrokes(slope)
    time_s = slope.vertex_s(index)
    shapes = unit_rows(slope.around(time_s, 0.25, 0.35))
    sure = strongest(time_s, size, 0.25) & (size > _SURE_SIZE)
    match = np.maximum(template_match(time_s, shapes, sure, 8.003), 0)
    evidence = np.log(np.minimum(size, 1) / _EVEN_ODDS_SIZE) + match - _EVEN_ODDS_MATCH
    # A well-formed pulse may come early; a misshapen one must keep time.
    weight = np.interp(match, [0.7, 0.9], [0.9, 0.3])
    chosen = best_sequence(time_s, evidence, sure, weight, _REFRACTORY_S)
    half = trace.count(_LONGEST_RISE_S / 2)
    chosen[chosen] = ~trace.drowned(
        time_s[chosen], np.ptp(trace.windows(index[chosen], half, half), axis=1)
    )
    peaks_s = _crests_s(trace, index[chosen])
    return _judged(peaks_s, time_s[chosen], match[chosen], shapes[chosen])


def polarity_votes(trace: WorkingTrace) -> Floats:
    """For each 2 s of clean pulses, 1 if the wave is upright and -1 if it is a raw light reading.

    Blood volume rises faster than it falls. Where a sensor's filter has evened that out, its
    crests still stand further from the mean than its troughs.
    """
    cell_s, slopes = _slope(trace).cells(2.0)
    waves = trace.filtered(gaussian_band(*_BAND_SD_S, trace.rate_hz)).cells(2.0)[1]
    picks = BeatPicks.joined([find_pulses(trace.signed(sign)) for sign in (1, -1)])
    clean = (np.abs(cell_s[:, np.newaxis] - picks.time_s[picks.trusted]) < 1).any(axis=1)
    return np.asarray(np.sign(_lopsidedness(slopes[clean]) + _lopsidedness(waves[clean]) / 2))


def _lopsidedness(rows: Floats) -> Floats:
    high, low = rows.max(axis=1), rows.min(axis=1)
    return np.asarray((high + low) / np.where(high > low, high - low, np.inf))


def _slope(trace: WorkingTrace) -> WorkingTrace:
    return trace.filtered(np.convolve(gaussian_band(*_BAND_SD_S, trace.rate_hz), [-1, 0, 1]))


def _upstrokes(slope: WorkingTrace) -> tuple[Integers, Floats]:
    cell_s, cells = slope.cells(0.5)
    index = slope.maxima(0.12, above=0.0)
    level = beat_level(cell_s, cells.max(axis=1), 5.2)
    level = nearest_value(cell_s, level, slope.time_s(index), 2.003)
    kept = (slope.samples[index] > _SMALLEST_SIZE * level) & (level > 0)
    return index[kept], slope.samples[index[kept]] / level[kept]


def _crests_s(trace: WorkingTrace, upstrokes: Integers) -> Floats:
    """The highest point after each upstroke, well before the next."""
    reach = trace.count(_LONGEST_RISE_S)
    rows = trace.windows(upstrokes, 0, reach)
    room = 0.6 * np.diff(upstrokes, append=len(trace.samples))
    rows = np.where(np.arange(reach + 1) > room[:, np.newaxis], rows[:, :1], rows)
    return trace.crest_s(upstrokes, rows)


def _judged(peaks_s: Floats, upstrokes_s: Floats, match: Floats, shapes: Floats) -> BeatPicks:
    """Pulses must be much alike, or somewhat alike and steady."""
    match, likeness, unsteady = (
        local_quantile(upstrokes_s, values, JUDGED_NEIGHBOURS, _JUDGED_REACH_S, share)
        for values, share in (
            (match, 0.3),
            (best_likeness(upstrokes_s, shapes, 3, _JUDGED_REACH_S), 0.4),
            (unsteadiness(upstrokes_s), 0.6),
        )
    )
    convincing = (match > 0.9) | (likeness > 0.96) | ((unsteady < 0.08) & (match > 0.7))
    return judged(peaks_s, convincing, likeness > 0.75, _JUDGED_REACH_S)
