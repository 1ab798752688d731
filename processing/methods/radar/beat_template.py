"""Learning a beat's shape from a stretch of signal, and timing beats against it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...dsp.filtering.resampling import interpolate_cubic
from ...model.array_types import Floats, Integers

# A lobe of the envelope this high, against the highest, can mark the beat.
_MAIN_LOBE = 0.6


@dataclass(frozen=True, eq=False)
class Shape:
    """A beat's waveform, of which `lead` samples come before the beat's position."""

    samples: Floats
    lead: int

    @property
    def energy(self) -> float:
        return float(self.samples @ self.samples)

    @property
    def slope(self) -> Shape:
        return Shape(np.gradient(self.samples), self.lead)

    def match(self, signal: Floats) -> Floats:
        """The size, by least squares, that a beat at each sample would have."""
        full = np.correlate(signal, self.samples / (self.energy or 1), "full")
        first = len(self.samples) - 1 - self.lead
        return full[first : first + len(signal)]

    def train(self, position: Floats, size: Floats, length: int) -> Floats:
        """`length` samples with a beat of each `size` at each `position`."""
        whole = np.ceil(position).astype(np.intp)[:, None]
        steps = np.arange(len(self.samples))
        offset = whole - position[:, None]
        values = self.samples
        if offset.any():
            values = interpolate_cubic(_padded(self.samples, 2), offset + steps + 2)
        index = whole - self.lead + steps
        inside = (index >= 0) & (index < length)
        return np.asarray(
            np.bincount(index[inside], (values * size[:, None])[inside], length), float
        )


def cuts(signal: Floats, position: Floats | Integers, lead: int, length: int) -> Floats:
    """A row of `length` samples for each position, starting `lead` before it; 0 beyond the ends."""
    margin = length + 4
    index = position[:, None] + np.arange(length) - lead + margin
    padded = _padded(signal, margin)
    return padded[index] if index.dtype.kind == "i" else interpolate_cubic(padded, index)


def mean_shape(signal: Floats, position: Floats, period: float) -> Shape:
    """The mean beat, faded so that beats a period apart add up to the whole signal."""
    fade = _fade(max(round(1.25 * period), 5))
    lead = round(0.4 * len(fade))
    return Shape(cuts(signal, position, lead, len(fade)).mean(axis=0) * fade, lead)


def denoised(shape: Shape, noise_power: float, rate_hz: float) -> Shape:
    """`shape` without the frequencies where it is no more than the white noise left in a mean."""
    size = fft.next_fast_len(2 * len(shape.samples), real=True)
    spectrum = fft.rfft(shape.samples, size)
    power = ndimage.gaussian_filter1d(np.abs(spectrum) ** 2, 1.5 * size / rate_hz)
    noise = 2 * noise_power * len(shape.samples)
    gain = np.maximum(power - noise, 0) / np.maximum(power, np.finfo(float).tiny)
    return Shape(fft.irfft(spectrum * gain, size)[: len(shape.samples)], shape.lead)


def first_lobe(shape: Shape, period: float) -> int:
    """Samples from the shape's position to the strong lobe that ends its longest silence.

    That part of a beat follows the R peak soonest, and is the same part in every stretch.
    """
    envelope = np.abs(sps.hilbert(shape.samples))
    lobes = sps.find_peaks(envelope, height=_MAIN_LOBE * envelope.max())[0] - shape.lead
    if not len(lobes):
        return 0
    silence = np.diff(lobes, prepend=lobes[-1] - period)
    return int(lobes[silence.argmax()])


@lru_cache(maxsize=512)
def _fade(length: int) -> Floats:
    return np.asarray(sps.windows.tukey(length, 0.4))


def _padded(signal: Floats, margin: int) -> Floats:
    zeros = np.zeros(margin)
    return np.concatenate([zeros, signal, zeros])
