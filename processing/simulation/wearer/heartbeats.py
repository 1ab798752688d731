"""Beat times in sinus rhythm and in arrhythmias, and the size of the pulse that each beat makes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model.array_types import Floats, Mask
from .activities import variability_share
from .random_signals import (
    RATE_HZ,
    Random,
    chance,
    correlated_noise,
    log_uniform,
    to_samples,
    weighted_choice,
)

_RATE_LIMITS_BPM = (28.0, 242.0)
_SHORTEST_INTERVAL_S = 0.235


@dataclass(frozen=True, eq=False)
class Heartbeats:
    """`size` is 1 for a usual pulse, and 0 for a beat that makes none."""

    time_s: Floats
    size: Floats
    ventricular: Mask


# An episode changes sinus beat times. It also says which of the new beats are ventricular.
_Episode = Callable[[Random, Floats], tuple[Floats, Mask]]


def sinus_beats_s(random: Random, rate_bpm: Floats, breath: Floats) -> Floats:
    """Integrate the rate, which breathing moves by up to a quarter in a young person at rest."""
    rate = to_samples(rate_bpm, len(breath))
    depth = log_uniform(random, 0.004, 0.25) * variability_share(rate) ** 2
    if chance(random, 0.06):
        # A pacemaker, or a test signal.
        rate, depth = np.full(len(breath), np.median(rate)), 0 * depth
    cycles = np.cumsum(np.clip(rate * (1 + depth * breath), *_RATE_LIMITS_BPM)) / 60 / RATE_HZ
    beats_s = np.interp(np.arange(1, cycles[-1]), cycles, np.arange(len(breath)) / RATE_HZ)
    jitter_s = log_uniform(random, 0.01, 0.12) * np.median(depth) * 60 / np.median(rate)
    return np.asarray(np.sort(beats_s + jitter_s * random.standard_normal(len(beats_s))))


def random_heartbeats(random: Random, sinus_s: Floats, *, arrhythmic: bool) -> Heartbeats:
    time_s, ventricular = _with_episodes(random, sinus_s) if arrhythmic else _sinus(random, sinus_s)
    apart = np.diff(time_s, prepend=-1) > _SHORTEST_INTERVAL_S
    time_s, ventricular = time_s[apart], ventricular[apart]
    return Heartbeats(time_s, _pulse_sizes(random, time_s, ventricular), ventricular)


def _with_episodes(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    """One usual rhythm, which brief or long episodes of another may interrupt."""
    usual = weighted_choice(random, _USUAL_RHYTHMS)
    time_s, ventricular = usual(random, sinus_s)
    other = weighted_choice(random, _EPISODES)
    for _ in range(random.choice([0, 1, 2, 4], p=[0.45, 0.3, 0.15, 0.1])):
        start_s = random.uniform(0, sinus_s[-1])
        end_s = start_s + log_uniform(random, 2.5, 25 if other is _pause else 200)
        new_s, new_ventricular = other(random, sinus_s)
        kept, taken = (
            (time_s < start_s) | (time_s > end_s + 0.3),
            (new_s >= start_s) & (new_s < end_s),
        )
        joined_s = np.concatenate([time_s[kept], new_s[taken]])
        order = np.argsort(joined_s)
        time_s = joined_s[order]
        ventricular = np.concatenate([ventricular[kept], new_ventricular[taken]])[order]
    return (time_s, ventricular) if len(time_s) > 2 else _sinus(random, sinus_s)


def _sinus(_: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    return sinus_s, np.zeros(len(sinus_s), bool)


def _pause(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    return _sinus(random, sinus_s[:0])


def _fibrillation(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    """Independent intervals above a refractory period, and usually faster than sinus rhythm."""
    usual_s = np.diff(sinus_s).mean()
    mean_s = 60 / np.clip(random.normal(104, 29), 45, 190) * (usual_s * 85 / 60) ** 0.2
    count = int(1.2 * sinus_s[-1] / mean_s) + 10
    spread, shape = random.uniform(0.1, 0.28), random.uniform(2, 8)
    intervals_s = mean_s * (1 + spread * (random.gamma(shape, size=count) - shape) / shape**0.5)
    time_s = np.cumsum(intervals_s * np.exp(0.04 * correlated_noise(random, count, 60)))
    time_s = time_s[time_s < sinus_s[-1]]
    return time_s, random.random(len(time_s)) < log_uniform(random, 0.001, 0.08)


def _premature_beats(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    """Single or paired early beats, at random or after every first, second or third normal one."""
    count = len(sinus_s)
    if chance(random, 0.5):
        early = np.arange(count) % random.choice([2, 2, 2, 3, 4]) == 0
        early &= correlated_noise(random, count, 50) > random.uniform(-3, 0.5)
    else:
        early = random.random(count) < log_uniform(random, 0.01, 0.35)
    intervals_s = np.diff(sinus_s, prepend=0)
    coupling = random.uniform(0.5, 0.85) + log_uniform(random, 0.005, 0.08) * random.normal(
        size=count
    )
    advance_s = early * intervals_s * (1 - coupling.clip(0.4, 0.92))
    if chance(random, 0.6):
        # A ventricular beat leaves the sinus node alone, so a full pause follows it.
        return sinus_s - advance_s, early
    reset = random.uniform(0.3, 1)
    intervals_s += np.roll(advance_s, 1) * (1 - reset) - advance_s
    time_s = np.cumsum(intervals_s)
    return time_s * sinus_s[-1] / time_s[-1], np.zeros(count, bool)


def _salvos(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    """Extra ventricular beats, alone or in short runs, that take the place of no sinus beat."""
    longest, interval_s = random.integers(1, 6), random.uniform(0.28, 0.5)
    starts_s = sinus_s[random.random(len(sinus_s)) < log_uniform(random, 0.01, 0.3)]
    runs = [
        at_s + interval_s * (1 + np.arange(int(random.integers(longest)) + 1)) for at_s in starts_s
    ]
    time_s = np.concatenate([sinus_s, *runs])
    order = np.argsort(time_s)
    return time_s[order], order >= len(sinus_s)


def _dropped_beats(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    """A block in the AV node, which stops some beats from reaching the ventricles."""
    return _sinus(random, sinus_s[random.random(len(sinus_s)) > log_uniform(random, 0.02, 0.3)])


def _tachycardia(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    """A sudden fast and regular rhythm, from the atria or from the ventricles."""
    interval_s = 60 / random.uniform(110, 235)
    count = int(sinus_s[-1] / interval_s)
    wobble = log_uniform(random, 0.005, 0.05) * correlated_noise(random, count, 4)
    return np.cumsum(interval_s * (1 + wobble)), np.full(count, chance(random, 0.5))


def _escape_rhythm(random: Random, sinus_s: Floats) -> tuple[Floats, Mask]:
    interval_s = 60 / random.uniform(29, 50)
    count = int(sinus_s[-1] / interval_s)
    return _sinus(random, np.cumsum(interval_s * (1 + 0.03 * random.normal(size=count))))


_USUAL_RHYTHMS: dict[_Episode, float] = {
    _sinus: 20,
    _fibrillation: 36,
    _premature_beats: 36,
    _salvos: 7,
    _dropped_beats: 4,
}
_EPISODES: dict[_Episode, float] = {
    _tachycardia: 40,
    _fibrillation: 12,
    _premature_beats: 20,
    _escape_rhythm: 10,
    _pause: 13,
    _sinus: 5,
}


def _pulse_sizes(random: Random, time_s: Floats, ventricular: Mask) -> Floats:
    """After a short interval the heart has filled less, and may not open its valve at all."""
    intervals_s = np.diff(time_s, prepend=2 * time_s[0] - time_s[1])
    usual_s = ndimage.uniform_filter1d(intervals_s.clip(max=2), 41, mode="reflect")
    unfilled = random.uniform(0, 0.65) + random.uniform(0, 0.2) * (intervals_s.mean() < 0.6)
    filling = (intervals_s / usual_s - unfilled) / (1 - unfilled)
    size = filling.clip(0, 1.7) ** random.uniform(0.4, 1.3)
    size *= np.where(ventricular, max(random.uniform(-0.2, 1), 0), 1)
    if chance(random, 0.03):
        # Pulsus alternans.
        size[::2] *= random.uniform(0.4, 0.9)
    return np.asarray(
        size * np.exp(log_uniform(random, 0.01, 0.15) * random.normal(size=len(size)))
    )
