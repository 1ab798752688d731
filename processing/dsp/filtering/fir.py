"""Short FIR filters as matrix products."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.array_types import Floats

_ROWS_PER_PRODUCT = 64


def fir(samples: Floats, taps: Floats, step: int = 1) -> Floats:
    """Every `step`-th value of the centred correlation of `samples` with `taps`.

    The signal is padded with its first and last values. The result is computed as small products
    with a banded matrix, which is several times faster than `np.convolve`.
    """
    outputs = max(16 // step, 4)
    advance = outputs * step
    band = np.zeros((advance + len(taps) - step, outputs), samples.dtype)
    output_index = np.arange(outputs)
    band[np.arange(len(taps))[:, np.newaxis] + step * output_index, output_index] = taps[
        :, np.newaxis
    ]
    # BLAS cannot use rows that overlap in memory, so neighbouring rows go to separate products.
    row_stride = math.ceil(len(band) / advance)
    groups = math.ceil(len(samples) / (advance * row_stride * _ROWS_PER_PRODUCT))
    shape, half = (groups, _ROWS_PER_PRODUCT, row_stride, -1), len(taps) // 2
    count = groups * _ROWS_PER_PRODUCT * row_stride
    padded = np.empty(count * advance + len(taps), samples.dtype)
    padded[:half], padded[half + len(samples) :] = samples[0], samples[-1]
    padded[half : half + len(samples)] = samples
    rows = sliding_window_view(padded, len(band))[::advance][:count].reshape(shape)
    result = np.empty((*rows.shape[:-1], outputs), samples.dtype)
    np.matmul(rows.swapaxes(1, 2), band, out=result.swapaxes(1, 2))
    return result.ravel()[: math.ceil(len(samples) / step)]
