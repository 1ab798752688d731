"""Simulated shapes that mislead a detector: changing waves, tall T waves, wide and weak beats."""

import numpy as np
import pytest

from pulsescope.processing.model.source import Role
from pulsescope.processing.simulation.waveforms import ecg_waveform, ppg_waveform
from support.heartbeats import beats_of, gaussian_ecg, rmssd_ms, simulated


def rhythm_s(interval_s=0.8, count=60, swing=0.008):
    return np.cumsum(interval_s * (1 + swing * np.sin(np.arange(count))))


@pytest.mark.parametrize("rate_hz", [125, 500])
@pytest.mark.parametrize(
    ("depth", "change", "lag_s"),
    [(1, 0.3, 0.04), (1, 0.6, 0.03), (2.5, 0.5, 0.025), (0.5, 0.9, 0.05)],
)
def test_rmssd_is_right_when_breathing_trades_r_for_s(rate_hz, depth, change, lag_s):
    true_s = rhythm_s(count=90)
    breath = change * np.sin(2 * np.pi * true_s / 4.3)
    waves = [(1 + breath, 0, 0.01), (-depth * (1 - breath), lag_s, 0.01), (0.3, 0.25, 0.04)]
    found_s = beats_of(gaussian_ecg(true_s, waves, rate_hz), rate_hz).time_s
    assert rmssd_ms(found_s) == pytest.approx(rmssd_ms(true_s), rel=0.1)


@pytest.mark.parametrize("interval_s", [0.45, 0.85, 1.2])
@pytest.mark.parametrize(("height", "sd_s"), [(1.5, 0.015), (2, 0.025), (-2, 0.025), (5, 0.04)])
def test_tall_narrow_t_waves_are_not_beats(interval_s, height, sd_s):
    true_s = 0.5 + rhythm_s(interval_s, 40, swing=0.02)
    t_wave = height, 0.29 * np.sqrt(np.diff(true_s, prepend=0.5)), sd_s
    beats = beats_of(gaussian_ecg(true_s, [(1, 0, 0.01), (-0.2, 0.03, 0.01), t_wave]), 250)
    assert beats.time_s == pytest.approx(true_s, abs=0.002)
    assert beats.usable_intervals().all()


def test_a_sharp_p_wave_does_not_hide_a_blunt_complex():
    true_s = rhythm_s(1.0)
    found_s = beats_of(
        gaussian_ecg(true_s, [(0.25, -0.19, 0.009), (-1, 0, 0.022), (0.3, 0.27, 0.06)]), 250
    ).time_s
    assert found_s == pytest.approx(true_s, abs=0.005)


def test_small_beats_are_found_among_huge_ventricular_ones():
    true_s, huge = rhythm_s(0.7), np.arange(60) % 4 == 3
    samples = gaussian_ecg(
        true_s,
        [(0.3 * ~huge, 0, 0.006), (-4 * huge, 0, 0.025), (1.5 * huge, 0.22, 0.06)],
        500,
        0.005,
    )
    assert beats_of(samples, 500).time_s == pytest.approx(true_s, abs=0.005)


@pytest.mark.parametrize("early_s", [0.28, 0.3, 0.32])
def test_an_early_ventricular_beat_in_exercise_is_not_a_t_wave(early_s):
    true_s, ectopic = 0.5 + rhythm_s(0.41), np.arange(60) % 10 == 5
    true_s[ectopic] -= 0.41 - early_s
    samples = ecg_waveform(np.arange(6400) / 250, true_s, ectopic)
    assert beats_of(samples, 250).time_s == pytest.approx(true_s, abs=0.005)


def test_a_wide_paced_beat_counts_once():
    true_s = rhythm_s(0.85)
    waves = [(1.5, 0, 0.008), (-2, 0.12, 0.04), (-0.6, 0.21, 0.012), (0.8, 0.38, 0.06)]
    found_s = beats_of(gaussian_ecg(true_s, waves), 250).time_s
    assert np.diff(found_s) == pytest.approx(np.diff(true_s), abs=0.002)


def test_ten_seconds_of_fibrillation_in_muscle_noise_give_their_beats():
    true_s = np.cumsum(np.random.default_rng(1).uniform(0.35, 0.7, 19))
    samples = gaussian_ecg(true_s, [(0.3, -0.025, 0.008), (-1, 0, 0.01)], 500, noise=0.2)
    assert beats_of(samples, 500).time_s == pytest.approx(true_s, abs=0.03)


@pytest.mark.parametrize("edge_s", [0.3, 2.0])
def test_a_pulse_is_followed_through_a_tenfold_drop(edge_s):
    samples, true_s = simulated(Role.PPG, 120, 50, noise=0.001)
    time_s = np.arange(len(samples)) / 50
    gain = 10 ** np.interp(np.abs(time_s % 60 - 30), [8, 8 + edge_s], [-1, 0])
    beats = beats_of(samples * gain, 50, Role.PPG)
    assert len(beats.time_s) == len(true_s)
    # A gain that changes within a pulse makes an upstroke of its own.
    whole = np.abs(np.abs(true_s % 60 - 30) - 8.15) > 0.5
    assert beats.time_s[whole] == pytest.approx(true_s[whole], abs=0.04)
    assert beats.usable_intervals().all()


def test_a_pulse_with_two_humps_keeps_one_mark():
    true_s = rhythm_s(0.9, 80, swing=0.02)
    second = 1 + 0.15 * np.sin(2.1 * np.arange(80))
    samples = gaussian_ecg(
        true_s, [(1, 0, 0.055), (0.85 * second, 0.15, 0.07), (0.4, 0.33, 0.13)], 50, 0.002
    )
    assert rmssd_ms(beats_of(samples, 50, Role.PPG).time_s) == pytest.approx(
        rmssd_ms(true_s), rel=0.1
    )


def test_steps_are_not_trusted_as_pulses():
    time_s = np.arange(360 * 50) / 50
    rate_hz = (105 + 35 * np.sin(time_s / 60) ** 2) / 60
    cycles = np.cumsum(rate_hz) / 50
    pulse = ppg_waveform(time_s, np.interp(np.arange(cycles[-1]), cycles, time_s))
    running = abs(time_s - 180) < 60
    beats = beats_of(pulse + running * 2 * np.sin(2 * np.pi * 168 / 60 * time_s), 50, Role.PPG)
    middle_s, usable = beats.time_s[1:], beats.usable_intervals()
    assert not usable[abs(middle_s - 180) < 55].any()
    assert usable[abs(middle_s - 180) > 70].mean() > 0.95
