"""Fitting a circle or an ellipse to radar I/Q points.

A moving reflector traces a circle in the I/Q plane. Static echoes and the receiver's offsets move
its centre. Unequal gains, or an angle other than 90° between I and Q, turn it into an ellipse. One
complex number describes that distortion: the `imbalance` k for which `z - k * conj(z)` is a circle
again.
"""

import math

import numpy as np

from ...model.array_types import Complexes

UNKNOWN = complex(math.nan, math.nan)
_MIN_POINTS = 12
# The largest accepted SD of the radius, as a share of its mean. Pure noise gives about 0.5.
_MAX_RADIAL_SCATTER = 0.33
# A model is accepted only if its scatter is below this share of a simpler model's scatter. A circle
# is compared with a line, and an ellipse with a circle.
_MAX_SCATTER_RATIO = 0.9
# An ellipse is accepted only if its points cover enough sectors of the full turn.
_SECTORS = 12
_MIN_SECTORS = 9
# This gives an axis ratio of 2, far more than any working receiver has.
_MAX_IMBALANCE = 1 / 3


def remove_imbalance(points: Complexes, imbalance: complex | Complexes) -> Complexes:
    return np.asarray(points - imbalance * np.conj(points))


def add_imbalance(points: Complexes, imbalance: complex | Complexes) -> Complexes:
    """The inverse of `remove_imbalance`."""
    return np.asarray((points + imbalance * np.conj(points)) / (1 - np.abs(imbalance) ** 2))


def fit_centre(points: Complexes) -> complex:
    """The circle's centre by Taubin's fit (IEEE TPAMI 13, 1991).

    This fit does not underestimate the radius of a short arc. The result is `UNKNOWN` if the points
    form a cloud, or an arc too short to tell from a line.
    """
    if _is_degenerate(points):
        return UNKNOWN
    mean, scale = points.mean(), points.std()
    normalised = (points - mean) / scale
    terms = np.array([(np.abs(normalised) ** 2 - 1) / 2, normalised.real, normalised.imag])
    curvature, along_i, along_q = np.linalg.eigh(terms @ terms.T)[1][:, 0]
    if abs(curvature) < 1e-6:
        return UNKNOWN
    centre = -complex(along_i, along_q) / curvature
    radii = np.abs(normalised - centre)
    line_scatter = math.sqrt(max(1 - abs(np.mean(normalised**2)), 0) / 2)
    if radii.std() > min(_MAX_RADIAL_SCATTER * radii.mean(), _MAX_SCATTER_RATIO * line_scatter):
        return UNKNOWN
    return complex(mean + scale * centre)


def fit_imbalance(points: Complexes) -> complex:
    """The imbalance from a least-squares ellipse; `UNKNOWN` unless the arc is nearly complete.

    On a shorter arc the ellipse is poorly constrained, and the correction would add more phase
    error than it removes.
    """
    centre = fit_centre(points)
    if np.isnan(centre):
        return UNKNOWN
    normalised = (points - centre) / np.abs(points - centre).mean()
    square = normalised**2
    terms = np.array(
        [square.real, square.imag, normalised.real, normalised.imag, np.ones(len(normalised))]
    )
    cosine, sine = np.linalg.lstsq(terms.T, np.abs(normalised) ** 2)[0][:2]
    # Expanding abs(z - k conj(z))² = r² gives these two terms the weight 2k / (1 + abs(k)²).
    distortion = complex(cosine, sine)
    imbalance = distortion / (1 + math.sqrt(max(1 - abs(distortion) ** 2, 0)))
    if abs(imbalance) > _MAX_IMBALANCE:
        return UNKNOWN
    circular = remove_imbalance(normalised, imbalance)
    from_centre = circular - fit_centre(circular)
    if np.isnan(from_centre[0]):
        return UNKNOWN
    sectors = np.histogram(np.angle(from_centre), _SECTORS, (-np.pi, np.pi))[0]
    # A sector counts as covered if it holds more than 0.5 % of the points.
    if np.count_nonzero(sectors > len(normalised) / 200) < _MIN_SECTORS:
        return UNKNOWN
    # An echo whose strength changes with each breath can look like imbalance. So the imbalance is
    # taken as 0 unless removing it clearly reduces the scatter.
    radii, uncorrected_radii = np.abs(from_centre), np.abs(normalised)
    return (
        imbalance
        if radii.std() / radii.mean() < _MAX_SCATTER_RATIO * uncorrected_radii.std()
        else 0j
    )


def line_normal(points: Complexes) -> complex:
    """A vector perpendicular to the points' main direction, whose length is their SD."""
    if _is_degenerate(points):
        return UNKNOWN
    direction = np.angle(np.mean((points - points.mean()) ** 2)) / 2
    return complex(1j * np.exp(1j * direction) * points.std())


def _is_degenerate(points: Complexes) -> bool:
    return len(points) < _MIN_POINTS or bool(np.all(points == points[0]))
