"""The spectra of the tracker's frames, and the grid of candidate rates."""

from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...model.array_types import Floats
from .preprocessing import FRAME_LENGTH, HOP_LENGTH, RATE_HZ

# This grid is fine enough: an 8 s frame resolves only 7.5 bpm, and later stages refine the rate.
STEP_BPM = 2
# `BINS_BPM` is the axis of every spectrum, and `RATES_BPM` are the candidate heart rates. They go a
# little beyond 240 bpm, because the network halves their number three times.
BINS_BPM = np.arange(0, 512, STEP_BPM, dtype=np.float32)
RATES_BPM = np.arange(30, 254, STEP_BPM, dtype=np.float32)
RATE_BINS = slice(30 // STEP_BPM, 254 // STEP_BPM)
TINY = 1e-20

_TAPERED_SHARE = 0.5


def power_spectra(samples: Floats, length: int = FRAME_LENGTH) -> Floats:
    """Power by frame and bin, of one row or of each. Any `length` has the same centres."""
    margin = (length - FRAME_LENGTH) // 2
    padded = np.pad(samples, [(0, 0)] * (samples.ndim - 1) + [(margin, margin)])
    frames = sliding_window_view(padded, length, axis=-1)[..., ::HOP_LENGTH, :]
    early, late = frames[..., : length // 2], frames[..., : length // 2 - 1 : -1]
    cosines, sines = _fourier_basis(length)
    real, imaginary = (early + late) @ cosines, (early - late) @ sines
    real *= real
    real += np.square(imaginary, out=imaginary)
    return np.asarray(real)


def relative_amplitude(power: Floats) -> Floats:
    """Each frame's amplitude at `RATES_BPM` as a share of its largest."""
    chosen = power[:, RATE_BINS]
    return np.asarray(np.sqrt(chosen / (chosen.max(axis=1, keepdims=True) + TINY)))


@cache
def _fourier_basis(length: int) -> Floats:
    """Tapered cosines and sines for the even and the odd part of a frame about its centre.

    For the bins that are needed, this is three times faster than a zero-padded FFT.
    """
    time_s = (np.arange(length // 2) - (length - 1) / 2) / RATE_HZ
    angle = 2 * np.pi * np.outer(time_s, BINS_BPM / 60)
    taper = scipy.signal.windows.tukey(length, _TAPERED_SHARE)[: length // 2, None]
    return np.asarray([np.cos(angle) * taper, np.sin(angle) * taper], np.float32)
