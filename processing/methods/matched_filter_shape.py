"""Learning a beat's shape from a stretch of signal, and timing beats against it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ..dsp.resampling import interpolate_cubic
from ..model.arrays import Floats

# Wide enough to merge the heart's harmonics, so that whitening levels them and cuts no notches.
_SPECTRUM_BLUR_HZ = 0.8
_SPECTRUM_FLOOR = 1e-6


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
        full = sps.fftconvolve(signal, self.samples[::-1])
        first = len(self.samples) - 1 - self.lead
        return np.asarray(full[first : first + len(signal)] / (self.energy or 1))

    def train(self, position: Floats, size: Floats, length: int) -> Floats:
        """`length` samples with a beat of each `size` at each `position`."""
        whole = np.ceil(position).astype(np.intp)[:, None]
        steps = np.arange(len(self.samples))
        values = interpolate_cubic(np.pad(self.samples, 2), whole - position[:, None] + steps + 2)
        index = whole - self.lead + steps
        inside = (index >= 0) & (index < length)
        return np.bincount(index[inside], (values * size[:, None])[inside], length)


def cuts(signal: Floats, position: Floats, lead: int, length: int) -> Floats:
    """A row of `length` samples for each position, starting `lead` before it; 0 beyond the ends."""
    margin = length + 4
    index = position[:, None] + np.arange(length) - lead + margin
    padded = np.pad(signal, margin)
    return padded[index] if index.dtype.kind == "i" else interpolate_cubic(padded, index)


def mean_shape(signal: Floats, position: Floats, period: float) -> Shape:
    """The mean beat, faded so that beats a period apart add up to the whole signal."""
    fade = _fade(period)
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


def whitened(signal: Floats, noise: Floats, rate_hz: float) -> Floats:
    """`signal` through the zero-phase filter that makes `noise` white, with power 1."""
    size = fft.next_fast_len(len(signal) + round(2 * rate_hz), real=True)
    lag_s = fft.fftfreq(size, 1 / size) / rate_hz
    covariance = fft.irfft(np.abs(fft.rfft(noise, size)) ** 2, size) / len(noise)
    power = fft.rfft(covariance * np.exp(-2 * (np.pi * _SPECTRUM_BLUR_HZ * lag_s) ** 2)).real
    power = power + _SPECTRUM_FLOOR * power.max() + np.finfo(float).tiny
    return np.asarray(fft.irfft(fft.rfft(signal, size) / np.sqrt(power), size)[: len(signal)])


def local_power(signal: Floats, length: float) -> Floats:
    """The mean square over about `length` samples, weighted towards their middle."""
    half = max(round(length / 2), 1) | 1
    once = ndimage.uniform_filter1d(signal**2, half)
    return np.asarray(np.maximum(ndimage.uniform_filter1d(once, half), 0))


def _fade(period: float) -> Floats:
    return np.asarray(sps.windows.tukey(max(round(1.25 * period), 5), 0.4))
