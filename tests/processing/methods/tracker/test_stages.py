"""The tracker's stages against plain, slow versions of the same mathematics."""

from itertools import product

import numpy as np
import pytest
from scipy.signal import butter, sosfilt
from scipy.signal.windows import tukey

from pulsescope.processing.methods.tracker.best_path import posterior
from pulsescope.processing.methods.tracker.fine_rate import phase_rates
from pulsescope.processing.methods.tracker.frame_spectra import power_spectra
from pulsescope.processing.methods.tracker.preprocessing import predict_motion_artefact, smooth
from pulsescope.processing.methods.tracker.upstroke_counting import count_upstrokes
from pulsescope.processing.simulation.waveforms import ppg_waveform
from support.datasets.rated import frame_rates_bpm


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


def test_the_folded_transform_equals_a_padded_fft():
    samples = noise(1, 250)
    expected = np.abs(np.fft.rfft(samples[0, 50:] * tukey(200, 0.5), 750)[:256]) ** 2
    np.testing.assert_allclose(power_spectra(samples)[0, 1], expected, atol=0.02)


def test_smoothing_is_a_centred_triangle_for_an_even_length_too():
    np.testing.assert_allclose(smooth(np.eye(7)[3], 2), np.array([0, 0, 1, 2, 1, 0, 0]) / 4)


def test_a_delayed_mix_of_the_axes_is_predicted():
    axes = sosfilt(butter(8, 6, fs=25, output="sos"), noise(3, 3000)).astype(np.float32)
    artefact = (2 * np.roll(axes[0], 3) - axes[2])[np.newaxis]
    assert np.std(artefact - predict_motion_artefact(artefact, axes)) < 0.2 * np.std(artefact)


def test_the_posterior_equals_the_sum_over_all_paths():
    rates_bpm, score = np.array([60.0, 62.0, 64.0]), noise(6, 3)
    expected = np.zeros((6, 3))
    for path in map(np.array, product(range(3), repeat=6)):
        steps = np.abs(np.diff(rates_bpm[path])) / 2.5
        prior = np.prod(np.exp(-(steps**2) / 2) + 1e-5 * np.exp(-steps / 2))
        expected[range(6), path] += prior * np.exp(score[range(6), path].sum())
    expected /= expected.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(posterior(score, rates_bpm, 2.5), expected, rtol=1e-5)


def test_the_phase_corrects_a_path_that_is_off():
    wave = np.sin(2 * np.pi * 83.3 / 60 * np.arange(1500, dtype=np.float32) / 25 + 1)
    rate_bpm = phase_rates(wave[np.newaxis], np.full(27, 81.0)).rate_bpm
    np.testing.assert_allclose(rate_bpm, 83.3, atol=0.1)


@pytest.mark.parametrize("polarity", [1, -1])
def test_counting_gives_the_mean_interval_of_an_irregular_rhythm(polarity):
    beats_s = np.cumsum(np.random.default_rng(0).uniform(0.55, 1.1, 90))
    wave = polarity * ppg_waveform(np.arange(1500) / 25, beats_s, delay_s=0.38, dicrotic=0)
    counts = count_upstrokes(wave - wave.mean())
    assert np.median(np.abs(counts.rate_bpm[1] - frame_rates_bpm(beats_s, 60))) < 0.5
    assert np.median(counts.irregularity[1]) == pytest.approx(0.55 / 6**0.5 / 0.825, rel=0.25)
