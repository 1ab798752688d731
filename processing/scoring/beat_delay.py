"""The time from a heartbeat in the reference to the same beat in another signal.

A pulse reaches the finger 0.2 to 0.5 s after its R wave, and a monitor's filters can add a second
more. So the nearest beat of the reference is often not its own. The changes of rhythm show which
is.
"""

import numpy as np

from ..beats.neighbours import local_mean
from ..beats.rhythm.irregular_intervals import local_medians_s
from ..model.array_types import Floats
from ..model.results.beat_sequence import BeatSequence
from ..model.results.rate_series import RateSeries

# The delays that are tried. For a heart above 150 bpm, the limits shrink with its interval.
_LIMITS_S, _FULL_RANGE_INTERVAL_S = (-1.0, 2.5), 0.4
_STEPS_PER_BEAT = 16
_MOST_ROWS, _FEWEST_ROWS = 5000, 12
# The rhythms are compared after removing their mean over this many beats to each side.
_TREND_BEATS = 3.5
# An interval's distance from its median is limited to this share of it, and to three times one of
# these quantiles of all distances.
_OUTLIER_SHARE, _OUTLIER_QUANTILES = 0.25, (1.0, 0.8)
# The best correlation must be this many standard errors above 0.
_SIGNIFICANCE = 3.5
# A periodic rhythm fits at several delays. Of those this near to the best, the likeliest is taken.
_EQUAL_CORRELATION, _USUAL_DELAY_S = 0.03, 0.3
# Marks are in step with the beats if their distances have a smaller spread, as a share of a beat.
_LOCKED_SPREAD = 0.1


def estimate_delay_s(series: RateSeries, beats: BeatSequence) -> tuple[float, bool]:
    """Return the delay, and whether the two rhythms show it.

    If they do not, it is the delay to the nearest earlier beat, or 0 if there is no steady one.
    """
    series, interval_s = series.rows(~np.isnan(series.rate_bpm)), beats.intervals_s()
    if not len(series) or np.isnan(interval_s).all():
        return 0.0, False
    beat_s = float(np.nanmedian(interval_s))
    low_s, high_s = np.array(_LIMITS_S) * min(beat_s / _FULL_RANGE_INTERVAL_S, 1)
    delays_s = np.arange(low_s, high_s, beat_s / _STEPS_PER_BEAT)
    # Early beats are the best evidence, since breathing also shifts a pulse a little. But a false
    # beat looks like one. So the rhythms are compared both with and without their outliers.
    (loose, count), (tight, _) = (
        _correlations(series, beats, delays_s, beat_s, each) for each in _OUTLIER_QUANTILES
    )
    correlation = np.maximum(loose, tight)
    if count < _FEWEST_ROWS or correlation.max() * np.sqrt(count) < _SIGNIFICANCE:
        return _locked_delay_s(series.end_s, beats.time_s, 0.45 * beat_s, beat_s) or 0.0, False
    padded = np.pad(correlation, 1, constant_values=-1)
    peaks = (correlation >= padded[:-2]) & (correlation >= padded[2:])
    best_s = delays_s[peaks & (correlation > correlation.max() - _EQUAL_CORRELATION)]
    delay_s = float(best_s[np.abs(best_s - _USUAL_DELAY_S).argmin()])
    locked_s = _locked_delay_s(series.end_s, beats.time_s, delay_s, beat_s)
    return (delay_s if locked_s is None else locked_s), True


def nearest_beats(beats_s: Floats, time_s: Floats) -> np.ndarray:
    return np.asarray(np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, time_s))


def _correlations(
    series: RateSeries, beats: BeatSequence, delays_s: Floats, beat_s: float, quantile: float
) -> tuple[Floats, float]:
    """The correlation of the two rhythms at each delay, and how many beats it rests on."""
    interval_s, middle_s = beats.intervals_s(), (beats.time_s[1:] + beats.time_s[:-1]) / 2
    usable, theirs = ~np.isnan(interval_s), np.full(len(interval_s), np.nan)
    theirs[usable] = _swings_s(middle_s[usable], interval_s[usable], beat_s, quantile)
    rows = slice(None, None, -(-len(series) // _MOST_ROWS))
    time_s, ours = (
        series.time_s[rows],
        _swings_s(series.time_s, 60 / series.rate_bpm, beat_s, quantile)[rows],
    )
    shifted = np.interp(time_s - delays_s[:, None], middle_s, theirs, left=np.nan, right=np.nan)
    known, shifted = ~np.isnan(shifted), np.nan_to_num(shifted)
    scale = np.sqrt((shifted**2).sum(axis=1) * (known @ ours**2))
    # Several rows can lie in one beat, and they are not independent.
    count = len(np.unique(np.searchsorted(middle_s, time_s[known.any(axis=0)])))
    return shifted @ ours / np.maximum(scale, 1e-9), count


def _swings_s(time_s: Floats, interval_s: Floats, beat_s: float, quantile: float) -> Floats:
    """The quick changes of the intervals, with their outliers limited."""
    median_s = local_medians_s(time_s, interval_s)
    excess_s = interval_s - median_s
    limit_s = np.minimum(_OUTLIER_SHARE * median_s, 3 * np.quantile(np.abs(excess_s), quantile))
    limited_s = median_s + excess_s.clip(-limit_s, limit_s)
    return np.asarray(limited_s - local_mean(time_s, limited_s, _TREND_BEATS * beat_s))


def _locked_delay_s(marks_s: Floats, beats_s: Floats, near_s: float, beat_s: float) -> float | None:
    """The median time from a beat to its mark; None if the marks are not in step with the beats."""
    for _ in range(3):
        lags_s = marks_s - beats_s[nearest_beats(beats_s, marks_s - near_s)]
        lags_s = lags_s[np.abs(lags_s - near_s) < beat_s]
        if not len(lags_s):
            return None
        near_s = float(np.median(lags_s))
    return near_s if np.median(np.abs(lags_s - near_s)) < _LOCKED_SPREAD * beat_s else None
