import numpy as np
import pytest

from pulsescope.processing.dsp.spectra import power_spectrum, rate_spectrogram
from pulsescope.processing.model.signal import ArraySignal, Signal
from pulsescope.processing.model.time.span import ALL_TIME, Span
from support.signals import sine, whole


class TenDays(Signal):
    def __init__(self):
        super().__init__(rate_hz=25, length=25 * 864_000, key=object())
        self.samples_read = 0

    def _read(self, start, stop):
        self.samples_read += stop - start
        return np.sin(2 * np.pi * 1.5 * np.arange(start, stop) / 25)


def test_the_ridge_follows_a_rising_rate():
    time_s = np.arange(0, 600, 1 / 25)
    chirp = ArraySignal(np.sin(2 * np.pi * (time_s + time_s**2 / 600)), 25)
    picture = rate_spectrogram(chirp, Span(100, 500), 200)
    assert 190 <= len(picture.time_s) <= 200
    assert picture.rate_bpm[[0, -1]].tolist() == [30, 220]
    ridge_bpm = picture.rate_bpm[picture.level.argmax(axis=1)]
    assert ridge_bpm == pytest.approx(60 + picture.time_s / 5, abs=0.6)
    assert picture.level.max(axis=1) == pytest.approx(1)


def test_the_range_can_be_set_for_breathing():
    picture = rate_spectrogram(sine(0.25, 300, 5), ALL_TIME, 50, min_bpm=4, max_bpm=48)
    assert picture.rate_bpm[picture.level.argmax(axis=1)] == pytest.approx(15, abs=0.2)


def test_a_gap_is_blank():
    samples = whole(sine(1, 100, 25))
    samples[1000:1500] = np.nan
    picture = rate_spectrogram(ArraySignal(samples, 25), ALL_TIME, 100)
    blank_s = picture.time_s[np.isnan(picture.level).all(axis=1)]
    assert blank_s[[0, -1]] == pytest.approx([40, 60], abs=1)


def test_where_no_frame_fits_there_is_nothing_to_draw():
    assert rate_spectrogram(sine(1, 5, 25), ALL_TIME, 100) is None
    assert rate_spectrogram(sine(1, 50, 25), Span(90, 99), 100) is None
    assert not len(power_spectrum(sine(1, 50, 25), Span(90, 99))[0])
    assert not len(power_spectrum(ArraySignal(np.full(999, np.nan), 25), ALL_TIME)[1])


@pytest.mark.parametrize("duration_s", [10, 1000])
def test_the_density_peaks_at_a_sine_and_sums_to_its_variance(duration_s):
    frequency_hz, power = power_spectrum(sine(1.5, duration_s, 25), ALL_TIME)
    assert frequency_hz[power.argmax()] == pytest.approx(1.5)
    assert power.sum() * frequency_hz[1] == pytest.approx(0.5, rel=1e-3)


def test_ten_days_cost_a_small_part_of_their_samples():
    signal = TenDays()
    power_spectrum(signal, ALL_TIME)
    rate_spectrogram(signal, ALL_TIME, 1000)
    assert signal.samples_read < signal.length / 50
