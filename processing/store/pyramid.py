"""The min/max pyramid, with which any time span can be drawn from a few thousand numbers.

Each level holds the lowest and highest value of each bin of samples. A level's bins are
`LEVEL_FACTOR` times as long as those of the level below it.
"""

import h5py
import numpy as np

from ..dsp.blocks import block_ranges
from ..model.array_types import Floats, Numbers
from ..model.results.envelope import bin_extremes
from ..model.source import ChannelHeader

# For shorter bins, computing the extremes from the samples is as fast as reading a level.
FINEST_BIN_SAMPLES = 128
LEVEL_FACTOR = 8
_MAX_COARSEST_ROWS = 1024


def to_physical(stored: Numbers, header: ChannelHeader) -> Floats:
    """Convert stored samples to float64 in the channel's unit, with NaN where they are missing."""
    values = stored.astype(np.float64)
    if stored.dtype.kind == "f":
        values[np.isinf(stored)] = np.nan
    elif header.missing is not None:
        values[stored == header.missing] = np.nan
    if header.gain != 1:
        values *= header.gain
    if header.offset:
        values += header.offset
    return values


def physical_extremes(stored: Numbers, edges: Numbers, header: ChannelHeader) -> Floats:
    """Return a row (lowest, highest physical value) for each bin. `edges` are the bins' starts."""
    low, high = np.fmin.reduceat(stored, edges), np.fmax.reduceat(stored, edges)
    if stored.dtype.kind == "f":
        has_missing = bool(np.isinf(low).any() or np.isinf(high).any())
    else:
        has_missing = header.missing is not None and low.min() <= header.missing <= high.max()
    if has_missing:
        values = to_physical(stored, header)
        return np.column_stack([np.fmin.reduceat(values, edges), np.fmax.reduceat(values, edges)])
    return to_physical(np.column_stack([low, high] if header.gain >= 0 else [high, low]), header)


class PyramidWriter:
    """Builds the finest level as blocks arrive, and the others from it at the end."""

    def __init__(self, group: h5py.Group, header: ChannelHeader, chunk_rows: int) -> None:
        self._group, self._header, self._chunk_rows = group, header, chunk_rows
        self._finest = self._new_level(FINEST_BIN_SAMPLES)

    def add(self, start: int, stored: Numbers) -> None:
        edges = np.maximum(
            np.arange(-(start % FINEST_BIN_SAMPLES), len(stored), FINEST_BIN_SAMPLES), 0
        )
        rows = physical_extremes(stored, edges, self._header)
        first = start // FINEST_BIN_SAMPLES
        # The block begins inside a bin that the previous block partly filled.
        if first < len(self._finest):
            low, high = self._finest[first]
            rows[0] = np.fmin(rows[0, 0], low), np.fmax(rows[0, 1], high)
        self._finest.resize(first + len(rows), axis=0)
        self._finest[first:] = rows

    def finish(self) -> None:
        finer, bin_length = self._finest, FINEST_BIN_SAMPLES
        while len(finer) > _MAX_COARSEST_ROWS:
            bin_length *= LEVEL_FACTOR
            level = self._new_level(bin_length)
            level.resize(-(-len(finer) // LEVEL_FACTOR), axis=0)
            for start, stop in block_ranges(0, len(finer), LEVEL_FACTOR << 15):
                rows = finer[start:stop]
                coarse = np.column_stack(bin_extremes(rows[:, 0], rows[:, 1], LEVEL_FACTOR))
                level[start // LEVEL_FACTOR : start // LEVEL_FACTOR + len(coarse)] = coarse
            finer = level

    def _new_level(self, bin_length: int) -> h5py.Dataset:
        return self._group.create_dataset(
            str(bin_length),
            shape=(0, 2),
            maxshape=(None, 2),
            dtype="f8",
            chunks=(self._chunk_rows, 2),
            fillvalue=np.nan,
        )
