"""Resampling a signal block by block."""

import math

import numpy as np
import scipy

from ...model.array_types import Floats
from ...model.signal import Signal
from ..blocks import BlockSignal
from ..gaps import fill_gaps, flat_runs
from .fir import fir

LONGEST_BRIDGED_GAP_S = 0.1
# The first, fast stage decimates to no less than this multiple of the target rate. A second stage
# with a sharp filter does the rest.
_OVERSAMPLING = 4
_KAISER_BETA = 6.0
# A longer filter is applied by FFT convolution.
_MAX_DIRECT_TAPS = 400


class ResampledSignal(BlockSignal):
    """`source` at `rate_hz`, without delay. Flat lines of `flat_s` or more become gaps.

    With `antialias_order` 0, it decimates in two stages, keeps frequencies below 0.4 of the new
    rate, and uses cubic interpolation. Otherwise it follows Kajitani's thesis: one FIR low-pass of
    that order at the new Nyquist frequency, then linear interpolation.
    """

    def __init__(
        self, source: Signal, rate_hz: float, *, antialias_order: int = 0, flat_s: float = 0.0
    ) -> None:
        self._source = source
        self._step = source.rate_hz / rate_hz
        self._flat_length = round(flat_s * source.rate_hz)
        self._linear = antialias_order > 0
        self._factor = 1 if self._linear else max(int(self._step / _OVERSAMPLING), 1)
        self._taps = _antialias_taps(self._step / self._factor, antialias_order)
        super().__init__(
            rate_hz=rate_hz,
            length=math.floor(source.length / self._step + 1e-6),
            key=("resampled", source.key, rate_hz, antialias_order, flat_s),
            block_length=int(np.clip((1 << 19) / self._step, 16, 1 << 16)),
        )

    def _compute(self, start: int, stop: int) -> Floats:
        longest_bridged = max(round(LONGEST_BRIDGED_GAP_S * self._source.rate_hz), 1)
        margin = (len(self._taps) + 12) * self._factor + self._flat_length + longest_bridged
        first = (int(start * self._step) - margin) // self._factor * self._factor
        samples = self._source.read(first, int(stop * self._step) + margin)
        if self._flat_length:
            for flat_start, flat_stop in zip(*flat_runs(samples, self._flat_length), strict=True):
                samples[flat_start:flat_stop] = np.nan
        missing = fill_gaps(samples, longest_bridged)
        positions = np.arange(start, stop) * self._step - first
        smooth = _convolve(decimate(samples, self._factor), self._taps)
        result: Floats
        if self._linear:
            result = np.interp(positions, np.arange(len(smooth)), smooth)
        else:
            result = interpolate_cubic(smooth, positions / self._factor)
        if missing is not None:
            result[missing[(positions + 1e-6).astype(np.intp)]] = np.nan
        return result


def decimate(samples: Floats, factor: int) -> Floats:
    """Keep every `factor`-th sample, after a short low-pass filter.

    The filter protects only the lowest quarter of the new band from aliasing. The first and last
    three results are not valid, so callers must read a margin.
    """
    if factor == 1:
        return samples
    taps = lowpass_taps(3 * factor, 0.5 / factor)
    phases = np.append(taps, np.zeros(factor - 1)).reshape(7, factor)
    rows = len(samples) // factor
    # One matrix product computes all polyphase components, several times faster than a strided
    # filter.
    partial = phases.astype(samples.dtype) @ samples[: rows * factor].reshape(rows, factor).T
    result = np.zeros(rows, samples.dtype)
    for lag in range(7):
        result[3 : rows - 3] += partial[lag, lag : rows - 6 + lag]
    return result


def interpolate_cubic(samples: Floats, positions: Floats) -> Floats:
    """Values at fractional indices, by the cubic through the four nearest samples."""
    index = np.clip(positions.astype(np.intp), 1, len(samples) - 3)
    t = positions - index
    index -= 1
    before, low, high, after = (samples[shift:].take(index) for shift in range(4))
    # Newton's form of the polynomial, evaluated in place because temporary arrays would take more
    # time than the arithmetic.
    first_difference = high - low
    second_difference = first_difference - low + before
    after -= high + first_difference + second_difference
    after *= (t + 1) / 3
    after += second_difference
    after *= (t - 1) / 2
    after += first_difference
    after *= t
    return np.asarray(after + low)


def lowpass_taps(half_length: int, cutoff: float, window: Floats | None = None) -> Floats:
    """A windowed sinc with a gain of 1 at 0 Hz; `cutoff` is in cycles per sample."""
    if window is None:
        window = np.kaiser(2 * half_length + 1, _KAISER_BETA)
    taps = np.sinc(2 * cutoff * np.arange(-half_length, half_length + 1)) * window
    return np.asarray(taps / taps.sum())


def _convolve(samples: Floats, taps: Floats) -> Floats:
    if len(taps) == 1:
        return samples
    if len(taps) <= _MAX_DIRECT_TAPS:
        return fir(samples, taps)
    return np.asarray(scipy.signal.oaconvolve(samples, taps, "same"))


def _antialias_taps(step: float, order: int) -> Floats:
    if step <= 1:
        return np.ones(1)
    if order:
        # An odd order would delay by half a sample, so it is rounded up.
        half_length = (order + 1) // 2
        return lowpass_taps(half_length, 0.5 / step, np.hamming(2 * half_length + 1))
    return lowpass_taps(math.ceil(10 * step), 0.5 / step)
