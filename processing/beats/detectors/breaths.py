"""Finding breaths in a respiration belt, impedance or capnogram signal.

Like the counting method of Schäfer and Kratky (2008), it discards the smallest differences between
neighbouring extrema until only breaths are left, and so needs no baseline.
"""

import numpy as np

from ...model.array_types import Floats, Integers
from ..neighbours import local_quantile, nearest_value
from .picks import NO_PICKS, QUALITY_NEIGHBOURS, BeatPicks, assess_picks, interval_change
from .search_terms import SearchTerms
from .working_trace import WorkingTrace, gaussian_taps

_SMOOTHING_SD_S = 0.14
# As a fraction of the usual breath depth. The cardiac ripple on a capnogram is up to about a third.
_MIN_DEPTH_FRACTION = 0.35
_QUALITY_REACH_S = 60.003
# Roughness is the mean absolute difference between the signal and its smoothed copy, as a fraction
# of the breath's depth.
_MAX_ROUGHNESS, _SMOOTH_ROUGHNESS = 0.25, 0.06
# Limits of `interval_change`.
_MAX_CHANGE, _REGULAR_CHANGE = 0.3, 0.1


def find_breaths(trace: WorkingTrace, terms: SearchTerms) -> BeatPicks:
    """Find the breaths, and time each midway between the half-height points of its peak.

    The maximum is not used, because the top of a capnogram is flat. Breaths are accepted if they
    are fairly smooth and evenly spaced, or very smooth and roughly evenly spaced.
    """
    smooth = trace.apply_filter(gaussian_taps(_SMOOTHING_SD_S, trace.rate_hz))
    x, extrema = (
        smooth.samples,
        _breath_extrema(smooth, terms.strictness**0.5 * _MIN_DEPTH_FRACTION),
    )
    peak = np.flatnonzero(x[extrema[1:-1]] > np.maximum(x[extrema[:-2]], x[extrema[2:]])) + 1
    peak = peak[~smooth.missing[extrema[peak]]]
    if not len(peak):
        return NO_PICKS
    start, top, end = extrema[peak - 1], extrema[peak], extrema[peak + 1]
    time_s = smooth.time_s(
        (_half_height_index(x, start, top) + _half_height_index(x, top, end)) / 2
    )
    summed = np.cumsum(np.abs(trace.samples - x) * ~trace.missing)
    roughness = (summed[end] - summed[start]) / (end - start) / (x[top] - x[start])
    local_roughness, local_change = (
        local_quantile(time_s, values, QUALITY_NEIGHBOURS, _QUALITY_REACH_S)
        for values in (roughness, interval_change(time_s))
    )
    accepted = ((local_roughness < _MAX_ROUGHNESS) & (local_change < _REGULAR_CHANGE)) | (
        (local_roughness < _SMOOTH_ROUGHNESS) & (local_change < _MAX_CHANGE)
    )
    return assess_picks(time_s, accepted, local_roughness < _MAX_ROUGHNESS, _QUALITY_REACH_S)


def _breath_extrema(smooth: WorkingTrace, least_fraction: float) -> Integers:
    """Return the indices of alternating minima and maxima that differ enough to be breaths."""
    x = smooth.samples
    # The usual depth is the range within 10 s (five cells), as a median over about a minute.
    cell_s, cells = smooth.cells(2.0)
    high = local_quantile(cell_s, cells.max(axis=1), 2, 4.5, quantile=1)
    low = local_quantile(cell_s, cells.min(axis=1), 2, 4.5, quantile=0)
    depth = local_quantile(cell_s, high - low, 15, 31.0)
    extrema = np.flatnonzero(np.diff(x[1:] > x[:-1])) + 1
    min_depth = least_fraction * nearest_value(cell_s, depth, smooth.time_s(extrema), 30.003)
    while len(extrema) > 1:
        difference = np.abs(np.diff(x[extrema]))
        beside = np.pad(difference, 1, constant_values=np.inf)
        small = (
            ~(difference > min_depth[1:]) & (difference < beside[:-2]) & (difference <= beside[2:])
        )
        if not small.any():
            break
        kept = ~(np.r_[small, False] | np.r_[False, small])
        extrema, min_depth = extrema[kept], min_depth[kept]
    return extrema


def _half_height_index(x: Floats, starts: Integers, stops: Integers) -> Floats:
    """Find by bisection the fractional index where `x` is halfway from each start to its stop."""
    half, rising = (x[starts] + x[stops]) / 2, x[stops] > x[starts]
    while np.any(stops - starts > 1):
        middles = (starts + stops) // 2
        past = (x[middles] > half) == rising
        starts, stops = np.where(past, starts, middles), np.where(past, middles, stops)
    step = x[stops] - x[starts]
    fraction = np.divide(half - x[starts], step, out=np.zeros(len(step)), where=step != 0)
    return np.asarray(starts + fraction)
