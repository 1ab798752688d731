"""Shared parts of the pitch estimators of Kajitani's thesis, in published and improved form."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...dsp.framing import remove_mean
from ...model.array_types import Floats
from ...model.parameters import Value, parameter
from ..curve_peaks import axis_at_best, mask_outside, peaks_only, safe_divide, take_per_row
from ..frame_estimator import FrameParameters, FramePicks

# The settings that all `paper` presets share.
THESIS: dict[str, Value] = {
    "antialias_order": 1000,
    "target_rate_hz": 20.0,
    "highpass_hz": 0.3,
    "lowpass_hz": 0.0,
    "filter_order": 30,
    "frame_s": 51.2,
    "hop_s": 12.8,
    "min_bpm": 35.0,
    "max_bpm": 175.0,
    "median_frames": 12,
    "equalise": False,
    "refine": False,
}
PULSE_BAND: dict[str, Value] = {"highpass_hz": 0.5, "lowpass_hz": 6.0, "filter_order": 2}
# With `refine`, curves are interpolated to this many points for each whole lag.
_STEPS_PER_LAG = 4
# Lags that the interpolation needs beyond the last one of interest.
_SPARE_LAGS = 12
# The amplitude is measured over several beats. Normalising over a shorter time would shift them.
_LEVEL_WINDOW_S = 5.0
# Added to the local amplitude, as a share of the frame's mean amplitude.
_LEVEL_FLOOR_SHARE = 0.1
# The SD of the Gaussian smoothing that finds a peak's centre, as a share of the period.
_SMOOTHING_SD_SHARE = 0.12
_TINY = 1e-30


@dataclass(frozen=True, kw_only=True)
class PitchParameters(FrameParameters):
    equalise: bool = parameter(
        True,
        label="Equalise",
        help="Work on the slope at an even loudness, so that breathing and jolts weigh less",
    )
    refine: bool = parameter(
        True,
        label="Refine",
        help="Place the pick between samples, and guard against half and double rates",
    )

    @property
    def lag_range(self) -> tuple[float, float]:
        """The shortest and longest period searched, in samples."""
        return 60 * self.target_rate_hz / self.max_bpm, 60 * self.target_rate_hz / self.min_bpm

    @property
    def lag_count(self) -> int:
        """How many whole lags, from 0, a curve needs."""
        return self._last_lag + _SPARE_LAGS

    @property
    def lags(self) -> Floats:
        """The lags, in samples, at which `resample_to_lags` gives its values."""
        steps = _STEPS_PER_LAG if self.refine else 1
        return np.arange(self._last_lag * steps + 1) / steps

    @property
    def _last_lag(self) -> int:
        """A lag large enough to include both sides of a peak at the longest period."""
        return math.ceil((1 + 4 * _SMOOTHING_SD_SHARE) * self.lag_range[1]) + 1


@dataclass(frozen=True, kw_only=True)
class FirstPeakParameters(PitchParameters):
    peak_share: float = parameter(
        0.6,
        label="Peak share",
        low=0.1,
        high=1,
        when=("refine", (True,)),
        help="The first peak that reaches this share of the highest is the period",
    )


def prepare_frames(frames: Floats, parameters: PitchParameters) -> Floats:
    """Prepare frames for analysis, with 0 in gaps.

    With `equalise`, the result is the slope divided by its local amplitude. Every beat then has the
    same weight, as it has in the mean interval of a reference.
    """
    if not parameters.equalise:
        return np.nan_to_num(frames)
    slope = remove_mean(np.diff(frames, axis=1, prepend=frames[:, :1]))
    slope = (slope / (np.abs(slope).max(axis=1, keepdims=True) + _TINY)).astype(np.float32)
    magnitude = np.abs(slope)
    width = 2 * round(_LEVEL_WINDOW_S * parameters.target_rate_hz / 2) + 1
    level = ndimage.uniform_filter1d(magnitude, width, axis=1)
    # The floor prevents the noise in a quiet stretch from being amplified.
    floor = _LEVEL_FLOOR_SHARE * magnitude.mean(axis=1, keepdims=True)
    return np.asarray(slope / (level + floor + _TINY))


def lagged_products(head: Floats, frames: Floats, count: int) -> Floats:
    """`sum(head[l] * frames[l + lag])` in each row, for lags from 0 to `count - 1`."""
    size = fft.next_fast_len(frames.shape[1] + count, real=True)
    spectrum = fft.rfft(frames, size)
    spectrum *= np.conj(spectrum if head is frames else fft.rfft(head, size))
    return np.asarray(fft.irfft(spectrum, size)[:, :count], np.float64)


def autocorrelation(frames: Floats, count: int) -> Floats:
    """The autocorrelation at lags 0 to `count - 1`, divided by the frame's energy."""
    products = lagged_products(frames, frames, count)
    return safe_divide(products, products[:, :1])


def correct_for_overlap(curves: Floats, length: int) -> Floats:
    """Scale up sums of lagged products for the smaller overlap at long lags, at most 4 times."""
    return np.asarray(curves * length / np.maximum(length - np.arange(curves.shape[1]), length / 4))


def resample_to_lags(curves: Floats, parameters: PitchParameters) -> Floats:
    """Resample `curves` to `parameters.lags`.

    They must be given at `lag_count` whole lags, and be symmetric about lag 0.
    """
    if parameters.refine:
        mirrored = np.pad(curves, ((0, 0), (_SPARE_LAGS, 0)), "reflect")
        fine = sps.resample_poly(mirrored, _STEPS_PER_LAG, 1, axis=1, window=("kaiser", 10.0))
        curves = fine[:, _STEPS_PER_LAG * _SPARE_LAGS :]
    return curves[:, : len(parameters.lags)]


def first_high_peak(curves: Floats, parameters: FirstPeakParameters) -> Floats:
    """The lag of the first peak in range that reaches `peak_share` of the highest one."""
    peaks = mask_outside(peaks_only(curves), parameters.lags, *parameters.lag_range)
    highest = peaks.max(axis=1, keepdims=True)
    threshold = np.minimum(parameters.peak_share * highest, highest)
    top = axis_at_best(np.minimum(peaks, threshold), parameters.lags)
    return peak_centre(curves, top, parameters.lags)


def peak_centre(curves: Floats, top: Floats, lags: Floats) -> Floats:
    """The lag of the peak near `top` after Gaussian smoothing, found by two Newton steps.

    The top of a sharp peak gives the most common beat interval, but a frame's rate is defined by
    the mean interval.
    """
    sd = np.maximum(_SMOOTHING_SD_SHARE * top, lags[1])[:, None]
    centre = top[:, None]
    for _ in range(2):
        distance = (lags - centre) / sd
        weighted = curves * np.exp(-(distance**2) / 2)
        slope = (weighted * distance).sum(axis=1, keepdims=True)
        curvature = (weighted * (1 - distance**2)).sum(axis=1, keepdims=True)
        centre = centre + sd * safe_divide(slope, curvature).clip(-0.5, 0.5)
    return np.asarray(centre[:, 0])


def period_picks(
    frames: Floats, period: Floats, curves: Floats, parameters: PitchParameters
) -> FramePicks:
    """Convert each frame's `period`, in samples, to a result with its rate and confidence."""
    rate_hz = parameters.target_rate_hz
    rate_bpm = np.clip(60 * rate_hz / period, parameters.min_bpm, parameters.max_bpm)
    confidence = periodicity(frames, rate_bpm, parameters)
    return FramePicks(rate_bpm, confidence, parameters.lags / rate_hz, curves)


def periodicity(frames: Floats, rate_bpm: Floats, parameters: PitchParameters) -> Floats:
    """How periodic each frame is at `rate_bpm`. All pitch estimators use it as their confidence.

    It is the autocorrelation at one period, minus the square of any positive autocorrelation at a
    half or a third of the period. Such a correlation suggests that the true rate is a multiple of
    this one.
    """
    curves = correct_for_overlap(autocorrelation(frames, parameters.lag_count), frames.shape[1])
    period = np.nan_to_num(60 * parameters.target_rate_hz / rate_bpm)
    whole, half, third = (_interpolate_at_lag(curves, period / parts) for parts in (1, 2, 3))
    return np.asarray(whole - np.maximum(half, third).clip(0) ** 2)


def _interpolate_at_lag(curves: Floats, lag: Floats) -> Floats:
    """Each curve's value at a fractional lag, by parabolic interpolation."""
    nearest = np.rint(lag).astype(np.intp)
    before, at, after = (take_per_row(curves, nearest + shift) for shift in (-1, 0, 1))
    t = lag - nearest
    return np.asarray(at + t * (after - before) / 2 + t**2 * (before - 2 * at + after) / 2)
