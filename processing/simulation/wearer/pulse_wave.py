"""The pulse wave that a sensor sees for given heartbeats, and the wearer's breathing."""

import numpy as np
from scipy import ndimage, signal

from ...model.array_types import Floats
from .heartbeats import Heartbeats
from .random_signals import RATE_HZ, Random, band_rms, chance, drift, log_uniform, to_samples

# The wave is made at twice the rate, so that a steep upstroke does not alias.
_OVERSAMPLING = 2
_OVERLAPPING_PULSES = 4


def breathing(random: Random, rate_bpm: Floats, resting_bpm: float, length: int) -> Floats:
    """A wave from about -1 to 1, which becomes faster with exercise."""
    exertion = to_samples(np.clip((rate_bpm - resting_bpm) / 100, 0, 1), length)
    breaths_hz = log_uniform(random, 0.1, 0.42) + random.uniform(0.2, 0.55) * exertion
    unevenness = log_uniform(random, 0.01, 0.3)
    angle = (
        2 * np.pi * np.cumsum(breaths_hz * np.exp(unevenness * drift(random, length, 6))) / RATE_HZ
    )
    wave = np.sin(angle + random.uniform(0, 0.7) * np.sin(angle + random.uniform(0, 2 * np.pi)))
    return np.asarray(wave * np.exp(unevenness * drift(random, length, 8)))


def pulse_wave(random: Random, beats: Heartbeats, length: int, delay_s: float) -> Floats:
    """A wave of a random shape with an RMS of 1. Each pulse begins `delay_s` after its beat."""
    time_s = np.arange(length * _OVERSAMPLING) / (RATE_HZ * _OVERSAMPLING) - delay_s
    make = harmonic_wave if chance(random, 0.08) else _arterial_wave
    wave = signal.resample_poly(make(random, beats, time_s), 1, _OVERSAMPLING, padtype="line")
    wave -= ndimage.uniform_filter1d(wave, 8 * RATE_HZ)
    return np.asarray(wave / band_rms(wave))


def _arterial_wave(random: Random, beats: Heartbeats, time_s: Floats) -> Floats:
    """Each pulse is a forward wave, two reflected waves and a slow run-off."""
    age_s = np.arange(0, 6, 0.005)
    rise_s, steepness = random.uniform(0.09, 0.27), random.uniform(2, 5)
    shape = (age_s / rise_s) ** steepness * np.exp(steepness * (1 - age_s / rise_s))
    for height, lag_s in (((0, 0.7), (0.07, 0.17)), ((0, 0.95), (0.2, 0.42))):
        middle_s, width_s = rise_s + random.uniform(*lag_s), random.uniform(0.05, 0.12)
        size = random.uniform(*height) * random.random() ** 0.5
        shape += size * np.exp(-0.5 * ((age_s - middle_s) / width_s) ** 2)
    run_off = -np.expm1(-((age_s / rise_s) ** 2)) * np.exp(-age_s / log_uniform(random, 0.2, 1.2))
    shape += random.uniform(0, 2) * random.random() * run_off
    if chance(random, 0.25):
        # A deep dicrotic notch, as in fever or a low blood volume.
        notch_s = rise_s + random.uniform(0.1, 0.2)
        shape *= 1 - random.uniform(0.2, 0.9) * np.exp(-0.5 * ((age_s - notch_s) / 0.055) ** 2)
    intervals_s = np.diff(beats.time_s, prepend=2 * beats.time_s[0] - beats.time_s[1])
    # Ejection is shorter at a high rate, but by less than the interval is.
    stretch = ndimage.median_filter(intervals_s, 9).clip(0.25, 1.2) ** random.uniform(0.3, 0.65)
    stretch *= 1 + log_uniform(random, 0.005, 0.06) * random.normal(size=len(stretch))
    late_s = beats.ventricular * random.uniform(0.02, 0.08)
    late_s += log_uniform(random, 0.001, 0.012) * random.normal(size=len(late_s))
    latest = np.searchsorted(beats.time_s, time_s) - 1
    wave = np.zeros(len(time_s))
    for back in range(_OVERLAPPING_PULSES):
        index = (latest - back).clip(0)
        own_age_s = (time_s - beats.time_s[index] - late_s[index]) / stretch[index]
        wave += (latest >= back) * beats.size[index] * np.interp(own_age_s, age_s, shape)
    return wave


def harmonic_wave(random: Random, beats: Heartbeats, time_s: Floats) -> Floats:
    """A sine with a few harmonics, as from a narrow filter or a signal generator."""
    angle = 2 * np.pi * np.interp(time_s, beats.time_s, np.arange(len(beats.time_s)))
    wave, size = np.sin(angle), log_uniform(random, 0.02, 1.4) * chance(random, 0.85)
    for order in range(2, 5):
        wave += size * np.sin(order * angle + random.uniform(0, 2 * np.pi))
        size *= random.uniform(0.2, 0.9)
    return np.asarray(wave * np.interp(time_s, beats.time_s, beats.size))
