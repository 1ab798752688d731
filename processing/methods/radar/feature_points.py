"""The six kinds of feature point of the topology method, and the signal that encodes them."""

from dataclasses import dataclass

import numpy as np

from ...model.array_types import Complexes, Floats, Integers, Mask

KIND_NAMES = (
    "Peak",
    "Valley",
    "Rising, steepest",
    "Rising, flattest",
    "Falling, flattest",
    "Falling, steepest",
)


@dataclass(frozen=True, eq=False)
class FeaturePoints:
    """Positions in samples, in ascending order. Each `kind` is an index into `KIND_NAMES`."""

    position: Floats
    kind: Integers


def feature_points(samples: Floats) -> FeaturePoints:
    """Find where the first or the second derivative crosses zero, interpolated between samples."""
    slope = np.diff(samples)
    extremes, is_peak = _crossings(slope)
    inflections, slope_is_highest = _crossings(np.diff(slope))
    falling = slope[inflections.astype(np.intp) + 1] < 0
    position = np.concatenate([extremes + 0.5, inflections + 1])
    kind = np.concatenate([np.where(is_peak, 0, 1), np.where(slope_is_highest, 2, 3) + 2 * falling])
    order = np.argsort(position, kind="stable")
    return FeaturePoints(position[order], kind[order])


def topology_signal(features: FeaturePoints, length: int, flat_weight: float) -> Complexes:
    """Encode the order of the feature points as a complex signal of magnitude 1.

    Each kind of point has a complex value. The values are interpolated linearly, and only the phase
    is kept. For a sinusoid the result goes once round the unit circle in each period. A shoulder on
    the wave's flank makes it turn back.
    """
    values = np.array([-1, 1, 1j, -1j * flat_weight, 1j * flat_weight, -1j])
    line = np.interp(np.arange(length), features.position, values[features.kind])
    return np.asarray(np.exp(1j * np.angle(line)))


def _crossings(values: Floats) -> tuple[Floats, Mask]:
    """The positions where `values` change sign, and whether each is downward. NaN gives none."""
    before, after = values[:-1], values[1:]
    down = (before > 0) & (after <= 0)
    index = np.flatnonzero(down | ((before <= 0) & (after > 0)))
    return index + before[index] / (before[index] - after[index]), down[index]
