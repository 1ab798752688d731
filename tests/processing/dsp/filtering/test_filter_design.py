import numpy as np
import pytest
from scipy import signal as sps

from pulsescope.processing.dsp.filtering.filter_design import (
    FilteredSignal,
    fir_band,
    iir_band,
    window_band,
)
from pulsescope.processing.model.signal import ArraySignal
from support.signals import sine, whole

NOISE = np.random.default_rng(0).normal(size=150_000)


def test_butterworth_gain_is_the_closed_form():
    frequency_hz = np.array([0.1, 0.3, 0.5, 1, 5])
    warped = np.tan(np.pi * 0.5 / 25) / np.tan(np.pi * frequency_hz / 25)
    power = 1 / (1 + warped**8)
    for zero_phase, expected in ((True, power), (False, np.sqrt(power))):
        design = iir_band("butterworth", 0.5, 0, 4, 25, zero_phase)
        assert design.gain(frequency_hz / 25) == pytest.approx(expected)


@pytest.mark.parametrize(("order", "cutoff_hz"), [(4, 0.5), (30, 0.3)])
def test_zero_phase_blocks_equal_scipy_on_the_whole_array(order, cutoff_hz):
    design = iir_band("butterworth", cutoff_hz, 0, order, 20, zero_phase=True)
    sections = sps.butter(order, cutoff_hz, "highpass", fs=20, output="sos")
    expected = sps.sosfiltfilt(sections, NOISE, padlen=design.transient_length)
    signal = FilteredSignal(ArraySignal(NOISE, 20), design)
    assert signal.length > 2 * signal.block_length
    np.testing.assert_allclose(whole(signal), expected, atol=1e-7)


def test_causal_blocks_equal_scipy_on_the_whole_array():
    sections = sps.cheby1(5, 0.5, 3, fs=20, output="sos")
    expected = sps.sosfilt(sections, NOISE, zi=sps.sosfilt_zi(sections) * NOISE[0])[0]
    design = iir_band("chebyshev", 0, 3, 5, 20, zero_phase=False)
    np.testing.assert_allclose(
        whole(FilteredSignal(ArraySignal(NOISE, 20), design)), expected, atol=1e-7
    )


@pytest.mark.parametrize(("zero_phase", "delay"), [(True, 0), (False, 80)])
def test_fir_blocks_equal_scipy_on_the_whole_array(zero_phase, delay):
    taps = sps.firwin(161, 3, window=("kaiser", 6), fs=20)
    expected = np.roll(np.convolve(NOISE, taps, "same"), delay)
    result = whole(FilteredSignal(ArraySignal(NOISE, 20), fir_band(0, 3, 8, 20, zero_phase)))
    np.testing.assert_allclose(result[200:-200], expected[200:-200], atol=1e-12)


@pytest.mark.parametrize(
    "design",
    [
        *(iir_band(kind, 0.5, 3, 3, 25, True) for kind in ("butterworth", "chebyshev", "bessel")),
        fir_band(0.5, 3, 6, 25, True),
        window_band("hann", 0.82, 0.83, 25, True),
        window_band("gaussian", 0.3, 0.05, 25, True),
    ],
)
def test_a_sine_comes_through_undelayed_with_the_gain_shown(design):
    wave = sine(0.6, 120, 25)
    expected = design.gain(np.array([0.6 / 25])) * whole(wave)
    assert whole(FilteredSignal(wave, design))[1000:2000] == pytest.approx(
        expected[1000:2000], abs=1e-6
    )


@pytest.mark.parametrize(
    ("trend_s", "smooth_s", "peak_hz"),
    [(0.82, 0.83, 1.21), (0.27, 0.28, 3.60), (0.13, 0.14, 7.25), (0.11, 0.12, 8.48)],
)
def test_the_hann_band_passes_peak_where_the_continuous_filters_do(trend_s, smooth_s, peak_hz):
    frequency_hz = np.arange(0, 20, 0.002)
    gain = window_band("hann", trend_s, smooth_s, 1000, True).gain(frequency_hz / 1000)
    assert frequency_hz[gain.argmax()] == pytest.approx(peak_hz, abs=0.011)


def test_the_gaussian_filter_removes_only_the_trend():
    frequency_hz = np.array([0, 0.05, 0.1, 0.25, 1, 5, 20])
    trend, smooth = (np.exp(-2 * (np.pi * sd_s * frequency_hz) ** 2) for sd_s in (1.285, 0.0064))
    gain = window_band("gaussian", 1.285, 0.0064, 1000, True).gain(frequency_hz / 1000)
    assert gain == pytest.approx((1 - trend) * smooth, abs=1e-5)


def test_nothing_leaks_across_a_gap():
    before, after = NOISE[:500], NOISE[500:1000] + 1000
    design = iir_band("butterworth", 0.5, 0, 4, 25, True)
    joined = ArraySignal(np.concatenate([before, np.full(5, np.nan), after]), 25)
    expected = [*design.apply(before), *[np.nan] * 5, *design.apply(after)]
    np.testing.assert_allclose(whole(FilteredSignal(joined, design)), expected)


@pytest.mark.parametrize(
    "design", [iir_band("butterworth", 0.5, 4, 4, 25, True), fir_band(0.5, 4, 60, 25, True)]
)
def test_rounding_errors_of_a_constant_are_not_passed_on_as_a_signal(design):
    constant = 1234.5678 * (1 + 1e-16 * NOISE[:5000])
    assert np.ptp(whole(FilteredSignal(ArraySignal(constant, 25), design))) == 0


def test_invert_turns_the_result_over():
    wave, design = sine(1, 20, 25), iir_band("bessel", 0.5, 0, 2, 25, True)
    assert whole(FilteredSignal(wave, design, invert=True)) == pytest.approx(
        -whole(FilteredSignal(wave, design))
    )
