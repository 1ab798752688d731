"""The spectrum of the intervals, and the power in its bands."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...dsp.gaps import runs
from ...model.array_types import Floats
from ...model.errors import ParameterError
from ...model.workspace import HrvSettings
from .nn_intervals import NnIntervals

# The intervals are resampled at this rate for the spectrum. For a fast heart or a high band, it is
# multiplied by a whole number, and so are the lengths of the transforms.
_RATE_HZ = 4.0
_HIGHEST_HZ = 8.0
_MAX_SEGMENT_S = 300.0
_FFT_LENGTH = 2048
# A stretch is used for a band only if it lasts this many periods of the band's lowest frequency.
_MIN_CYCLES = 4
_LOWEST_HZ = _MIN_CYCLES / _MAX_SEGMENT_S
# The very low band needs longer segments. By custom it is also given for about five minutes, which
# hold only one period of its lowest frequency.
_VLF_LOW_HZ = 0.0033
_VLF_SHORTEST_STRETCH_S, _VLF_SEGMENT_S, _VLF_FFT_LENGTH = 240.0, 1200.0, 8192


@dataclass(frozen=True, eq=False)
class BandSpectrum:
    """The spectrum that one band is measured on. `power_ms2` is by bin; NaN without enough data."""

    low_hz: float
    high_hz: float
    step_hz: float
    power_ms2: Floats

    @property
    def total_ms2(self) -> float:
        """A bin on the band's edge counts in part, so the power changes smoothly with the edge."""
        bin_ends_hz = (np.arange(len(self.power_ms2)) + 0.5) * self.step_hz
        below, above = np.interp(
            [self.low_hz, self.high_hz], bin_ends_hz, np.cumsum(self.power_ms2)
        )
        return float(above - below)


def check_bands(settings: HrvSettings) -> None:
    for band, low_hz, high_hz in (
        ("lf", settings.lf_low_hz, settings.lf_high_hz),
        ("hf", settings.hf_low_hz, settings.hf_high_hz),
    ):
        if not _LOWEST_HZ <= low_hz < high_hz <= _HIGHEST_HZ:
            raise ParameterError(
                f"The {band.upper()} band must rise within {_LOWEST_HZ:.3g} to "
                f"{_HIGHEST_HZ:g} Hz, not run from {low_hz:g} to {high_hz:g} Hz.",
                f"{band}_low_hz",
            )


def lf_and_hf_spectra(
    intervals: NnIntervals, settings: HrvSettings
) -> tuple[BandSpectrum, BandSpectrum]:
    """Each is a mean over the unbroken stretches that are long enough, weighted by duration."""
    check_bands(settings)
    low_hz = np.array([settings.lf_low_hz, settings.hf_low_hz])
    factor = _rate_factor(intervals, settings)
    total, weight_s = np.zeros((2, factor * _FFT_LENGTH // 2 + 1)), np.zeros((2, 1))
    for duration_s, even_ms in _resampled_stretches(intervals, _MIN_CYCLES / low_hz.max(), factor):
        # A single window would give the ends of the stretch almost no weight. So there are three
        # segments if the bands allow it.
        segment_s = np.clip(duration_s / 2, _MIN_CYCLES / low_hz.min(), _MAX_SEGMENT_S)
        weights_s = duration_s * (duration_s * low_hz[:, None] >= _MIN_CYCLES)
        total += weights_s * _welch_ms2(even_ms, segment_s, _FFT_LENGTH, factor)
        weight_s += weights_s
    lf_ms2, hf_ms2 = total / np.where(weight_s > 0, weight_s, np.nan)
    return (
        BandSpectrum(settings.lf_low_hz, settings.lf_high_hz, _RATE_HZ / _FFT_LENGTH, lf_ms2),
        BandSpectrum(settings.hf_low_hz, settings.hf_high_hz, _RATE_HZ / _FFT_LENGTH, hf_ms2),
    )


def vlf_spectrum(intervals: NnIntervals, settings: HrvSettings) -> BandSpectrum:
    factor = _rate_factor(intervals, settings)
    total, weight_s = np.zeros(factor * _VLF_FFT_LENGTH // 2 + 1), 0.0
    for duration_s, even_ms in _resampled_stretches(intervals, _VLF_SHORTEST_STRETCH_S, factor):
        total += duration_s * _welch_ms2(even_ms, _VLF_SEGMENT_S, _VLF_FFT_LENGTH, factor)
        weight_s += duration_s
    return BandSpectrum(
        _VLF_LOW_HZ, settings.lf_low_hz, _RATE_HZ / _VLF_FFT_LENGTH, total / (weight_s or np.nan)
    )


def _rate_factor(intervals: NnIntervals, settings: HrvSettings) -> int:
    """Fewer samples than beats would fold a mouse's breathing down into the lower bands."""
    nn_ms = intervals.nn_ms[intervals.nn_ms > 0]
    beats_hz = min(1000 / float(nn_ms.mean()), 2 * _HIGHEST_HZ) if len(nn_ms) else 0
    return math.ceil(max(beats_hz, 2 * settings.lf_high_hz, 2 * settings.hf_high_hz) / _RATE_HZ)


def _resampled_stretches(
    intervals: NnIntervals, shortest_s: float, factor: int
) -> Iterator[tuple[float, Floats]]:
    """The duration of each unbroken stretch, and its intervals resampled by a cubic spline."""
    starts, stops = runs(~np.isnan(intervals.value_ms))
    long = intervals.end_s[stops - 1] - intervals.end_s[starts] >= shortest_s
    for start, stop in zip(starts[long], stops[long], strict=True):
        from scipy.interpolate import CubicSpline  # Slow to import, and needed only here.

        time_s, value_ms = intervals.end_s[start:stop], intervals.value_ms[start:stop]
        rising = np.diff(time_s, prepend=-np.inf) > 0
        grid_s = np.arange(time_s[0], time_s[-1], 1 / (factor * _RATE_HZ))
        yield float(time_s[-1] - time_s[0]), CubicSpline(time_s[rising], value_ms[rising])(grid_s)


def _welch_ms2(even_ms: Floats, segment_s: float, fft_length: int, factor: int) -> Floats:
    """Return Welch's spectrum as powers per bin, which sum to the variance."""
    fft_length *= factor
    length = min(math.ceil(segment_s * factor * _RATE_HZ) + 1, len(even_ms))
    # Segments overlap by half or a little more, so that the last one ends with the stretch.
    spare = len(even_ms) - length
    starts = np.linspace(0, spare, math.ceil(2 * spare / length) + 1).round().astype(np.intp)
    segments = sliding_window_view(even_ms, length)[starts]
    window = np.hanning(length + 1)[:-1]
    segments = (segments - segments.mean(axis=1, keepdims=True)) * window
    power = (np.abs(np.fft.rfft(segments, fft_length)) ** 2).mean(axis=0)
    return np.asarray(2 * power / (fft_length * (window @ window)))
