"""Heart rate variability, as defined by the Task Force of the ESC and NASPE (1996)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...dsp.gaps import runs
from ...model.array_types import Floats, Mask
from ...model.errors import ParameterError
from ...model.results.beat_sequence import BeatSequence
from ...model.time.span import Span, merge_spans
from .irregular_intervals import is_irregular

Ectopic: TypeAlias = Literal["keep", "drop"]

# The intervals are resampled at this rate for the spectrum.
_RATE_HZ = 4.0
_MAX_SEGMENT_S = 300.0
_FFT_LENGTH = 2048
# A stretch is used for a band only if it lasts this many periods of the band's lowest frequency.
_MIN_CYCLES = 4
_LOWEST_HZ = _MIN_CYCLES / _MAX_SEGMENT_S


@dataclass(frozen=True)
class HrvBands:
    """The edges of the low-frequency (LF) and high-frequency (HF) bands."""

    lf_low_hz: float = 0.04
    lf_high_hz: float = 0.15
    hf_low_hz: float = 0.15
    hf_high_hz: float = 0.4

    def __post_init__(self) -> None:
        for band, low_hz, high_hz in (
            ("lf", self.lf_low_hz, self.lf_high_hz),
            ("hf", self.hf_low_hz, self.hf_high_hz),
        ):
            if not _LOWEST_HZ <= low_hz < high_hz <= _RATE_HZ / 2:
                raise ParameterError(
                    f"The {band.upper()} band must rise within {_LOWEST_HZ:.3g} to "
                    f"{_RATE_HZ / 2:g} Hz, not run from {low_hz:g} to {high_hz:g} Hz.",
                    f"{band}_low_hz",
                )


@dataclass(frozen=True, kw_only=True)
class Hrv:
    """Measures of heart rate variability (HRV).

    The NN intervals are the times between successive beats, without those that cross a bad stretch.
    Intervals around ectopic beats are included unless you chose to drop them. A pair is two NN
    intervals of which one directly follows the other. A measure is NaN if there are too few data
    for it.

    Attributes
    ----------
    intervals : int
        Number of NN intervals that were used.
    mean_nn_ms : float
        Mean of the NN intervals, in ms.
    sdnn_ms : float
        Sample standard deviation of the NN intervals, in ms.
    rmssd_ms : float
        Root mean square of the differences within pairs, in ms.
    pnn50_percent : float
        Number of pairs that differ by more than 50 ms, in percent of `intervals`.
    lf_ms2 : float
        Power of the NN intervals in the low-frequency band, in ms². The default band is 0.04 to
        0.15 Hz, and needs an unbroken stretch of at least 100 s.
    hf_ms2 : float
        Power of the NN intervals in the high-frequency band, in ms². The default band is 0.15 to
        0.4 Hz, and needs an unbroken stretch of about 27 s or more.
    lf_hf : float
        Ratio of `lf_ms2` to `hf_ms2`, without unit. NaN if there is no high-frequency power.
    sd1_ms : float
        Spread of the Poincaré plot across the line of identity, in ms: the sample standard
        deviation of the differences within pairs, divided by √2.
    sd2_ms : float
        Spread of the Poincaré plot along the line of identity, in ms: the sample standard
        deviation of the sums of pairs, divided by √2.
    """

    intervals: int
    mean_nn_ms: float
    sdnn_ms: float
    rmssd_ms: float
    pnn50_percent: float
    lf_ms2: float
    hf_ms2: float
    lf_hf: float
    sd1_ms: float
    sd2_ms: float


_TASK_FORCE_BANDS = HrvBands()


def hrv(
    beats: BeatSequence,
    spans: Sequence[Span] | None = None,
    bands: HrvBands = _TASK_FORCE_BANDS,
    ectopic: Ectopic = "keep",
) -> Hrv:
    """Compute the HRV measures within `spans`, or over all beats if `spans` is None.

    Intervals that cross a bad stretch or the edge of a span are left out. With `ectopic="drop"`, so
    are those that differ by more than 20 % from their local median.
    """
    interval_ms = _intervals_ms(beats, spans, ectopic)
    nn_ms = interval_ms[~np.isnan(interval_ms)]
    x, y = _successive_pairs(interval_ms)
    # Rounding error must not make a difference of exactly 50 ms count as larger.
    over_50 = np.count_nonzero(np.abs(y - x) > 50 + 1e-6)
    lf_ms2, hf_ms2 = _band_powers_ms2(beats.time_s[1:], interval_ms, bands)
    return Hrv(
        intervals=len(nn_ms),
        mean_nn_ms=_mean(nn_ms),
        sdnn_ms=_sd(nn_ms),
        rmssd_ms=math.sqrt(_mean((y - x) ** 2)),
        pnn50_percent=100 * int(over_50) / len(nn_ms) if len(x) else math.nan,
        lf_ms2=lf_ms2,
        hf_ms2=hf_ms2,
        lf_hf=lf_ms2 / hf_ms2 if hf_ms2 > 1e-9 else math.nan,
        sd1_ms=_sd(y - x) / math.sqrt(2),
        sd2_ms=_sd(y + x) / math.sqrt(2),
    )


def poincare_ms(
    beats: BeatSequence, spans: Sequence[Span] | None = None, ectopic: Ectopic = "keep"
) -> tuple[Floats, Floats]:
    """Return the points of a Poincaré plot: the intervals that `hrv` uses, and their successors."""
    return _successive_pairs(_intervals_ms(beats, spans, ectopic))


def _intervals_ms(beats: BeatSequence, spans: Sequence[Span] | None, ectopic: Ectopic) -> Floats:
    """Return all intervals, with NaN for those that are left out."""
    interval_ms = beats.intervals_s() * 1000
    if ectopic == "drop":
        interval_ms[is_irregular(beats)] = np.nan
    if spans is not None:
        interval_ms[~_within_one_span(spans, beats.time_s)] = np.nan
    return interval_ms


def _within_one_span(spans: Sequence[Span], time_s: Floats) -> Mask:
    """Mark the intervals whose two beats lie in the same stretch of the union of `spans`."""
    edges_s = [edge_s for span in merge_spans(spans) for edge_s in (span.start_s, span.end_s)]
    place = np.searchsorted(edges_s, time_s, "right")
    return np.asarray((place[1:] == place[:-1]) & (place[1:] % 2 == 1))


def _successive_pairs(interval_ms: Floats) -> tuple[Floats, Floats]:
    both = ~np.isnan(interval_ms[:-1] + interval_ms[1:])
    return interval_ms[:-1][both], interval_ms[1:][both]


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan


def _sd(values: Floats) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


def _band_powers_ms2(time_s: Floats, interval_ms: Floats, bands: HrvBands) -> tuple[float, float]:
    """Return the LF and HF power, as a mean over the unbroken stretches weighted by duration."""
    low_hz = np.array([bands.lf_low_hz, bands.hf_low_hz])
    edges_hz = np.array([low_hz, [bands.lf_high_hz, bands.hf_high_hz]])
    # A bin that contains a band's edge counts in part, so the power changes smoothly with the edge.
    bin_ends_hz = (np.arange(_FFT_LENGTH // 2 + 1) + 0.5) * _RATE_HZ / _FFT_LENGTH
    shortest_s = _MIN_CYCLES / low_hz.min()
    total, weight_s = np.zeros(2), np.zeros(2)
    for start, stop in zip(*runs(~np.isnan(interval_ms)), strict=True):
        duration_s = time_s[stop - 1] - time_s[start]
        long_enough = duration_s * low_hz >= _MIN_CYCLES
        if long_enough.any():
            power = _bin_powers_ms2(time_s[start:stop], interval_ms[start:stop], shortest_s)
            below, above = np.interp(edges_hz, bin_ends_hz, np.cumsum(power))
            total += long_enough * duration_s * (above - below)
            weight_s += long_enough * duration_s
    lf_ms2, hf_ms2 = (total / np.where(weight_s > 0, weight_s, np.nan)).tolist()
    return lf_ms2, hf_ms2


def _bin_powers_ms2(time_s: Floats, interval_ms: Floats, shortest_s: float) -> Floats:
    """Return the Welch spectrum of the intervals, resampled by a cubic spline.

    The values are powers per bin, so they sum to the variance.
    """
    from scipy.interpolate import CubicSpline  # Slow to import, and needed only here.

    rising = np.diff(time_s, prepend=-np.inf) > 0
    grid_s = np.arange(time_s[0], time_s[-1], 1 / _RATE_HZ)
    even_ms = CubicSpline(time_s[rising], interval_ms[rising])(grid_s)
    # A single window would give the ends of the stretch almost no weight. So there are three
    # segments if the bands allow it.
    segment_s = np.clip((time_s[-1] - time_s[0]) / 2, shortest_s, _MAX_SEGMENT_S)
    length = min(math.ceil(segment_s * _RATE_HZ) + 1, len(even_ms))
    # Segments overlap by half or a little more, so that the last one ends with the stretch.
    spare = len(even_ms) - length
    starts = np.linspace(0, spare, math.ceil(2 * spare / length) + 1).round().astype(np.intp)
    segments = sliding_window_view(even_ms, length)[starts]
    window = np.hanning(length + 1)[:-1]
    segments = (segments - segments.mean(axis=1, keepdims=True)) * window
    power = (np.abs(np.fft.rfft(segments, _FFT_LENGTH)) ** 2).mean(axis=0)
    return np.asarray(2 * power / (_FFT_LENGTH * (window @ window)))
