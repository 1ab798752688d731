"""Locating a peak between samples by parabolic interpolation."""

import numpy as np

from ..model.array_types import Floats


def parabola_vertex(before: Floats, at: Floats, after: Floats) -> tuple[Floats, Floats]:
    """The offset (at most half a sample) and height of a parabola's vertex, from three samples."""
    curvature = before - 2 * at + after
    slope = (after - before) / 2
    offset = np.divide(-slope, curvature, out=np.zeros_like(slope), where=np.abs(curvature) > 0)
    offset = np.clip(offset, -0.5, 0.5)
    return offset, at + offset * (slope + offset * curvature / 2)
