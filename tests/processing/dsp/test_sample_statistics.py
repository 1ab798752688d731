"""Statistics against numpy, and spectra against scipy and closed forms."""

import numpy as np
import pytest
import scipy

from pulsescope.processing.dsp import sample_statistics as module
from pulsescope.processing.dsp.sample_statistics import sample_statistics, welch_spectrum
from pulsescope.processing.model.errors import PulsescopeError
from pulsescope.processing.model.signal import ArraySignal

RATE_HZ = 50.0


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(module, "_BLOCK_SAMPLES", 1000)


def sine(frequency_hz, count, amplitude=3.0):
    return 7 + amplitude * np.sin(2 * np.pi * frequency_hz * np.arange(count) / RATE_HZ + 1)


def spectrum_of(samples):
    return welch_spectrum(ArraySignal(samples, RATE_HZ), 0, len(samples))


def power(spectrum):
    return spectrum.density.sum() * spectrum.step_hz


@pytest.mark.parametrize("offset", [0, 1e9])
def test_statistics_equal_numpy_with_gaps_and_beyond_the_end(offset):
    samples = offset + np.random.default_rng(0).normal(2, 3, 9000).cumsum()
    samples[1900:3100] = np.nan
    found = sample_statistics(ArraySignal(samples, RATE_HZ), 123, 10_000)
    known = samples[123:][~np.isnan(samples[123:])]
    assert (found.count, found.missing_share) == (len(known), 2200 / 9877)
    assert (found.minimum, found.maximum) == (known.min(), known.max())
    assert [found.mean, found.sd, found.rms, found.peak_to_peak] == pytest.approx(
        [known.mean(), known.std(ddof=1), np.sqrt(np.mean(known**2)), np.ptp(known)], rel=1e-9
    )


def test_a_gap_or_a_single_sample_gives_no_invented_number():
    signal = ArraySignal([np.nan, np.nan, 4.0], RATE_HZ)
    empty, single = sample_statistics(signal, 0, 2), sample_statistics(signal, 2, 3)
    assert (empty.count, empty.missing_share, single.mean) == (0, 1, 4)
    assert np.isnan([empty.mean, empty.rms, empty.peak_to_peak, single.sd]).all()
    with pytest.raises(PulsescopeError, match="at least 16 samples without a gap"):
        welch_spectrum(signal, 0, 3)


def test_the_density_equals_scipy_and_sums_to_the_variance():
    samples = np.random.default_rng(1).normal(5, 2, 60_000)
    found = spectrum_of(samples)
    frequency_hz, density = scipy.signal.welch(samples, RATE_HZ, nperseg=3000)
    np.testing.assert_allclose(found.frequency_hz, frequency_hz)
    np.testing.assert_allclose(found.density, density, rtol=1e-9)
    assert power(found) == pytest.approx(samples.var(), rel=0.01)
    assert (found.segments, found.used_share) == (39, 1)


@pytest.mark.parametrize("count", [401, 3000, 3001, 20_000])
@pytest.mark.parametrize("frequency_hz", [1.2, 1.2345, 17.77])
def test_a_sine_has_its_power_and_its_frequency(count, frequency_hz):
    found = spectrum_of(sine(frequency_hz, count))
    assert power(found) == pytest.approx(3.0**2 / 2, rel=0.002)
    assert found.peak_hz(0, 25) == pytest.approx(frequency_hz, abs=0.001 * found.step_hz)


@pytest.mark.parametrize(("every", "step_hz"), [(7000, 1 / 60), (500, RATE_HZ / 480)])
def test_gaps_neither_lower_nor_spread_a_sine(every, step_hz):
    samples = sine(5.03, 21_000)
    samples[np.arange(len(samples)) % every >= every - 20] = np.nan
    found = spectrum_of(samples)
    assert (found.step_hz, found.used_share) == pytest.approx((step_hz, 1 - 20 / every))
    assert power(found) == pytest.approx(4.5, rel=0.002)
    assert found.density[found.frequency_hz > 8].max() < 1e-8 * found.density.max()


def test_pieces_between_gaps_count_by_their_length():
    samples = np.concatenate([sine(2, 3001, 1), [np.nan], sine(2, 9000, 3)])
    assert power(spectrum_of(samples)) == pytest.approx(np.nanvar(samples), rel=0.001)


def test_the_peak_is_sought_in_the_range_and_a_flat_line_has_none():
    found = spectrum_of(sine(0.25, 6000, 9) + sine(1.5, 6000, 1))
    assert [found.peak_hz(0, 8), found.peak_hz(0.5, 8)] == pytest.approx([0.25, 1.5], abs=1e-4)
    assert np.isnan(spectrum_of(np.full(500, 0.1)).peak_hz(0, 25))


def test_one_period_of_a_wave_gives_no_peak_rather_than_a_weak_overtone():
    phase = 2 * np.pi * np.arange(100) / 100
    signal = ArraySignal(np.sin(phase) + 0.05 * np.sin(10 * phase), 100)
    found = welch_spectrum(signal, 0, 100)
    assert np.isnan(found.peak_hz(0.5, 40))
    assert found.peak_hz(5, 40) == pytest.approx(10, abs=0.01)
