"""Simulated rhythms, and the waves drawn for them."""

import numpy as np
import pytest
from scipy import signal as sps

from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ecg_waveform, ppg_waveform

TIME_S = np.arange(0, 60, 0.001)


def test_a_rhythm_keeps_its_mean_rate_and_its_stated_variability():
    intervals_s = np.diff(simulated_rhythm(7200, 60).time_s)
    assert intervals_s.mean() == pytest.approx(1, rel=0.01)
    assert intervals_s.std() == pytest.approx(0.045, rel=0.15)
    assert np.diff(simulated_rhythm(60, 80, variability=0).time_s) == pytest.approx(0.75)


def test_an_ectopic_beat_comes_early_and_is_fully_compensated():
    time_s, ectopic = simulated_rhythm(600, 60, variability=0, ectopic_share=0.05)
    early = np.flatnonzero(ectopic[:-1])
    assert len(early) > 15
    assert time_s[early] - time_s[early - 1] == pytest.approx(0.7)
    assert time_s[early + 1] - time_s[early - 1] == pytest.approx(2)


@pytest.mark.parametrize("rate_bpm", [35, 70, 200])
@pytest.mark.parametrize(("waveform", "delay_s"), [(ecg_waveform, 0), (ppg_waveform, 0.3)])
def test_each_beat_has_one_tall_peak_at_its_time_and_no_jump(waveform, delay_s, rate_bpm):
    beats_s = 1 + simulated_rhythm(57, rate_bpm).time_s
    wave = waveform(TIME_S, beats_s)
    peaks_s = TIME_S[sps.find_peaks(wave, prominence=0.5)[0]]
    assert peaks_s == pytest.approx(beats_s + delay_s, abs=0.001)
    assert np.abs(np.diff(wave)).max() < 0.1


@pytest.mark.parametrize("waveform", [ecg_waveform, ppg_waveform])
def test_stretches_made_apart_equal_the_whole(waveform):
    rhythm = simulated_rhythm(60, 90, ectopic_share=0.1)
    parts = [waveform(each, *rhythm) for each in np.array_split(TIME_S, 47)]
    np.testing.assert_allclose(np.concatenate(parts), waveform(TIME_S, *rhythm), atol=1e-9)


@pytest.mark.parametrize("waveform", [ecg_waveform, ppg_waveform])
def test_without_beats_the_line_is_flat(waveform):
    assert not waveform(TIME_S, np.empty(0)).any()
    assert np.abs(waveform(TIME_S, np.array([1.0, 59]))[5000:55000]).max() < 1e-3
