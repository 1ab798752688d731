"""The circle that a moving reflector draws in I and Q, and the ellipse a receiver makes of it.

Static echoes and the receiver's offsets move the circle's centre. Unequal gain and an angle other
than 90° between I and Q squash it, which one complex number describes: the `imbalance` k for which
`z - k * conj(z)` is round again.
"""

import math

import numpy as np

from ...model.array_types import Complexes

UNKNOWN = complex(math.nan, math.nan)
_FEWEST_POINTS = 12
# A cloud of noise fits a circle whose scatter is half its radius.
_THICKEST_RING = 0.33
# A curve is believed only if it leaves less scatter than this share of a simpler one's.
_BETTER = 0.9
_SECTORS = 12
_FEWEST_SECTORS = 9
# Axes in a ratio of 2, far beyond any working receiver.
_LARGEST_IMBALANCE = 1 / 3


def balanced(points: Complexes, imbalance: complex | Complexes) -> Complexes:
    return np.asarray(points - imbalance * np.conj(points))


def unbalanced(points: Complexes, imbalance: complex | Complexes) -> Complexes:
    """The inverse of `balanced`."""
    return np.asarray((points + imbalance * np.conj(points)) / (1 - np.abs(imbalance) ** 2))


def fit_centre(points: Complexes) -> complex:
    """The centre by Taubin's fit (IEEE TPAMI 13, 1991), which does not shrink on a short arc.

    `UNKNOWN` if the points are a cloud, or an arc too short to tell from a line.
    """
    if _too_few(points):
        return UNKNOWN
    mean, scale = points.mean(), points.std()
    unit = (points - mean) / scale
    terms = np.array([(np.abs(unit) ** 2 - 1) / 2, unit.real, unit.imag])
    bend, along_i, along_q = np.linalg.eigh(terms @ terms.T)[1][:, 0]
    if abs(bend) < 1e-6:
        return UNKNOWN
    centre = -complex(along_i, along_q) / bend
    radii = np.abs(unit - centre)
    off_line = math.sqrt(max(1 - abs(np.mean(unit**2)), 0) / 2)
    if radii.std() > min(_THICKEST_RING * radii.mean(), _BETTER * off_line):
        return UNKNOWN
    return complex(mean + scale * centre)


def fit_imbalance(points: Complexes) -> complex:
    """The imbalance by a least-squares ellipse; `UNKNOWN` unless the arc is nearly whole.

    On a shorter arc an ellipse has too much freedom, and would bend the phase more than it mends.
    """
    centre = fit_centre(points)
    if np.isnan(centre):
        return UNKNOWN
    unit = (points - centre) / np.abs(points - centre).mean()
    square = unit**2
    terms = np.array([square.real, square.imag, unit.real, unit.imag, np.ones(len(unit))])
    cosine, sine = np.linalg.lstsq(terms.T, np.abs(unit) ** 2)[0][:2]
    # Expanding abs(z - k conj(z))² = r² gives these two terms the weight 2k / (1 + abs(k)²).
    squash = complex(cosine, sine)
    imbalance = squash / (1 + math.sqrt(max(1 - abs(squash) ** 2, 0)))
    if abs(imbalance) > _LARGEST_IMBALANCE:
        return UNKNOWN
    rounded = balanced(unit, imbalance)
    around = rounded - fit_centre(rounded)
    if np.isnan(around[0]):
        return UNKNOWN
    sectors = np.histogram(np.angle(around), _SECTORS, (-np.pi, np.pi))[0]
    if np.count_nonzero(sectors > len(unit) / 200) < _FEWEST_SECTORS:
        return UNKNOWN
    # In a thick ring, a reflection that swells and fades with each breath passes for imbalance.
    radii, before = np.abs(around), np.abs(unit)
    return imbalance if radii.std() / radii.mean() < _BETTER * before.std() else 0j


def line_normal(points: Complexes) -> complex:
    """A vector across the points' main direction, as long as their spread."""
    if _too_few(points):
        return UNKNOWN
    direction = np.angle(np.mean((points - points.mean()) ** 2)) / 2
    return complex(1j * np.exp(1j * direction) * points.std())


def _too_few(points: Complexes) -> bool:
    return len(points) < _FEWEST_POINTS or bool(np.all(points == points[0]))
