"""The shapes of a channel's QRS complexes, and timing each beat against its own shape.

The tallest point of a single complex can change between R and S with each breath. A template has
one mark, so all beats of its shape are marked on the same wave.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....model.array_types import Floats, Integers, Mask
from ...neighbours import normalise_rows
from ..working_trace import WorkingTrace, refined_maximum

_QRS_REACH_S = 0.07
_BASELINE_REACH_S = 0.16
# Templates hold slopes, which a wandering baseline hardly changes, measured over twice this time.
_SLOPE_REACH_S = 0.008
_TEMPLATE_REACH_S = 0.08
# A mark is searched this far from the complex's centre. Three more samples allow interpolation.
_SEARCH_REACH_S, _SPARE_LAGS = 0.075, 3
# Complexes have one shape above the first correlation. Above the second, a new shape is related to
# a known one. Below the third, a complex is marked on its own peak.
_SAME_SHAPE, _RELATED_SHAPE, _LEAST_MATCH = 0.9, 0.8, 0.7
_MOST_TEMPLATES, _FEWEST_MEMBERS = 8, 3
# A complex points down if its depth is this many times its height.
_DOWNWARD_RATIO = 2.0
# An upward wave in such a complex counts if it rises by this share of the depth on both sides.
_SMALLEST_R_SHARE = 0.12


class TimedBeats(NamedTuple):
    """`match` is the correlation with the best template, and `likeness` that with the first."""

    time_s: Floats
    match: Floats
    likeness: Floats


def learn_templates(excerpts: Sequence[tuple[WorkingTrace, Floats]]) -> Floats:
    """Return a row for each common shape, the most common first.

    Each excerpt is a trace whose R waves point up, with the centres of its complexes.
    """
    templates = np.empty((0, 0))
    while excerpts and len(templates) < _MOST_TEMPLATES:
        parts = [_unexplained_shapes(*each, templates) for each in excerpts]
        rows, related = (np.concatenate(each) for each in zip(*parts, strict=True))
        alike = rows @ rows.T > _SAME_SHAPE
        counts = alike.sum(axis=1)
        counts[counts < _FEWEST_MEMBERS] = 0
        if not counts.any():
            break
        # Related shapes come first, so that one mark is passed along a gradual change of shape.
        centre = (counts * related if (counts * related).any() else counts).argmax()
        mean = normalise_rows(rows[alike[centre]].mean(axis=0, keepdims=True))
        templates = np.vstack([*templates, mean])
    return templates


def time_beats(trace: WorkingTrace, centre_s: Floats, templates: Floats) -> TimedBeats:
    """Time each complex where the best template fits it, or else at its own peak."""
    if not len(templates):
        ones = np.ones(len(centre_s))
        return TimedBeats(_own_peaks(trace, centre_s, usual=True)[0], 0 * ones, ones)
    first, correlation = _correlations(trace, centre_s, templates)
    best = correlation[:, :, _SPARE_LAGS:-_SPARE_LAGS].max(axis=2)
    own = correlation[np.arange(len(best)), best.argmax(axis=1)]
    top = own[:, _SPARE_LAGS:-_SPARE_LAGS].argmax(axis=1) + _SPARE_LAGS
    around = np.take_along_axis(own, top[:, None] + np.arange(-3, 4), axis=1)
    time_s, match = trace.time_s(first + top + refined_maximum(around)), best.max(axis=1)
    unknown = match < _LEAST_MATCH
    time_s[unknown] = _own_peaks(trace, centre_s[unknown], usual=False)[0]
    return TimedBeats(time_s, match, best[:, 0])


def qrs_windows(trace: WorkingTrace, time_s: Floats) -> tuple[Integers, Floats]:
    """Return the first index of each complex, and a row of its samples minus the local median."""
    index = trace.index(time_s)
    reach, baseline_reach = trace.sample_count(_QRS_REACH_S), trace.sample_count(_BASELINE_REACH_S)
    rows = trace.windows(index, baseline_reach, baseline_reach)
    # The median of an odd number of samples is the same sample when the ECG is inverted.
    ordered = np.sort(rows[:, baseline_reach % 2 :: 2], axis=1)
    baseline = ordered[:, baseline_reach // 2, np.newaxis]
    return index - reach, rows[:, baseline_reach - reach : baseline_reach + reach + 1] - baseline


def _own_peaks(trace: WorkingTrace, centre_s: Floats, *, usual: bool) -> tuple[Floats, Mask]:
    """The time of each complex's main wave, and whether the complex points down.

    If it does, and has the `usual` shape, a small upward wave is still preferred. The channel's
    polarity says that this is its R wave.
    """
    first, waves = qrs_windows(trace, centre_s)
    depth = -waves.min(axis=1)
    downward = depth > _DOWNWARD_RATIO * waves.max(axis=1)
    sides = (
        np.minimum.accumulate(waves, axis=1),
        np.minimum.accumulate(waves[:, ::-1], axis=1)[:, ::-1],
    )
    prominence = waves - np.maximum(*sides)
    has_r = usual & (prominence.max(axis=1) > _SMALLEST_R_SHARE * depth)
    rows = np.where(downward[:, None], np.where(has_r[:, None], prominence, -waves), waves)
    return trace.peak_time_s(first, rows, np.where(downward & ~has_r, -1.0, 1.0)), downward


def _unexplained_shapes(
    trace: WorkingTrace, centre_s: Floats, templates: Floats
) -> tuple[Floats, Mask]:
    """The slopes of the complexes that no template explains, and which have a related shape."""
    timed = time_beats(trace, centre_s, templates)
    new = timed.match < _SAME_SHAPE
    related = timed.match[new] > _RELATED_SHAPE
    own_s, downward = _own_peaks(trace, centre_s[new], usual=not len(templates))
    # A related shape whose R wave has shrunk keeps the mark of the known shape.
    mark_s = np.where(related & downward, timed.time_s[new], own_s)
    half, step = trace.sample_count(_TEMPLATE_REACH_S), trace.sample_count(_SLOPE_REACH_S)
    reach_s = (half + step) / trace.rate_hz
    rows = trace.aligned_windows(mark_s, reach_s, reach_s)
    slopes = rows[:, 2 * step :] - rows[:, : -2 * step]
    return normalise_rows(slopes), related


def _correlations(
    trace: WorkingTrace, centre_s: Floats, templates: Floats
) -> tuple[Integers, Floats]:
    """The index of each complex's first lag, and the correlation by complex, template and lag."""
    length, step = templates.shape[1], trace.sample_count(_SLOPE_REACH_S)
    search, index = trace.sample_count(_SEARCH_REACH_S) + _SPARE_LAGS, trace.index(centre_s)
    reach, lags = search + length // 2 + step, 2 * search + 1
    rows = trace.windows(index, reach, reach)
    slopes = rows[:, 2 * step :] - rows[:, : -2 * step]
    # A column for each template and lag makes all the correlations one matrix product.
    shifted = np.zeros((slopes.shape[1], len(templates) + 1, lags))
    for lag in range(lags):
        shifted[lag : lag + length, :, lag] = np.vstack([templates, np.ones(length)]).T
    sums = np.tensordot(slopes, shifted, 1)
    variation = slopes**2 @ shifted[:, -1] - sums[:, -1] ** 2 / length
    # The floor keeps a window of nearly flat baseline from matching by chance.
    variation = np.maximum(variation, 0.3 * variation.max(axis=1, keepdims=True)) + 1e-300
    return index - search, sums[:, :-1] / np.sqrt(variation)[:, np.newaxis]
