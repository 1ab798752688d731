"""Waves as from a signal generator. Users check a tool with them, and no body is that steady."""

from dataclasses import replace

import numpy as np

from ...model.array_types import Floats
from .body_motion import AXES
from .heartbeats import Heartbeats
from .pulse_wave import harmonic_wave, pulse_wave
from .random_signals import RATE_HZ, Random, chance, log_uniform
from .wearer_recording import WearerRecording


def with_generated_pulse(random: Random, recording: WearerRecording) -> WearerRecording:
    """A sine of a constant or steadily changing rate takes the place of all signals."""
    time_s = np.arange(recording.ppg.shape[1]) / RATE_HZ
    first_bpm = log_uniform(random, 31, 235)
    last_bpm = first_bpm if chance(random, 0.6) else log_uniform(random, 40, 200)
    cycles = np.cumsum(np.linspace(first_bpm, last_bpm, len(time_s))) / 60 / RATE_HZ
    second_harmonic = random.uniform(0, 0.6) * chance(random, 0.5)
    wave = np.sin(2 * np.pi * cycles) + second_harmonic * np.sin(
        4 * np.pi * cycles + random.uniform(0, 2 * np.pi)
    )
    pulses = np.tile(wave, (len(recording.ppg), 1))
    return replace(
        recording,
        ppg=pulses + log_uniform(random, 1e-4, 0.5) * random.standard_normal(pulses.shape),
        acc=recording.acc[:0],
        pulses=pulses,
        worn=np.ones(len(time_s), bool),
        beats_s=np.interp(np.arange(1, cycles[-1]), cycles, time_s),
    )


def with_generated_harmonics(random: Random, recording: WearerRecording) -> WearerRecording:
    """The same beats, as a few harmonics in white noise."""
    beats_s = np.pad(recording.beats_s, 2, "reflect", reflect_type="odd")
    beats = Heartbeats(beats_s, np.ones(len(beats_s)), np.zeros(len(beats_s), bool))
    wave = harmonic_wave(random, beats, np.arange(recording.ppg.shape[1]) / RATE_HZ)
    return _in_white_noise(random, recording, wave)


def with_generated_bigeminy(random: Random, recording: WearerRecording) -> WearerRecording:
    """Every second beat comes early, and its pulse may be as large as the others."""
    interval_s, length = 60 / random.uniform(50, 125), recording.ppg.shape[1]
    early = np.arange(length / RATE_HZ / interval_s + 8) % 2 == 1
    jitter = log_uniform(random, 0.001, 0.03) * random.standard_normal(len(early))
    beats_s = interval_s * (np.cumsum(1 + jitter) - 4 - early * random.uniform(0.15, 0.5))
    sizes = np.where(early, min(random.uniform(0.25, 1.3), 1), 1)
    wave = pulse_wave(random, Heartbeats(beats_s, sizes, early), length, delay_s=0.2)
    return _in_white_noise(random, replace(recording, beats_s=beats_s), wave)


def _in_white_noise(random: Random, recording: WearerRecording, wave: Floats) -> WearerRecording:
    pulses = np.tile(wave / wave.std(), (len(recording.ppg), 1))
    noise = log_uniform(random, 0.002, 0.7) * random.standard_normal(pulses.shape)
    return replace(
        recording,
        ppg=pulses + noise,
        acc=recording.acc[:0],
        pulses=pulses,
        worn=np.ones(len(wave), bool),
    )


def with_generated_stride(random: Random, recording: WearerRecording) -> WearerRecording:
    """Add a stride of one constant rate, and an accelerometer. Sometimes remove the pulse."""
    length = recording.ppg.shape[1]
    angle = 2 * np.pi * random.uniform(40, 120) / 60 * np.arange(length) / RATE_HZ
    artefact = log_uniform(random, 0.5, 6) * _harmonics(random, angle)
    if chance(random, 0.3):
        artefact *= 1 + random.uniform(0, 0.9) * np.sin(angle / random.uniform(10, 80))
    axes = np.array([_harmonics(random, angle) for _ in range(AXES)])
    worn = chance(random, 0.6)
    return replace(
        recording,
        ppg=recording.ppg - (not worn) * recording.pulses + artefact,
        acc=axes + log_uniform(random, 0.003, 0.3) * random.standard_normal(axes.shape),
        pulses=worn * recording.pulses,
        worn=np.full(length, worn),
    )


def _harmonics(random: Random, angle: Floats) -> Floats:
    orders = np.arange(1, 5)[:, np.newaxis]
    sizes = (
        random.uniform(0, 1, orders.shape) ** orders * [[1], [2], [1], [0.5]] + (orders == 1) / 2
    )
    waves = sizes * np.sin(orders * angle + random.uniform(0, 2 * np.pi, orders.shape))
    return np.asarray(waves.sum(axis=0))
