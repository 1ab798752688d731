"""How heartbeats move the skin: a slow swell, the body's recoil, and quick vibrations."""

from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats
from ..wearer.heartbeats import Heartbeats
from ..wearer.random_signals import Random, chance, log_uniform

# The waves of this many beats can overlap.
_OVERLAPPING_BEATS = 3
# No wave starts earlier than this before its R peak.
_LEAD_S = 0.35
_MM_PER_MILLI_G = 9.81


@dataclass(frozen=True, kw_only=True)
class _Wave:
    """A burst of oscillation, `delay_s` after the R peak or, if `closing`, after the ejection."""

    size_mm: float
    delay_s: float
    width_s: float
    frequency_hz: float = 0.0
    closing: bool = False


def recoil_mm(random: Random, time_s: Floats, beats: Heartbeats, breath: Floats) -> Floats:
    """The whole body swings at a few Hz as blood is pushed into the aorta."""
    waves = [_vibration(random, (2.5, 8), (0.12, 0.3), (1, 8)) for _ in range(2)]
    waves.append(_vibration(random, (2.5, 8), (0.05, 0.2), (0.5, 4), closing=True))
    return _render(random, waves, time_s, beats, breath)


def rounded_mm(random: Random, time_s: Floats, beats: Heartbeats) -> Floats:
    """A wave that fills the whole cycle: a sine, with or without weak harmonics."""
    cycle = np.interp(time_s, beats.time_s, np.arange(len(beats.time_s)))
    falling = 0.0 if chance(random, 0.55) else random.uniform(0.1, 0.6)
    phases = random.uniform(0, 2 * np.pi, (random.integers(2, 6), 1))
    order = np.arange(len(phases))[:, None]
    waves = falling**order * np.cos(2 * np.pi * (order + 1) * cycle + phases)
    return np.asarray(log_uniform(random, 0.04, 0.4) * waves.sum(axis=0))


def skin_mm(
    random: Random, time_s: Floats, beats: Heartbeats, breath: Floats, *, vibrates: bool
) -> Floats:
    """One patch of the chest swells with each beat, and vibrates as the valves open and close."""
    waves = [
        _Wave(
            size_mm=log_uniform(random, 0.01, 0.25),
            delay_s=random.uniform(0.1, 0.35),
            width_s=log_uniform(random, 0.03, 0.14),
            frequency_hz=random.uniform(0, 2),
        )
    ]
    if not vibrates:
        return _render(random, waves, time_s, beats, breath)
    closing = log_uniform(random, 0.2, 1.3)
    waves += [_vibration(random, (5, 22), (0.02, 0.18), (2, 20)) for _ in range(2)]
    waves += [
        _vibration(random, (20, 50), (0.04, 0.1), (2, 20)),
        _vibration(random, (6, 40), (-0.02, 0.04), (3 * closing, 15 * closing), closing=True),
        _vibration(random, (5, 18), (0.08, 0.2), (0.7, 7), closing=True),
        _vibration(random, (5, 18), (-0.12, -0.04), (0.4, 4)),
    ]
    return _render(random, waves, time_s, beats, breath)


def _vibration(
    random: Random,
    band_hz: tuple[float, float],
    delay_s: tuple[float, float],
    milli_g: tuple[float, float],
    *,
    closing: bool = False,
) -> _Wave:
    """Sizes are drawn as accelerations, which are alike at all frequencies on a real chest."""
    frequency_hz = log_uniform(random, *band_hz)
    return _Wave(
        size_mm=log_uniform(random, *milli_g) * _MM_PER_MILLI_G / (2 * np.pi * frequency_hz) ** 2,
        delay_s=random.uniform(*delay_s),
        width_s=log_uniform(random, 0.2, 0.7) / frequency_hz,
        frequency_hz=frequency_hz,
        closing=closing,
    )


def _render(
    random: Random, waves: list[_Wave], time_s: Floats, beats: Heartbeats, breath: Floats
) -> Floats:
    """Add up the waves of all beats. Each wave changes with the breath, and at random."""
    count = len(beats.time_s)
    inhaled = np.interp(beats.time_s, time_s, breath)
    ejection_s = 0.37 * np.sqrt(np.clip(np.diff(beats.time_s, prepend=-1), 0.25, 1.4))
    fickleness = log_uniform(random, 0.04, 0.4)
    latest = np.searchsorted(beats.time_s, time_s + _LEAD_S) - 1
    beat = np.maximum(latest - np.arange(_OVERLAPPING_BEATS)[:, None], -1)
    total = np.zeros(len(time_s))
    for wave in waves:
        change = random.normal(size=(3, 1)) * inhaled + random.normal(size=(3, count))
        # A heart that ejects no blood still moves.
        size_mm = (
            wave.size_mm * (0.35 + 0.65 * np.sqrt(beats.size)) * np.exp(fickleness * change[0])
        )
        middle_s = beats.time_s + wave.delay_s + wave.closing * ejection_s
        middle_s += fickleness * (0.016 if wave.closing else 0.008) * change[1]
        phase = random.uniform(0, 2 * np.pi) + 0.5 * fickleness * change[2]
        phase += beats.ventricular * random.normal(0, 2)
        age_s = time_s - middle_s[beat]
        near = (beat >= 0) & (np.abs(age_s) < 5 * wave.width_s)
        own, age_s = beat[near], age_s[near]
        swing = np.cos(2 * np.pi * wave.frequency_hz * age_s + phase[own])
        values = size_mm[own] * np.exp(-0.5 * (age_s / wave.width_s) ** 2) * swing
        total += np.bincount(np.nonzero(near)[1], values, len(time_s))
    return total
