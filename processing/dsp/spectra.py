"""Spectra for display, at a cost that does not grow with the span."""

import math

import numpy as np
from scipy import fft

from ..model.array_types import Floats
from ..model.results.inspection import Spectrogram
from ..model.signal import Signal
from ..model.time.span import Span
from .framing import FrameGrid, centred, has_signal

# A frame holds this many periods of the lowest rate shown: 8 s at 30 bpm.
_PERIODS_IN_FRAME = 4
_HOPS_IN_FRAME = 16
_RATE_STEPS = 190
_SPECTRUM_PIECE_S = 32.0
_LONGEST_SPECTRUM_PIECE = 1 << 16
_MOST_SPECTRUM_PIECES = 24


def hann_power(frames: Floats, size: int) -> Floats:
    """The squared DFT, of `size` points, of each centred frame under a Hann window."""
    return np.asarray(np.abs(fft.rfft(centred(frames) * _hann(frames.shape[1]), size)) ** 2)


def _hann(length: int) -> Floats:
    """Without the zeros at its ends, so that every sample counts."""
    return np.hanning(length + 2)[1:-1]


def rate_spectrogram(
    signal: Signal, span: Span, max_columns: int, min_bpm: float = 30.0, max_bpm: float = 220.0
) -> Spectrogram | None:
    """Amplitude by time and rate, each column scaled to its own peak; None if no frame fits.

    Give it a signal that is already resampled and filtered. Over a long span the frames are
    samples, with time between them. Columns lie on a fixed grid, so they hold still while panning.
    """
    max_bpm = min(max_bpm, 30 * signal.rate_hz)
    if not 0 < min_bpm < max_bpm or max_columns < 1:
        return None
    grid = _columns(
        signal, span, max_columns, round(_PERIODS_IN_FRAME * 60 / min_bpm * signal.rate_hz)
    )
    if not len(grid):
        return None
    rate_bpm = np.linspace(min_bpm, max_bpm, _RATE_STEPS + 1)
    turn = np.outer(np.arange(grid.length), 2 * np.pi * rate_bpm / 60 / signal.rate_hz)
    basis = np.hstack([np.cos(turn), np.sin(turn)]) * _hann(grid.length)[:, None]
    level = np.vstack([_levels(batch.read(signal), basis) for batch in grid.batches()])
    return Spectrogram(time_s=(grid.start_s + grid.end_s) / 2, rate_bpm=rate_bpm, level=level)


def _columns(signal: Signal, span: Span, max_columns: int, length: int) -> FrameGrid:
    start, stop = signal.indices(span)
    hop = max(math.ceil((stop - start) / max_columns), length // _HOPS_IN_FRAME, 1)
    first = max(math.ceil((start - length // 2) / hop), 0) * hop
    starts = np.arange(first, min(stop - length // 2, signal.length - length + 1), hop)
    return FrameGrid(starts, length, signal.rate_hz)


def _levels(frames: Floats, basis: Floats) -> Floats:
    amplitude = np.hypot(*np.hsplit(centred(frames) @ basis, 2))
    peak = amplitude.max(axis=1, keepdims=True)
    level = np.full(amplitude.shape, np.nan, np.float32)
    np.divide(amplitude, peak, out=level, where=has_signal(frames)[:, None] & (peak > 0))
    return level


def power_spectrum(signal: Signal, span: Span) -> tuple[Floats, Floats]:
    """Frequencies in Hz and the one-sided power density, by Welch's method; empty if no signal.

    A long span is sampled by a fixed number of pieces, spread evenly over it.
    """
    start, stop = signal.indices(span)
    length = min(round(_SPECTRUM_PIECE_S * signal.rate_hz), _LONGEST_SPECTRUM_PIECE, stop - start)
    if length < 4:
        return np.empty(0), np.empty(0)
    count = min(2 * (stop - start) // length - 1, _MOST_SPECTRUM_PIECES)
    starts = np.linspace(start, stop - length, count).astype(np.int64).tolist()
    pieces = np.array([signal.read(first, first + length) for first in starts])
    pieces = pieces[has_signal(pieces)]
    if not len(pieces):
        return np.empty(0), np.empty(0)
    weight = (~np.isnan(pieces) * _hann(length) ** 2).sum()
    density = hann_power(pieces, length).sum(axis=0) / (weight * signal.rate_hz)
    density[1 : (length + 1) // 2] *= 2
    return fft.rfftfreq(length, 1 / signal.rate_hz), density
