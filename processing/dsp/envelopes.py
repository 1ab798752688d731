"""Minimum and maximum envelopes of derived signals, for which no envelope pyramid is stored."""

import numpy as np

from ..model.array_types import Floats
from ..model.progress import SILENT, Progress
from ..model.results.envelope import Envelope, bin_extremes, envelope_from
from ..model.signal import Signal
from ..model.time.span import Span
from .blocks import block_ranges, map_blocks


def scan_envelope(signal: Signal, span: Span, bins: int, progress: Progress = SILENT) -> Envelope:
    """The envelope of `span` in about `bins` bins, computed by reading all its samples."""
    start, stop = signal.indices(span)
    bin_length = max((stop - start) // bins, 1)
    first = max(start // bin_length - 1, 0) * bin_length
    last = min((stop // bin_length + 2) * bin_length, signal.length)

    def extremes(block: tuple[int, int]) -> tuple[Floats, Floats]:
        samples = signal.read(*block)
        return bin_extremes(samples, samples, bin_length)

    blocks = block_ranges(first, last, max((1 << 16) // bin_length, 1) * bin_length)
    parts = [(np.empty(0), np.empty(0)), *map_blocks(extremes, blocks, progress)]
    low, high = (np.concatenate(side) for side in zip(*parts, strict=True))
    return envelope_from(first, bin_length, signal.rate_hz, low, high)
