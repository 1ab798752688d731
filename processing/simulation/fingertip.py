"""A simulated study of touches, after the set-up of Sakaguchi and Yatani."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
from scipy.special import expit

from ..model.array_types import Floats
from ..model.progress import Progress
from ..model.source import Block, ChannelHeader, DeviceHeader, Role, Source
from ..model.time.scenes import Scene
from ..model.time.span import Span
from .heart_rhythm import random_wave, simulated_rhythm
from .waveforms import ppg_waveform

# The oximeter starts this long before the sensor: second t of the sensor is second t +
# TRUE_OFFSET_S of the oximeter.
TRUE_OFFSET_S = 4.37
_SENSOR_HZ = 50.0
_OXIMETER_HZ = 60.0
_TOUCH_COUNT = 10
# The height of the pulse in each of the sensor's channels.
_PULSE_COUNTS = (60.0, 110.0, 85.0, 35.0)
_NOISE_COUNTS = 1.5
# The sensor's level without a finger, and the step when a finger lands.
_UNTOUCHED_COUNTS = 21_000.0
_TOUCH_STEP_COUNTS = 900
# The heart rate at rest, just after exercise, and at the end of the recording.
_REST_BPM, _AFTER_EXERCISE_BPM, _FINAL_BPM = 68.0, 104.0, 84.0
# The extra pause before the first touch after exercise.
_EXERCISE_S = 20


def simulated_touches(seed: int = 0) -> tuple[Span, ...]:
    """Return the times when the finger is on the sensor of `simulated_fingertip(seed)`."""
    random = np.random.default_rng([seed, 20])
    pause_s = random.uniform(2.5, 4.5, _TOUCH_COUNT)
    pause_s[_TOUCH_COUNT // 2] += _EXERCISE_S
    touch_s = random.uniform(11.5, 13.5, _TOUCH_COUNT)
    end_s = np.cumsum(pause_s + touch_s)
    return tuple(map(Span, (end_s - touch_s).tolist(), end_s.tolist()))


def simulated_fingertip(seed: int = 0) -> Source:
    """Simulate five touches at rest and five after exercise, and an oximeter on the other hand."""
    touches = simulated_touches(seed)
    duration_s = touches[-1].end_s + 3
    rested_s, exercised_s = (
        touches[_TOUCH_COUNT // 2 - 1].end_s + 1,
        touches[_TOUCH_COUNT // 2].start_s - 1,
    )

    def rate_bpm(time_s: Floats) -> Floats:
        knots_s = np.array([rested_s, exercised_s, duration_s]) + TRUE_OFFSET_S
        return np.asarray(np.interp(time_s, knots_s, [_REST_BPM, _AFTER_EXERCISE_BPM, _FINAL_BPM]))

    def blocks(progress: Progress) -> Iterator[Block]:
        oximeter_s = duration_s + TRUE_OFFSET_S + 2
        beat_s = simulated_rhythm(oximeter_s, rate_bpm, variability=1.2, seed=seed).time_s
        time_s = np.arange(round(duration_s * _SENSOR_HZ)) / _SENSOR_HZ
        pulse = ppg_waveform(time_s + TRUE_OFFSET_S, beat_s)
        for channel in range(len(_PULSE_COUNTS)):
            progress.update(channel / len(_PULSE_COUNTS))
            counts = _sensor_counts(time_s, pulse, touches, channel, seed)
            yield Block(0, channel, 0, np.round(counts).astype(np.int16))
        time_s = np.arange(round(oximeter_s * _OXIMETER_HZ)) / _OXIMETER_HZ
        counts = 18 + 75 * ppg_waveform(time_s, beat_s) + 3 * random_wave(time_s, 3.0, seed, 21)
        yield Block(1, 0, 0, np.round(counts).astype(np.int16))

    sensor = DeviceHeader(
        name="sensor",
        channels=tuple(
            ChannelHeader(name=f"ppg{number}", rate_hz=_SENSOR_HZ, role=Role.PPG, unit="counts")
            for number in range(1, len(_PULSE_COUNTS) + 1)
        ),
        scenes=(Scene(0.0, rested_s, "Rest"), Scene(exercised_s, duration_s, "After exercise")),
        start=datetime(2025, 1, 15, 10, 30),
        simulated=True,
    )
    oximeter = DeviceHeader(
        name="oximeter",
        channels=(ChannelHeader(name="pleth", rate_hz=_OXIMETER_HZ, role=Role.PPG, unit="counts"),),
        simulated=True,
    )
    return Source(name="Simulated fingertip study", devices=(sensor, oximeter), blocks=blocks)


def _sensor_counts(
    time_s: Floats, pulse: Floats, touches: tuple[Span, ...], channel: int, seed: int
) -> Floats:
    """Return the samples of one channel of the sensor, in which the pulses point down.

    At each touch the level steps up, overshoots, oscillates and settles.
    """
    random = np.random.default_rng([seed, 22, channel])
    counts = _UNTOUCHED_COUNTS + random.normal(0, _NOISE_COUNTS, len(time_s))
    for touch in touches:
        since_s = np.maximum(time_s - touch.start_s, 0)
        contact = expit((time_s - touch.start_s) / 0.012) * expit((touch.end_s - time_s) / 0.03)
        height = _PULSE_COUNTS[channel] * random.uniform(0.7, 1.3)
        settling = random.uniform(2, 8) * np.exp(-since_s / random.uniform(0.2, 0.6))
        wobble = np.sin(2 * np.pi * random.uniform(2, 4) * since_s) * np.exp(-since_s / 0.25)
        wander = 0.15 * random_wave(time_s, 2.5, seed, 23, channel)
        counts += contact * (_TOUCH_STEP_COUNTS + height * (settling + wobble + wander - pulse))
    return counts
