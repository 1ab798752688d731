import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsescope.processing.dsp.filtering.fir import fir


@given(st.integers(1, 3000), st.integers(0, 60), st.integers(1, 40))
def test_the_matrix_filter_equals_a_plain_correlation(length, half, step):
    random = np.random.default_rng(length)
    samples, taps = random.normal(size=length), random.normal(size=2 * half + 1)
    expected = np.correlate(np.pad(samples, half, "edge"), taps)[::step]
    assert fir(samples, taps, step) == pytest.approx(expected)
