"""Cutting a signal into overlapping frames."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.array_types import Floats, Integers, Mask
from ..model.signal import Signal
from ..model.time.span import ALL_TIME, Span
from .blocks import block_ranges

# Frames that are on average more than this many frame lengths apart are read one by one, which
# skips the samples between them.
_SPARSE_SPACING_FRAMES = 4


@dataclass(frozen=True, eq=False)
class FrameGrid:
    """Complete frames of `length` samples. Frame k starts at the sample nearest to k × hop."""

    starts: Integers
    length: int
    rate_hz: float

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def start_s(self) -> Floats:
        return self.starts / self.rate_hz

    @property
    def end_s(self) -> Floats:
        return (self.starts + self.length) / self.rate_hz

    def batches(self, samples: int = 1 << 18) -> list[FrameGrid]:
        """Split the grid into batches that each hold and cover about `samples` samples."""
        hop = int(self.starts[1] - self.starts[0]) if len(self) > 1 else 0
        size = max(samples // max(self.length, hop), 1)
        return [
            FrameGrid(self.starts[first:last], self.length, self.rate_hz)
            for first, last in block_ranges(0, len(self), size)
        ]

    def read(self, signal: Signal) -> Floats:
        """A new array with a frame in each row, NaN in gaps. The grid must not be empty."""
        first = int(self.starts[0])
        if self.starts[-1] - first > _SPARSE_SPACING_FRAMES * self.length * len(self):
            return np.array([signal.read(at, at + self.length) for at in self.starts.tolist()])
        samples = signal.read(first, int(self.starts[-1]) + self.length)
        return np.asarray(sliding_window_view(samples, self.length)[self.starts - first])


def frame_grid(signal: Signal, frame_s: float, hop_s: float, span: Span = ALL_TIME) -> FrameGrid:
    """The frames whose centre lies in `span`. Their positions do not depend on `span`."""
    length = max(round(frame_s * signal.rate_hz), 2)
    hop = max(hop_s * signal.rate_hz, 1.0)
    low, high = signal.indices(span)
    first, last = max(math.floor((low - length) / hop), 0), math.ceil(high / hop) + 1
    starts = np.round(np.arange(first, last) * hop).astype(np.int64)
    wanted = (starts + length <= signal.length) & span.contains(
        (starts + length / 2) / signal.rate_hz
    )
    return FrameGrid(starts[wanted], length, signal.rate_hz)


def frame_at(signal: Signal, frame_s: float, hop_s: float, time_s: float) -> FrameGrid:
    """The one frame whose centre is nearest to `time_s`; an empty grid if no frame is near."""
    grid = frame_grid(signal, frame_s, hop_s, Span(time_s, time_s).widened(frame_s + hop_s))
    nearest = np.argsort(np.abs((grid.start_s + grid.end_s) / 2 - time_s))[:1]
    return FrameGrid(grid.starts[nearest], grid.length, grid.rate_hz)


def has_signal(frames: Floats) -> Mask:
    """Which frames can give an estimate: those that are not flat and at most half missing."""
    missing = np.count_nonzero(np.isnan(frames), axis=1)
    varies = np.fmax.reduce(frames, axis=1) > np.fmin.reduce(frames, axis=1)
    return np.asarray(varies & (2 * missing <= frames.shape[1]))


def remove_mean(frames: Floats) -> Floats:
    """Subtract each frame's mean, and set its missing samples to 0."""
    missing = np.isnan(frames)
    if not missing.any():
        return np.asarray(frames - frames.mean(axis=1, keepdims=True))
    count = np.maximum(np.count_nonzero(~missing, axis=1, keepdims=True), 1)
    return np.where(missing, 0, frames - np.nansum(frames, axis=1, keepdims=True) / count)
