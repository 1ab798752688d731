"""What a wearer does, and how the heart rate follows it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ...model.array_types import Floats
from .random_signals import Random, Range, chance, correlated_noise, log_uniform, weighted_choice

Setting: TypeAlias = Literal["day", "sport", "gym", "clinic", "workout"]


@dataclass(frozen=True, kw_only=True)
class Activity:
    """Sizes of motion are relative to the wearer's own level of motion artefact.

    `effort` is the share of the way from the resting to the highest heart rate. `cycles_per_min`
    counts whole movements, such as strides of two steps; it is None if there is no rhythm.
    `harmonics` are the usual sizes of that rhythm's harmonics, and `irregularity` the relative SD
    of its rate from second to second. `acc_harmonics` are those in the accelerometer, if they
    differ. `vibration` is noise that only the accelerometer feels, relative to the rhythm.
    """

    effort: Range
    cycles_per_min: Range | None = None
    rhythm_size: float = 0.0
    harmonics: tuple[float, ...] = (1, 1.3, 0.5, 0.45, 0.18, 0.15, 0.06, 0.06)
    acc_harmonics: tuple[float, ...] | None = None
    vibration: Range = (0.005, 0.15)
    irregularity: Range = (0.0015, 0.025)
    fidget_size: Range | None = None


ACTIVITIES = {
    "rest": Activity(effort=(-0.04, 0.04)),
    "desk": Activity(effort=(-0.02, 0.15), fidget_size=(0.1, 2)),
    "gesture": Activity(effort=(0, 0.35), fidget_size=(0.5, 6)),
    "walk": Activity(
        effort=(0.03, 0.5),
        cycles_per_min=(36, 68),
        rhythm_size=0.7,
        acc_harmonics=(0.9, 1.4, 0.45, 0.6, 0.2, 0.3, 0.1, 0.15),
        vibration=(0.01, 0.6),
    ),
    "run": Activity(
        effort=(0.4, 1.05),
        cycles_per_min=(64, 96),
        rhythm_size=1.6,
        # At the wrist, the swing of the arm is often larger than the steps.
        harmonics=(1.4, 1.2, 0.45, 0.35, 0.14, 0.1, 0.04, 0.04),
        acc_harmonics=(1.1, 2, 0.3, 0.45, 0.12, 0.14, 0.04, 0.06),
    ),
    "cycle": Activity(
        effort=(0.05, 0.8),
        cycles_per_min=(38, 100),
        rhythm_size=0.5,
        harmonics=(1, 0.8, 0.3, 0.2, 0.1, 0.05, 0, 0),
        vibration=(0.4, 4),
        irregularity=(0.005, 0.04),
    ),
    "repetitions": Activity(
        effort=(0.1, 0.8),
        cycles_per_min=(12, 62),
        rhythm_size=1.5,
        harmonics=(1, 1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2),
        irregularity=(0.01, 0.1),
    ),
    "jump": Activity(
        effort=(0.35, 0.95),
        cycles_per_min=(95, 175),
        rhythm_size=2.2,
        harmonics=(1, 0.4, 0.2, 0.1, 0, 0, 0, 0),
        irregularity=(0.008, 0.09),
    ),
    # Boxing, scrubbing, shaking a hand.
    "arm work": Activity(
        effort=(0.05, 0.8),
        cycles_per_min=(40, 170),
        rhythm_size=1.3,
        harmonics=(1, 0.6, 0.3, 0.2, 0.1, 0, 0, 0),
        irregularity=(0.04, 0.2),
        fidget_size=(0.5, 4),
    ),
}
_MIXES: dict[Setting, dict[str, float]] = {
    "day": {
        "rest": 28,
        "desk": 28,
        "gesture": 20,
        "walk": 15,
        "run": 4,
        "repetitions": 2,
        "arm work": 3,
    },
    "sport": {"rest": 13, "desk": 7, "gesture": 3, "walk": 24, "run": 46, "cycle": 8},
    "gym": {
        "rest": 25,
        "desk": 12,
        "gesture": 12,
        "walk": 5,
        "repetitions": 20,
        "jump": 16,
        "arm work": 10,
    },
    "clinic": {"rest": 75, "desk": 18, "gesture": 7},
}
_BOUT_S: dict[Setting, Range] = {
    "day": (20, 300),
    "sport": (28, 330),
    "gym": (15, 130),
    "clinic": (20, 400),
}


@dataclass(frozen=True)
class Bout:
    """One activity, from `start_s` to `end_s`. `pace`, from 0 to 1, is how hard it is done."""

    activity: str
    start_s: int
    end_s: int
    pace: float


def random_bouts(random: Random, setting: Setting, duration_s: int) -> list[Bout]:
    bouts: list[Bout] = []
    if setting == "workout" or (setting == "sport" and chance(random, 0.18)):
        # One exercise throughout, so that no rest shows what the pulse looks like.
        activity = weighted_choice(random, {"walk": 40, "run": 45, "cycle": 15})
        return [Bout(activity, 0, duration_s, random.random())]
    while (start_s := bouts[-1].end_s if bouts else 0) < duration_s:
        activity = weighted_choice(random, _MIXES[setting])
        end_s = min(start_s + round(log_uniform(random, *_BOUT_S[setting])), duration_s)
        bouts.append(Bout(activity, start_s, end_s, random.random()))
    return bouts


def resting_rate_bpm(random: Random, setting: Setting) -> float:
    if setting == "clinic":
        return log_uniform(random, 29, 225) if chance(random, 0.45) else random.uniform(50, 125)
    if chance(random, 0.13 if setting == "day" else 0.05):
        return random.uniform(29, 55)
    return float(np.clip(random.normal(70 if setting == "day" else 76, 14), 40, 120))


def heart_rate_bpm(random: Random, bouts: list[Bout], resting_bpm: float) -> Floats:
    """The sinus rate in each second, without the effect of breathing."""
    highest_bpm = max(random.uniform(160, 210), resting_bpm + 10)
    fitness = random.uniform(0, 1)
    target_bpm = np.empty(bouts[-1].end_s + 1)
    for bout in bouts:
        low, high = ACTIVITIES[bout.activity].effort
        effort = low + (high - low) * np.average([bout.pace, fitness, random.random()])
        effort += (high - low) * random.normal(0, 0.17)
        target_bpm[bout.start_s :] = resting_bpm + min(effort, 1.05) * (highest_bpm - resting_bpm)
    # The vagus nerve changes the rate within seconds, and the sympathetic nerves within a minute.
    fast_share = random.uniform(0, 0.4)
    # The first bout may have begun only a short time ago.
    target_bpm[0] -= random.random() ** 2 * (target_bpm[0] - resting_bpm)
    fast_bpm = _follow(target_bpm, random.uniform(3, 10), random.uniform(4, 15))
    slow_bpm = _follow(target_bpm, random.uniform(15, 70), random.uniform(20, 100))
    rate_bpm = fast_share * fast_bpm + (1 - fast_share) * slow_bpm
    return np.asarray(rate_bpm + _spontaneous_changes_bpm(random, rate_bpm))


def variability_share(rate_bpm: Floats) -> Floats:
    """How much of the resting variability remains at each rate."""
    return np.clip((150 - rate_bpm) / 80, 0.1, 1)


def _follow(target: Floats, rise_s: float, fall_s: float) -> Floats:
    values, now = [], float(target[0])
    for wanted in target.tolist():
        now += (wanted - now) / (rise_s if wanted > now else fall_s)
        values.append(now)
    return np.array(values)


def _spontaneous_changes_bpm(random: Random, rate_bpm: Floats) -> Floats:
    """Slow drift, the 10 s waves of blood pressure, and surges such as on standing up."""
    count = len(rate_bpm)
    size = log_uniform(random, 0.35, 2) if chance(random, 0.85) else log_uniform(random, 0.02, 0.35)
    slow, quick = (correlated_noise(random, count, memory_s) for memory_s in (20, 3))
    waves = np.sin(np.cumsum(2 * np.pi * 0.095 * (1 + 0.25 * correlated_noise(random, count, 8))))
    surges = (random.random(count) < log_uniform(random, 0.001, 0.02)) * random.uniform(
        3, 14, count
    )
    ages = np.arange(60) / random.uniform(3, 9)
    surge_bpm = np.convolve(surges, ages**2 * np.exp(2 - 2 * ages))[:count]
    changes = 3 * slow + 1.8 * quick + random.uniform(0, 3) * waves + surge_bpm
    return np.asarray(
        size * (variability_share(rate_bpm) * changes + correlated_noise(random, count, 60))
    )
