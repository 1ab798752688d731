"""Spectra for display. The computing time does not grow with the length of the span."""

import math

import numpy as np
from scipy import fft

from ..model.array_types import Floats
from ..model.results.inspection import Spectrogram
from ..model.signal import Signal
from ..model.time.span import Span
from .framing import FrameGrid, has_signal, remove_mean

# A frame holds this many periods of the lowest rate shown: 8 s at 30 bpm.
_PERIODS_IN_FRAME = 4
_HOPS_IN_FRAME = 16
_RATE_STEPS = 190
_WELCH_SEGMENT_S = 32.0
_MAX_WELCH_SEGMENT_LENGTH = 1 << 16
_MAX_WELCH_SEGMENTS = 24


def hann_power(frames: Floats, size: int) -> Floats:
    """The squared DFT magnitude (`size` points) of each Hann-windowed frame without its mean."""
    return np.asarray(np.abs(fft.rfft(remove_mean(frames) * _hann(frames.shape[1]), size)) ** 2)


def _hann(length: int) -> Floats:
    """A Hann window without the zeros at its ends, so that every sample has some weight."""
    return np.hanning(length + 2)[1:-1]


def rate_spectrogram(
    signal: Signal, span: Span, max_columns: int, min_bpm: float = 30.0, max_bpm: float = 220.0
) -> Spectrogram | None:
    """Amplitude by time and rate, each column scaled to its own peak; None if no frame fits.

    `signal` must already be resampled and filtered. Over a long span the frames do not touch, and
    the signal between them is skipped. The columns lie on a fixed grid, so they do not change when
    the view is panned.
    """
    max_bpm = min(max_bpm, 30 * signal.rate_hz)
    if not 0 < min_bpm < max_bpm or max_columns < 1:
        return None
    grid = _column_grid(
        signal, span, max_columns, round(_PERIODS_IN_FRAME * 60 / min_bpm * signal.rate_hz)
    )
    if not len(grid):
        return None
    rate_bpm = np.linspace(min_bpm, max_bpm, _RATE_STEPS + 1)
    phase = np.outer(np.arange(grid.length), 2 * np.pi * rate_bpm / 60 / signal.rate_hz)
    basis = np.hstack([np.cos(phase), np.sin(phase)]) * _hann(grid.length)[:, None]
    level = np.vstack([_relative_amplitudes(batch.read(signal), basis) for batch in grid.batches()])
    return Spectrogram(time_s=(grid.start_s + grid.end_s) / 2, rate_bpm=rate_bpm, level=level)


def _column_grid(signal: Signal, span: Span, max_columns: int, length: int) -> FrameGrid:
    start, stop = signal.indices(span)
    hop = max(math.ceil((stop - start) / max_columns), length // _HOPS_IN_FRAME, 1)
    first = max(math.ceil((start - length // 2) / hop), 0) * hop
    starts = np.arange(first, min(stop - length // 2, signal.length - length + 1), hop)
    return FrameGrid(starts, length, signal.rate_hz)


def _relative_amplitudes(frames: Floats, basis: Floats) -> Floats:
    """The amplitude spectrum of each frame, divided by its peak; NaN for a frame without signal."""
    amplitude = np.hypot(*np.hsplit(remove_mean(frames) @ basis, 2))
    peak = amplitude.max(axis=1, keepdims=True)
    level = np.full(amplitude.shape, np.nan, np.float32)
    np.divide(amplitude, peak, out=level, where=has_signal(frames)[:, None] & (peak > 0))
    return level


def power_spectrum(signal: Signal, span: Span) -> tuple[Floats, Floats]:
    """Frequencies in Hz and the one-sided power density, by Welch's method; empty if no signal.

    For a long span, only a fixed number of evenly spaced segments is used.
    """
    start, stop = signal.indices(span)
    length = min(round(_WELCH_SEGMENT_S * signal.rate_hz), _MAX_WELCH_SEGMENT_LENGTH, stop - start)
    if length < 4:
        return np.empty(0), np.empty(0)
    count = min(2 * (stop - start) // length - 1, _MAX_WELCH_SEGMENTS)
    starts = np.linspace(start, stop - length, count).astype(np.int64).tolist()
    segments = np.array([signal.read(first, first + length) for first in starts])
    segments = segments[has_signal(segments)]
    if not len(segments):
        return np.empty(0), np.empty(0)
    weight = (~np.isnan(segments) * _hann(length) ** 2).sum()
    density = hann_power(segments, length).sum(axis=0) / (weight * signal.rate_hz)
    density[1 : (length + 1) // 2] *= 2
    return fft.rfftfreq(length, 1 / signal.rate_hz), density
