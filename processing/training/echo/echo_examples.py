"""Simulated echoes to train on: people, people without a heartbeat, empty rooms, and changes."""

from dataclasses import replace

import numpy as np
from scipy import signal as sps

from ...simulation.chest.random_echo import EchoSetting, SimulatedEcho, random_echo
from ...simulation.wearer.random_signals import Random, chance, log_uniform


def echo_example(random: Random, duration_s: float) -> SimulatedEcho:
    echo = _scene(random, EchoSetting(duration_s=duration_s))
    if chance(random, 0.15):
        # The person turns over, leaves, or is found in another range bin.
        usual_s = np.median(np.diff(echo.beats_s)) if len(echo.beats_s) > 2 else 0
        setting = EchoSetting(
            duration_s=duration_s,
            rate_hz=echo.rate_hz,
            carrier_hz=echo.carrier_hz,
            heart_bpm=60 / float(usual_s) if usual_s and chance(random, 0.8) else None,
        )
        echo = _joined(random, echo, _scene(random, setting))
    if chance(random, 0.04):
        # A recorded displacement.
        echo = replace(echo, points=1e6 + 1j * np.unwrap(np.angle(echo.points)))
    for _ in range(random.choice([0, 1, 6], p=[0.9, 0.07, 0.03])):
        first = random.integers(len(echo.points))
        echo.points[first : first + round(log_uniform(random, 0.1, 8) * echo.rate_hz)] = np.nan
    return echo


def _scene(random: Random, setting: EchoSetting) -> SimulatedEcho:
    has_heart = chance(random, 0.8)
    echo = random_echo(
        random, replace(setting, has_heart=has_heart, arrhythmic=chance(random, 0.15))
    )
    if has_heart or chance(random, 0.8):
        return echo
    noise = random.standard_normal((len(echo.points), 2)) @ [1, 1j]
    memory = 0.0 if chance(random, 0.6) else 1 - log_uniform(random, 0.001, 0.7)
    offset = log_uniform(random, 0.01, 100) * chance(random, 0.5)
    return replace(echo, points=0.01 * (sps.lfilter([1], [1, -memory], noise) + offset))


def _joined(random: Random, first: SimulatedEcho, second: SimulatedEcho) -> SimulatedEcho:
    at = int(random.integers(len(first.points)))
    at_s = at / first.rate_hz
    return replace(
        first,
        points=np.append(first.points[:at], log_uniform(random, 0.3, 3) * second.points[at:]),
        beats_s=np.append(
            first.beats_s[first.beats_s < at_s - 0.15], second.beats_s[second.beats_s > at_s + 0.15]
        ),
    )
