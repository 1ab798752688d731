import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from pulsescope.processing.dsp.subspace import piece_covariance, signal_subspace

FRAMES = np.random.default_rng(0).normal(size=(5, 300)) + np.sin(0.5 * np.arange(300))


@pytest.mark.parametrize("piece", [3, 40, 290])
def test_the_covariance_is_the_mean_outer_product(piece):
    pieces = sliding_window_view(FRAMES, piece, axis=1)
    expected = pieces.transpose(0, 2, 1) @ pieces / pieces.shape[1]
    np.testing.assert_allclose(piece_covariance(FRAMES, piece), expected, atol=1e-12)


@pytest.mark.parametrize("count", [2, 6])
def test_the_subspace_is_that_of_a_full_decomposition(count):
    values, vectors = signal_subspace(FRAMES, 40, count)
    all_values, all_vectors = np.linalg.eigh(piece_covariance(FRAMES, 40))
    np.testing.assert_allclose(values, all_values[:, : -count - 1 : -1], rtol=1e-3)
    overlap = np.linalg.svd(vectors @ all_vectors[:, :, -count:], compute_uv=False)
    assert overlap.min() > 0.99
