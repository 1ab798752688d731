"""The spectra of the tracker's frames, and their height above the noise floor."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...model.array_types import Floats, Integers, Mask
from .preprocessing import FRAME_LENGTH, HOP_LENGTH, RATE_HZ

# This grid is fine enough: an 8 s frame resolves only 7.5 bpm, and `fine_rate` refines the rate.
STEP_BPM = 2
# `BINS_BPM` is the axis of every spectrum. `RATES_BPM` are the candidate heart rates, and
# `RATE_BINS` selects them from a spectrum.
BINS_BPM = np.arange(0, 500, STEP_BPM, dtype=np.float32)
RATES_BPM = np.arange(30, 241, STEP_BPM, dtype=np.float32)
RATE_BINS = slice(30 // STEP_BPM, 240 // STEP_BPM + 1)

_FLOOR_HALF_WIDTH_BPM = 80
_TAPERED_SHARE = 0.3
TINY = 1e-20


@dataclass(frozen=True, eq=False)
class Spectra:
    """Spectra indexed by frame and bin.

    `strength` is log(1 + power / noise floor), which is about 1 for noise. A narrow peak in it is
    called a line.
    """

    power: Floats
    strength: Floats


def pulse_spectra(ppg: Floats, usable: Mask) -> Spectra:
    """Combine the spectra of the usable PPG channels.

    Each channel is divided by its own noise floor, so a channel with only noise adds no line.
    """
    power = power_spectra(ppg) * usable[..., None]
    channels = np.maximum(usable.sum(axis=0, dtype=np.float32), 1)[:, None]
    return Spectra(power.sum(axis=0), np.log1p(_power_over_floor(power).sum(axis=0) / channels))


def summed_spectra(axes: Floats) -> Spectra:
    """The spectra of the summed power of all axes, which is the same for any sensor orientation."""
    power = power_spectra(axes).sum(axis=0)
    return Spectra(power, np.log1p(_power_over_floor(power)))


def bins_at(rates_bpm: Floats) -> Integers:
    """The index of the nearest value in `BINS_BPM` for each rate."""
    return np.minimum((rates_bpm / STEP_BPM + 0.5).astype(np.intp), len(BINS_BPM) - 1)


def power_spectra(samples: Floats, every: int = 1) -> Floats:
    """Power by channel, frame and bin. Only one frame in `every` is computed."""
    frames = sliding_window_view(samples, FRAME_LENGTH, axis=1)[:, :: HOP_LENGTH * every]
    early, late = frames[..., : FRAME_LENGTH // 2], frames[..., : FRAME_LENGTH // 2 - 1 : -1]
    cosines, sines = _fourier_basis()
    real, imaginary = (early + late) @ cosines, (early - late) @ sines
    real *= real
    real += np.square(imaginary, out=imaginary)
    return np.asarray(real)


def _power_over_floor(power: Floats) -> Floats:
    """Divide the power by its noise floor, the weighted geometric mean of the nearby bins.

    A narrow line hardly raises a geometric mean.
    """
    return np.asarray(power / np.exp(np.log(power[..., ::2] + TINY) @ _floor_weights()))


def relative_amplitude(power: Floats) -> Floats:
    """Each frame's amplitude at `RATES_BPM` as a share of its largest."""
    chosen = power[:, RATE_BINS]
    return np.asarray(np.sqrt(chosen / (chosen.max(axis=1, keepdims=True) + TINY)))


@cache
def _fourier_basis() -> Floats:
    """Tapered cosines and sines for the even and the odd part of a frame about its centre.

    For the bins that are needed, this is three times faster than a zero-padded FFT.
    """
    time_s = (np.arange(FRAME_LENGTH // 2) - (FRAME_LENGTH - 1) / 2) / RATE_HZ
    angle = 2 * np.pi * np.outer(time_s, BINS_BPM / 60)
    taper = scipy.signal.windows.tukey(FRAME_LENGTH, _TAPERED_SHARE)[: FRAME_LENGTH // 2, None]
    return np.asarray([np.cos(angle) * taper, np.sin(angle) * taper], np.float32)


@cache
def _floor_weights() -> Floats:
    source_bpm = BINS_BPM[::2, None]
    weights = np.maximum(1 - np.abs(source_bpm - BINS_BPM) / _FLOOR_HALF_WIDTH_BPM, 0)
    # The lowest bins are left out: the high-pass removes their power, so they would lower the
    # floor.
    weights *= source_bpm >= RATES_BPM[0]
    return np.asarray(weights / weights.sum(axis=0))
