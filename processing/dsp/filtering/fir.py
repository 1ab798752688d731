"""Short FIR filters as matrix products."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.array_types import Floats

_ROWS_A_PRODUCT = 64


def fir(samples: Floats, taps: Floats, step: int = 1) -> Floats:
    """Every `step`-th value of the centred correlation with `taps`, with the end values held.

    As small products with a banded matrix it runs several times faster than `np.convolve`.
    """
    outputs = max(16 // step, 4)
    advance = outputs * step
    band = np.zeros((advance + len(taps) - step, outputs), samples.dtype)
    column = np.arange(outputs)
    band[np.arange(len(taps))[:, np.newaxis] + step * column, column] = taps[:, np.newaxis]
    # BLAS takes no overlapping rows, so neighbouring rows go to separate products.
    apart = math.ceil(len(band) / advance)
    groups = math.ceil(len(samples) / (advance * apart * _ROWS_A_PRODUCT))
    shape, half = (groups, _ROWS_A_PRODUCT, apart, -1), len(taps) // 2
    count = groups * _ROWS_A_PRODUCT * apart
    padded = np.empty(count * advance + len(taps), samples.dtype)
    padded[:half], padded[half + len(samples) :] = samples[0], samples[-1]
    padded[half : half + len(samples)] = samples
    rows = sliding_window_view(padded, len(band))[::advance][:count].reshape(shape)
    result = np.empty((*rows.shape[:-1], outputs), samples.dtype)
    np.matmul(rows.swapaxes(1, 2), band, out=result.swapaxes(1, 2))
    return result.ravel()[: math.ceil(len(samples) / step)]
