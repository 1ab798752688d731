import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.beats.trimmed_rate import trimmed_rate_bpm

intervals = st.floats(0.3, 2)


def test_a_missed_beat_is_left_out():
    assert trimmed_rate_bpm(np.array([0.7, 0.8, 1.6, 0.9])) == pytest.approx(75)


@given(intervals, intervals)
def test_two_intervals_are_both_kept(one_s, other_s):
    assert trimmed_rate_bpm(np.array([one_s, other_s])) == pytest.approx(120 / (one_s + other_s))


@given(intervals, st.integers(1, 9))
def test_equal_intervals_are_all_kept(interval_s, count):
    assert trimmed_rate_bpm(np.full(count, interval_s)) == pytest.approx(60 / interval_s)


def test_missing_intervals_are_skipped():
    assert trimmed_rate_bpm(np.array([np.nan, 0.5])) == 120
    assert np.isnan(trimmed_rate_bpm(np.array([np.nan])))
    assert np.isnan(trimmed_rate_bpm(np.empty(0)))
