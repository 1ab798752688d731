"""Turn the channel groups of raw devices into one stream of sample blocks."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ..model.array_types import Numbers
from ..model.progress import Progress
from ..model.source import CUBE_INDEX, Block
from .common.raw_data import ChannelGroup, RawDevice, RowRun

BLOCK_SAMPLES = 1 << 21


def stream_blocks(devices: Sequence[RawDevice], progress: Progress) -> Iterator[Block]:
    total = sum(_sample_count(group) for device in devices for group in device.groups)
    done = 0
    for number, device in enumerate(devices):
        numbers = count()
        for group in device.groups:
            channels = [CUBE_INDEX] if group.cube else [next(numbers) for _ in group.channels]
            for index, start, samples in _group_blocks(group):
                yield Block(number, channels[index], start, samples)
                done += len(samples)
                progress.update(done / total)


def allow_gaps(group: ChannelGroup) -> None:
    """If the group has gaps, convert its integer channels to a type that can mark them.

    Integers of up to 16 bits become int32, whose lowest value means "missing". Wider ones become
    float64. Channels that already have a value for "missing" are unchanged.
    """
    if group.cube or list(group.runs) == [RowRun(0, 0.0)]:
        return
    read = group.read
    dtypes = [samples.dtype for samples in read(0, 1)]
    for index, channel in enumerate(group.channels):
        if dtypes[index].kind == "f" or channel.missing is not None:
            continue
        if dtypes[index].itemsize <= 2:
            dtypes[index], channel.missing = np.dtype(np.int32), np.iinfo(np.int32).min
        else:
            dtypes[index] = np.dtype(np.float64)
    group.read = lambda start, stop: [
        samples.astype(dtype, copy=False)
        for samples, dtype in zip(read(start, stop), dtypes, strict=True)
    ]


def _sample_count(group: ChannelGroup) -> int:
    return group.rows * sum(channel.samples_per_row for channel in group.channels)


def _group_blocks(group: ChannelGroup) -> Iterator[tuple[int, int, Numbers]]:
    """Yield (channel index, index of the first sample, samples) for each block of the group."""
    step = group.rows_for_samples(BLOCK_SAMPLES)
    ends = [0] * len(group.channels)
    for run, stop in group.runs_with_stops():
        for index, channel in enumerate(group.channels):
            # Rounding must not make a run overlap the previous one.
            ends[index] = max(ends[index], round(run.position * channel.samples_per_row))
        for row in range(run.first_row, stop, step):
            for index, samples in enumerate(group.read(row, min(row + step, stop))):
                yield index, ends[index], samples
                ends[index] += len(samples)
