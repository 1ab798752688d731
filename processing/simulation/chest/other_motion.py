"""All that moves a chest besides the heart: breathing, sway, muscle tremor and movements."""

import numpy as np
from scipy import fft, ndimage

from ...model.array_types import Floats
from ..wearer.random_signals import Random, chance, correlated_noise, log_uniform

_BREATH_GRID_HZ = 200


def random_breathing(random: Random, duration_s: float, *, ideal: bool) -> tuple[Floats, Floats]:
    """Return times, and how far the lungs are filled then: 0 to 1 in a usual breath."""
    period_s = 60 / (log_uniform(random, 9, 26) if chance(random, 0.85) else random.uniform(5, 45))
    count = int(2 * duration_s / period_s) + 6
    # A ventilator, a metronome or a test signal is perfectly regular.
    spread = 0.0 if chance(random, 0.7 if ideal else 0.03) else log_uniform(random, 0.02, 0.3)
    starts_s = np.cumsum(period_s * np.exp(spread * correlated_noise(random, count, 1.5)))
    starts_s -= starts_s[2] - random.uniform(0, period_s)
    depth = np.exp(spread * correlated_noise(random, count, 2))
    if chance(random, 0.15) and spread:
        held_s = random.uniform(0, duration_s)
        depth[(starts_s > held_s) & (starts_s < held_s + random.uniform(5, 40))] = 0.02
    time_s = np.arange(-2, duration_s + 2, 1 / _BREATH_GRID_HZ)
    breath, part = np.divmod(np.interp(time_s, starts_s, np.arange(count)), 1)
    full, empty, power = random.uniform([0.25, 0.65, 1], [0.5, 1, 3.5])
    filled = np.sin(np.pi * np.interp(part, [0, full, empty], [0, 0.5, 1])) ** power
    if chance(random, 0.6 if ideal else 0.1):
        # A sine, alone or with harmonics.
        order = np.arange(random.choice([1, 1, 2, 3, 5, 8]))[:, None]
        turns = (order + 1) * part + (order > 0) * random.random(order.shape)
        waves = random.uniform(0.1, 0.55) ** order * np.cos(2 * np.pi * turns)
        filled = 0.5 - 0.5 * waves.sum(axis=0)
    smoothing = log_uniform(random, 0.003 if ideal else 0.03, 0.2) * _BREATH_GRID_HZ
    return time_s, ndimage.gaussian_filter1d(depth[breath.astype(int)] * filled, smoothing)


def tremor_mm(random: Random, count: int, length: int, rate_hz: float) -> Floats:
    """`count` rows of sway and tremor of one spectrum, with about 1 µm per √Hz at 5 Hz."""
    frequency_hz = fft.rfftfreq(length, 1 / rate_hz)
    corner_hz, slope = log_uniform(random, 0.05, 1), random.uniform(1.2, 2.6)
    gain = (np.hypot(frequency_hz, corner_hz) / 5) ** -slope
    for _ in range(random.integers(3)):
        # A limb, a chair or a bed resonates.
        centre_hz, width = log_uniform(random, 1.2, 14), log_uniform(random, 0.05, 0.4)
        detuning = (frequency_hz / centre_hz - 1) / width
        gain *= 1 + log_uniform(random, 0.3, 4) / (1 + detuning**2)
    spectra = fft.rfft(random.standard_normal((count, length))) * gain
    return np.asarray(0.001 * np.sqrt(rate_hz / 2) * fft.irfft(spectra, length))


def restlessness(random: Random, time_s: Floats, size: float) -> Floats:
    """A factor for the tremor: about 1 at rest, and up to about `size` in a movement."""
    seconds = np.arange(int(time_s[-1]) + 2)
    tension = random.uniform(0, 0.7) * correlated_noise(random, len(seconds), 3)
    factor = np.exp(np.interp(time_s, seconds, tension))
    for _ in range(random.poisson(log_uniform(random, 0.3, 25) * time_s[-1] / 60)):
        age = (time_s - random.uniform(0, time_s[-1])) / log_uniform(random, 0.1, 3)
        factor += log_uniform(random, 1, size) * np.exp(-(age**2))
    return np.asarray(factor)
