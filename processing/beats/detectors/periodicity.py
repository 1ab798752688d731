"""Measuring how periodic a few seconds of signal are, at the periods of a heartbeat."""

import numpy as np
from scipy import fft

from ...model.array_types import Floats

SHORTEST_BEAT_S = 0.3
LONGEST_BEAT_S = 1.7
# At the longest lag, a row still overlaps its shifted copy by this fraction of its length.
_MIN_OVERLAP_FRACTION = 0.4


def periodicity(rows: Floats, rate_hz: float) -> Floats:
    """Return each row's highest normalised autocorrelation peak (0 to 1) at a heartbeat's lag."""
    length = rows.shape[-1]
    centred = rows - rows.mean(axis=-1, keepdims=True)
    size = fft.next_fast_len(2 * length, real=True)
    longest = min(round(LONGEST_BEAT_S * rate_hz), round((1 - _MIN_OVERLAP_FRACTION) * length))
    lags = np.arange(round(SHORTEST_BEAT_S * rate_hz) - 1, longest + 2)
    sums = fft.irfft(np.abs(fft.rfft(centred, size)) ** 2, size)[..., lags]
    energy = np.cumsum(centred**2, axis=-1)
    early, late = energy[..., length - 1 - lags], energy[..., -1:] - energy[..., lags - 1]
    # Dividing by the arithmetic mean of the two energies, not the geometric mean, also lowers the
    # result if the beats differ in amplitude.
    correlation = 2 * sums / np.maximum(early + late, 1e-300)
    inner = correlation[..., 1:-1]
    peak = (inner > correlation[..., :-2]) & (inner >= correlation[..., 2:])
    return np.asarray(np.max(inner * peak, axis=-1, initial=0))
