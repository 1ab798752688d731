"""A stretch of a channel at a detector's working rate, and the array work the detectors share.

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
from ..neighbours import strongest
from .signal_faults import CHUNK_LENGTH, FaultLimits, read_checked

# A straight line across so short a gap still shows where the beat is.
_HARMLESS_GAP_S = 0.02
_BRIDGED_GAP_S = 1.0
# Traces start on multiples of this, so further decimation picks the same samples in each.
_GRID = 12
# More than the share of mains hum that gets through the filters.
_HUM_LEAK = 0.06
# Samples this close to a wave's top, as a share of its height, are level with it.
_LEVEL_SHARE = 1e-4
# Takes seven samples to the polynomial through them, at eighths of a sample around the middle one.
_EIGHTHS = np.arange(-9, 10) / 8
_UPSAMPLING = (np.vander(_EIGHTHS, 7) @ np.linalg.inv(np.vander(np.arange(-3, 4)))).T


@dataclass(frozen=True, eq=False)
class WorkingTrace:
    """Finite samples from `start_s` on. Where `missing` is set they are only filler.

    `removed` is what the first smoothing took away at each sample.
    """

    samples: Floats
    missing: Mask
    removed: Floats
    rate_hz: float
    start_s: float

    def filtered(self, taps: Floats, step: int = 1) -> "WorkingTrace":
        """Every `step`-th sample after a centred filter."""
        samples = fir(self.samples, taps, step)
        return WorkingTrace(
            samples, self.missing[::step], self.removed[::step], self.rate_hz / step, self.start_s
        )

    def holding(self, samples: Floats) -> "WorkingTrace":
        return replace(self, samples=samples)

    def signed(self, polarity: float) -> "WorkingTrace":
        return self if polarity > 0 else self.holding(-self.samples)

    def count(self, duration_s: float) -> int:
        return max(round(duration_s * self.rate_hz), 1)

    def step_to(self, lowest_rate_hz: float) -> int:
        """The largest step that keeps this rate and divides `_GRID`."""
        return min(max(int(self.rate_hz / lowest_rate_hz), 1), 4)

    def time_s(self, index: Floats | Integers) -> Floats:
        return np.asarray(self.start_s + index / self.rate_hz)

    def index(self, time_s: Floats) -> Integers:
        # The nudge keeps rounding error from deciding times that lie midway between samples.
        nearest = np.floor((time_s - self.start_s) * self.rate_hz + 0.501)
        return np.asarray(np.clip(nearest, 0, len(self.samples) - 1).astype(np.intp))

    def windows(self, index: Integers, before: int, after: int) -> Floats:
        """A row of samples around each index, shifted inwards at the ends of the trace."""
        rows = sliding_window_view(self.samples, before + after + 1)
        return np.asarray(rows[np.clip(index - before, 0, len(rows) - 1)])

    def around(self, time_s: Floats, before_s: float, after_s: float) -> Floats:
        """A row around each time, interpolated so that the rows line up between samples."""
        position = (time_s - self.start_s) * self.rate_hz
        index = position.astype(np.intp)
        rows = self.windows(index, self.count(before_s), self.count(after_s) + 1)
        return np.asarray(rows[:, :-1] + (position - index)[:, None] * np.diff(rows, axis=1))

    def maxima(self, reach_s: float = 0.0, above: Floats | float = -math.inf) -> Integers:
        """The real samples that are the highest within `reach_s`."""
        x = self.samples
        rising = x[1:] > x[:-1]
        index = np.flatnonzero(rising[:-1] & ~rising[1:] & (x > above)[1:-1]) + 1
        index = index[~self.missing[index]]
        return index[strongest(index, x[index], self.count(reach_s))] if reach_s else index

    def vertex_s(self, index: Integers) -> Floats:
        """The time of the extreme at each index, between samples."""
        return self.time_s(index + parabola_vertex(*self.windows(index, 1, 1).T)[0])

    def crest_s(self, first: Integers, rows: Floats, sign: Floats | float = 1) -> Floats:
        """When each of `rows` is highest, or the middle of its top if that is cut off.

        The rows start at `first`, and are upside down where `sign` is -1.
        """
        each, top = np.arange(len(rows)), rows.argmax(axis=1)
        height = rows[each, top]
        level = rows >= (height - _LEVEL_SHARE * (height - rows.min(axis=1)))[:, np.newaxis]
        low, high = level.argmax(axis=1), rows.shape[1] - 1 - level[:, ::-1].argmax(axis=1)
        cut = (high - low >= 2) & level[each, (low + high) // 2]
        fine = self.windows(first + top, 3, 3) @ _UPSAMPLING * np.reshape(sign, (-1, 1))
        best = fine[:, 1:-1].argmax(axis=1) + 1
        offset = parabola_vertex(*(fine[each, best + shift] for shift in (-1, 0, 1)))[0]
        return self.time_s(
            first + np.where(cut, (low + high) / 2, top + _EIGHTHS[best] + offset / 8)
        )

    def drowned(self, time_s: Floats, height: Floats) -> Mask:
        """Whether waves of `height` are so slight that they may be a leak of mains hum."""
        removed = self.holding(self.removed).windows(self.index(time_s), 4, 4)
        return np.asarray(height < _HUM_LEAK * np.abs(removed).mean(axis=1))

    def cells(self, cell_s: float) -> tuple[Floats, Floats]:
        """Times and samples of cells on a grid that all traces of the channel share.

        A cell that is mostly filler is left out.
        """
        length = self.count(cell_s)
        first = -round(self.start_s * self.rate_hz) % length
        count = (len(self.samples) - first) // length
        whole = slice(first, first + count * length)
        lost = np.bincount(np.flatnonzero(self.missing[whole]) // length, minlength=count)
        real = lost < length / 2
        middles = first + length * np.flatnonzero(real) + (length - 1) / 2
        return self.time_s(middles), self.samples[whole].reshape(count, length)[real]


def read_trace(
    signal: Signal, span: Span, lowest_rate_hz: float, smoothing_s: float, limits: FaultLimits
) -> tuple[WorkingTrace, list[BadStretch]]:
    """`span` at `lowest_rate_hz` or a little above, and its faults.

    A Gaussian of SD `smoothing_s` guards the decimation, since it adds no ringing to a sharp wave.
    """
    factor = max(int(signal.rate_hz / lowest_rate_hz), 1)
    rate_hz = signal.rate_hz / factor
    first = math.floor(span.start_s * rate_hz / _GRID) * _GRID
    length = math.ceil(span.end_s * rate_hz) - first
    margin = math.ceil(limits.reach_s * rate_hz)
    taps = gaussian(smoothing_s, signal.rate_hz)
    samples, removed, faults = np.empty(length), np.empty(length), []
    for start, stop in block_ranges(0, length, max(CHUNK_LENGTH // factor, 4 * margin)):
        edges = (first + start) * factor, (first + stop) * factor
        raw, found = read_checked(signal, *edges, margin * factor, limits)
        faults += found
        lost = fill_gaps(raw, max(round(_HARMLESS_GAP_S * signal.rate_hz), 1))
        samples[start:stop] = fir(raw, taps, factor)[margin:-margin]
        np.subtract(raw[::factor][margin:-margin], samples[start:stop], out=removed[start:stop])
        if lost is not None:
            samples[start:stop][lost[::factor][margin:-margin]] = np.nan
    missing = np.isnan(samples)
    fill_gaps(samples, round(_BRIDGED_GAP_S * rate_hz))
    return WorkingTrace(samples, missing, removed, rate_hz, first / rate_hz), faults


def gaussian(sd_s: float, rate_hz: float, half_length: int = 0) -> Floats:
    """Taps of unit gain that smooth without ringing."""
    half_length = half_length or math.ceil(3.5 * sd_s * rate_hz)
    taps = np.exp(-0.5 * (np.arange(-half_length, half_length + 1) / (sd_s * rate_hz)) ** 2)
    return np.asarray(taps / taps.sum())


def gaussian_band(narrow_sd_s: float, wide_sd_s: float, rate_hz: float) -> Floats:
    """Taps that keep what a narrow Gaussian passes and a wide one does not."""
    wide = gaussian(wide_sd_s, rate_hz)
    return gaussian(narrow_sd_s, rate_hz, len(wide) // 2) - wide
