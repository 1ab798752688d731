import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from support.beat_matching import BeatScore, match_beats, score_beats

TIMES = st.lists(st.integers(0, 60), unique=True).map(lambda times: np.sort(times) / 10)


def test_a_beat_is_matched_only_once():
    score = score_beats(np.array([0.95, 1.05, 2.0, 5.0]), np.array([1.0, 2.0, 3.0]), 0.15)
    assert score == BeatScore(matched=2, extra=2, missed=1)
    assert (score.sensitivity, score.precision, score.f1) == pytest.approx((2 / 3, 1 / 2, 4 / 7))
    assert score + score == BeatScore(4, 4, 2)


@given(TIMES, TIMES)
def test_the_matching_is_as_large_as_any(detected_s, reference_s):
    near = np.abs(detected_s[:, None] - reference_s) < 0.25
    pairs = match_beats(detected_s, reference_s, 0.2)
    assert near[pairs].all()
    assert len(set(pairs[0])) == near[linear_sum_assignment(near, maximize=True)].sum()


def test_no_beats_at_all_have_no_score():
    assert math.isnan(score_beats(np.empty(0), np.empty(0), 0.1).f1)
