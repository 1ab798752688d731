"""Simulated waves with known beats, and the scoring of detectors against labelled ones."""

from typing import NamedTuple

import numpy as np

from pulsescope.processing.beats.detectors.detection import detect_beats
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ecg_waveform, ppg_waveform
from support.beat_matching import score_beats


class Labelled(NamedTuple):
    samples: np.ndarray
    rate_hz: float
    true_s: np.ndarray
    left_out: tuple


def simulated(role, duration_s=60.0, rate_hz=250.0, bpm=70.0, noise=0.005, seed=0):
    """Samples, and the true peak times. No beat lies within 0.4 s of either end."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    beats_s = simulated_rhythm(duration_s, bpm, seed=seed).time_s
    beats_s = beats_s[(beats_s > 0.4) & (beats_s < duration_s - 0.8)]
    hiss = np.random.default_rng(seed).normal(0, noise, len(time_s))
    if role is Role.ECG:
        return ecg_waveform(time_s, beats_s) + hiss, beats_s
    return ppg_waveform(time_s, beats_s, delay_s=0.3) + hiss, beats_s + 0.3


def beats_of(samples, rate_hz, role=Role.ECG):
    return detect_beats(ArraySignal(samples, rate_hz), role)


def outside(time_s, spans):
    kept = np.ones(len(time_s), bool)
    for span in spans:
        kept &= ~span.contains(time_s)
    return time_s[kept]


def score_outside(found_s, true_s, spans, tolerance_s):
    return score_beats(outside(found_s, spans), outside(true_s, spans), tolerance_s)
