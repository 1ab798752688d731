"""One random recording of PPG and acceleration, with the truth behind it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model.array_types import Floats, Mask
from . import sensor
from .activities import Setting, heart_rate_bpm, random_bouts, resting_rate_bpm
from .body_motion import AXES, BodyMotion, acceleration, body_motion, motion_artefact, sense_gaits
from .heartbeats import Heartbeats, random_heartbeats, sinus_beats_s
from .pulse_wave import breathing, pulse_wave
from .random_signals import (
    RATE_HZ,
    Random,
    chance,
    colour,
    coloured_noise,
    drift,
    log_uniform,
    to_samples,
    weighted_choice,
)

_SETTINGS: dict[Setting, float] = {"day": 23, "sport": 42, "gym": 10, "clinic": 25}
_ACCELEROMETERS = {"absent": 50, "same limb": 36, "other limb": 11, "only noise": 3}
# This much is simulated first and left out, so that a recording can begin in any state.
_WARM_UP_S = 90
_LOCKING_RANGE_BPM = 14.0


@dataclass(frozen=True, kw_only=True, eq=False)
class WearerRecording:
    """Signals have a row for each channel or axis, at `RATE_HZ`. `acc` may have no rows.

    `pulses` is the part of `ppg` that the heart made. `worn` is False where the sensor was off.
    """

    setting: Setting
    ppg: Floats
    acc: Floats
    pulses: Floats
    worn: Mask
    beats_s: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class _Body:
    """What all channels of a sensor share. `artefact_size` is relative to the pulse."""

    beats: Heartbeats
    breath: Floats
    motion: BodyMotion
    perfusion: Floats
    artefact_size: float
    delay_s: float
    worn: Mask


def simulate_wearer(
    random: Random, duration_s: int, channels: int = 1, setting: Setting | None = None
) -> WearerRecording:
    """Further channels are often worse than the first, as red light is worse than green."""
    setting = setting or weighted_choice(random, _SETTINGS)
    body = _random_body(random, setting, duration_s + _WARM_UP_S)
    handicaps = [1.0, *(log_uniform(random, 0.6, 10) for _ in range(channels - 1))]
    ppg, pulses = np.stack([_channel(random, body, each) for each in handicaps], axis=1)
    kept = slice(_WARM_UP_S * RATE_HZ, None)
    return WearerRecording(
        setting=setting,
        ppg=ppg[:, kept],
        acc=_accelerometer(random, body, setting)[:, kept],
        pulses=pulses[:, kept],
        worn=body.worn[kept],
        beats_s=body.beats.time_s - _WARM_UP_S,
    )


def _random_body(random: Random, setting: Setting, duration_s: int) -> _Body:
    length = duration_s * RATE_HZ
    bouts, resting_bpm = (
        random_bouts(random, setting, duration_s),
        resting_rate_bpm(random, setting),
    )
    rate_bpm = heart_rate_bpm(random, bouts, resting_bpm)
    motion = body_motion(random, bouts)
    if chance(random, 0.2):
        rate_bpm = _locked_to_steps(rate_bpm, motion)
    breath = breathing(random, rate_bpm, resting_bpm, length)
    arrhythmic = chance(random, {"clinic": 0.65, "day": 0.04}.get(setting, 0.01))
    beats = random_heartbeats(
        random, sinus_beats_s(random, rate_bpm, breath), arrhythmic=arrhythmic
    )
    # The pulse's size changes with the skin's blood flow, with exercise and with each breath.
    exertion = to_samples((rate_bpm - resting_bpm) / 100, length)
    log_size = log_uniform(random, 0.05, 0.7) * drift(random, length, log_uniform(random, 15, 150))
    log_size += random.normal(0, 0.6) * exertion + log_uniform(random, 0.02, 0.4) * breath
    worn = np.ones(length, bool)
    if chance(random, 0.11):
        worn = ~sensor.random_stretches(random, length, (12, 900))
    if setting == "workout" and chance(random, 0.1):
        worn[:] = False
    return _Body(
        beats=beats,
        breath=breath,
        motion=motion,
        perfusion=np.exp(log_size),
        artefact_size=log_uniform(random, *((0.25, 6) if chance(random, 0.92) else (6, 30))),
        delay_s=random.uniform(0.1, 0.35),
        worn=worn,
    )


def _locked_to_steps(rate_bpm: Floats, motion: BodyMotion) -> Floats:
    """Some hearts fall into step with the feet when the two rates are close."""
    pull_bpm = np.zeros(len(rate_bpm))
    for gait in motion.gaits:
        steps = gait.lines[1]
        steps_bpm = (
            np.angle(steps[1::RATE_HZ] * steps[:-1:RATE_HZ].conj()) * 60 * RATE_HZ / 2 / np.pi
        )
        seconds = gait.start // RATE_HZ + np.arange(len(steps_bpm))
        apart_bpm = steps_bpm - rate_bpm[seconds]
        pull_bpm[seconds] = apart_bpm * np.exp(-((apart_bpm / _LOCKING_RANGE_BPM) ** 4))
    return np.asarray(rate_bpm + ndimage.uniform_filter1d(pull_bpm, 5))


def _channel(random: Random, body: _Body, handicap: float) -> Floats:
    """Two rows: the channel, and the pulse that is in it."""
    length = len(body.breath)
    contact = ndimage.uniform_filter1d(body.worn.astype(float), RATE_HZ)
    pulse = pulse_wave(random, body.beats, length, body.delay_s) * body.perfusion * contact
    # Each step also presses the sensor on the skin, which changes the size of the pulse.
    pulse *= 1 + random.uniform(0, 0.5) * np.tanh(0.6 * sense_gaits(random, body.motion, 0.1))
    artefact = handicap * body.artefact_size * motion_artefact(random, body.motion)
    wander = log_uniform(random, 0.1, 2.5) * body.breath + log_uniform(random, 0.1, 8) * drift(
        random, length, 30
    )
    wave = artefact + handicap**0.5 * (wander + sensor.sensor_noise(random, length))
    if not body.worn.all():
        wave = contact * wave + (1 - contact) * sensor.signal_when_off(random, artefact)
    wave += pulse + sensor.baseline_steps(random, length)
    wave, pulse = sensor.device_filter(random, np.array([wave, pulse]))
    wave = sensor.distort(random, wave)
    return np.array([sensor.with_dropouts(random, wave) if chance(random, 0.12) else wave, pulse])


def _accelerometer(random: Random, body: _Body, setting: Setting) -> Floats:
    length = len(body.breath)
    kind = "same limb" if setting == "workout" else weighted_choice(random, _ACCELEROMETERS)
    if kind == "absent":
        return np.empty((0, length))
    floor = log_uniform(random, 0.002, 0.08)
    axes = floor * random.standard_normal((AXES, length))
    if kind != "only noise":
        axes += acceleration(random, body.motion, same_limb=kind == "same limb")
        axes += (
            floor * log_uniform(random, 0.1, 5) * np.outer(random.normal(size=AXES), body.breath)
        )
    if chance(random, 0.35 if setting == "clinic" else 0.1):
        # Each heartbeat shakes the body a little, and a chest or a bed very clearly.
        recoil = np.gradient(pulse_wave(random, body.beats, length, random.uniform(0, 0.2)))
        recoil = colour(random, np.gradient(recoil), (3, 12)) * (
            1 + 0.3 * coloured_noise(random, length)
        )
        axes += floor * log_uniform(random, 0.2, 6) * np.outer(random.normal(size=AXES), recoil)
    if chance(random, 0.06):
        axes[:, sensor.random_stretches(random, length, (5, 300))] = np.nan
    return np.asarray(axes)
