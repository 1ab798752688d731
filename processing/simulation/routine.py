"""What the simulated wearer does through a day, and how heart and hand respond."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.array_types import Floats
from ..model.time.scenes import OFFERED_LABELS, Scene
from ..model.time.span import Span
from .heart_rhythm import random_wave

_DAY_S = 86400.0
_SLEEP, _MODERATE, _EXERCISE = OFFERED_LABELS
# From 18:00: the label, its hours in a whole day, and its share of a very short one.
_AGENDA = (
    (_MODERATE, 5, 0.15),
    (_SLEEP, 8, 0.3),
    (_MODERATE, 3, 0.1),
    (_EXERCISE, 1, 0.25),
    (_MODERATE, 7, 0.2),
)
_LONGEST_DROPOUT_S = 240.0


@dataclass(frozen=True, eq=False)
class Routine:
    """Scenes, and for each second the heart rate and the movement that go with them.

    `gait` is 0 at rest, about 0.25 when walking and 1 when running; `fidget` is the size of
    irregular hand movements, from 0 to 1; `steps` counts the steps that `gait` would make.
    """

    scenes: tuple[Scene, ...]
    dropouts: tuple[Span, ...]
    rate_bpm: Floats
    gait: Floats
    fidget: Floats
    steps: Floats


def each_second_at(values: Floats, time_s: Floats) -> Floats:
    """One of a routine's curves at the rising times `time_s`."""
    first = min(max(int(time_s[0]), 0), len(values) - 1)
    near = values[first : max(int(time_s[-1]), first) + 2]
    return np.asarray(np.interp(time_s, first + np.arange(len(near)), near))


def daily_routine(duration_s: float, seed: int) -> Routine:
    """Less than a day is a compressed day with every scene; more repeats the agenda."""
    day_s = min(duration_s, _DAY_S)
    scenes = _scenes(duration_s, day_s)
    time_s = np.arange(math.ceil(duration_s) + 1.0)
    asleep, running = (_during(scenes, label, len(time_s)) for label in (_SLEEP, _EXERCISE))
    # Bouts shorten with the day, though less than it does, or the heart could not follow them.
    bout_s = max(400 * math.sqrt(day_s / _DAY_S), 20)
    walking = (1 - asleep - running) * _bursts(time_s, bout_s, 1.0, seed, 10)
    effort = running * (0.85 + 0.08 * random_wave(time_s, bout_s / 2, seed, 11))
    fidget = np.where(
        asleep, _bursts(time_s, 9.0, 1.93, seed, 12), 0.6 * _bursts(time_s, 7.0, 1.35, seed, 13)
    )
    drift_bpm = (4 - 2 * asleep) * random_wave(time_s, 3 * bout_s, seed, 14)
    demand_bpm = 75 - 20 * asleep + 22 * walking + 86 * effort + 14 * fidget + drift_bpm
    quick_s = min(18, day_s / 30)
    rate_bpm = 0.7 * _lagged(demand_bpm, quick_s) + 0.3 * _lagged(demand_bpm, bout_s / 2)
    gait = _lagged(0.25 * walking + effort, 2.0)
    cadence_hz = 1.8 + 1.25 * _lagged(effort, 2.0) + 0.03 * random_wave(time_s, 20.0, seed, 15)
    return Routine(
        scenes, _dropouts(duration_s, day_s), rate_bpm, gait, fidget, cadence_hz.cumsum()
    )


def _scenes(duration_s: float, day_s: float) -> tuple[Scene, ...]:
    fullness = day_s / _DAY_S
    shares = [fullness * hours / 24 + (1 - fullness) * short for _, hours, short in _AGENDA]
    scenes: list[Scene] = []
    for day in range(math.ceil(duration_s / day_s)):
        ends_s = np.round(day_s * (day + np.cumsum(shares)), 6).clip(max=duration_s)
        for (label, *_), end_s in zip(_AGENDA, ends_s.tolist(), strict=True):
            start_s = scenes[-1].end_s if scenes else 0.0
            if scenes and scenes[-1].label == label:
                start_s = scenes.pop().start_s
            if end_s > start_s:
                scenes.append(Scene(start_s, end_s, label))
    return tuple(scenes)


def _dropouts(duration_s: float, day_s: float) -> tuple[Span, ...]:
    length_s = min(0.03 * day_s, _LONGEST_DROPOUT_S)
    starts_s = np.arange(0.9 * day_s, duration_s, day_s).tolist()
    return tuple(Span(start_s, start_s + length_s) for start_s in starts_s)


def _during(scenes: tuple[Scene, ...], label: str, seconds: int) -> Floats:
    inside = np.zeros(seconds)
    for scene in scenes:
        if scene.label == label:
            inside[round(scene.start_s) : round(scene.end_s)] = 1
    return inside


def _bursts(time_s: Floats, scale_s: float, rarity: float, *seed: int) -> Floats:
    """Mostly 0, rising to 1 now and then; the nearer `rarity` is to 2, the less often."""
    return np.clip((random_wave(time_s, scale_s, *seed) - rarity) * 4 / (2 - rarity), 0, 1)


def _lagged(values: Floats, time_constant_s: float) -> Floats:
    """A first-order lag. It is written as a convolution because scipy.signal is slow to import."""
    weights = np.exp(-np.arange(math.ceil(7 * time_constant_s)) / time_constant_s)
    settled = np.pad(values, (len(weights) - 1, 0), "edge")
    return np.convolve(settled, weights / weights.sum(), "valid")
