"""`distribution`, and its baseline `fft`."""

import numpy as np
import pytest

from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.data import needs_data
from support.frame_rates import Score, capnobase_breaths, capnobase_pulses, estimate, step_delay_s
from support.signals import sine, whole

both = pytest.mark.parametrize("name", ["distribution", "fft"])


def test_the_paper_s_signal_reads_15_a_minute_from_the_first_full_window():
    series = estimate("distribution", sine(0.25, 20, 100), "paper")
    assert series.start_s == pytest.approx(np.arange(2000 - 21) / 100)
    assert series.rate_bpm == pytest.approx(15, abs=1e-6)


def test_the_paper_preset_follows_equation_20_and_keeps_the_previous_value():
    samples = whole(sine(1, 10, 100)) + 0.05 * np.random.default_rng(0).normal(size=1000)
    sigma, offset_s = 20.5 * 0.01 / 16, 0.01 * np.arange(22) - 0.105
    p = np.exp(-(offset_s**2) / (2 * sigma**2))
    expected, omega = [], np.nan
    for start in range(1000 - 21):
        x = samples[start : start + 22]
        argument = sigma**2 - (offset_s**2 * p) @ x / (p @ x)
        if argument >= 0 and abs(p @ x) >= 1e-6:
            omega = np.sqrt(argument) / sigma**2
        expected.append(60 * omega / (2 * np.pi))
    series = estimate("distribution", ArraySignal(samples, 100), "paper")
    np.testing.assert_allclose(series.rate_bpm, expected, rtol=1e-6)
    held = np.flatnonzero(np.diff(expected) == 0) + 1
    assert len(held) > 50
    assert not series.confidence[held].any()


def test_a_value_is_held_only_so_long_and_never_across_a_gap():
    # An exponential bends away from zero, so its ω² is negative.
    wave, growth = whole(sine(1, 5, 100)), np.exp(np.arange(500) / 100)
    samples = np.concatenate([wave, growth, wave, np.full(50, np.nan), growth])
    series = estimate("distribution", ArraySignal(samples, 100), "paper", hold_s=2)
    found = np.isfinite(series.rate_bpm)
    assert found[:680].all()
    assert not found[720:950].any()
    assert not found[1490:].any()


@both
@pytest.mark.parametrize(
    ("preset", "rate_bpm"),
    [("heart", 41), ("heart", 77.7), ("heart", 205), ("breathing", 7.3), ("breathing", 41)],
)
def test_a_sinusoid_is_read_between_bins(name, preset, rate_bpm):
    series = estimate(name, sine(rate_bpm / 60, 200, 50), preset)
    inner = series.rows((series.start_s > 30) & (series.end_s < 170))
    assert inner.rate_bpm == pytest.approx(rate_bpm, abs=0.05)


@both
@pytest.mark.parametrize("rate_bpm", [50, 80, 150])
def test_a_pulse_s_harmonics_do_not_pull_the_rate_up(name, rate_bpm):
    pulse = ppg_waveform(np.arange(0, 60, 0.02), np.arange(-2, 62, 60 / rate_bpm), dicrotic=0.5)
    series = estimate(name, ArraySignal(pulse, 50))
    assert series.rate_bpm[1:-1] == pytest.approx(rate_bpm, abs=0.5)


@both
def test_the_preset_says_what_is_measured(name):
    method = find_method(name)
    quantities = [method.quantity(method.presets[each]) for each in ("heart", "breathing")]
    assert quantities == ["heart", "breathing"]


@pytest.mark.parametrize(("preset", "step_bpm"), [("heart", (70, 90)), ("breathing", (12, 18))])
def test_a_step_is_followed_sooner_than_by_fft(preset, step_bpm):
    assert step_delay_s("distribution", preset, *step_bpm) < step_delay_s("fft", preset, *step_bpm)


@both
@needs_data
def test_accuracy_on_capnobase_does_not_slide(name):
    assert Score(name, capnobase_pulses(clean=True), "heart").mae < 0.9
    assert Score(name, capnobase_breaths("co2"), "breathing").mae < 0.8
