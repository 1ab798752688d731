"""Turning the sheets of settled devices into one stream of blocks."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ..model.array_types import Numbers
from ..model.progress import Progress
from ..model.source import Block
from .common.raw_data import ChannelGroup, RawDevice, RowRun

BLOCK_SAMPLES = 1 << 21


def stream_blocks(devices: Sequence[RawDevice], progress: Progress) -> Iterator[Block]:
    total = sum(_size(sheet) for device in devices for sheet in device.sheets)
    done = 0
    for number, device in enumerate(devices):
        numbers = count()
        for sheet in device.sheets:
            channels = [next(numbers) for _ in sheet.channels]
            for index, start, samples in _sheet_blocks(sheet):
                yield Block(number, channels[index], start, samples)
                done += len(samples)
                progress.update(done / total)


def allow_gaps(sheet: ChannelGroup) -> None:
    """Give integer channels with gaps a value for "missing", in a type wide enough to spare one."""
    if list(sheet.runs) == [RowRun(0, 0.0)]:
        return
    read = sheet.read
    dtypes = [samples.dtype for samples in read(0, 1)]
    for index, channel in enumerate(sheet.channels):
        if dtypes[index].kind == "f" or channel.missing is not None:
            continue
        if dtypes[index].itemsize <= 2:
            dtypes[index], channel.missing = np.dtype(np.int32), np.iinfo(np.int32).min
        else:
            dtypes[index] = np.dtype(np.float64)
    sheet.read = lambda start, stop: [
        samples.astype(dtype, copy=False)
        for samples, dtype in zip(read(start, stop), dtypes, strict=True)
    ]


def _size(sheet: ChannelGroup) -> int:
    return sheet.rows * sum(channel.per_row for channel in sheet.channels)


def _sheet_blocks(sheet: ChannelGroup) -> Iterator[tuple[int, int, Numbers]]:
    step = sheet.rows_in(BLOCK_SAMPLES)
    ends = [0] * len(sheet.channels)
    for run, stop in sheet.stretches():
        for index, channel in enumerate(sheet.channels):
            # Rounding must never lay a run over the end of the one before.
            ends[index] = max(ends[index], round(run.position * channel.per_row))
        for row in range(run.first_row, stop, step):
            for index, samples in enumerate(sheet.read(row, min(row + step, stop))):
                yield index, ends[index], samples
                ends[index] += len(samples)
