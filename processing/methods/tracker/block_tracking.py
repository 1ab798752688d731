"""Running the tracker on a recording of any length, in blocks of frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...dsp.blocks import map_blocks
from ...dsp.cache import Cache
from ...dsp.filtering.resampling import ResampledSignal
from ...dsp.framing import FrameGrid, frame_grid
from ...model.array_types import Floats
from ...model.progress import Progress
from ...model.signal import Signal
from ...model.time.span import Span
from .evidence import FRAME_MULTIPLE
from .preprocessing import FRAME_LENGTH, FRAMES_PER_FIT, HOP_LENGTH, RATE_HZ
from .stages import Track, track

# Stretches that start a multiple of this many frames apart give the same values where they overlap.
ALIGNMENT_FRAMES = math.lcm(FRAMES_PER_FIT, FRAME_MULTIPLE)
BLOCK_FRAMES = 16 * ALIGNMENT_FRAMES
# Each block is tracked with this margin (almost four minutes) on both sides, which is further than
# the network sees.
MARGIN_FRAMES = 2 * ALIGNMENT_FRAMES
# Large enough for ten days, so that the spectrogram needs no new tracking after an estimate.
_TRACK_CACHE = Cache(limit_bytes=64 << 20)


@dataclass(frozen=True)
class BlockTracker:
    """The tracker's input signals, at `RATE_HZ`, and its settings.

    The blocks lie on a fixed grid, so a frame's result does not depend on the span that is
    requested.
    """

    ppg: tuple[Signal, ...]
    motion: tuple[Signal, ...]
    range_bpm: tuple[float, float]
    change_bpm: float

    def frames(self, span: Span) -> FrameGrid:
        return frame_grid(self._longest, FRAME_LENGTH / RATE_HZ, HOP_LENGTH / RATE_HZ, span)

    def tracks(self, grid: FrameGrid, progress: Progress) -> Iterator[Track]:
        """Yield the results block by block. `grid` must be a non-empty result of `frames`."""
        first, stop = int(grid.starts[0]) // HOP_LENGTH, int(grid.starts[-1]) // HOP_LENGTH + 1
        blocks = range(first - first % BLOCK_FRAMES, stop, BLOCK_FRAMES)
        for block, part in zip(
            blocks, map_blocks(self._cached_block, blocks, progress), strict=True
        ):
            yield part.rows(slice(max(first - block, 0), stop - block))

    @property
    def _longest(self) -> Signal:
        return max(self.ppg, key=lambda signal: signal.length)

    def _cached_block(self, block: int) -> Track:
        sources = tuple(tuple(each.key for each in kind) for kind in (self.ppg, self.motion))
        key = (sources, self.range_bpm, self.change_bpm, block, BLOCK_FRAMES)
        return _TRACK_CACHE.get(key, lambda: self._track_block(block))

    def _track_block(self, block: int) -> Track:
        first = max(block - MARGIN_FRAMES, 0)
        last = block + BLOCK_FRAMES + MARGIN_FRAMES - 1
        start, stop = (
            first * HOP_LENGTH,
            min(last * HOP_LENGTH + FRAME_LENGTH, self._longest.length // HOP_LENGTH * HOP_LENGTH),
        )
        ppg, motion = (read_channels(kind, start, stop) for kind in (self.ppg, self.motion))
        whole = track(ppg, motion, self.range_bpm, self.change_bpm)
        return whole.rows(slice(block - first, block - first + BLOCK_FRAMES))


def at_working_rate(signals: tuple[Signal, ...]) -> tuple[Signal, ...]:
    return tuple(
        each if each.rate_hz == RATE_HZ else ResampledSignal(each, RATE_HZ) for each in signals
    )


def read_channels(signals: tuple[Signal, ...], start: int, stop: int) -> Floats:
    """Read `signals` into an array with one row each. It has no rows if there are no signals."""
    return np.reshape([each.read(start, stop) for each in signals], (len(signals), stop - start))
