import numpy as np
import pytest
from hypothesis import given

from pulsescope.processing.dsp.filtering.filter_chain import (
    ChainParameters,
    filter_signal,
    resample_signal,
)
from pulsescope.processing.model.errors import ParameterError
from pulsescope.processing.model.signal import ArraySignal
from support.signals import sine, whole
from support.sliders import slider_settings


def test_the_default_chain_keeps_the_pulse_and_drops_offset_drift_and_mains():
    mixed = 100 + sum(whole(sine(frequency_hz, 120, 500)) for frequency_hz in (0.05, 1.5, 50))
    result = whole(filter_signal(ArraySignal(mixed, 500), ChainParameters()))
    assert result[500:-500] == pytest.approx(whole(sine(1.5, 120, 25))[500:-500], abs=5e-3)


def test_a_new_cut_off_filters_again_but_does_not_resample_again():
    wave, first, second = sine(1, 10, 100), ChainParameters(), ChainParameters(highpass_hz=0.7)
    assert resample_signal(wave, first).key == resample_signal(wave, second).key
    assert filter_signal(wave, first).key != filter_signal(wave, second).key
    assert filter_signal(wave, first).key == filter_signal(wave, ChainParameters()).key


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"lowpass_hz": 12.5}, "lowpass_hz"),
        ({"highpass_hz": 13}, "highpass_hz"),
        ({"highpass_hz": 0.001}, "highpass_hz"),
        ({"highpass_hz": 2, "lowpass_hz": 1}, "lowpass_hz"),
    ],
)
def test_an_impossible_band_is_refused_at_its_field(changes, field):
    with pytest.raises(ParameterError) as refusal:
        ChainParameters(**changes)
    assert refusal.value.field == field


@given(slider_settings(ChainParameters(), most_changes=5))
def test_any_valid_chain_gives_bounded_numbers_outside_the_gap(chain):
    samples = np.random.default_rng(0).normal(size=2000)
    samples[800:1000] = np.nan
    result = whole(filter_signal(ArraySignal(samples, 100), chain))
    assert np.isnan(result).mean() == pytest.approx(0.1, abs=0.05)
    assert np.nanmax(np.abs(result)) < 100
