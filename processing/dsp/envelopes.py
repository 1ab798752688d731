"""Minimum and maximum envelopes of derived signals, for which no envelope pyramid is stored."""

import math

import numpy as np

from ..model.array_types import Floats
from ..model.progress import SILENT, Progress
from ..model.results.envelope import Envelope, bin_extremes, envelope_from
from ..model.signal import Signal
from ..model.time.span import Span
from .blocks import block_ranges, map_blocks

FINEST_LEVEL_SAMPLES = 128
_LEVEL_FACTOR = 8
_COARSEST_LEVEL_BINS = 4096
_MOST_BLOCKS_IN_ONE_THREAD = 6


def scan_envelope(signal: Signal, span: Span, bins: int, progress: Progress = SILENT) -> Envelope:
    """The envelope of `span` in about `bins` bins, computed by reading all its samples."""
    start, stop = signal.indices(span)
    bin_length = max((stop - start) // bins, 1)
    first = max(start // bin_length - 1, 0) * bin_length
    last = min((stop // bin_length + 2) * bin_length, signal.length)
    low, high = _extremes(signal, first, last, bin_length, progress)
    return envelope_from(first, bin_length, signal.rate_hz, low, high)


class EnvelopeLevels:
    """A whole signal's envelope at several bin lengths, so that a long span needs no samples."""

    def __init__(self, signal: Signal, progress: Progress = SILENT) -> None:
        self._signal = signal
        self._levels = [_extremes(signal, 0, signal.length, FINEST_LEVEL_SAMPLES, progress)]
        while len(self._levels[-1][0]) > _COARSEST_LEVEL_BINS:
            self._levels.append(bin_extremes(*self._levels[-1], _LEVEL_FACTOR))

    def envelope(self, span: Span, bins: int) -> Envelope:
        """As `scan_envelope`, but no bin is shorter than `FINEST_LEVEL_SAMPLES`."""
        start, stop = self._signal.indices(span)
        finest_per_bin = max((stop - start) // bins // FINEST_LEVEL_SAMPLES, 1)
        level = min(int(math.log(finest_per_bin, _LEVEL_FACTOR)), len(self._levels) - 1)
        group = max(finest_per_bin // _LEVEL_FACTOR**level, 1)
        bin_length = group * _LEVEL_FACTOR**level * FINEST_LEVEL_SAMPLES
        first = max(start // bin_length - 1, 0)
        rows = slice(first * group, (stop // bin_length + 2) * group)
        low, high = (side[rows] for side in self._levels[level])
        return envelope_from(
            first * bin_length, bin_length, self._signal.rate_hz, *bin_extremes(low, high, group)
        )


def _extremes(
    signal: Signal, start: int, stop: int, bin_length: int, progress: Progress
) -> tuple[Floats, Floats]:
    def of_block(block: tuple[int, int]) -> tuple[Floats, Floats]:
        samples = signal.read(*block)
        return bin_extremes(samples, samples, bin_length)

    blocks = block_ranges(start, stop, max((1 << 16) // bin_length, 1) * bin_length)
    # The window asks for a few blocks at each step of a pan, and starting threads would slow that.
    few = len(blocks) <= _MOST_BLOCKS_IN_ONE_THREAD
    parts = map(of_block, blocks) if few else map_blocks(of_block, blocks, progress)
    low, high = map(np.concatenate, zip((np.empty(0), np.empty(0)), *parts, strict=True))
    return low, high
