import numpy as np
import pytest
from scipy import signal as sps

from pulsescope.processing.dsp.filtering.resampling import ResampledSignal, interpolate_cubic
from pulsescope.processing.model.signal import ArraySignal
from support.signals import sine, whole

RATE_PAIRS_HZ = [(1024, 25), (300, 25), (125, 20), (256, 100), (511.7, 25), (7, 25), (25, 25)]


@pytest.mark.parametrize(("from_hz", "to_hz"), RATE_PAIRS_HZ)
def test_a_slow_sine_keeps_its_size_and_timing(from_hz, to_hz):
    result = whole(ResampledSignal(sine(0.7, 60, from_hz), to_hz))
    expected = np.sin(2 * np.pi * 0.7 * np.arange(len(result)) / to_hz)
    assert len(result) == 60 * to_hz
    assert result[to_hz:-to_hz] == pytest.approx(expected[to_hz:-to_hz], abs=5e-3)


def test_the_band_is_kept_up_to_four_tenths_of_the_new_rate():
    result = whole(ResampledSignal(sine(9.9, 60, 1024), 25))
    assert result[25:-25].std() == pytest.approx(np.sqrt(0.5), rel=0.02)


@pytest.mark.parametrize("frequency_hz", [15.3, 26, 50, 60, 98, 104, 203, 500])
def test_what_would_alias_is_50_db_down(frequency_hz):
    result = whole(ResampledSignal(sine(frequency_hz, 30, 1024), 25))
    assert np.abs(result[25:-25]).max() < 10 ** (-50 / 20)


def test_the_thesis_way_equals_scipy_on_the_whole_array():
    samples = np.random.default_rng(0).normal(size=700_000)
    smooth = sps.fftconvolve(samples, sps.firwin(1001, 10, fs=512), "same")
    signal = ResampledSignal(ArraySignal(samples, 512), 20, antialias_order=1000)
    expected = np.interp(np.arange(signal.length) * 25.6, np.arange(len(smooth)), smooth)
    assert signal.length > signal.block_length
    assert whole(signal)[20:-20] == pytest.approx(expected[20:-20], abs=1e-9)


@pytest.mark.parametrize(("from_hz", "to_hz"), RATE_PAIRS_HZ)
def test_small_blocks_equal_one_block_even_across_gaps_and_flat_lines(from_hz, to_hz):
    samples = np.random.default_rng(1).normal(size=round(60 * from_hz))
    for start_s, end_s, value in [(9, 9.05, np.nan), (20, 31, np.nan), (40, 45, 3.0)]:
        samples[round(start_s * from_hz) : round(end_s * from_hz)] = value
    one, many = (ResampledSignal(ArraySignal(samples, from_hz), to_hz, flat_s=2) for _ in range(2))
    many.block_length = 37
    np.testing.assert_allclose(whole(many), whole(one), atol=1e-9)


def test_a_long_gap_stays_in_place_and_leaves_no_ringing():
    samples = np.full(6000, 5.0)
    samples[2000:3000] = np.nan
    result = whole(ResampledSignal(ArraySignal(samples, 100), 25))
    assert np.flatnonzero(np.isnan(result)).tolist() == list(range(500, 750))
    assert result[~np.isnan(result)] == pytest.approx(5)


def test_a_lost_sample_is_bridged():
    samples = whole(sine(1, 20, 100))
    samples[1000] = np.nan
    expected = whole(ResampledSignal(sine(1, 20, 100), 25))
    assert whole(ResampledSignal(ArraySignal(samples, 100), 25)) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize(("flat_s", "missing"), [(2, 75), (4, 0), (0, 0)])
def test_a_flat_line_becomes_a_gap_only_if_long_enough(flat_s, missing):
    samples = whole(sine(1, 20, 100))
    samples[1000:1300] = 2
    assert (
        np.isnan(whole(ResampledSignal(ArraySignal(samples, 100), 25, flat_s=flat_s))).sum()
        == missing
    )


@pytest.mark.parametrize("length", [0, 1, 3, 50])
def test_a_very_short_signal_resamples(length):
    assert whole(ResampledSignal(ArraySignal(np.ones(length), 100), 25)) == pytest.approx(
        np.ones(length // 4)
    )


def test_cubic_interpolation_is_exact_for_a_cubic():
    cubic = np.polynomial.Polynomial([1, -2, 0.5, 0.1])
    positions = np.linspace(0, 9, 50)
    assert interpolate_cubic(cubic(np.arange(10.0)), positions) == pytest.approx(cubic(positions))
