"""The zero-crossing method, the baseline of Kajitani's thesis (chapter 1)."""

from dataclasses import dataclass

import numpy as np

from ...dsp.framing import remove_mean
from ...model.array_types import Floats, Mask
from ...model.parameters import parameter
from ...model.results.inspection import Curve
from ..curve_peaks import safe_divide, take_per_row
from ..frame_estimator import FrameEstimator, FramePicks, empty_plot
from ..method import Method
from . import period_search

# An interval that differs from the median by more than this share is taken to come from a missed or
# an extra beat.
_MAX_INTERVAL_DEVIATION = 0.35
# The height of the pulse is this quantile of the frame's samples.
_HEIGHT_QUANTILE = 0.95


@dataclass(frozen=True, kw_only=True)
class ZeroCrossingParameters(period_search.PitchParameters):
    dead_time_s: float = parameter(
        0.25,
        label="Dead time",
        unit="s",
        low=0,
        high=2,
        zero_text="Off",
        help="A crossing this soon after the last accepted one is ignored",
    )
    level: float = parameter(
        0.5,
        label="Level",
        low=0,
        high=0.95,
        help="Height to cross, as a share of the pulse's; above 0 it passes over dicrotic waves",
    )


def zero_crossing(frames: Floats, parameters: ZeroCrossingParameters) -> FramePicks:
    """Estimate each frame's rate from the mean interval between its rising crossings.

    `refine` times the crossings between samples, and leaves out intervals far from the median.
    """
    samples = period_search.prepare_frames(frames, parameters)
    heights = _above_level(samples, frames, parameters)
    intervals = _intervals(_crossings(heights, parameters), np.isnan(frames))
    if parameters.refine:
        median = _row_median(intervals)[:, None]
        intervals[np.abs(intervals - median) > _MAX_INTERVAL_DEVIATION * median] = np.nan
    count = np.count_nonzero(~np.isnan(intervals), axis=1).astype(float)
    total_s = np.nansum(intervals, axis=1) / parameters.target_rate_hz
    rate_bpm = safe_divide(60 * count, total_s, otherwise=np.nan)
    rate_bpm[(rate_bpm < parameters.min_bpm) | (rate_bpm > parameters.max_bpm)] = np.nan
    time_s = np.arange(frames.shape[1]) / parameters.target_rate_hz
    return FramePicks(
        rate_bpm, period_search.periodicity(samples, rate_bpm, parameters), time_s, heights
    )


def _above_level(samples: Floats, frames: Floats, parameters: ZeroCrossingParameters) -> Floats:
    """The height of each sample above the crossing level; NaN in gaps."""
    if parameters.level:
        # In an inverted recording the sharp peaks of the slope point down, so frames with negative
        # skewness are inverted.
        upright = remove_mean(samples)
        upright *= np.where((upright**2 * upright).sum(axis=1, keepdims=True) < 0, -1, 1)
        height = np.quantile(upright, _HEIGHT_QUANTILE, axis=1, keepdims=True)
        samples = upright - parameters.level * height
    return np.where(np.isnan(frames), np.nan, samples)


def _crossings(heights: Floats, parameters: ZeroCrossingParameters) -> Floats:
    """The accepted crossings of each frame in samples, padded with NaN."""
    rows, before = np.nonzero((heights[:, :-1] < 0) & (heights[:, 1:] >= 0))
    low, high = heights[rows, before], heights[rows, before + 1]
    order = np.arange(len(rows)) - np.searchsorted(rows, rows)
    times = np.full((len(heights), order.max(initial=0) + 2), np.nan)
    times[rows, order] = before + (low / (low - high) if parameters.refine else 1)
    dead_samples = parameters.dead_time_s * parameters.target_rate_hz
    last = np.full(len(heights), -np.inf)
    for crossing in times.T:
        crossing[crossing - last < dead_samples] = np.nan
        last = np.fmax(last, crossing)
    return np.sort(times, axis=1)


def _intervals(crossings: Floats, missing: Mask) -> Floats:
    """Samples from each crossing to the next; NaN across a gap."""
    intervals = np.diff(crossings, axis=1)
    if missing.any():
        at = np.nan_to_num(crossings).astype(np.intp)
        intervals[np.diff(np.take_along_axis(missing.cumsum(axis=1), at, axis=1)) != 0] = np.nan
    return intervals


def _row_median(values: Floats) -> Floats:
    """The upper median of each row, ignoring NaN; NaN if the row has no other value."""
    return take_per_row(np.sort(values, axis=1), np.count_nonzero(~np.isnan(values), axis=1) // 2)


def _crossing_marks(picks: FramePicks, parameters: ZeroCrossingParameters) -> tuple[Curve, ...]:
    crossings = _crossings(picks.curves, parameters)[0]
    time_s = crossings[~np.isnan(crossings)] / parameters.target_rate_hz
    return (Curve("Crossings", time_s, np.zeros(len(time_s)), "points"),)


_ESTIMATOR = FrameEstimator(
    zero_crossing, empty_plot("Crossings", "Signal", "other"), _crossing_marks
)
_DEFAULT = ZeroCrossingParameters().changed(period_search.PULSE_BAND)
# The thesis sets its dead time by hand; this one is the period of its highest rate.
_PAPER = period_search.THESIS | {"dead_time_s": 0.34, "level": 0.0}

METHOD = Method(
    name="zero-crossing",
    title="Zero crossing",
    summary="The mean interval between rising crossings",
    presets={"default": _DEFAULT, "paper": _DEFAULT.changed(_PAPER)},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
