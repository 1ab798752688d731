"""The strongest directions among a frame's overlapping pieces."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.array_types import Floats
from .blocks import block_ranges

_COVARIANCE_VALUES = 1 << 21
# Iterating on a few more directions than are wanted makes the wanted ones settle much sooner.
_SPARE_DIRECTIONS = 4
_TOLERANCE = 1e-4
_MOST_ROUNDS = 30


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

    Each row is the one above, shifted, with one product dropped and one added.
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
    """Subspace iteration. Each matrix stops by itself, so its batch does not affect its result."""
    total, size, _ = matrices.shape
    values, vectors = np.empty((total, count)), np.empty((total, count, size))
    start = np.random.default_rng(0).standard_normal((size, min(count + _SPARE_DIRECTIONS, size)))
    image, active = matrices @ start, np.arange(total)
    for _ in range(_MOST_ROUNDS):
        basis = np.linalg.qr(matrices @ image)[0]
        image = matrices @ basis
        ritz, rotation = np.linalg.eigh(basis.transpose(0, 2, 1) @ image)
        ritz, rotation = ritz[:, : -count - 1 : -1], rotation[:, :, : -count - 1 : -1].copy()
        found = basis @ rotation
        values[active], vectors[active] = ritz, found.transpose(0, 2, 1)
        residual = np.linalg.norm(image @ rotation - found * ritz[:, None], axis=(1, 2))
        unsettled = residual > _TOLERANCE * ritz[:, 0]
        if not unsettled.any():
            break
        if not unsettled.all():
            matrices, image, active = matrices[unsettled], image[unsettled], active[unsettled]
    return values, vectors
