"""Pulse amplitude against waves whose heights are known, and against labelled real pulses."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.beats.detectors.preset_fit import fitted_detector
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.workspace import HrvSettings
from pulsescope.processing.series import pulse_amplitude, pulse_outline
from pulsescope.processing.series.series_entry import BeatInputs
from support.data import needs_data
from support.datasets import capnobase

HEIGHTS = 2 + np.sin(np.arange(200) * 0.4) / 2


def pulses(bpm, rate_hz, seconds=40):
    """Pulse `k` rises from 0 to `HEIGHTS[k]` in 30 % of its period, and falls back to 0."""
    cycles = np.arange(round(seconds * rate_hz)) / rate_hz * bpm / 60
    turn = np.interp(cycles % 1, [0, 0.3, 1], [0, np.pi, 2 * np.pi])
    return HEIGHTS[cycles.astype(int)] * (1 - np.cos(turn)) / 2


def amplitudes_of(samples, rate_hz, beats=None):
    signal = ArraySignal(samples, rate_hz)
    beats = beats or find_beats(signal, Role.PPG)
    detector = fitted_detector(signal, Role.PPG)[0]
    inputs = BeatInputs(
        beats=beats,
        detector=detector,
        ecg_beats=None,
        duration_s=signal.duration_s,
        hrv=HrvSettings(),
        progress=SILENT,
    )
    return pulse_amplitude.SERIES.measure(inputs)


@given(st.floats(40, 150), st.sampled_from([30, 64, 125, 1000]), st.sampled_from([1, -250]))
def test_each_pulse_has_its_own_height_whatever_the_gain_and_offset(bpm, rate_hz, gain):
    time_s, found = amplitudes_of(5000 + gain * pulses(bpm, rate_hz), rate_hz)
    expected = abs(gain) * HEIGHTS[(time_s * bpm / 60).astype(int)]
    assert len(found) > 0.6 * bpm
    assert np.isnan(found[0])
    assert found[1:-1] == pytest.approx(expected[1:-1], rel=0.03 if rate_hz > 30 else 0.04)


def test_no_amplitude_is_given_across_a_gap():
    samples = pulses(60, 100)
    samples[2000:2290] = np.nan
    time_s, found = amplitudes_of(samples, 100)
    assert np.isnan(found[np.searchsorted(time_s, 22.9)])
    assert np.nanmax(np.abs(found / HEIGHTS[time_s.astype(int)] - 1)) < 0.01


def test_the_length_of_the_blocks_changes_nothing(monkeypatch):
    whole = amplitudes_of(pulses(70, 125), 125)[1]
    monkeypatch.setattr(pulse_outline, "BLOCK_S", 7.3)
    np.testing.assert_allclose(amplitudes_of(pulses(70, 125), 125)[1], whole, rtol=1e-9)


@pytest.mark.parametrize("beats_s", [[], [1.3]])
def test_too_few_beats_give_no_value(beats_s):
    _, found = amplitudes_of(pulses(60, 100), 100, BeatSequence(np.array(beats_s)))
    assert np.isnan(found).tolist() == [True] * len(beats_s)


@needs_data
def test_real_pulses_have_the_heights_found_between_the_labelled_peaks():
    errors = []
    for record in filter(lambda each: each.clean, capnobase.records()):
        peaks = np.round(record.pulses_s * record.rate_hz).astype(int)
        labelled = record.ppg[peaks[1:]] - np.minimum.reduceat(record.ppg, peaks)[:-1]
        time_s, found = amplitudes_of(record.ppg, record.rate_hz)
        nearest = np.abs(time_s - record.pulses_s[1:, np.newaxis]).argmin(axis=1)
        errors.append(np.nanmedian(np.abs(found[nearest] / labelled - 1)))
    assert len(errors) > 5
    assert max(errors) < 0.03
