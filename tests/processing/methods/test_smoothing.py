import statistics

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from pulsescope.processing.methods.smoothing import MedianParameters, moving_median, smooth_rates
from pulsescope.processing.model.parameters import Parameters
from pulsescope.processing.model.results.rate_series import RateSeries


def test_the_window_shrinks_at_the_ends_and_an_even_one_reaches_back():
    values = np.array([4.0, 8, 6, -1, -2, -3, -1, 3, 4, 5])
    assert moving_median(values, 3).tolist() == [6, 6, 6, -1, -2, -2, -1, 3, 4, 4.5]
    assert moving_median(values, 2).tolist()[:3] == [4, 6, 7]


@given(st.lists(st.floats(30, 200) | st.just(np.nan), max_size=40), st.integers(1, 15))
def test_the_median_skips_missing_rows_and_leaves_them_missing(values, length):
    def at(row):
        window = values[max(row - length // 2, 0) : row + (length + 1) // 2]
        return statistics.median(value for value in window if not np.isnan(value))

    expected = [value if np.isnan(value) else at(row) for row, value in enumerate(values)]
    np.testing.assert_allclose(moving_median(np.array(values), length), expected)


def test_blocks_equal_scipy_on_the_whole_array():
    values = np.random.default_rng(0).normal(size=40_000)
    expected = ndimage.median_filter(values, 11)
    np.testing.assert_array_equal(moving_median(values, 11)[5:-5], expected[5:-5])


def test_only_methods_that_ask_for_it_are_smoothed():
    rows = np.arange(3.0)
    series = RateSeries(
        start_s=rows, end_s=rows + 1, rate_bpm=np.array([60.0, 120, 62]), confidence=rows / 2
    )
    assert smooth_rates(series, Parameters()) is series
    assert smooth_rates(series, MedianParameters(median_frames=3)).rate_bpm.tolist() == [90, 62, 91]
