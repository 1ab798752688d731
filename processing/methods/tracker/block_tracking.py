"""Running the tracker over a recording of any length, a block of frames at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...dsp.blocks import map_blocks
from ...dsp.cache import Cache
from ...dsp.filtering.resampling import Resampled
from ...dsp.framing import FrameGrid, frame_grid
from ...model.array_types import Floats
from ...model.progress import Progress
from ...model.signal import Signal
from ...model.time.span import Span
from .preprocessing import FRAME, FRAMES_PER_FIT, HOP, RATE_HZ
from .stages import Track, track

BLOCK_FRAMES = 90 * FRAMES_PER_FIT
# Each block also sees this much on either side, three minutes, for the path to settle.
MARGIN_FRAMES = 13 * FRAMES_PER_FIT
# Holds ten days, so that the spectrogram costs nothing once the rates are known.
_TRACKS = Cache(limit_bytes=56 << 20)


@dataclass(frozen=True)
class Tracking:
    """Signals at `RATE_HZ` with the settings to track them by.

    The blocks lie on a fixed grid, so a frame's result never depends on how it was asked for.
    """

    ppg: tuple[Signal, ...]
    motion: tuple[Signal, ...]
    range_bpm: tuple[float, float]
    change_bpm: float

    def frames(self, span: Span) -> FrameGrid:
        return frame_grid(self._longest, FRAME / RATE_HZ, HOP / RATE_HZ, span)

    def tracks(self, grid: FrameGrid, progress: Progress) -> Iterator[Track]:
        """The rows of a grid from `frames` that is not empty, in parts."""
        first, stop = int(grid.starts[0]) // HOP, int(grid.starts[-1]) // HOP + 1
        blocks = range(first - first % BLOCK_FRAMES, stop, BLOCK_FRAMES)
        for block, part in zip(blocks, map_blocks(self._cached, blocks, progress), strict=True):
            yield part.rows(slice(max(first - block, 0), stop - block))

    @property
    def _longest(self) -> Signal:
        return max(self.ppg, key=lambda signal: signal.length)

    def _cached(self, block: int) -> Track:
        sources = tuple(tuple(each.key for each in kind) for kind in (self.ppg, self.motion))
        key = (sources, self.range_bpm, self.change_bpm, block, BLOCK_FRAMES)
        return _TRACKS.get(key, lambda: self._tracked(block))

    def _tracked(self, block: int) -> Track:
        first = max(block - MARGIN_FRAMES, 0)
        last = block + BLOCK_FRAMES + MARGIN_FRAMES - 1
        start, stop = first * HOP, min(last * HOP + FRAME, self._longest.length // HOP * HOP)
        ppg, motion = (stacked(kind, start, stop) for kind in (self.ppg, self.motion))
        whole = track(ppg, motion, self.range_bpm, self.change_bpm)
        return whole.rows(slice(block - first, block - first + BLOCK_FRAMES))


def at_working_rate(signals: tuple[Signal, ...]) -> tuple[Signal, ...]:
    return tuple(each if each.rate_hz == RATE_HZ else Resampled(each, RATE_HZ) for each in signals)


def stacked(signals: tuple[Signal, ...], start: int, stop: int) -> Floats:
    """A signal in each row; there may be none."""
    return np.reshape([each.read(start, stop) for each in signals], (len(signals), stop - start))
