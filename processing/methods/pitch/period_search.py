"""What the pitch estimators of Kajitani's thesis share, as published and as improved."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...dsp.framing import centred
from ...model.array_types import Floats
from ...model.parameters import Value, parameter
from ..curve_peaks import axis_at_best, column, peaks_only, ratio, within
from ..frame_estimator import FrameParameters, FramePicks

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
# Steps into which a refined curve divides each lag.
_FINE = 4
# Lags that the interpolation needs beyond the last one of interest.
_SPARE_LAGS = 12
# Loudness is measured over several beats, or evening it out would move them.
_LEVEL_S = 5.0
# The SD of the blur that finds a peak's centre, as a share of the period.
_BLUR = 0.12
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
        """The axis of `on_lag_axis`, in samples."""
        steps = _FINE if self.refine else 1
        return np.arange(self._last_lag * steps + 1) / steps

    @property
    def _last_lag(self) -> int:
        """Far enough to show both flanks of a peak at the longest period."""
        return math.ceil((1 + 4 * _BLUR) * self.lag_range[1]) + 1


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


def conditioned(frames: Floats, parameters: PitchParameters) -> Floats:
    """Frames ready for analysis, with 0 in gaps.

    Equalising makes every beat count the same, as it does in the mean interval of a reference.
    """
    if not parameters.equalise:
        return np.nan_to_num(frames)
    slope = centred(np.diff(frames, axis=1, prepend=frames[:, :1]))
    slope = (slope / (np.abs(slope).max(axis=1, keepdims=True) + _TINY)).astype(np.float32)
    size = np.abs(slope)
    width = 2 * round(_LEVEL_S * parameters.target_rate_hz / 2) + 1
    level = ndimage.uniform_filter1d(size, width, axis=1)
    # The floor keeps a quiet stretch from being blown up into noise.
    return np.asarray(slope / (level + 0.1 * size.mean(axis=1, keepdims=True) + _TINY))


def lagged_products(head: Floats, frames: Floats, count: int) -> Floats:
    """`sum(head[l] * frames[l + lag])` in each row, for lags from 0 to `count - 1`."""
    size = fft.next_fast_len(frames.shape[1] + count, real=True)
    spectrum = fft.rfft(frames, size)
    spectrum *= np.conj(spectrum if head is frames else fft.rfft(head, size))
    return np.asarray(fft.irfft(spectrum, size)[:, :count], np.float64)


def autocorrelation(frames: Floats, count: int) -> Floats:
    """Products over the overlap, divided by the frame's energy."""
    products = lagged_products(frames, frames, count)
    return ratio(products, products[:, :1])


def overlap_corrected(curves: Floats, length: int) -> Floats:
    """An autocorrelation without the fall that the shrinking overlap gives it."""
    return np.asarray(curves * length / np.maximum(length - np.arange(curves.shape[1]), length / 4))


def on_lag_axis(curves: Floats, parameters: PitchParameters) -> Floats:
    """Curves of `lag_count` whole lags, even about lag 0, at `parameters.lags`."""
    if parameters.refine:
        mirrored = np.pad(curves, ((0, 0), (_SPARE_LAGS, 0)), "reflect")
        fine = sps.resample_poly(mirrored, _FINE, 1, axis=1, window=("kaiser", 10.0))
        curves = fine[:, _FINE * _SPARE_LAGS :]
    return curves[:, : len(parameters.lags)]


def first_high_peak(curves: Floats, parameters: FirstPeakParameters) -> Floats:
    """The lag of the first peak in range that reaches `peak_share` of the highest one."""
    peaks = within(peaks_only(curves), parameters.lags, *parameters.lag_range)
    highest = peaks.max(axis=1, keepdims=True)
    enough = np.minimum(parameters.peak_share * highest, highest)
    top = axis_at_best(np.minimum(peaks, enough), parameters.lags)
    return peak_centre(curves, top, parameters.lags)


def peak_centre(curves: Floats, top: Floats, lags: Floats) -> Floats:
    """Where the peak at the lag `top` would be highest if the curve were blurred.

    A sharp peak's top is the commonest interval, but a frame's rate is that of the mean one.
    """
    blur = np.maximum(_BLUR * top, lags[1])[:, None]
    centre = top[:, None]
    for _ in range(2):
        distance = (lags - centre) / blur
        weighted = curves * np.exp(-(distance**2) / 2)
        slope = (weighted * distance).sum(axis=1, keepdims=True)
        bend = (weighted * (1 - distance**2)).sum(axis=1, keepdims=True)
        centre = centre + blur * ratio(slope, bend).clip(-0.5, 0.5)
    return np.asarray(centre[:, 0])


def period_picks(
    frames: Floats, period: Floats, curves: Floats, parameters: PitchParameters
) -> FramePicks:
    """The result of a method that found a `period`, in samples, on `curves` over the lags."""
    rate_hz = parameters.target_rate_hz
    rate_bpm = np.clip(60 * rate_hz / period, parameters.min_bpm, parameters.max_bpm)
    confidence = periodicity(frames, rate_bpm, parameters)
    return FramePicks(rate_bpm, confidence, parameters.lags / rate_hz, curves)


def periodicity(frames: Floats, rate_bpm: Floats, parameters: PitchParameters) -> Floats:
    """The confidence of every pitch estimator, so that they can be compared.

    It is the frame's correlation with itself one period later, less any correlation at a half or a
    third of the period, which would mean that the true rate is a multiple of this one.
    """
    curves = overlap_corrected(autocorrelation(frames, parameters.lag_count), frames.shape[1])
    period = np.nan_to_num(60 * parameters.target_rate_hz / rate_bpm)
    whole, half, third = (_between_lags(curves, period / parts) for parts in (1, 2, 3))
    return np.asarray(whole - np.maximum(half, third).clip(0) ** 2)


def _between_lags(curves: Floats, lag: Floats) -> Floats:
    nearest = np.rint(lag).astype(np.intp)
    before, at, after = (column(curves, nearest + shift) for shift in (-1, 0, 1))
    t = lag - nearest
    return np.asarray(at + t * (after - before) / 2 + t**2 * (before - 2 * at + after) / 2)
