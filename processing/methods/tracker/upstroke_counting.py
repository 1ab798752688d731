"""Each frame's rate from counting the pulse's upstrokes.

A spectrum shows the most common interval, but the rate is defined by the mean interval. The two
differ in an irregular rhythm. Counting gives the mean, and is exact if the signal is clean. Nothing
here judges whether it is: the networks do that.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...dsp.extrema import parabola_vertex
from ...model.array_types import Floats
from .preprocessing import FRAME_LENGTH, HOP_LENGTH, RATE_HZ, frame_means, group_means

# An upstroke counts if its slope is this share of the usual one. The lowest threshold also finds
# the weak pulses of early beats, and the highest is not misled by a large dicrotic wave.
THRESHOLDS = (0.12, 0.3, 0.55)
_REFRACTORY_SAMPLES = 4
# The usual slope is the median, over this many seconds, of the steepest slope within 2 s.
_USUAL_SLOPE_S = 9
_POLARITY_FRAMES = 45
# Frames are defined by R waves. The upstroke comes later, by a time that is not known.
_ARRIVALS_S = (0.15, 0.3, 0.45)


@dataclass(frozen=True, eq=False)
class UpstrokeCounts:
    """A row for each threshold and a column for each frame; 0 if there are too few upstrokes.

    `irregularity` is the RMS difference between successive intervals, relative to their mean.
    """

    rate_bpm: Floats
    irregularity: Floats


def count_upstrokes(ppg: Floats) -> UpstrokeCounts:
    """`ppg` is one filtered channel of either polarity, with NaN in gaps."""
    slope = np.nan_to_num(np.convolve(ppg, [1, 2, 0, -2, -1], "same"))
    slope = (slope / (np.abs(slope).max() or 1)).astype(np.float32)
    # Blood volume rises faster than it falls, so the slope is skewed towards the upstrokes.
    rows = slope[np.newaxis]
    skew = frame_means(rows**3)[0] / (frame_means(rows**2)[0] ** 1.5 + 1e-30)
    upright = ndimage.uniform_filter1d(skew.clip(-1, 1), _POLARITY_FRAMES) >= 0
    frame_start_s = np.arange(len(upright)) * HOP_LENGTH / RATE_HZ
    counts = np.zeros((2, len(THRESHOLDS), len(upright)), np.float32)
    for sign, frames in ((1, upright), (-1, ~upright)):
        if frames.any():
            time_s, size = _upstrokes(sign * slope)
            for row, threshold in enumerate(THRESHOLDS):
                counts[:, row, frames] = _by_frame(time_s[size > threshold], frame_start_s[frames])
    return UpstrokeCounts(*counts)


def _upstrokes(slope: Floats) -> tuple[Floats, Floats]:
    """The time of each maximum of the slope, and its height relative to the usual upstroke."""
    highest = ndimage.maximum_filter1d(slope, 2 * _REFRACTORY_SAMPLES + 1)
    index = np.flatnonzero(((slope == highest) & (slope > 0))[1:-1]) + 1
    # Two equal samples are one maximum.
    index = index[np.diff(index, prepend=-RATE_HZ) > _REFRACTORY_SAMPLES]
    offset, height = parabola_vertex(slope[index - 1], slope[index], slope[index + 1])
    steepest = group_means(ndimage.maximum_filter1d(slope, HOP_LENGTH), RATE_HZ)
    usual = ndimage.median_filter(steepest, _USUAL_SLOPE_S)[index // RATE_HZ]
    return (index + offset) / RATE_HZ, height / np.maximum(usual, 1e-12)


def _by_frame(time_s: Floats, frame_start_s: Floats) -> Floats:
    """Two rows: the rate and the irregularity, each averaged over the possible arrival times."""
    if len(time_s) < 3:
        return np.zeros((2, len(frame_start_s)))
    start_s = frame_start_s + np.array(_ARRIVALS_S)[:, np.newaxis]
    first = np.searchsorted(time_s, start_s).clip(max=len(time_s) - 1)
    last = (np.searchsorted(time_s, start_s + FRAME_LENGTH / RATE_HZ) - 1).clip(0)
    count = last - first
    interval_s = np.maximum(time_s[last] - time_s[first], 1e-3) / np.maximum(count, 1)
    changes = np.concatenate([[0, 0], np.cumsum(np.diff(time_s, 2) ** 2)])
    squares = np.abs(changes[last] - changes[np.minimum(first + 1, last)]) / np.maximum(
        count - 1, 1
    )
    values = np.array([60 / interval_s, np.sqrt(squares) / interval_s])
    return np.asarray(values.mean(axis=1) * (count >= 2).all(axis=0))
