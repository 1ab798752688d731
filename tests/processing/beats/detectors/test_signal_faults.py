import numpy as np
import pytest

from pulsescope.processing.beats.detectors import signal_faults
from pulsescope.processing.model.results.beat_sequence import BadStretch, Fault
from pulsescope.processing.model.signal import ArraySignal

WAVE = np.sin(2 * np.pi * np.arange(6000) / 100)


def faults_of(samples):
    return signal_faults.find_faults(ArraySignal(samples, 100))


@pytest.mark.parametrize("chunk_length", [97, 1 << 17])
def test_each_fault_is_found_to_the_sample(chunk_length, monkeypatch):
    monkeypatch.setattr(signal_faults, "CHUNK_LENGTH", chunk_length)
    samples = WAVE.copy()
    samples[:50] = samples[4000] = np.nan
    samples[1000:2500] = 0.25
    samples[3000:3040] = -2
    assert faults_of(samples) == (
        BadStretch(0, 0.5, Fault.GAP),
        BadStretch(10, 25, Fault.FLAT),
        BadStretch(30, 30.4, Fault.CLIPPED),
        BadStretch(40, 40.01, Fault.GAP),
    )


def test_every_cut_crest_is_clipped():
    faults = faults_of(np.minimum(WAVE, 0.51))
    assert [each.fault for each in faults] == [Fault.CLIPPED] * 60
    assert [each.duration_s for each in faults] == pytest.approx([1 / 3] * 60, abs=0.01)


@pytest.mark.parametrize("period", [100, 500])
def test_coarsely_quantised_crests_are_not_clipped(period):
    assert faults_of(np.round(30 * np.sin(2 * np.pi * np.arange(6000) / period))) == ()


def test_scattered_missing_samples_make_one_stretch():
    samples = WAVE.copy()
    samples[100:200:3] = np.nan
    assert faults_of(samples) == (BadStretch(1, 2, Fault.GAP),)


def test_an_empty_channel_has_no_faults():
    assert faults_of(np.empty(0)) == ()
