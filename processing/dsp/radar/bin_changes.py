"""Timing each change of range bin, which the path of bins gives only to within some seconds."""

from itertools import pairwise

import numpy as np

from ...model.array_types import Complexes, Floats, Integers
from ...model.progress import Progress
from ...model.radar_cube import RadarCube
from ...model.workspace import BinStretch
from .echo_motion import power_of

_SEARCHED_S = 12.0


def stretches_of_path(
    cube: RadarCube, path: Integers, hop_s: float, duration_s: float, progress: Progress
) -> tuple[BinStretch, ...]:
    """The stretches of one bin each, which together cover the recording."""
    rows = np.flatnonzero(np.diff(path)) + 1
    bins = path[np.append(0, rows)].tolist()
    rough_s = [0.0, *(rows * hop_s).tolist(), duration_s]
    edges_s = [0.0]
    for number, (old, new) in enumerate(pairwise(bins)):
        progress.update(number / len(bins))
        before_s, at_s, after_s = rough_s[number : number + 3]
        start_s = max(at_s - _SEARCHED_S, (before_s + at_s) / 2)
        end_s = min(at_s + _SEARCHED_S, (at_s + after_s) / 2)
        edges_s.append(_change_s(cube, old, new, start_s, end_s))
    spans = pairwise([*edges_s, duration_s])
    return tuple(BinStretch(*span, each) for span, each in zip(spans, bins, strict=True))


def _change_s(cube: RadarCube, old: int, new: int, start_s: float, end_s: float) -> float:
    """The moment from which the old bin is stillest, and until which the new one is.

    A bin's mean jumps when the chest enters or leaves, so this is sharp even between two breaths.
    """
    start, stop = round(start_s * cube.rate_hz), round(end_s * cube.rate_hz)
    left, entered = (cube.read(start, stop, range(each, each + 1))[:, :, 0] for each in (old, new))
    scatter = _scatter_so_far(entered)[:-1] + _scatter_so_far(left[::-1])[::-1][1:]
    return (start + 1 + int(scatter.argmin())) / cube.rate_hz if len(scatter) else start_s


def _scatter_so_far(frames: Complexes) -> Floats:
    """For each frame, the sum of squares of the frames up to it about their own mean."""
    present = np.isfinite(frames.sum(axis=1))
    if not present.any():
        return np.zeros(len(frames))
    centred = np.where(present[:, None], frames - frames[present].mean(axis=0), 0).astype(complex)
    squares, sums = power_of(centred).sum(axis=1).cumsum(), centred.cumsum(axis=0)
    return np.asarray(squares - power_of(sums).sum(axis=1) / np.maximum(present.cumsum(), 1))
