"""Removing slow trends by smoothness priors (Tarvainen, Ranta-aho and Karjalainen, 2002)."""

import numpy as np

from ...model.array_types import Floats
from ...model.errors import ParameterError

# The trend is fitted to evenly resampled intervals, so that its cut-off is a fixed frequency.
_RATE_HZ = 4.0
_LAMBDA_LIMITS = (1.0, 1e5)
# The stretches on the two sides of a longer hole are detrended separately.
_LONGEST_BRIDGE_S = 10.0


def detrended_ms(end_s: Floats, nn_ms: Floats, smoothing: float) -> Floats:
    """Subtract the trend, and add the mean of all intervals back. NaN stays NaN.

    `smoothing` is the paper's λ. A value of 500 halves the power at 0.035 Hz.
    """
    if not _LAMBDA_LIMITS[0] <= smoothing <= _LAMBDA_LIMITS[1]:
        low, high = _LAMBDA_LIMITS
        raise ParameterError(
            f"The detrending's λ must be from {low:g} to {high:g}, not {smoothing:g}."
        )
    known, result_ms = np.flatnonzero(~np.isnan(nn_ms)), nn_ms.copy()
    if not len(known):
        return result_ms
    for rows in np.split(known, np.flatnonzero(np.diff(end_s[known]) > _LONGEST_BRIDGE_S) + 1):
        result_ms[rows] -= _trend_ms(end_s[rows], nn_ms[rows], smoothing)
    return result_ms + float(nn_ms[known].mean())


def _trend_ms(time_s: Floats, nn_ms: Floats, smoothing: float) -> Floats:
    """Solve (I + λ² DᵀD) trend = intervals, where D takes second differences."""
    from scipy.linalg import solveh_banded  # Slow to import, and needed only here.

    grid_s = np.arange(time_s[0], time_s[-1] + 1 / _RATE_HZ, 1 / _RATE_HZ)
    if len(grid_s) < 3:
        return np.full(len(time_s), nn_ms.mean())
    differences, bands = np.ones(len(grid_s) - 2), np.zeros((3, len(grid_s)))
    for row, products in enumerate(([1, 4, 1], [-2, -2], [1])):
        bands[row, : len(grid_s) - row] = smoothing**2 * np.convolve(differences, products)
    bands[0] += 1
    mean_ms = nn_ms.mean()
    trend_ms = solveh_banded(bands, np.interp(grid_s, time_s, nn_ms - mean_ms), lower=True)
    return np.asarray(mean_ms + np.interp(time_s, grid_s, trend_ms))
