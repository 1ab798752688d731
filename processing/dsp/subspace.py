"""The signal subspace of a frame: the main eigenvectors of the covariance of its pieces."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.array_types import Floats
from .blocks import block_ranges

# Limits the memory: the covariance matrices of one batch hold at most this many values.
_COVARIANCE_VALUES = 1 << 21
# The wanted eigenvectors converge much faster if a few extra ones are iterated with them.
_EXTRA_VECTORS = 4
_TOLERANCE = 1e-4
_MAX_ITERATIONS = 30


def signal_subspace(frames: Floats, piece: int, count: int) -> tuple[Floats, Floats]:
    """The `count` largest eigenvalues of each frame's `piece_covariance`, and their eigenvectors.

    The shapes are (frames, count) and (frames, count, piece), largest first.
    """
    size = max(_COVARIANCE_VALUES // piece**2, 1)
    parts = [
        _largest_eigenpairs(piece_covariance(frames[first:last], piece), count)
        for first, last in block_ranges(0, len(frames), size)
    ]
    values, vectors = zip(*parts, strict=True)
    return np.concatenate(values), np.concatenate(vectors)


def piece_covariance(frames: Floats, piece: int) -> Floats:
    """The mean outer product of every `piece` consecutive samples of each frame.

    It is computed recursively: each element equals its upper left neighbour, with one product
    removed and one added.
    """
    pieces = frames.shape[1] - piece + 1
    scaled = frames.astype(np.float64) / np.sqrt(pieces)
    covariance = np.empty((len(frames), piece, piece))
    shifted = sliding_window_view(scaled, pieces, axis=1)
    covariance[:, 0] = covariance[:, :, 0] = np.einsum("fkm,fm->fk", shifted, shifted[:, 0])
    ends = np.stack([scaled[:, pieces:], scaled[:, : piece - 1]], axis=2)
    np.matmul(ends * (1, -1), ends.transpose(0, 2, 1), out=covariance[:, 1:, 1:])
    for row in range(1, piece):
        covariance[:, row, 1:] += covariance[:, row - 1, :-1]
    return covariance


def _largest_eigenpairs(matrices: Floats, count: int) -> tuple[Floats, Floats]:
    """The `count` largest eigenvalues of each matrix and their vectors, by subspace iteration.

    Convergence is tested for each matrix separately, so its result does not depend on the other
    matrices in the batch.
    """
    total, size, _ = matrices.shape
    values, vectors = np.empty((total, count)), np.empty((total, count, size))
    start = np.random.default_rng(0).standard_normal((size, min(count + _EXTRA_VECTORS, size)))
    image, active = matrices @ start, np.arange(total)
    for _ in range(_MAX_ITERATIONS):
        basis = np.linalg.qr(matrices @ image)[0]
        image = matrices @ basis
        ritz_values, rotation = np.linalg.eigh(basis.transpose(0, 2, 1) @ image)
        ritz_values, rotation = (
            ritz_values[:, : -count - 1 : -1],
            rotation[:, :, : -count - 1 : -1].copy(),
        )
        ritz_vectors = basis @ rotation
        values[active], vectors[active] = ritz_values, ritz_vectors.transpose(0, 2, 1)
        residual = np.linalg.norm(
            image @ rotation - ritz_vectors * ritz_values[:, None], axis=(1, 2)
        )
        unconverged = residual > _TOLERANCE * ritz_values[:, 0]
        if not unconverged.any():
            break
        if not unconverged.all():
            matrices, image, active = matrices[unconverged], image[unconverged], active[unconverged]
    return values, vectors
