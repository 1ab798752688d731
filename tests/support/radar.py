"""Radar for tests: the built-in simulation, and a plainer one that shares no code with it."""

import numpy as np
from scipy.io import loadmat

from pulsescope.processing.dsp.radar.demodulation import demodulate
from pulsescope.processing.dsp.radar.iq_track import Echo
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.time.span import ALL_TIME
from pulsescope.processing.scoring.interval_metrics import interval_metrics
from support.data import DATA
from support.datasets import holter

RATE_HZ = 1 / 0.0076
HEARTLESS = ("white", "white at 10 Hz", "random walk", "phase steps", "breathing")


def _bell(age_s, at_s, sd_s):
    return np.exp(-0.5 * ((age_s - at_s) / sd_s) ** 2)


def _ring(age_s, hz, decay_s):
    after_s = np.maximum(age_s, 0)
    return np.exp(-after_s / decay_s) * np.sin(2 * np.pi * hz * after_s)


# Each is a function of the time since the beat.
SHAPES = {
    "smooth pulse": lambda s: _bell(s, 0, 0.06),
    "two pulses": lambda s: _bell(s, 0, 0.035) + 0.6 * _bell(s, 0.3, 0.045),
    "damped oscillation": lambda s: _ring(s, 7, 0.12),
    "two fast rings": lambda s: _ring(s, 16, 0.06) + 0.6 * _ring(s - 0.32, 20, 0.04),
    "rise and decay": lambda s: np.maximum(s, 0) ** 2 * np.exp(-np.maximum(s, 0) / 0.05),
}


def plain_chest(beats_s, duration_s, shape, *, noise_mm=0.006, rate_hz=RATE_HZ, seed=0):
    """Displacement: 1.5 mm of cusped, uneven breathing and beats of 0.15 mm ± 15 %, ± 5 % wide."""
    random = np.random.default_rng(seed)
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    breaths_s = np.cumsum(random.uniform(3, 5.5, round(duration_s / 3) + 3)) - 6
    cycle = np.interp(time_s, breaths_s, np.arange(len(breaths_s)))
    depth = np.interp(time_s, breaths_s, random.uniform(1.2, 1.8, len(breaths_s)))
    chest = depth * np.abs(np.sin(np.pi * (cycle + 0.08 * np.sin(2 * np.pi * cycle)))) ** 3
    scale = 0.15 / np.ptp(SHAPES[shape](np.linspace(-0.4, 1, 999)))
    for beat_s in beats_s:
        near = slice(*np.searchsorted(time_s, [beat_s - 0.4, beat_s + 1]))
        size, width = 1 + random.normal(0, [0.15, 0.05])
        chest[near] += scale * size * SHAPES[shape]((time_s[near] - beat_s) / width)
    return ArraySignal(chest + random.normal(0, noise_mm, len(chest)), rate_hz)


def signals_of(source):
    """Every channel of a source without gaps, by name."""
    parts = {}
    for block in source.blocks(SILENT):
        header = source.devices[block.device].channels[block.channel]
        parts.setdefault(header, []).append(block.samples * header.gain + header.offset)
    return {h.name: ArraySignal(np.concatenate(p), h.rate_hz) for h, p in parts.items()}


def displacement_of(source):
    signals = signals_of(source)
    pair = signals["radar_i"], signals["radar_q"]
    return demodulate(Echo(*pair), source.devices[0].carrier_hz).signal


def run(method, signal, preset="default", span=ALL_TIME, **changes):
    return run_method(
        method, Inputs(signals=(signal,), span=span), method.parameters(preset, changes)
    )


def paper_metrics(series, beats_s):
    """Against the true intervals, interpolated between their middles."""
    middle_s = (beats_s[1:] + beats_s[:-1]) / 2
    truth_s = np.interp(series.time_s, middle_s, np.diff(beats_s), np.nan, np.nan)
    bins = int(middle_s[-1]) - int(middle_s[0]) + 1
    return interval_metrics(series.time_s, 60 / series.rate_bpm, truth_s, bins)


def beat_errors_ms(series, beats_s):
    """Each row's error against its own true interval, allowing for the beat's constant delay."""
    if not len(series):
        return np.empty(0)
    middle_s = (beats_s[1:] + beats_s[:-1]) / 2

    def errors(delay_s):
        nearest = np.interp(series.time_s - delay_s, middle_s, np.arange(len(middle_s)))
        return 60 / series.rate_bpm - np.diff(beats_s)[np.round(nearest).astype(int)]

    return 1000 * min(map(errors, (0.0, 0.1, 0.2, 0.3)), key=lambda e: np.abs(e).sum())


def holter_beats_s(hour, duration_s):
    """Real beat times from `hour` on, counted from there."""
    beats_s = holter.beat_times_s() - 3600 * hour
    return beats_s[(beats_s >= 0) & (beats_s < duration_s)]


def heartless(kind, duration_s, seed=0):
    """A displacement with no heartbeat in it, of one of the `HEARTLESS` kinds."""
    random = np.random.default_rng(seed)
    white = random.standard_normal(round(duration_s * RATE_HZ))
    if kind == "breathing":
        return plain_chest([], duration_s, "smooth pulse", seed=seed)
    if kind == "white at 10 Hz":
        return ArraySignal(white[: round(10 * duration_s)], 10)
    steps = np.cumsum((random.random(len(white)) < 0.01) * random.standard_normal(len(white)))
    samples = {"white": white, "random walk": white.cumsum(), "phase steps": steps + white / 100}
    return ArraySignal(samples[kind], RATE_HZ)


def iwr6843(sample):
    """The radar's heartbeat waveform on an even grid, and the ECG of about the same half minute."""
    waveform, ecg = (
        np.loadtxt(DATA / f"radar/iwr6843/sample_{sample}" / name, delimiter=",", skiprows=1)
        for name in ("mmv.csv", "1_1lead.csv")
    )
    even_s = np.linspace(*waveform[[0, -1], 0], len(waveform))
    radar = ArraySignal(np.interp(even_s, *waveform.T), 1 / (even_s[1] - even_s[0]))
    return radar, ArraySignal(ecg[:, 1], 150)


def fmcw():
    """The radar's phase, and the respiration channel."""
    data = loadmat(DATA / "radar/fmcw/data1.mat", squeeze_me=True)
    pair = ArraySignal(data["radar_I"], 2560), ArraySignal(data["radar_Q"], 2560)
    return demodulate(Echo(*pair), None).signal, ArraySignal(data["respiration"], 50)
