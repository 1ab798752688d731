"""The pitch estimators' defaults."""

import numpy as np
import pytest

from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.data import needs_data
from support.frame_rates import Case, Score, bidmc_pulses, capnobase_pulses, estimate

pytestmark = pytest.mark.parametrize("name", ["ncf", "cepstrum", "yin", "music", "zero-crossing"])
TIME_S = np.arange(0, 130, 0.01)


@pytest.mark.parametrize("rate_bpm", [37, 52.3, 88.8, 123.4, 171.7, 212])
def test_a_steady_pulse_is_read_between_lags(name, rate_bpm):
    pulse = ppg_waveform(TIME_S, np.arange(-2, 132, 60 / rate_bpm))
    assert estimate(name, ArraySignal(pulse, 100)).rate_bpm == pytest.approx(rate_bpm, abs=1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rate_bpm", [50, 75, 100])
def test_a_strong_dicrotic_wave_does_not_double_the_rate(name, rate_bpm, sign):
    rhythm = simulated_rhythm(130, rate_bpm, variability=2)
    pulse = ArraySignal(sign * ppg_waveform(TIME_S, *rhythm, dicrotic=0.6), 100)
    assert Score(name, [Case(pulse, rhythm.time_s)]).mae < 1


@pytest.mark.parametrize("beats_in_breath", [2, 3])
def test_deep_breathing_in_step_with_a_fast_pulse_does_not_divide_the_rate(name, beats_in_breath):
    breath = np.sin(2 * np.pi * 130 / 60 / beats_in_breath * TIME_S)
    pulse = ppg_waveform(TIME_S, np.arange(-2, 132, 60 / 130)) * (1 + 0.2 * breath) + 0.2 * breath
    assert estimate(name, ArraySignal(pulse, 100)).rate_bpm == pytest.approx(130, abs=1)


@needs_data
@pytest.mark.parametrize(("frame_s", "most_bpm"), [(51.2, 0.3), (8, 0.7)])
def test_accuracy_on_capnobase_does_not_slide(name, frame_s, most_bpm):
    score = Score(name, capnobase_pulses(clean=True), frame_s=frame_s)
    assert score.coverage == 1
    assert score.mae < most_bpm


@needs_data
def test_accuracy_on_bidmc_is_within_one_bpm(name):
    assert Score(name, bidmc_pulses()).mae < 1
