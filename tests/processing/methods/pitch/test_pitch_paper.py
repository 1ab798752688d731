"""The `paper` presets against slow transcriptions of the thesis's equations."""

from functools import cache

import numpy as np
import pytest
from scipy import signal as sps

from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.frame_rates import estimate

L, K, FS = 1024, 256, 20
LAGS = range(7, 35)


def ncf(x):
    return 60 * FS / max(LAGS, key=lambda lag: x[:-lag] @ x[lag:] / (x @ x))


def cepstrum(x):
    curve = np.fft.ifft(np.log(np.abs(np.fft.fft(x * sps.windows.hann(L))))).real
    return 60 * FS / max(LAGS, key=lambda lag: curve[lag])


def yin(x):
    d = [np.sum((x[: L // 2] - x[lag : L // 2 + lag]) ** 2) for lag in range(35)]
    normalised = {lag: d[lag] / np.mean(d[1 : lag + 1]) for lag in LAGS}
    under = [lag for lag in LAGS if normalised[lag] <= 0.1]
    return 60 * FS / (under[0] if under else min(LAGS, key=normalised.get))


def music(x):
    pieces = np.array([x[start : start + K] for start in range(L - K + 1)])
    noise = np.linalg.eigh(pieces.T @ pieces / len(pieces))[1][:, :-2]
    spectrum = 1 / np.sum(np.abs(np.fft.fft(noise, axis=0)) ** 2, axis=1)
    in_range = [k for k in range(K) if 35 <= 60 * FS * k / K <= 175]
    return 60 * FS / K * max(in_range, key=lambda k: spectrum[k])


def zero_crossing(x):
    accepted = []
    for index in range(1, L):
        if x[index - 1] < 0 <= x[index] and (not accepted or index - accepted[-1] >= 0.34 * FS):
            accepted.append(index)
    return 60 * FS / np.mean(np.diff(accepted))


@cache
def recording():
    """Half an hour that speeds up and grows noisy, raw and as the thesis prepares it."""
    time_s = np.arange(1800 * 128) / 128
    rhythm = simulated_rhythm(1800, lambda at_s: 50 + at_s / 16, ectopic_share=0.01)
    noise = np.random.default_rng(0).normal(size=len(time_s))
    raw = ppg_waveform(time_s, *rhythm) + noise * (time_s / 1200) ** 2 + 5
    smooth = sps.fftconvolve(raw, sps.firwin(1001, FS / 2, fs=128), "same")
    slow = np.interp(np.arange(1800 * FS) / FS, time_s, smooth)
    highpass = sps.butter(30, 0.3, "highpass", fs=FS, output="sos")
    return ArraySignal(raw, 128), sps.sosfiltfilt(highpass, slow)


@pytest.mark.parametrize("rate_of", [ncf, cepstrum, yin, music, zero_crossing])
def test_the_paper_preset_follows_the_equations(rate_of):
    raw, prepared = recording()
    name, hop = rate_of.__name__.replace("_", "-"), L if rate_of is music else 256
    starts = np.arange(0, len(prepared) - L + 1, hop)
    expected = np.array([rate_of(prepared[start : start + L]) for start in starts])
    series = estimate(name, raw, "paper", median_frames=1)
    assert series.start_s == pytest.approx(starts / FS)
    # The thesis does not say how its filters start and stop.
    inner = (series.start_s > 150) & (series.end_s < 1650)
    assert series.rate_bpm[inner] == pytest.approx(expected[inner], abs=1e-9)
    middle = len(starts) // 2
    smoothed_bpm = estimate(name, raw, "paper").rate_bpm[middle]
    assert smoothed_bpm == pytest.approx(np.median(expected[middle - 6 : middle + 6]))
