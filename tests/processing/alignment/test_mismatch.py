import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pulsescope.processing.alignment.mismatch import beat_mismatch_s, interval_mismatch_s

REFERENCE_S = np.array([10.0, 11.0, 11.8, 13.0, 13.9])


def test_a_late_beat_is_positive_and_one_outside_the_overlap_is_nan():
    mismatch_s = beat_mismatch_s(np.array([9.0, 9.9, 11.1, 12.5, 14.0, 15.0]), REFERENCE_S)
    assert_allclose(mismatch_s, [np.nan, -0.1, 0.1, -0.5, 0.1, np.nan])


@given(st.lists(st.floats(10, 13.9), min_size=1))
def test_the_distance_is_to_the_nearest_beat(times_s):
    signal_s = np.sort(times_s)
    nearest_s = np.abs(signal_s[:, None] - REFERENCE_S).min(axis=1)
    assert_allclose(np.abs(beat_mismatch_s(signal_s, REFERENCE_S)), nearest_s, atol=1e-12)


def test_intervals_agree_on_the_right_beat_and_differ_on_the_next():
    assert_allclose(interval_mismatch_s(REFERENCE_S + 0.2, REFERENCE_S), 0, atol=1e-12)
    assert_allclose(interval_mismatch_s(REFERENCE_S + 1, REFERENCE_S), [0.2, -0.4, 0.3, np.nan])


def test_empty_or_single_lists_have_no_mismatch():
    for few_s in (REFERENCE_S[:0], REFERENCE_S[:1]):
        assert_allclose(beat_mismatch_s(REFERENCE_S, few_s), np.full(5, np.nan))
        assert_allclose(interval_mismatch_s(REFERENCE_S, few_s), np.full(4, np.nan))
        assert len(interval_mismatch_s(few_s, REFERENCE_S)) == 0
