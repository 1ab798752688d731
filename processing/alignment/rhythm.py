"""The part of each beat interval that the ones before it do not predict.

Breathing and slow changes of rate make neighbouring beats, and different people, look alike.
Filtering them out of both series (prewhitening; Box and Jenkins) leaves a pattern that correlates
at one shift only, and by a known amount by chance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.ndimage import median_filter, uniform_filter1d

from ..model.arrays import Floats, Mask
from ..model.beats import Beats
from .mismatch import interval_holding
from .search import Pattern

_STEP_S = 0.2
_LONGEST_INTERVAL_S = 3.0
# A missed beat doubles an interval, and an extra one leaves a piece of half or less.
_PLAUSIBLE_RATIO = (0.6, 1.5)
_HIGHEST_ORDER = 12
_TREND_BEATS = 31
_SCALE_BEATS = 61
# Variation below this is the rounding of beat times, and says nothing of the heart.
_LEAST_SCALE_S = 0.001
_CLIP = 4.0


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Beats, and each interval's surprise in units of the local spread (NaN if it is unsound)."""

    time_s: Floats
    surprise: Floats

    @cached_property
    def middle_s(self) -> Floats:
        return (self.time_s[:-1] + self.time_s[1:]) / 2

    def pattern(self) -> Pattern:
        sound_s = self.middle_s[np.isfinite(self.surprise)]
        grid_s = np.arange(sound_s[0] - 1, sound_s[-1] + 1, _STEP_S)
        values = np.append(np.nan_to_num(self.surprise), 0).astype(np.float32)
        return Pattern(values[interval_holding(grid_s, self.time_s)], float(grid_s[0]), _STEP_S)


def sound_intervals(beats: Beats) -> Mask:
    """Which intervals are outside bad stretches and like enough to their neighbours."""
    intervals_s = beats.intervals_s()
    sound = (intervals_s > 0) & (intervals_s <= _LONGEST_INTERVAL_S)
    ratio = intervals_s[sound] / median_filter(intervals_s[sound], 9, mode="mirror")
    sound[sound] = (ratio > _PLAUSIBLE_RATIO[0]) & (ratio < _PLAUSIBLE_RATIO[1])
    return sound


def whitened(signal: Beats, reference: Beats) -> tuple[Rhythm, Rhythm]:
    """Both through one filter, so that neither is shifted against the other."""
    both = (signal, reference)
    sound = [sound_intervals(beats) for beats in both]
    swings_s = [_swings_s(np.diff(b.time_s)[kept]) for b, kept in zip(both, sound, strict=True)]
    taps = whitening_taps([standardised(each, _LEAST_SCALE_S) for each in swings_s])
    rhythms = []
    for beats, kept, swing_s in zip(both, sound, swings_s, strict=True):
        surprise = np.full(len(kept), np.nan)
        surprise[kept] = standardised(np.convolve(swing_s, taps)[: len(swing_s)], _LEAST_SCALE_S)
        rhythms.append(Rhythm(beats.time_s, surprise))
    return rhythms[0], rhythms[1]


def _swings_s(intervals_s: Floats) -> Floats:
    return np.asarray(intervals_s - uniform_filter1d(intervals_s, _TREND_BEATS, mode="mirror"))


def standardised(values: Floats, least_scale: float) -> Floats:
    """In units of the local median size, clipped, so that noise weighs no more than the rest."""
    scale = np.maximum(median_filter(np.abs(values), _SCALE_BEATS, mode="mirror"), least_scale)
    return np.asarray(np.clip(values / scale, -_CLIP, _CLIP))


def whitening_taps(series: list[Floats]) -> Floats:
    """The prediction-error filter of the series' mean autocorrelation (Yule-Walker)."""
    order = int(np.clip(max(map(len, series)) // 12, 1, _HIGHEST_ORDER))
    lags = range(order + 1)
    covariance = (
        sum(
            np.array([each[lag:] @ each[: len(each) - lag] for lag in lags]) / len(each)
            for each in series
        )
        + 0.01 * np.eye(order + 1)[0]
    )
    return np.append(1.0, -solve_toeplitz(covariance[:-1], covariance[1:]))
