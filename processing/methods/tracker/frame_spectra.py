"""Spectra of the tracker's frames, and how far they stand above their own noise floor."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...model.array_types import Floats, Integers, Mask
from .preprocessing import FRAME, HOP, RATE_HZ

# An 8 s frame resolves 7.5 bpm, and the phase stage does the fine work, so this grid is enough.
STEP_BPM = 2
BINS_BPM = np.arange(0, 500, STEP_BPM, dtype=np.float32)
RATES_BPM = np.arange(30, 241, STEP_BPM, dtype=np.float32)
RATE_BINS = slice(30 // STEP_BPM, 240 // STEP_BPM + 1)

_FLOOR_REACH_BPM = 80
_TAPERED_SHARE = 0.3
TINY = 1e-20


@dataclass(frozen=True, eq=False)
class Spectra:
    """By frame and bin. `strength` is log(1 + power over the noise floor), about 1 in noise."""

    power: Floats
    strength: Floats


def pulse_spectra(ppg: Floats, usable: Mask) -> Spectra:
    """Each channel is set against its own floor, so one of mere noise adds no line."""
    power = power_spectra(ppg) * usable[..., None]
    channels = np.maximum(usable.sum(axis=0, dtype=np.float32), 1)[:, None]
    return Spectra(power.sum(axis=0), np.log1p(_contrast(power).sum(axis=0) / channels))


def summed_spectra(axes: Floats) -> Spectra:
    """The axes' powers are added first, so the sensor's orientation does not matter."""
    power = power_spectra(axes).sum(axis=0)
    return Spectra(power, np.log1p(_contrast(power)))


def bins_at(rates_bpm: Floats) -> Integers:
    """The nearest of `BINS_BPM`."""
    return np.minimum((rates_bpm / STEP_BPM + 0.5).astype(np.intp), len(BINS_BPM) - 1)


def power_spectra(samples: Floats, every: int = 1) -> Floats:
    """Power by channel, frame and bin, of every so many frames."""
    frames = sliding_window_view(samples, FRAME, axis=1)[:, :: HOP * every]
    early, late = frames[..., : FRAME // 2], frames[..., : FRAME // 2 - 1 : -1]
    cosines, sines = _fourier_basis()
    real, imaginary = (early + late) @ cosines, (early - late) @ sines
    real *= real
    real += np.square(imaginary, out=imaginary)
    return np.asarray(real)


def _contrast(power: Floats) -> Floats:
    """Power over the geometric mean of the bins around it, which a narrow line barely lifts."""
    return np.asarray(power / np.exp(np.log(power[..., ::2] + TINY) @ _floor_weights()))


def relative_amplitude(power: Floats) -> Floats:
    """Each frame's amplitude at `RATES_BPM` as a share of its largest."""
    chosen = power[:, RATE_BINS]
    return np.asarray(np.sqrt(chosen / (chosen.max(axis=1, keepdims=True) + TINY)))


@cache
def _fourier_basis() -> Floats:
    """For a frame folded about its middle: thrice as fast as a padded FFT for the wanted bins."""
    time_s = (np.arange(FRAME // 2) - (FRAME - 1) / 2) / RATE_HZ
    angle = 2 * np.pi * np.outer(time_s, BINS_BPM / 60)
    taper = scipy.signal.windows.tukey(FRAME, _TAPERED_SHARE)[: FRAME // 2, None]
    return np.asarray([np.cos(angle) * taper, np.sin(angle) * taper], np.float32)


@cache
def _floor_weights() -> Floats:
    source_bpm = BINS_BPM[::2, None]
    weights = np.maximum(1 - np.abs(source_bpm - BINS_BPM) / _FLOOR_REACH_BPM, 0)
    # The high-pass empties the lowest bins, which would drag the floor down.
    weights *= source_bpm >= RATES_BPM[0]
    return np.asarray(weights / weights.sum(axis=0))
