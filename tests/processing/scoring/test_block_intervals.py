import numpy as np
import pytest
from scipy import stats

from pulsescope.processing.scoring.block_intervals import block_intervals


def test_the_interval_of_the_bias_is_students_for_the_means_of_the_blocks():
    errors, start_s = np.random.default_rng(0).normal(size=80), np.arange(80.0)
    expected = stats.ttest_1samp(errors.reshape(8, 10).mean(axis=1), 0).confidence_interval()
    assert block_intervals(errors, start_s, start_s + 1).bias == pytest.approx(tuple(expected))


def test_intervals_cover_the_truth_although_frames_overlap():
    random, start_s, covered = np.random.default_rng(0), 2.0 * np.arange(240), []
    for _ in range(600):
        errors = np.convolve(random.normal(size=243), np.full(4, 0.5), "valid")
        found = zip(block_intervals(errors, start_s, start_s + 8), (0, -1.96, 1.96), strict=True)
        covered.append([low <= truth <= high for (low, high), truth in found])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.03)


def test_many_frames_of_a_short_time_give_no_interval_and_equal_errors_a_point():
    start_s = np.arange(600) / 10
    assert block_intervals(np.sin(start_s), start_s, start_s + 8) is None
    assert block_intervals(np.full(600, 2.0), start_s, start_s + 1) == ((2, 2),) * 3
