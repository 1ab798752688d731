"""Simulated waves with known beats, and the scoring of detectors against labelled ones."""

from typing import NamedTuple

import numpy as np

from pulsescope.processing.beats.hrv.hrv_measures import hrv
from pulsescope.processing.beats.hrv.nn_intervals import nn_intervals
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.workspace import HrvSettings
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


def beats_of(samples, rate_hz, role=Role.ECG, preset="human", **settings):
    return find_beats(ArraySignal(samples, rate_hz), role, preset, settings)


def outside(time_s, spans):
    kept = np.ones(len(time_s), bool)
    for span in spans:
        kept &= ~span.contains(time_s)
    return time_s[kept]


def score_outside(found_s, true_s, spans, tolerance_s):
    return score_beats(outside(found_s, spans), outside(true_s, spans), tolerance_s)


def gaussian_ecg(beats_s, waves, rate_hz=250.0, noise=0.01):
    """A sum of waves, each (height, time from the beat, SD). The first two may vary by beat."""
    time_s = np.arange(round((beats_s[-1] + beats_s[0]) * rate_hz)) / rate_hz
    lag_s = time_s[:, None] - beats_s
    parts = [height * np.exp(-0.5 * ((lag_s - at_s) / sd_s) ** 2) for height, at_s, sd_s in waves]
    return sum(parts).sum(axis=1) + np.random.default_rng(0).normal(0, noise, len(time_s))


def rmssd_ms(beats_s):
    return 1000 * np.sqrt(np.mean(np.diff(beats_s, 2) ** 2))


def from_intervals(interval_ms, bad=()):
    return BeatSequence(np.cumsum([0, *interval_ms]) / 1000, bad)


def hrv_of(beats, spans=None, **changes):
    settings = HrvSettings(**changes)
    return hrv(nn_intervals(beats, settings).within(spans), settings)


def with_planted_faults(beats_s, random, share=0.02):
    """Missed, extra and early beats in equal numbers, at random places."""
    chosen = random.choice(np.arange(3, len(beats_s) - 3), round(share * len(beats_s)), False)
    (missed, extra, early), interval_s = (chosen[kind::3] for kind in range(3)), np.diff(beats_s)
    extra_s = beats_s[extra] + interval_s[extra] * random.uniform(0.25, 0.75, len(extra))
    moved_s = beats_s.copy()
    moved_s[early] -= interval_s[early - 1] * random.uniform(0.2, 0.4, len(early))
    return np.sort(np.concatenate([np.delete(moved_s, missed), extra_s]))
