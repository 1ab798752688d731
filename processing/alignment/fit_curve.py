"""How well two patterns fit at every offset, so that the user can see whether one peak leads."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import correlate, find_peaks

from ..model.array_types import Floats
from .clock_search import Pattern


@dataclass(frozen=True, eq=False)
class FitCurve:
    """The correlation at each offset. It is scaled down where the two overlap only in part."""

    offset_s: Floats
    correlation: Floats


def fit_curve(signal: Pattern, reference: Pattern, pace: float) -> FitCurve:
    """Correlate two patterns of equal step under all clocks that have this `pace`."""
    rows = (np.arange(int(len(signal.values) * pace)) / pace + 0.5).astype(np.intp)
    own = signal.values[rows.clip(max=len(signal.values) - 1)].astype(float)
    other = reference.values.astype(float)
    sums = correlate(other, own, method="fft")
    counts = [max(int(np.count_nonzero(each)), 1) for each in (own, other)]
    perfect = min(counts) * math.sqrt((own @ own) * (other @ other) / math.prod(counts))
    lags_s = (np.arange(len(sums)) - (len(own) - 1)) * signal.step_s
    return FitCurve(reference.start_s - signal.start_s * pace + lags_s, sums / max(perfect, 1e-9))


def highest_peaks_s(curve: FitCurve, count: int, away_from_s: Floats) -> list[float]:
    """The offsets of the `count` highest peaks, without those that are at a known offset."""
    rows = find_peaks(curve.correlation)[0]
    peaks_s = curve.offset_s[rows[np.argsort(-curve.correlation[rows])[:count]]]
    step_s = curve.offset_s[1] - curve.offset_s[0]
    return [each for each in peaks_s.tolist() if np.abs(away_from_s - each).min() > 2 * step_s]
