"""Simulated echoes to train on: people, people without a heartbeat, empty rooms, and changes."""

from dataclasses import replace

import numpy as np
from scipy import signal as sps

from ...methods.echo.stretch_search import as_echo
from ...model.array_types import Floats
from ...simulation.chest.random_echo import EchoSetting, EchoWithBeats, random_echo
from ...simulation.wearer.random_signals import Random, chance, log_uniform

# The chest moves about this long after the R peak.
CHEST_DELAY_S = 0.12
_LONGEST_INTERVAL_S = 2.2


def true_intervals_s(beats_s: Floats, time_s: Floats, duration_s: float) -> Floats:
    """The interval that each time lies in; NaN in a pause, and without a heart."""
    if len(beats_s) < 3:
        return np.full(len(time_s), np.nan)
    inner_s = np.diff(beats_s)
    # Before the first beat and after the last, the heart goes on as it did.
    before_s = inner_s[0] if beats_s[0] < _LONGEST_INTERVAL_S else np.inf
    after_s = inner_s[-1] if duration_s - beats_s[-1] < _LONGEST_INTERVAL_S else np.inf
    interval_s = np.concatenate([[before_s], inner_s, [after_s]])[np.searchsorted(beats_s, time_s)]
    return np.where(interval_s > _LONGEST_INTERVAL_S, np.nan, interval_s)


def echo_example(random: Random, duration_s: float) -> EchoWithBeats:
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
        echo = replace(echo, points=as_echo(np.unwrap(np.angle(echo.points))))
    for _ in range(random.choice([0, 1, 6], p=[0.9, 0.07, 0.03])):
        first = random.integers(len(echo.points))
        echo.points[first : first + round(log_uniform(random, 0.1, 8) * echo.rate_hz)] = np.nan
    return echo


def _scene(random: Random, setting: EchoSetting) -> EchoWithBeats:
    has_heart = chance(random, 0.75)
    # Perfectly regular breathing repeats as a heart does, so it is the hardest case to refuse.
    ideal = chance(random, 0.24 if has_heart else 0.45)
    echo = random_echo(
        random, replace(setting, has_heart=has_heart, ideal=ideal, arrhythmic=chance(random, 0.22))
    )
    if has_heart or chance(random, 0.85):
        return echo
    noise = random.standard_normal((len(echo.points), 2)) @ [1, 1j]
    memory = 0.0 if chance(random, 0.6) else 1 - log_uniform(random, 0.001, 0.7)
    offset = log_uniform(random, 0.01, 100) * chance(random, 0.5)
    return replace(echo, points=0.01 * (sps.lfilter([1], [1, -memory], noise) + offset))


def _joined(random: Random, first: EchoWithBeats, second: EchoWithBeats) -> EchoWithBeats:
    at = int(random.integers(len(first.points)))
    at_s = at / first.rate_hz
    return replace(
        first,
        points=np.append(first.points[:at], log_uniform(random, 0.3, 3) * second.points[at:]),
        beats_s=np.append(
            first.beats_s[first.beats_s < at_s - 0.15], second.beats_s[second.beats_s > at_s + 0.15]
        ),
    )
