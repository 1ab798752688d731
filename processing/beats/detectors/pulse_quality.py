"""Deciding which pulses to trust: by their shapes, their rhythm, and the tracker's rate."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.array_types import Floats, Mask
from ...model.results.rate_series import RateSeries
from ..neighbours import best_neighbour_correlation, local_quantile, nearest_value
from .picks import QUALITY_NEIGHBOURS, BeatPicks, assess_picks, interval_change

_QUALITY_REACH_S = 6.003
# Limits for accepting pulses: by their correlation with the template, by their best correlation
# with one neighbour, and by `interval_change`.
_HIGH_CORRELATION, _FAIR_CORRELATION = 0.9, 0.7
_HIGH_PAIR_CORRELATION, _FAIR_PAIR_CORRELATION = 0.96, 0.75
_REGULAR_CHANGE = 0.08
_TWIN_SIZE = 0.6
_GUIDE_REACH_S = 6.003
# The guide confirms pulses whose rate is this near to its own. If it is sure, they may be less
# regular.
_AGREEMENT_BPM = 7.0
_CONFIRMING_CONFIDENCE, _SURE_CONFIDENCE = 0.8, 0.95
_SURE_CHANGE = 0.15
_SAME_SHAPE_CORRELATION = 0.985
# The tracker has no rates under 30 bpm.
_LONGEST_GUIDED_S = 1.9


@dataclass(frozen=True, eq=False)
class FoundPulses:
    """Each pulse's upstroke, its normalised shape, and its correlation with the template.

    `twin` is the relative size of the largest wave of the same shape that was left out before the
    next pulse.
    """

    time_s: Floats
    shapes: Floats
    correlation: Floats
    twin: Floats


def guide_at(guide: RateSeries | None, time_s: Floats) -> tuple[Floats, Floats]:
    """The rate and the confidence of the nearest frame; NaN if there is none."""
    frames = guide or RateSeries.empty("")
    return (
        nearest_value(frames.time_s, frames.rate_bpm, time_s, _GUIDE_REACH_S),
        nearest_value(frames.time_s, frames.confidence, time_s, _GUIDE_REACH_S),
    )


def assess_pulses(peaks_s: Floats, pulses: FoundPulses, guide: RateSeries | None) -> BeatPicks:
    """Trust the pulses that have a steady shape or rhythm, and the rate of the guide.

    Steps are as alike and as regular as pulses, so shape and rhythm alone do not show a heartbeat.
    """

    def local(values: Floats, quantile: float) -> Floats:
        return local_quantile(pulses.time_s, values, QUALITY_NEIGHBOURS, _QUALITY_REACH_S, quantile)

    correlation, change = local(pulses.correlation, 0.3), local(interval_change(pulses.time_s), 0.6)
    pair = local(best_neighbour_correlation(pulses.time_s, pulses.shapes, 3, _QUALITY_REACH_S), 0.4)
    confidence, agrees = guide_at(guide, peaks_s)[1], _agrees_with(guide, peaks_s)
    confirmed = agrees & (confidence > _CONFIRMING_CONFIDENCE)
    most_change = np.where(
        confirmed & (confidence > _SURE_CONFIDENCE), _SURE_CHANGE, _REGULAR_CHANGE
    )
    steady = (correlation > _HIGH_CORRELATION) | (pair > _HIGH_PAIR_CORRELATION)
    steady |= (change < most_change) & (correlation > _FAIR_CORRELATION)
    # The guide is often unsure in an irregular rhythm, but motion never repeats one shape so well.
    arrhythmic = (
        (np.maximum(pair, correlation) > _SAME_SHAPE_CORRELATION)
        & (change > _SURE_CHANGE)
        & (confidence > 0)
    )
    too_slow = local(np.diff(peaks_s, prepend=peaks_s[:1]), 0.5) > _LONGEST_GUIDED_S
    accepted = steady & (confirmed | arrhythmic | too_slow | np.isnan(confidence))
    # If most intervals hide another pulse, the heart is faster than the settings allow.
    accepted &= local(pulses.twin, 0.5) < _TWIN_SIZE
    plausible = confirmed | (pair > _FAIR_PAIR_CORRELATION)
    picks = assess_picks(peaks_s, accepted, plausible, _QUALITY_REACH_S)
    return replace(picks, distinct=confirmed & (correlation > _FAIR_CORRELATION))


def _agrees_with(guide: RateSeries | None, peaks_s: Floats) -> Mask:
    """Mark the pulses whose nearest frame has the guide's rate."""
    if not guide or len(peaks_s) < 2:
        return np.zeros(len(peaks_s), bool)
    first = np.searchsorted(peaks_s, guide.start_s).clip(max=len(peaks_s) - 1)
    last = (np.searchsorted(peaks_s, guide.end_s) - 1).clip(0)
    counted_bpm = 60 * (last - first) / np.maximum(peaks_s[last] - peaks_s[first], 1e-3)
    error_bpm = nearest_value(guide.time_s, counted_bpm - guide.rate_bpm, peaks_s, _GUIDE_REACH_S)
    return np.abs(error_bpm) < _AGREEMENT_BPM
