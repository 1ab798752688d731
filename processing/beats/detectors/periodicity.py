"""How well a few seconds of signal repeat at a heart's pace."""

import numpy as np
from scipy import fft

from ...model.array_types import Floats

SHORTEST_BEAT_S = 0.3
LONGEST_BEAT_S = 1.7
_LEAST_OVERLAP = 0.4


def periodicity(rows: Floats, rate_hz: float) -> Floats:
    """For each row, the highest peak of its correlation with itself a beat later, from 0 to 1."""
    length = rows.shape[-1]
    centred = rows - rows.mean(axis=-1, keepdims=True)
    size = fft.next_fast_len(2 * length, real=True)
    longest = min(round(LONGEST_BEAT_S * rate_hz), round((1 - _LEAST_OVERLAP) * length))
    lags = np.arange(round(SHORTEST_BEAT_S * rate_hz) - 1, longest + 2)
    sums = fft.irfft(np.abs(fft.rfft(centred, size)) ** 2, size)[..., lags]
    energy = np.cumsum(centred**2, axis=-1)
    early, late = energy[..., length - 1 - lags], energy[..., -1:] - energy[..., lags - 1]
    # The mean of the two energies, unlike their product, also asks for beats of like size.
    correlation = 2 * sums / np.maximum(early + late, 1e-300)
    inner = correlation[..., 1:-1]
    peak = (inner > correlation[..., :-2]) & (inner >= correlation[..., 2:])
    return np.asarray(np.max(inner * peak, axis=-1, initial=0))
