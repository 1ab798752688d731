"""The complex echo of a random person, as a random radar receives it.

Each part of the body lies at its own depth and moves in its own way. So their echoes interfere,
and I and Q form a cloud and not an arc.
"""

from dataclasses import dataclass

import numpy as np
from scipy import constants, ndimage

from ...model.array_types import Complexes, Floats
from ..wearer.heartbeats import Heartbeats, random_heartbeats, sinus_beats_s
from ..wearer.random_signals import (
    RATE_HZ,
    Random,
    chance,
    correlated_noise,
    log_uniform,
    weighted_choice,
)
from .heart_motion import recoil_mm, rounded_mm, skin_mm
from .other_motion import random_breathing, restlessness, tremor_mm

_CARRIERS_HZ = {5.8e9: 1.0, 24e9: 3.0, 60e9: 8.0, 79e9: 4.0}
_RATES_HZ = {(8.0, 16.0): 1.0, (16.0, 28.0): 2.5, (28.0, 50.0): 5.0, (50.0, 140.0): 2.5}
_BODY_DEPTH_MM = 80.0
_SKIN_PATCHES = 3
# Thick clothes or tissue leave only the slow part of a beat, and most test signals have no other.
_BEAT_KINDS = {"vibrating": 86.0, "swelling": 7.0, "rounded": 7.0}
_IDEAL_BEAT_KINDS = {"vibrating": 30.0, "swelling": 25.0, "rounded": 45.0}


@dataclass(frozen=True, kw_only=True)
class EchoSetting:
    """What to simulate. Whatever is None is drawn at random.

    An `ideal` scene is like a dummy or a test signal: no tremor, nothing else that moves, and a
    receiver with no fault but noise.
    """

    duration_s: float = 60.0
    rate_hz: float | None = None
    carrier_hz: float | None = None
    reflectors: int | None = None
    heart_bpm: float | None = None
    arrhythmic: bool = False
    has_heart: bool = True
    ideal: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class EchoWithBeats:
    """`points` are I + jQ. `beats_s` are the R peaks, and are empty without a heart."""

    points: Complexes
    rate_hz: float
    carrier_hz: float
    beats_s: Floats


def random_echo(random: Random, setting: EchoSetting) -> EchoWithBeats:
    rate_hz = setting.rate_hz or log_uniform(random, *weighted_choice(random, _RATES_HZ))
    carrier_hz = setting.carrier_hz or weighted_choice(random, _CARRIERS_HZ)
    count = setting.reflectors or (
        1 if chance(random, 0.6 if setting.ideal else 0.1) else int(random.integers(2, 13))
    )
    time_s = np.arange(round(setting.duration_s * rate_hz)) / rate_hz
    breathing = random_breathing(random, setting.duration_s, ideal=setting.ideal)
    motion_mm = _breathing_mm(random, count, time_s, breathing)
    if not setting.ideal:
        motion_mm += _restless_mm(random, count, time_s)
    beats = _heartbeats(random, setting, breathing)
    if setting.has_heart:
        kind = weighted_choice(random, _IDEAL_BEAT_KINDS if setting.ideal else _BEAT_KINDS)
        motion_mm += _heart_mm(random, count, time_s, beats, np.interp(time_s, *breathing), kind)
    depth_mm = random.uniform(0, _BODY_DEPTH_MM, (count, 1))
    radians_per_mm = 4 * np.pi * carrier_hz / constants.c / 1000
    strength = np.exp(random.uniform(0.1, 1) * random.normal(size=count))
    echoes = np.exp(1j * radians_per_mm * (depth_mm + motion_mm))
    points = strength / np.linalg.norm(strength) @ echoes
    if chance(random, 0.5):
        # Furniture at the same range, or the receiver's offset.
        points += log_uniform(random, 0.1, 10) * np.exp(2j * np.pi * random.random())
    if setting.ideal:
        noise_sd = log_uniform(random, 1e-6 if chance(random, 0.3) else 0.002, 0.15)
        points += noise_sd * _complex_noise(random, len(points))
    else:
        points = _received(random, points + _surroundings(random, time_s), rate_hz)
    return EchoWithBeats(
        # Radars differ in whether the phase grows or falls with distance.
        points=points.conj() if chance(random, 0.5) else points,
        rate_hz=rate_hz,
        carrier_hz=carrier_hz,
        beats_s=beats.time_s[(beats.time_s < setting.duration_s) & setting.has_heart],
    )


def _heartbeats(
    random: Random, setting: EchoSetting, breathing: tuple[Floats, Floats]
) -> Heartbeats:
    at_rest = chance(random, 0.7)
    usual_bpm = setting.heart_bpm or (
        75 * np.exp(0.2 * random.normal()) if at_rest else log_uniform(random, 37, 190)
    )
    seconds = int(setting.duration_s) + 3
    waves = sum(
        log_uniform(random, 0.006, 0.06) * correlated_noise(random, seconds, memory_s)
        for memory_s in (3, 40)
    )
    filled = np.interp(np.arange((seconds - 1) * RATE_HZ) / RATE_HZ, *breathing)
    sinus_s = sinus_beats_s(random, usual_bpm * np.exp(waves), np.clip(filled - 0.4, -1, 1))
    if setting.ideal and chance(random, 0.25):
        sinus_s = np.linspace(sinus_s[0], sinus_s[-1], len(sinus_s))
    return random_heartbeats(random, sinus_s, arrhythmic=setting.arrhythmic)


def _breathing_mm(
    random: Random, count: int, time_s: Floats, breathing: tuple[Floats, Floats]
) -> Floats:
    """Each reflector follows the breath by its own share, and with its own delay."""
    lag_s = random.uniform(0, 0.3) * random.normal(size=(count, 1))
    share = 1 - random.uniform(0.1, 1.2) * random.random((count, 1))
    return np.asarray(log_uniform(random, 0.5, 10) * share * np.interp(time_s - lag_s, *breathing))


def _restless_mm(random: Random, count: int, time_s: Floats) -> Floats:
    """Each reflector's sway, tremor and movements. Part of them is common to all."""
    rate_hz = 1 / time_s[1]
    common, own = (tremor_mm(random, rows, len(time_s), rate_hz) for rows in (1, count))
    tremor = log_uniform(random, 0.2, 4) * (common + log_uniform(random, 0.2, 2) * own)
    # A movement scales the speed and not the position, so the body stays where it has moved to.
    steps = np.diff(tremor, prepend=tremor[:, :1]) * restlessness(random, time_s, 50)
    return np.asarray(np.cumsum(steps, axis=1))


def _heart_mm(
    random: Random, count: int, time_s: Floats, beats: Heartbeats, filled: Floats, kind: str
) -> Floats:
    breath = np.clip(2 * filled - 1, -1.5, 1.5)
    patches = [
        rounded_mm(random, time_s, beats)
        if kind == "rounded"
        else skin_mm(random, time_s, beats, breath, vibrates=kind == "vibrating")
        for _ in range(_SKIN_PATCHES if kind == "vibrating" or count > 1 else 1)
    ]
    # The first patch moves most reflectors the same way. The others tilt the chest.
    weights = log_uniform(random, 0.2, 1) * random.normal(size=(count, len(patches)))
    weights[:, 0] += random.uniform(0.2, 1)
    weights *= log_uniform(random, 0.2, 1.5)
    recoil = recoil_mm(random, time_s, beats, breath) * log_uniform(random, 0.15, 1.2)
    recoil *= kind == "vibrating"
    return np.asarray(weights @ patches + random.normal(1, 0.4, (count, 1)) * recoil)


def _surroundings(random: Random, time_s: Floats) -> Complexes:
    """Echoes from other things at the same range that move: a hand, and a machine."""
    points = np.zeros(len(time_s), complex)
    if chance(random, 0.3):
        steps = np.diff(tremor_mm(random, 1, len(time_s), 1 / time_s[1])[0], prepend=0)
        phase = log_uniform(random, 2, 30) * np.cumsum(steps * restlessness(random, time_s, 100))
        points += log_uniform(random, 0.02, 0.5) * np.exp(1j * phase)
    if chance(random, 0.15):
        shake = np.sin(2 * np.pi * log_uniform(random, 0.7, 60) * time_s)
        size = log_uniform(random, 0.002, 0.1) * np.exp(2j * np.pi * random.random())
        points += size * np.exp(1j * log_uniform(random, 0.1, 2) * shake)
    return points


def _received(random: Random, points: Complexes, rate_hz: float) -> Complexes:
    """Add the receiver's faults: phase noise, drift, unequal I and Q, and thermal noise."""
    length = len(points)
    points = points * np.exp(1j * _phase_noise(random, length, rate_hz))
    if chance(random, 0.3):
        points += complex(*random.normal(0, 0.08, 2)) * points.conj()
    if chance(random, 0.15):
        # Many programs remove static echoes with a moving mean.
        points -= ndimage.uniform_filter1d(points, round(log_uniform(random, 2, 60) * rate_hz))
    noise_sd = log_uniform(random, 0.001, 0.03) if chance(random, 0.88) else random.uniform(0, 0.3)
    wander = _complex_noise(random, length).cumsum() / rate_hz**0.5
    points += log_uniform(random, 0.001, 0.02) * wander + noise_sd * _complex_noise(random, length)
    return np.asarray(points)


def _phase_noise(random: Random, length: int, rate_hz: float) -> Floats:
    white, wander, steps = random.standard_normal((3, length))
    phase = log_uniform(random, 0.0005, 0.02) * white
    phase += log_uniform(random, 0.001, 0.05) * wander.cumsum() / rate_hz**0.5
    if chance(random, 0.1):
        # An oscillator that calibrates itself makes the phase jump.
        jumps = random.random(length) < log_uniform(random, 0.02, 2) / rate_hz
        phase += log_uniform(random, 0.02, 1) * np.cumsum(jumps * steps)
    return np.asarray(phase)


def _complex_noise(random: Random, length: int) -> Complexes:
    return np.asarray(random.standard_normal(length) + 1j * random.standard_normal(length))
