"""Real pulse waves cut into touches, with simulated landings added."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import resample_poly

from pulsescope.processing.alignment.suggestion import suggest_alignment
from pulsescope.processing.beats.trimmed_rate import trimmed_rate_bpm
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.model.time.span import Span, overlap_s
from support.datasets import capnobase, welltory

RATE_HZ = 50.0
TOUCH_S = 6.0


@dataclass(frozen=True, eq=False)
class Touches:
    """The heartbeats and any labelled pulses around each trial, in seconds since its landing.

    The beats are moved onto the pulses, as aligning the devices would.
    """

    inputs: Inputs
    beats_s: list[np.ndarray]
    pulses_s: list[np.ndarray]

    def reference_bpm(self, duration_s: float, *, pulses=False, trimmed=True) -> np.ndarray:
        """The rate of the beats inside the first `duration_s` of each trial."""
        inside = Span(0, duration_s).contains
        rate_bpm = trimmed_rate_bpm if trimmed else _mean_rate_bpm
        lists_s = self.pulses_s if pulses else self.beats_s
        return np.array([rate_bpm(np.diff(each[inside(each)])) for each in lists_s])


def _mean_rate_bpm(intervals_s: np.ndarray) -> float:
    return 60 / intervals_s.mean() if len(intervals_s) else np.nan


def landing(time_s: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A decaying step, a damped wobble and white noise, in SDs of the pulse."""
    step = random.uniform(5, 30) * random.choice([-1, 1])
    wobble = random.uniform(0.05, 0.3) * step * np.exp(-time_s / random.uniform(0.15, 0.5))
    phase = 2 * np.pi * (random.uniform(1, 6) * time_s + random.random())
    noise = random.normal(0, random.uniform(0.03, 0.2), len(time_s))
    return step * np.exp(-time_s / random.uniform(0.15, 0.8)) + wobble * np.sin(phase) + noise


def slow_landing(time_s: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """As `landing`, but the wobble is a slow wave that never dies away."""
    step = random.uniform(5, 30) * random.choice([-1, 1])
    phase = 2 * np.pi * (random.uniform(0.1, 0.5) * time_s + random.random())
    wave = random.uniform(0.5, 2) * np.sin(phase) + random.normal(0, 0.1, len(time_s))
    return step * np.exp(-time_s / random.uniform(0.1, 0.6)) + wave


def travel_s(record: capnobase.Record) -> float:
    """The usual time from one of the rater's R peaks to the pulse after it."""
    before = np.searchsorted(record.r_peaks_s, record.pulses_s) - 1
    return float(np.median(record.pulses_s - record.r_peaks_s[before]))


def capnobase_touches(names: list[str], count: int, seed: int = 0, landing=landing) -> Touches:
    """`count` stretches without artefact labels from each record, inverted, at 50 Hz."""
    random = np.random.default_rng(seed)
    time_s = np.arange(round(TOUCH_S * RATE_HZ)) / RATE_HZ
    pieces, beats_s, pulses_s = [], [], []
    for record in map(capnobase.load, names):
        ppg = resample_poly(record.ppg, 1, round(record.rate_hz / RATE_HZ))
        starts_s = np.arange(2, len(ppg) / RATE_HZ - 2 * TOUCH_S, TOUCH_S / 2)
        artefacts = record.ppg_artefacts + record.ecg_artefacts
        clean = overlap_s(artefacts, starts_s, starts_s + TOUCH_S) == 0
        for start_s in random.choice(starts_s[clean], count, replace=False):
            pulse = ppg[round(start_s * RATE_HZ) :][: len(time_s)]
            pieces.append([landing(time_s, random) - pulse / pulse.std()])
            beats_s.append(record.r_peaks_s + travel_s(record) - start_s)
            pulses_s.append(record.pulses_s - start_s)
    return _in_a_row(pieces, RATE_HZ, beats_s, pulses_s)


def welltory_touches() -> Touches:
    """Cut the three colours into touches, for each record whose alignment is unambiguous."""
    pieces, beats_s = [], []
    length = round(TOUCH_S * welltory.RATE_HZ)
    for record in welltory.records():
        pulses = find_beats(record.colours[0], Role.PPG)
        found = suggest_alignment(pulses, BeatSequence(record.strap_s))
        if found.ambiguous:
            continue
        strap_s = Clock(found.offset_s, found.drift_ppm).to_device(record.strap_s)
        end_s = min(strap_s[-1], record.colours[0].duration_s)
        for start_s in np.arange(np.ceil(max(strap_s[0], 0)), end_s - TOUCH_S, TOUCH_S):
            first = round(start_s * welltory.RATE_HZ)
            pieces.append([colour.read(first, first + length) for colour in record.colours])
            beats_s.append(strap_s - start_s)
    return _in_a_row(pieces, welltory.RATE_HZ, beats_s, [])


def _in_a_row(pieces, rate_hz: float, beats_s, pulses_s) -> Touches:
    trials = tuple(Span(index * TOUCH_S, (index + 1) * TOUCH_S) for index in range(len(pieces)))
    signals = tuple(ArraySignal(row, rate_hz) for row in np.hstack(pieces))
    return Touches(Inputs(signals=signals, trials=trials), beats_s, pulses_s)
