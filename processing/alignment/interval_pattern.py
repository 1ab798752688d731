"""One device's beat intervals, prepared for comparing with another's."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..model.array_types import Floats, Mask
from ..model.results.beat_sequence import BeatSequence
from .clock_search import Pattern
from .interval_prediction import MIN_SCALE_S, prediction_errors_s
from .mismatch import containing_interval

_STEP_S = 0.2
_MAX_INTERVAL_S = 3.0
# Limits of an interval's ratio to the median of its neighbours. A missed beat doubles an interval,
# and an extra beat leaves a piece of half the length or less.
_PLAUSIBLE_RATIO = (0.6, 1.5)
_MEDIAN_BEATS = 9
_TREND_BEATS = 21
_SCALE_BEATS = 61
_MAX_SCALED_VALUE = 3.0


@dataclass(frozen=True, eq=False)
class IntervalPattern:
    """Beat times, the intervals between them, and three features of each interval.

    `prediction_error_s` is the interval minus its prediction from earlier intervals. `scaled_error`
    is the same in units of the local spread. `scaled_deviation` is the interval minus the moving
    average, also in units of the local spread. All three are NaN for an interval that is not valid.
    """

    time_s: Floats
    interval_s: Floats
    prediction_error_s: Floats
    scaled_error: Floats
    scaled_deviation: Floats

    def pattern(self) -> Pattern:
        """Return the sum of the two scaled features, evenly sampled for cross-correlation.

        The deviations give the approximate offset even if the beat times are noisy. The prediction
        errors identify the exact beat.
        """
        valid = np.flatnonzero(np.isfinite(self.scaled_deviation))
        values = np.append(np.nan_to_num(self.scaled_deviation + self.scaled_error), 0).astype(
            np.float32
        )
        grid_s = np.arange(self.time_s[valid[0]], self.time_s[valid[-1] + 1], _STEP_S)
        return Pattern(values[containing_interval(grid_s, self.time_s)], float(grid_s[0]), _STEP_S)


def valid_intervals(beats: BeatSequence) -> Mask:
    """Mark the intervals outside bad stretches that are plausible beside their neighbours."""
    intervals_s = beats.intervals_s()
    valid = (intervals_s > 0) & (intervals_s <= _MAX_INTERVAL_S)
    ratio = intervals_s[valid] / median_filter(intervals_s[valid], _MEDIAN_BEATS, mode="mirror")
    valid[valid] = (ratio > _PLAUSIBLE_RATIO[0]) & (ratio < _PLAUSIBLE_RATIO[1])
    return valid


def interval_pattern(beats: BeatSequence) -> IntervalPattern:
    """Compute the features of the intervals. `beats` must have at least two valid intervals."""
    interval_s = np.diff(beats.time_s)
    valid = np.flatnonzero(valid_intervals(beats))
    kept_s = interval_s[valid]
    before_s = np.append(kept_s[1], kept_s[:-1])
    prediction_error_s, scaled_error, scaled_deviation = np.full((3, len(interval_s)), np.nan)
    prediction_error_s[valid] = prediction_errors_s(valid, kept_s - before_s, before_s)
    scaled_error[valid] = _standardise(prediction_error_s[valid])
    scaled_deviation[valid] = _standardise(
        kept_s - uniform_filter1d(kept_s, _TREND_BEATS, mode="mirror")
    )
    return IntervalPattern(
        beats.time_s, interval_s, prediction_error_s, scaled_error, scaled_deviation
    )


def _standardise(values_s: Floats) -> Floats:
    """Divide by the local median magnitude and clip, so that noise gets no extra weight."""
    scale_s = median_filter(np.abs(values_s), _SCALE_BEATS, mode="mirror")
    return np.asarray(
        np.clip(values_s / np.maximum(scale_s, MIN_SCALE_S), -_MAX_SCALED_VALUE, _MAX_SCALED_VALUE)
    )
