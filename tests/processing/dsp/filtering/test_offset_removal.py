import numpy as np
from numpy.testing import assert_allclose

from pulsescope.processing.dsp.filtering.offset_removal import remove_offset


def test_a_step_dies_away_with_the_time_constant():
    result = remove_offset(np.repeat([7.0, 8.0], 20), 5)
    assert_allclose(result, np.append(np.zeros(20), np.exp(-np.arange(1, 21) / 5)))
