import numpy as np
import pytest

from pulsescope.processing.alignment.suggestion import suggest_from_rates
from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.clock import Clock
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from support.data import needs_data
from support.datasets import phone_oximetry


def beat_rates(duration_s, seed=0):
    beat_s = simulated_rhythm(duration_s, seed=seed).time_s
    return (beat_s[1:] + beat_s[:-1]) / 2, 60 / np.diff(beat_s)


def oximeter(time_s, rate_bpm):
    """Whole bpm each second, averaged over 7 s without delay."""
    second_s = np.arange(time_s[-1])
    even_bpm = np.pad(np.interp(second_s, time_s, rate_bpm), 3, "edge")
    return second_s, np.round(np.convolve(even_bpm, np.ones(7) / 7, "valid"))


@pytest.mark.parametrize("offset_s", [-4000.0, 0.4, 217.7])
def test_the_offset_is_found_within_half_a_second(offset_s):
    time_s, rate_bpm = beat_rates(1200)
    second_s, shown_bpm = oximeter(time_s, rate_bpm)
    shown_bpm[500:560] = 0
    found = suggest_from_rates(time_s[200:900] - offset_s, rate_bpm[200:900], second_s, shown_bpm)
    assert not found.ambiguous
    assert (found.offset_s, found.drift_ppm) == (pytest.approx(offset_s, abs=0.5), 0)


def test_drift_is_found_over_a_night():
    time_s, rate_bpm = beat_rates(8 * 3600)
    own_s = Clock(-95.0, 300).to_device(time_s)
    found = suggest_from_rates(own_s, rate_bpm, *oximeter(time_s, rate_bpm))
    assert not found.ambiguous
    assert found.offset_s == pytest.approx(-95, abs=1)
    assert found.drift_ppm == pytest.approx(300, abs=30)


@pytest.mark.parametrize("duration_s", [70, 200, 1500])
def test_two_people_are_ambiguous(duration_s):
    reference = oximeter(*beat_rates(1500, 99))
    for seed in range(20):
        assert suggest_from_rates(*beat_rates(duration_s, seed), *reference).ambiguous


def test_the_same_swings_at_another_level_are_ambiguous():
    time_s, rate_bpm = beat_rates(900)
    found = suggest_from_rates(time_s, rate_bpm + 25, *oximeter(time_s, rate_bpm))
    assert found.ambiguous
    assert "level" in found.reason


@pytest.mark.parametrize(
    "shown_bpm", [np.empty(0), np.full(30, 70.0), np.full(600, np.nan), np.full(600, 70.0)]
)
def test_a_short_missing_or_constant_rate_gives_a_reason(shown_bpm):
    found = suggest_from_rates(*beat_rates(600), np.arange(len(shown_bpm)) * 1.0, shown_bpm)
    assert (found.ambiguous, found.candidates) == (True, ())
    assert "by hand" in found.reason


@needs_data
def test_a_phone_camera_aligns_with_its_own_oximeters_only():
    for record in phone_oximetry.records():
        beats = find_beats(record.colours[0], Role.PPG)
        own = ((beats.time_s[1:] + beats.time_s[:-1]) / 2, 60 / beats.intervals_s())
        for other in phone_oximetry.records():
            for shown_bpm in other.pulse_bpm.values():
                found = suggest_from_rates(*own, np.arange(len(shown_bpm)) * 1.0, shown_bpm)
                assert found.ambiguous == (other is not record)
                assert found.ambiguous or 0 < found.offset_s < 12
