"""Interpolate rows with uneven times onto an even grid."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats
from ..common.raw_data import ChannelGroup, RowRun
from ..common.spool import Spool
from .row_times import RowTimes


def resample_to_grid(
    group: ChannelGroup, times: RowTimes, rate_hz: float, resources: ExitStack
) -> ChannelGroup:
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
