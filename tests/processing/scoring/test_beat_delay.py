"""Pairing each estimated interval with that of its own heartbeat."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.methods.peaks import interval_rows
from pulsescope.processing.model.results.beat_sequence import BeatSequence
from pulsescope.processing.model.results.rate_series import RateSeries
from pulsescope.processing.scoring.beat_delay import estimate_delay_s
from pulsescope.processing.scoring.reference import BeatReference


def heartbeats(interval_s=0.7, seed=0):
    swing = 0.04 * np.sin(1.4 * np.arange(300)) + np.random.default_rng(seed).normal(0, 0.02, 300)
    return BeatSequence(np.cumsum(interval_s * (1 + swing)))


@given(st.floats(-0.8, 2.2), st.floats(0.45, 1.3), st.integers(0, 99))
def test_any_delay_is_found_although_pulses_are_missed(delay_s, interval_s, seed):
    beats, jitter_s = heartbeats(interval_s, seed), np.random.default_rng(100).normal(0, 0.004, 300)
    pulses = BeatSequence(np.delete(beats.time_s + delay_s + jitter_s, [40, 41, 200]))
    assert estimate_delay_s(interval_rows(pulses), beats) == (
        pytest.approx(delay_s, abs=0.002),
        True,
    )


@pytest.mark.parametrize("error_s", [-0.15, 0, 0.15])
def test_a_pulse_gets_exactly_its_own_interval(error_s):
    beats = heartbeats()
    pulses = interval_rows(BeatSequence(beats.time_s + 0.9))
    reference_bpm, _ = BeatReference(beats, 0.9 + error_s).rates_for(pulses)
    assert reference_bpm == pytest.approx(pulses.rate_bpm)


def test_the_delay_is_found_for_rows_at_any_phase_of_the_beat():
    """A radar method measures from each feature point to the same point of the next beat."""
    beats = heartbeats()
    points_s = beats.time_s[:, None] + 0.5 + np.array([-0.2, 0, 0.2])
    start_s, end_s = points_s[:-1].ravel(), points_s[1:].ravel()
    rows = RateSeries(
        start_s=start_s,
        end_s=end_s,
        rate_bpm=60 / (end_s - start_s),
        confidence=0 * end_s,
        kind="intervals",
    )
    assert estimate_delay_s(rows, beats) == (pytest.approx(0.5, abs=0.05), True)


def test_a_steady_rhythm_does_not_show_the_delay():
    time_s = np.arange(100) * 0.8
    pulses = interval_rows(BeatSequence(time_s + 0.3))
    assert estimate_delay_s(pulses, BeatSequence(time_s)) == (pytest.approx(0.3), False)


def test_an_unrelated_rhythm_gets_no_delay():
    other = BeatSequence(np.cumsum(np.random.default_rng(5).uniform(0.5, 0.7, 300)))
    assert estimate_delay_s(interval_rows(other), heartbeats()) == (0, False)
