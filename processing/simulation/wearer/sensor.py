"""What a device does to a PPG: its filters, its noise, and the ways in which it fails."""

import numpy as np
from scipy import ndimage, signal

from ...model.array_types import Floats, Mask
from .random_signals import (
    RATE_HZ,
    Random,
    band_rms,
    chance,
    coloured_noise,
    drift,
    log_uniform,
)


def sensor_noise(random: Random, length: int) -> Floats:
    """Noise relative to a pulse of RMS 1. A few sensors are nearly perfect, and a few very poor."""
    level = float(random.choice([0.05, 1, 3.5], p=[0.08, 0.8, 0.12]))
    noise = log_uniform(random, 0.015, 0.5) * coloured_noise(random, length)
    noise += log_uniform(random, 0.005, 0.35) * random.standard_normal(length)
    if chance(random, 0.06):
        # A tremor, or a lamp's flicker that has aliased.
        hertz = log_uniform(random, 3.5, 11) * (
            1 + log_uniform(random, 0.001, 0.06) * drift(random, length, 3)
        )
        noise += log_uniform(random, 0.05, 1.5) * np.sin(2 * np.pi * np.cumsum(hertz) / RATE_HZ)
    return np.asarray(level * noise)


def baseline_steps(random: Random, length: int) -> Floats:
    """Jumps and spikes, as when a watch changes the current of its light."""
    if not chance(random, 0.3):
        return np.zeros(length)
    happens = random.random(length) < log_uniform(random, 0.002, 0.08) / RATE_HZ
    jumps = happens * random.standard_normal(length) * log_uniform(random, 3, 200)
    return np.asarray(signal.lfilter([1], [1, -random.choice([0, 0.9, 0.999])], jumps))


def device_filter(random: Random, waves: Floats) -> Floats:
    """Filter each row alike. Monitors often have a high-pass that makes the pulse a slope."""
    for kind, probability, cutoff_hz, orders in (
        ("highpass", 0.45, (0.2, 1.6), (1, 3)),
        ("lowpass", 0.5, (2.4, 10), (1, 5)),
    ):
        if chance(random, probability):
            order, corner_hz = random.integers(*orders), log_uniform(random, *cutoff_hz)
            waves = signal.sosfilt(
                signal.butter(order, corner_hz, kind, fs=RATE_HZ, output="sos"), waves
            )
    return waves


def distort(random: Random, wave: Floats) -> Floats:
    """Apply some of: steps of the gain, automatic gain, clipping, overflow and coarse counts."""
    length = len(wave)
    if chance(random, 0.15):
        changes = (random.random(length) < 0.01 / RATE_HZ) * random.normal(0, 0.8, length)
        wave = wave * np.exp(np.cumsum(changes).clip(-2.5, 2.5))
    if chance(random, 0.15):
        power = ndimage.uniform_filter1d(wave**2, round(log_uniform(random, 3, 20) * RATE_HZ))
        wave = wave / np.sqrt(np.abs(power) + 0.02 * np.median(power) + 1e-12)
    low, high = np.quantile(
        wave, [log_uniform(random, 0.002, 0.25), 1 - log_uniform(random, 0.002, 0.25)]
    )
    if chance(random, 0.15):
        wave = wave.clip(low, high)
    elif chance(random, 0.02):
        wave = (wave - low) % (high - low + 1e-9)
    if chance(random, 0.12):
        count = band_rms(wave) * log_uniform(random, 0.03, 0.8)
        wave = np.round(wave / count) * count
    return wave


def random_stretches(random: Random, length: int, duration_s: tuple[float, float]) -> Mask:
    """One to three stretches, which may reach beyond either end."""
    inside = np.zeros(length, bool)
    for _ in range(random.integers(1, 4)):
        middle, half = (
            random.integers(length),
            round(log_uniform(random, *duration_s) * RATE_HZ / 2),
        )
        inside[max(middle - half, 0) : middle + half] = True
    return inside


def signal_when_off(random: Random, artefact: Floats) -> Floats:
    """What a sensor gives without skin under it: noise, changing light, or a few counts."""
    length = len(artefact)
    noise = (
        coloured_noise(random, length, (0.05, 20))
        if chance(random, 0.75)
        else random.standard_normal(length)
    )
    noise *= np.exp(random.uniform(0, 1) * chance(random, 0.4) * drift(random, length, 5))
    if chance(random, 0.3):
        # A loose probe on a monitor that keeps amplifying it.
        noise *= np.exp(random.uniform(0.3, 1.3) * drift(random, length, 1))
    if chance(random, 0.15):
        noise = np.round(noise * log_uniform(random, 0.25, 1))
    return np.asarray(log_uniform(random, 0.01, 3) * noise + chance(random, 0.5) * artefact)


def with_dropouts(random: Random, wave: Floats) -> Floats:
    """Lose stretches of samples. A device marks them as missing, or repeats one value."""
    lost = random_stretches(random, len(wave), (0.3, 60))
    return np.where(lost, random.choice([np.nan, 0, wave.max(), wave.min()]), wave)
