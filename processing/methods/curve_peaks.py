"""Choosing a peak in each row of a batch of curves."""

import numpy as np

from ..dsp.extrema import parabola_vertex
from ..model.array_types import Floats, Integers

# Weights of the second and the third harmonic.
_HARMONIC_WEIGHTS = (0.8, 0.6)


def safe_divide(numerator: Floats, denominator: Floats, otherwise: float = 0.0) -> Floats:
    """Divide element by element, giving `otherwise` where the denominator is not positive."""
    return np.asarray(
        np.divide(
            numerator, denominator, out=np.full_like(numerator, otherwise), where=denominator > 0
        )
    )


def mask_outside(curves: Floats, axis: Floats, low: float, high: float) -> Floats:
    """Set `curves` to minus infinity where `axis` is outside the range from `low` to `high`."""
    return np.where((axis >= low - 1e-9) & (axis <= high + 1e-9), curves, -np.inf)


def peaks_only(curves: Floats) -> Floats:
    """Set `curves` to minus infinity everywhere except at their local maxima."""
    inner = curves[:, 1:-1]
    peaks = np.full_like(curves, -np.inf)
    np.copyto(peaks[:, 1:-1], inner, where=(inner > curves[:, :-2]) & (inner >= curves[:, 2:]))
    return peaks


def axis_at_best(scores: Floats, axis: Floats, refine_on: Floats | None = None) -> Floats:
    """The axis value at each row's first maximum; NaN if the whole row is minus infinity.

    With `refine_on`, the position is refined by parabolic interpolation of that curve.
    """
    best = scores.argmax(axis=1)
    position = axis[best]
    if refine_on is not None:
        neighbours = (take_per_row(refine_on, best + shift) for shift in (-1, 0, 1))
        position = position + parabola_vertex(*neighbours)[0] * (axis[1] - axis[0])
    return np.where(take_per_row(scores, best) > -np.inf, position, np.nan)


def take_per_row(curves: Floats, index: Integers) -> Floats:
    """The value at `index[i]` in each row i. An index out of range is clipped."""
    return np.asarray(curves[np.arange(len(curves)), index.clip(0, curves.shape[1] - 1)])


def add_harmonics(amplitude: Floats) -> Floats:
    """Add to each bin of the amplitude spectra its weighted second and third harmonics.

    The spectra must start at 0 Hz. A harmonic is limited to twice the amplitude of its fundamental,
    because otherwise half the true rate would get a high score.
    """
    total = amplitude.copy()
    for harmonic, weight in enumerate(_HARMONIC_WEIGHTS, 2):
        at_harmonic = amplitude[:, ::harmonic]
        total[:, : at_harmonic.shape[1]] += weight * np.minimum(
            at_harmonic, 2 * amplitude[:, : at_harmonic.shape[1]]
        )
    return total
