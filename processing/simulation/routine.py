"""The simulated wearer's activities through a day, with the heart rate and hand movement."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.array_types import Floats
from ..model.time.scenes import DEFAULT_SCENE_LABELS, Scene
from ..model.time.span import Span
from .heart_rhythm import random_wave

_DAY_S = 86400.0
_SLEEP, _MODERATE, _EXERCISE = DEFAULT_SCENE_LABELS
# The activities from 18:00 on: the label, its hours in a whole day, and its fraction of a very
# short compressed day.
_SCHEDULE = (
    (_MODERATE, 5, 0.15),
    (_SLEEP, 8, 0.3),
    (_MODERATE, 3, 0.1),
    (_EXERCISE, 1, 0.25),
    (_MODERATE, 7, 0.2),
)
# The nail sensor drops out once a day. Its start and length are fractions of the day.
_DROPOUT_START_FRACTION, _DROPOUT_LENGTH_FRACTION = 0.9, 0.03
_MAX_DROPOUT_S = 240.0


@dataclass(frozen=True, eq=False)
class Routine:
    """Scenes, and for each second the heart rate and the movement that go with them.

    `gait` is 0 at rest, about 0.25 when walking and 1 when running; `fidget` is the size of
    irregular hand movements, from 0 to 1.
    """

    scenes: tuple[Scene, ...]
    dropouts: tuple[Span, ...]
    rate_bpm: Floats
    gait: Floats
    fidget: Floats


def interpolate_curve(values: Floats, time_s: Floats) -> Floats:
    """Interpolate a curve that has one value a second at the sorted times `time_s`."""
    first = min(max(int(time_s[0]), 0), len(values) - 1)
    near = values[first : max(int(time_s[-1]), first) + 2]
    return np.asarray(np.interp(time_s, first + np.arange(len(near)), near))


def daily_routine(duration_s: float, seed: int) -> Routine:
    """Build the routine. Under 24 h, the day is compressed to fit; over 24 h, it repeats."""
    day_s = min(duration_s, _DAY_S)
    scenes = _scenes(duration_s, day_s)
    time_s = np.arange(math.ceil(duration_s) + 1.0)
    asleep, running = (
        _scene_indicator(scenes, label, len(time_s)) for label in (_SLEEP, _EXERCISE)
    )
    # In a compressed day, bouts of activity shorten only with the square root of its length. The
    # heart rate could not follow shorter ones.
    bout_s = max(400 * math.sqrt(day_s / _DAY_S), 20)
    walking = (1 - asleep - running) * _bursts(time_s, bout_s, 1.0, seed, 10)
    effort = running * (0.85 + 0.08 * random_wave(time_s, bout_s / 2, seed, 11))
    fidget = np.where(
        asleep, _bursts(time_s, 9.0, 1.93, seed, 12), 0.6 * _bursts(time_s, 7.0, 1.35, seed, 13)
    )
    drift_bpm = (4 - 2 * asleep) * random_wave(time_s, 3 * bout_s, seed, 14)
    # The rate that the heart tends to: 75 bpm when awake and still, plus a term in bpm for each
    # activity. The actual rate follows it with one fast and one slow lag.
    target_bpm = 75 - 20 * asleep + 22 * walking + 86 * effort + 14 * fidget + drift_bpm
    fast_lag_s = min(18, day_s / 30)
    rate_bpm = 0.7 * _first_order_lag(target_bpm, fast_lag_s) + 0.3 * _first_order_lag(
        target_bpm, bout_s / 2
    )
    gait = _first_order_lag(0.25 * walking + effort, 2.0)
    return Routine(scenes, _dropouts(duration_s, day_s), rate_bpm, gait, fidget)


def _scenes(duration_s: float, day_s: float) -> tuple[Scene, ...]:
    day_fraction = day_s / _DAY_S
    shares = [
        day_fraction * hours / 24 + (1 - day_fraction) * short for _, hours, short in _SCHEDULE
    ]
    scenes: list[Scene] = []
    for day in range(math.ceil(duration_s / day_s)):
        ends_s = np.round(day_s * (day + np.cumsum(shares)), 6).clip(max=duration_s)
        for (label, *_), end_s in zip(_SCHEDULE, ends_s.tolist(), strict=True):
            start_s = scenes[-1].end_s if scenes else 0.0
            if scenes and scenes[-1].label == label:
                start_s = scenes.pop().start_s
            if end_s > start_s:
                scenes.append(Scene(start_s, end_s, label))
    return tuple(scenes)


def _dropouts(duration_s: float, day_s: float) -> tuple[Span, ...]:
    length_s = min(_DROPOUT_LENGTH_FRACTION * day_s, _MAX_DROPOUT_S)
    starts_s = np.arange(_DROPOUT_START_FRACTION * day_s, duration_s, day_s).tolist()
    return tuple(Span(start_s, start_s + length_s) for start_s in starts_s)


def _scene_indicator(scenes: tuple[Scene, ...], label: str, seconds: int) -> Floats:
    """Return, for each second, 1 inside a scene with `label` and 0 elsewhere."""
    inside = np.zeros(seconds)
    for scene in scenes:
        if scene.label == label:
            inside[round(scene.start_s) : round(scene.end_s)] = 1
    return inside


def _bursts(time_s: Floats, scale_s: float, rarity: float, *seed: int) -> Floats:
    """Return a wave that is mostly 0, with random bursts to 1; rarer as `rarity` nears 2."""
    return np.clip((random_wave(time_s, scale_s, *seed) - rarity) * 4 / (2 - rarity), 0, 1)


def _first_order_lag(values: Floats, time_constant_s: float) -> Floats:
    """Apply a first-order lag. It is a convolution because scipy.signal is slow to import."""
    weights = np.exp(-np.arange(math.ceil(7 * time_constant_s)) / time_constant_s)
    padded = np.pad(values, (len(weights) - 1, 0), "edge")
    return np.convolve(padded, weights / weights.sum(), "valid")
