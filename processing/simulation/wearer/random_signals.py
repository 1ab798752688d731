"""Random numbers and noises. All signals of this package are sampled at `RATE_HZ`."""

from collections.abc import Mapping
from typing import TypeAlias, TypeVar

import numpy as np
from scipy import fft, signal

from ...model.array_types import Floats

T = TypeVar("T")
Random: TypeAlias = np.random.Generator
Range: TypeAlias = tuple[float, float]

RATE_HZ = 25
# The sizes of pulses and disturbances are their RMS in this band, where they compete.
_PULSE_BAND_HZ = (0.6, 6.0)


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def chance(random: Random, probability: float) -> bool:
    return bool(random.random() < probability)


def weighted_choice(random: Random, weights: Mapping[T, float]) -> T:
    shares = np.array(list(weights.values()), float)
    return list(weights)[random.choice(len(shares), p=shares / shares.sum())]


def correlated_noise(random: Random, count: int, memory: float) -> Floats:
    """A first-order autoregressive series of SD 1, whose time constant is `memory` values."""
    kept = np.exp(-1 / memory)
    start = [kept * random.standard_normal()]
    steps = np.sqrt(1 - kept**2) * random.standard_normal(count)
    return np.asarray(signal.lfilter([1], [1, -kept], steps, zi=start)[0])


def drift(random: Random, length: int, memory_s: float) -> Floats:
    """`length` samples that wander with SD 1 and a time constant of `memory_s`."""
    return to_samples(correlated_noise(random, length // RATE_HZ + 2, memory_s), length)


def to_samples(by_second: Floats, length: int) -> Floats:
    return np.interp(np.arange(length) / RATE_HZ, np.arange(len(by_second)), by_second)


def band_rms(samples: Floats) -> float:
    size = fft.next_fast_len(len(samples), real=True)
    frequency_hz = fft.rfftfreq(size, 1 / RATE_HZ)
    inside = (frequency_hz >= _PULSE_BAND_HZ[0]) & (frequency_hz <= _PULSE_BAND_HZ[1])
    power = np.abs(fft.rfft(samples - samples.mean(), size)[inside]) ** 2
    return float(np.sqrt(2 * power.sum() / size / len(samples))) or 1.0


def colour(random: Random, white: Floats, corner_hz: Range = (0.3, 4.0)) -> Floats:
    """Give white noise a random spectrum and phase response, and an RMS of 1 in the pulse band.

    The spectrum falls above a corner, and may have a broad resonance, as a limb or a strap has.
    """
    size = fft.next_fast_len(len(white), real=True)
    frequency_hz = fft.rfftfreq(size, 1 / RATE_HZ)
    gain = 1 / (1 + 1j * frequency_hz / log_uniform(random, *corner_hz)) ** random.integers(1, 4)
    if chance(random, 0.35):
        centre_hz, sharpness = log_uniform(random, 0.6, 5), log_uniform(random, 0.7, 4)
        ratio = frequency_hz / centre_hz
        gain *= 1 + log_uniform(random, 0.5, 4) * 1j * ratio / (
            sharpness * (1 - ratio**2) + 1j * ratio
        )
    coloured = fft.irfft(fft.rfft(white, size) * gain, size)[: len(white)]
    return np.asarray(coloured / band_rms(coloured))


def coloured_noise(random: Random, length: int, corner_hz: Range = (0.3, 4.0)) -> Floats:
    return colour(random, random.standard_normal(length), corner_hz)
