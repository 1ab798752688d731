"""The wearer's motion, as it shows in a PPG channel and in an accelerometer.

Both see the same gait and the same shaking, but each through its own response. Part of the PPG's
artefact has no counterpart in the accelerometer, since the sensor also slips and blood also moves.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model.array_types import Complexes, Floats
from .activities import ACTIVITIES, Activity, Bout
from .random_signals import (
    RATE_HZ,
    Random,
    chance,
    colour,
    coloured_noise,
    correlated_noise,
    drift,
    log_uniform,
    to_samples,
)

AXES = 3
_HARMONICS = np.arange(1, 9)[:, np.newaxis]
_LONGEST_FADE_S = 12


@dataclass(frozen=True, eq=False)
class Gait:
    """The rhythm of one bout, from sample `start` on. `lines` has a row for each harmonic."""

    activity: str
    start: int
    lines: Complexes

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + self.lines.shape[1])


@dataclass(frozen=True, eq=False)
class BodyMotion:
    """`shaking` is the size of the motion without a rhythm, and `sources` its white noises."""

    gaits: list[Gait]
    shaking: Floats
    sources: Floats


def body_motion(random: Random, bouts: list[Bout]) -> BodyMotion:
    seconds = bouts[-1].end_s
    length = seconds * RATE_HZ
    steady, bursty, gaits = np.zeros(seconds + 1), np.zeros(seconds + 1), []
    # A person's own cadence stays much the same from bout to bout.
    habit = random.random()
    for bout in bouts:
        activity, during = ACTIVITIES[bout.activity], slice(bout.start_s, bout.end_s + 1)
        if activity.fidget_size:
            bursty[during] = log_uniform(random, *activity.fidget_size)
        if activity.cycles_per_min:
            size = activity.rhythm_size * log_uniform(random, 0.6, 1.6) * (0.7 + 0.6 * bout.pace)
            gaits.append(_gait(random, bout, activity, size, habit, length))
            steady[during] += size * log_uniform(random, 0.04, 0.8)
            bursty[during] += size * log_uniform(random, 0.02, 0.8)
        if bout.start_s and chance(random, 0.55 if gaits else 0.25):
            # Getting up, sitting down, or pressing a treadmill's buttons.
            before_s, after_s = random.integers(1, 16), random.integers(1, 12)
            steady[max(bout.start_s - before_s, 0) : bout.start_s + after_s] += log_uniform(
                random, 0.3, 3
            )
    bursts = np.exp(
        random.uniform(0.5, 1.6) * drift(random, length, log_uniform(random, 1, 8)) - 0.8
    )
    shaking = to_samples(steady, length) * np.exp(0.4 * drift(random, length, 3))
    shaking += to_samples(bursty, length) * bursts + _jolts(random, length)
    return BodyMotion(gaits, shaking, random.standard_normal((AXES, length)))


def motion_artefact(random: Random, motion: BodyMotion) -> Floats:
    """What the motion adds to a PPG channel, with a size of about 1 in walking."""
    length = len(motion.shaking)
    rhythm = sense_gaits(random, motion, unsteadiness=log_uniform(random, 0.08, 0.8))
    explained = colour(random, random.normal(size=AXES) @ motion.sources)
    share = random.uniform(0, 0.9)
    noise = np.sqrt(share) * explained + np.sqrt(1 - share) * coloured_noise(random, length)
    # The artefact of a loose sensor is spiky, and larger in one direction.
    noise += log_uniform(random, 0.01, 0.4) * random.choice([-1, 1]) * (noise**2).clip(max=30)
    return np.asarray(rhythm + motion.shaking * noise)


def acceleration(random: Random, motion: BodyMotion, *, same_limb: bool) -> Floats:
    """Three axes without gravity. Another limb shares the gait's rate, but not its details."""
    length = len(motion.shaking)
    sources, shaking = motion.sources, motion.shaking
    if not same_limb:
        sources = random.standard_normal(sources.shape)
        shaking = shaking * np.exp(drift(random, length, 8))
        shaking += log_uniform(random, 0.003, 0.5) * np.exp(1.3 * drift(random, length, 4) - 1)
    unsteadiness = log_uniform(random, 0.03, 0.2) if same_limb else log_uniform(random, 0.15, 0.8)
    shake_size = log_uniform(random, 0.15, 1.2)
    vibration = np.zeros(length)
    for gait in motion.gaits:
        size = log_uniform(random, *ACTIVITIES[gait.activity].vibration)
        vibration[gait.rows] += size * np.abs(gait.lines[0])
    axes = [
        sense_gaits(random, motion, unsteadiness, in_acc=True)
        + shake_size * shaking * colour(random, row, (1, 8))
        + vibration * coloured_noise(random, length, (3, 30))
        for row in sources
    ]
    return np.asarray(np.array(axes) * np.exp(random.normal(0, 0.35, (AXES, 1))))


def sense_gaits(
    random: Random, motion: BodyMotion, unsteadiness: float, *, in_acc: bool = False
) -> Floats:
    """The gaits through one sensor's response, whose gain and phase drift by `unsteadiness`."""
    wave = np.zeros(len(motion.shaking))
    responses: dict[str, Complexes] = {}
    for gait in motion.gaits:
        activity = ACTIVITIES[gait.activity]
        harmonics = (in_acc and activity.acc_harmonics) or activity.harmonics
        spread = 0.55 if in_acc else 0.85
        usual = responses.setdefault(gait.activity, _complex_noise(random, spread, np.pi))
        gains = usual * _complex_noise(random, 0.3, 0.6) * harmonics
        gains *= np.sqrt(2) / np.linalg.norm(gains)
        length, memory_s = gait.lines.shape[1], log_uniform(random, 2, 50)
        lines = gait.lines[gains != 0]
        for gain, line in zip(gains[gains != 0], lines, strict=True):
            change = drift(random, length, memory_s) + 1j * drift(random, length, memory_s)
            wave[gait.rows] += (gain * line * (1 + unsteadiness * change)).real
    return wave


def _gait(
    random: Random, bout: Bout, activity: Activity, size: float, habit: float, total: int
) -> Gait:
    assert activity.cycles_per_min is not None
    fade = round(log_uniform(random, 1, _LONGEST_FADE_S) * RATE_HZ)
    start, stop = max(bout.start_s * RATE_HZ - fade, 0), min(bout.end_s * RATE_HZ + fade, total)
    length, position = stop - start, np.arange(start, stop)
    inside = (position >= bout.start_s * RATE_HZ) & (position < bout.end_s * RATE_HZ)
    envelope = ndimage.uniform_filter1d(inside.astype(float), fade, mode="nearest")
    place = 0.45 * habit + 0.35 * bout.pace + 0.2 * random.random() + random.normal(0, 0.1)
    cadence = np.interp(place, (0.1, 0.9), activity.cycles_per_min) * (
        1
        + log_uniform(random, 0.0015, 0.03) * drift(random, length, log_uniform(random, 8, 90))
        + log_uniform(random, *activity.irregularity) * drift(random, length, 1)
        # A treadmill takes some seconds to reach its speed.
        - random.uniform(0, 0.3) * chance(random, 0.5) * (1 - envelope)
    )
    angle = 2 * np.pi * np.cumsum(cadence) / 60 / RATE_HZ
    envelope *= size * np.exp(
        log_uniform(random, 0.05, 0.35) * drift(random, length, log_uniform(random, 1, 20))
    )
    audible = _HARMONICS * np.median(cadence) / 60 < 0.45 * RATE_HZ
    return Gait(bout.activity, start, audible * envelope * np.exp(1j * angle) ** _HARMONICS)


def _complex_noise(random: Random, log_size_sd: float, phase_sd: float) -> Complexes:
    count = len(_HARMONICS)
    return np.exp(random.normal(0, log_size_sd, count) + 1j * random.normal(0, phase_sd, count))


def _jolts(random: Random, length: int) -> Floats:
    """Rare movements of a few seconds, which happen even in sleep."""
    seconds = length // RATE_HZ + 2
    sizes = np.exp(correlated_noise(random, seconds, 2)) * log_uniform(random, 0.5, 6)
    starts = random.random(seconds) < log_uniform(random, 0.001, 0.04)
    return to_samples(ndimage.maximum_filter1d(starts * sizes, int(random.integers(1, 8))), length)
