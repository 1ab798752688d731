"""One device's beat intervals, prepared for comparing with another's."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ..model.array_types import Floats, Mask
from ..model.results.beat_sequence import BeatSequence
from .clock_search import Pattern
from .interval_prediction import LEAST_SCALE_S, prediction_errors_s
from .mismatch import interval_holding

_STEP_S = 0.2
_LONGEST_INTERVAL_S = 3.0
# A missed beat doubles an interval, and an extra one leaves a piece of half or less.
_PLAUSIBLE_RATIO = (0.6, 1.5)
_TREND_BEATS = 21
_SCALE_BEATS = 61
_CLIP = 3.0


@dataclass(frozen=True, eq=False)
class IntervalPattern:
    """Beats, and values for each interval, all but the first NaN where it is unsound.

    `surprise_s` is its distance from what earlier intervals predict, and `surprise` the same in
    units of the local spread. `swing` is its distance from the trend, in such units too.
    """

    time_s: Floats
    interval_s: Floats
    surprise_s: Floats
    surprise: Floats
    swing: Floats

    def pattern(self) -> Pattern:
        """Swings find the neighbourhood even in noisy beats, and surprises the very beat."""
        sound = np.flatnonzero(np.isfinite(self.swing))
        values = np.append(np.nan_to_num(self.swing + self.surprise), 0).astype(np.float32)
        grid_s = np.arange(self.time_s[sound[0]], self.time_s[sound[-1] + 1], _STEP_S)
        return Pattern(values[interval_holding(grid_s, self.time_s)], float(grid_s[0]), _STEP_S)


def sound_intervals(beats: BeatSequence) -> Mask:
    """Which intervals are outside bad stretches and like enough to their neighbours."""
    intervals_s = beats.intervals_s()
    sound = (intervals_s > 0) & (intervals_s <= _LONGEST_INTERVAL_S)
    ratio = intervals_s[sound] / median_filter(intervals_s[sound], 9, mode="mirror")
    sound[sound] = (ratio > _PLAUSIBLE_RATIO[0]) & (ratio < _PLAUSIBLE_RATIO[1])
    return sound


def interval_pattern(beats: BeatSequence) -> IntervalPattern:
    """`beats` must have some sound intervals."""
    interval_s = np.diff(beats.time_s)
    sound = np.flatnonzero(sound_intervals(beats))
    kept_s = interval_s[sound]
    before_s = np.append(kept_s[1], kept_s[:-1])
    surprise_s, surprise, swing = np.full((3, len(interval_s)), np.nan)
    surprise_s[sound] = prediction_errors_s(sound, kept_s - before_s, before_s)
    surprise[sound] = _standardised(surprise_s[sound])
    swing[sound] = _standardised(kept_s - uniform_filter1d(kept_s, _TREND_BEATS, mode="mirror"))
    return IntervalPattern(beats.time_s, interval_s, surprise_s, surprise, swing)


def _standardised(values_s: Floats) -> Floats:
    """In units of the local median size, clipped, so that noise weighs no more than the rest."""
    scale_s = median_filter(np.abs(values_s), _SCALE_BEATS, mode="mirror")
    return np.asarray(np.clip(values_s / np.maximum(scale_s, LEAST_SCALE_S), -_CLIP, _CLIP))
