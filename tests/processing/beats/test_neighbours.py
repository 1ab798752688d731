import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.beats.neighbours import local_quantile


@given(st.integers(0, 40), st.sampled_from([0, 1]))
def test_a_local_quantile_sees_only_near_neighbours(count, share):
    random = np.random.default_rng(count)
    time_s, values = np.cumsum(random.exponential(size=count)), random.normal(size=count)
    index = np.arange(count)
    near = (np.abs(time_s[:, None] - time_s) <= 2) & (np.abs(index[:, None] - index) <= 3)
    expected = [np.quantile(values[row], share) for row in near]
    assert local_quantile(time_s, values, 3, 2.0, share).tolist() == expected
