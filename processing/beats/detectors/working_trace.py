"""A stretch of a channel at a detector's working rate, and array operations for the detectors.

Only numpy is used, because importing scipy.signal takes as long as finding a day's beats.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...dsp.blocks import block_ranges
from ...dsp.extrema import parabola_vertex
from ...dsp.filtering.fir import fir
from ...dsp.gaps import fill_gaps
from ...model.array_types import Floats, Integers, Mask
from ...model.results.beat_sequence import BadStretch
from ...model.signal import Signal
from ...model.time.span import Span
from ..neighbours import is_strongest
from .signal_faults import CHUNK_LENGTH, FaultLimits, read_with_faults

# A gap this short is interpolated and counts as signal, because the beat can still be timed.
_NEGLIGIBLE_GAP_S = 0.02
# A gap up to this long is interpolated too, but stays marked as missing.
_BRIDGED_GAP_S = 1.0
# Traces start on a multiple of this many samples, so that further decimation picks the same samples
# in each.
_GRID_SAMPLES = 12
# An upper bound on the fraction of mains hum that passes the filters.
_HUM_LEAK_FRACTION = 0.06
# Samples this close to a wave's maximum, as a fraction of its height, belong to its flat top.
_FLAT_TOP_FRACTION = 1e-4
# `_UPSAMPLING` evaluates the polynomial through seven samples, in steps of an eighth of a sample
# around the middle one.
_EIGHTHS = np.arange(-9, 10) / 8
_UPSAMPLING = (np.vander(_EIGHTHS, 7) @ np.linalg.inv(np.vander(np.arange(-3, 4)))).T


@dataclass(frozen=True, eq=False)
class WorkingTrace:
    """Finite samples from `start_s` on. Where `missing` is set, they only fill a gap.

    `residual` is the raw signal minus the smoothed one, at each sample.
    """

    samples: Floats
    missing: Mask
    residual: Floats
    rate_hz: float
    start_s: float

    def apply_filter(self, taps: Floats, step: int = 1) -> "WorkingTrace":
        """Apply a centred FIR filter, and keep every `step`-th sample."""
        samples = fir(self.samples, taps, step)
        return WorkingTrace(
            samples, self.missing[::step], self.residual[::step], self.rate_hz / step, self.start_s
        )

    def with_samples(self, samples: Floats) -> "WorkingTrace":
        return replace(self, samples=samples)

    def with_polarity(self, polarity: float) -> "WorkingTrace":
        return self if polarity > 0 else self.with_samples(-self.samples)

    def sample_count(self, duration_s: float) -> int:
        return max(round(duration_s * self.rate_hz), 1)

    def decimation_step(self, lowest_rate_hz: float) -> int:
        """Return the largest step that keeps at least this rate, from 1 to 4.

        Each of these steps divides `_GRID_SAMPLES`.
        """
        return min(max(int(self.rate_hz / lowest_rate_hz), 1), 4)

    def time_s(self, index: Floats | Integers) -> Floats:
        return np.asarray(self.start_s + index / self.rate_hz)

    def index(self, time_s: Floats) -> Integers:
        """Return the index of the sample nearest to each time."""
        # Adding 0.501 rather than 0.5 keeps rounding error from deciding a time that lies midway
        # between two samples.
        nearest = np.floor((time_s - self.start_s) * self.rate_hz + 0.501)
        return np.asarray(np.clip(nearest, 0, len(self.samples) - 1).astype(np.intp))

    def windows(self, index: Integers, before: int, after: int) -> Floats:
        """Return a row of samples around each index, shifted inwards at the ends of the trace."""
        rows = sliding_window_view(self.samples, before + after + 1)
        return np.asarray(rows[np.clip(index - before, 0, len(rows) - 1)])

    def aligned_windows(self, time_s: Floats, before_s: float, after_s: float) -> Floats:
        """Return a row around each time, interpolated to align the rows between samples."""
        position = (time_s - self.start_s) * self.rate_hz
        index = position.astype(np.intp)
        rows = self.windows(index, self.sample_count(before_s), self.sample_count(after_s) + 1)
        return np.asarray(rows[:, :-1] + (position - index)[:, None] * np.diff(rows, axis=1))

    def maxima(self, reach_s: float = 0.0, above: Floats | float = -math.inf) -> Integers:
        """Return the indices of local maxima over `above` that are the highest within `reach_s`.

        Missing samples are skipped.
        """
        x = self.samples
        rising = x[1:] > x[:-1]
        index = np.flatnonzero(rising[:-1] & ~rising[1:] & (x > above)[1:-1]) + 1
        index = index[~self.missing[index]]
        return (
            index[is_strongest(index, x[index], self.sample_count(reach_s))] if reach_s else index
        )

    def vertex_s(self, index: Integers) -> Floats:
        """Return the time of the extremum at each index, refined by parabolic interpolation."""
        return self.time_s(index + parabola_vertex(*self.windows(index, 1, 1).T)[0])

    def peak_time_s(self, first: Integers, rows: Floats, sign: Floats | float = 1) -> Floats:
        """Return the time of each row's maximum, or the middle of its top if that is clipped.

        The rows start at the indices `first`. Where `sign` is -1, they are inverted copies of the
        trace.
        """
        each, top = np.arange(len(rows)), rows.argmax(axis=1)
        height = rows[each, top]
        on_top = rows >= (height - _FLAT_TOP_FRACTION * (height - rows.min(axis=1)))[:, np.newaxis]
        low, high = on_top.argmax(axis=1), rows.shape[1] - 1 - on_top[:, ::-1].argmax(axis=1)
        clipped = (high - low >= 2) & on_top[each, (low + high) // 2]
        offset = refined_maximum(self.windows(first + top, 3, 3) * np.reshape(sign, (-1, 1)))
        return self.time_s(first + np.where(clipped, (low + high) / 2, top + offset))

    def may_be_hum(self, time_s: Floats, height: Floats) -> Mask:
        """Mark the waves whose `height` is so small that they may be residual mains hum."""
        residual = self.with_samples(self.residual).windows(self.index(time_s), 4, 4)
        return np.asarray(height < _HUM_LEAK_FRACTION * np.abs(residual).mean(axis=1))

    def cells(self, cell_s: float) -> tuple[Floats, Floats]:
        """Split the trace into cells of `cell_s`, and return their middle times and samples.

        All traces of a channel share one grid of cells. A cell in which half or more of the samples
        are missing is left out.
        """
        length = self.sample_count(cell_s)
        first = -round(self.start_s * self.rate_hz) % length
        count = (len(self.samples) - first) // length
        whole = slice(first, first + count * length)
        lost = np.bincount(np.flatnonzero(self.missing[whole]) // length, minlength=count)
        real = lost < length / 2
        middles = first + length * np.flatnonzero(real) + (length - 1) / 2
        return self.time_s(middles), self.samples[whole].reshape(count, length)[real]


def refined_maximum(rows: Floats) -> Floats:
    """Return the offset of each row's maximum from the middle one of its seven samples."""
    upsampled, each = rows @ _UPSAMPLING, np.arange(len(rows))
    best = upsampled[:, 1:-1].argmax(axis=1) + 1
    offset = parabola_vertex(*(upsampled[each, best + shift] for shift in (-1, 0, 1)))[0]
    return np.asarray(_EIGHTHS[best] + offset / 8)


def read_trace(
    signal: Signal, span: Span, lowest_rate_hz: float, smoothing_s: float, limits: FaultLimits
) -> tuple[WorkingTrace, list[BadStretch]]:
    """Read `span`, decimated to no less than `lowest_rate_hz`, and find its faults.

    The anti-aliasing filter is a Gaussian of SD `smoothing_s`, because it adds no ringing to a
    sharp wave.
    """
    factor = max(int(signal.rate_hz / lowest_rate_hz), 1)
    rate_hz = signal.rate_hz / factor
    first = math.floor(span.start_s * rate_hz / _GRID_SAMPLES) * _GRID_SAMPLES
    length = math.ceil(span.end_s * rate_hz) - first
    margin = math.ceil(limits.reach_s * rate_hz)
    taps = gaussian_taps(smoothing_s, signal.rate_hz)
    samples, residual, faults = np.empty(length), np.empty(length), []
    for start, stop in block_ranges(0, length, max(CHUNK_LENGTH // factor, 4 * margin)):
        edges = (first + start) * factor, (first + stop) * factor
        raw, found = read_with_faults(signal, *edges, margin * factor, limits)
        faults += found
        lost = fill_gaps(raw, max(round(_NEGLIGIBLE_GAP_S * signal.rate_hz), 1))
        samples[start:stop] = fir(raw, taps, factor)[margin:-margin]
        np.subtract(raw[::factor][margin:-margin], samples[start:stop], out=residual[start:stop])
        if lost is not None:
            samples[start:stop][lost[::factor][margin:-margin]] = np.nan
    missing = np.isnan(samples)
    fill_gaps(samples, round(_BRIDGED_GAP_S * rate_hz))
    return WorkingTrace(samples, missing, residual, rate_hz, first / rate_hz), faults


def gaussian_taps(sd_s: float, rate_hz: float, half_length: int = 0) -> Floats:
    """Return Gaussian FIR taps of unit gain. By default they reach 3.5 SDs to each side."""
    half_length = half_length or math.ceil(3.5 * sd_s * rate_hz)
    taps = np.exp(-0.5 * (np.arange(-half_length, half_length + 1) / (sd_s * rate_hz)) ** 2)
    return np.asarray(taps / taps.sum())


def gaussian_band_taps(narrow_sd_s: float, wide_sd_s: float, rate_hz: float) -> Floats:
    """Return band-pass FIR taps: a narrow Gaussian minus a wide one."""
    wide = gaussian_taps(wide_sd_s, rate_hz)
    return gaussian_taps(narrow_sd_s, rate_hz, len(wide) // 2) - wide
