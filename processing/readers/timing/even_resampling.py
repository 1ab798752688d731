"""Interpolate rows with uneven times onto an even grid."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats, Numbers
from ..common.raw_data import ChannelGroup, RowRun
from ..common.spool import Spool
from .row_times import RowTimes


def resample_to_grid(
    group: ChannelGroup, times: RowTimes, rate_hz: float, resources: ExitStack
) -> ChannelGroup:
    if group.cube:
        return _resampled_cube(group, times, rate_hz)
    spool = Spool(resources, len(group.channels))
    runs = []
    for run, stop in group.runs_with_stops():
        runs.append(RowRun(spool.rows, run.position))
        for columns in _interpolate_run(group, times, run, stop, rate_hz):
            spool.append(columns)
    return ChannelGroup(
        channels=[
            replace(channel, rate_hz=rate_hz, gain=1.0, offset=0.0, missing=None)
            for channel in group.channels
        ],
        rows=spool.rows,
        read=lambda start, stop: [spool.read(c, start, stop) for c in range(len(group.channels))],
        runs=runs,
    )


def _resampled_cube(group: ChannelGroup, times: RowTimes, rate_hz: float) -> ChannelGroup:
    """Interpolate frames when they are read. Only their positions are kept in memory."""
    runs, parts, rows = [], [], 0
    for run, stop in group.runs_with_stops():
        position = np.maximum.accumulate(times.read(run.first_row, stop)) * rate_hz
        grid = np.arange(round(run.position), int(position[-1] + 0.5) + 1)
        runs.append(RowRun(rows, run.position))
        parts.append(np.interp(grid, position, np.arange(run.first_row, stop)))
        rows += len(grid)
    source_rows = np.concatenate(parts)

    def read(start: int, stop: int) -> list[Numbers]:
        wanted = source_rows[start:stop]
        before, after = np.floor(wanted).astype(int), np.ceil(wanted).astype(int)
        (frames,) = group.read(before[0], after[-1] + 1)
        early, late = frames[before - before[0]], frames[after - before[0]]
        return [(early + (wanted - before)[:, None, None] * (late - early)).astype(frames.dtype)]

    channels = [replace(group.channels[0], rate_hz=rate_hz)]
    return ChannelGroup(channels=channels, rows=rows, read=read, runs=runs)


def _interpolate_run(
    group: ChannelGroup, times: RowTimes, run: RowRun, stop: int, rate_hz: float
) -> Iterator[list[Floats]]:
    """Yield blocks of one run's channels, linearly interpolated onto the even grid."""
    point = round(run.position)
    for start, end in block_ranges(run.first_row, stop, group.rows_for_samples(1 << 20)):
        start = max(start - 1, run.first_row)
        position = np.maximum.accumulate(times.read(start, end)) * rate_hz
        grid = np.arange(point, int(position[-1] + (0.5 if end == stop else 0)) + 1)
        point += len(grid)
        yield [
            np.interp(grid, position, channel.to_physical(samples))
            for channel, samples in zip(group.channels, group.read(start, end), strict=True)
        ]
