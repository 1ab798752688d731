"""Choosing a peak in each row of a batch of curves."""

import numpy as np

from ..dsp.extrema import parabola_vertex
from ..model.array_types import Floats, Integers

_HARMONIC_WEIGHTS = (0.8, 0.6)


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    return np.asarray(np.divide(above, below, out=np.full_like(above, otherwise), where=below > 0))


def within(curves: Floats, axis: Floats, low: float, high: float) -> Floats:
    """`curves`, with minus infinity outside a range of their axis."""
    return np.where((axis >= low - 1e-9) & (axis <= high + 1e-9), curves, -np.inf)


def peaks_only(curves: Floats) -> Floats:
    """`curves`, with minus infinity wherever they have no local maximum."""
    inner = curves[:, 1:-1]
    peaks = np.full_like(curves, -np.inf)
    np.copyto(peaks[:, 1:-1], inner, where=(inner > curves[:, :-2]) & (inner >= curves[:, 2:]))
    return peaks


def axis_at_best(scores: Floats, axis: Floats, refine_on: Floats | None = None) -> Floats:
    """Where each row scores highest (first of equals); NaN if it is all minus infinity.

    With `refine_on`, the place is moved to the vertex of that curve's peak.
    """
    best = scores.argmax(axis=1)
    place = axis[best]
    if refine_on is not None:
        neighbours = (column(refine_on, best + shift) for shift in (-1, 0, 1))
        place = place + parabola_vertex(*neighbours)[0] * (axis[1] - axis[0])
    return np.where(column(scores, best) > -np.inf, place, np.nan)


def column(curves: Floats, index: Integers) -> Floats:
    """One value of each row; an index beyond either end takes the end."""
    return np.asarray(curves[np.arange(len(curves)), index.clip(0, curves.shape[1] - 1)])


def with_harmonics(strength: Floats) -> Floats:
    """Amplitude spectra from 0 Hz, with each bin's second and third harmonics added to it.

    A harmonic counts for at most twice its fundamental, or half the rate would borrow it.
    """
    total = strength.copy()
    for harmonic, weight in enumerate(_HARMONIC_WEIGHTS, 2):
        above = strength[:, ::harmonic]
        total[:, : above.shape[1]] += weight * np.minimum(above, 2 * strength[:, : above.shape[1]])
    return total
