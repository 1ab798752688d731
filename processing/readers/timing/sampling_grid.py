"""Derive the sampling rate and gaps from the rows' time stamps, and resample uneven rows."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ..common.limits import MAX_DAYS, MAX_DURATION_S, MAX_PAUSES
from ..common.raw_data import ChannelGroup, RawDevice, ReadJob, RowRun
from ..common.spool import Spool

_BLOCK_ROWS = 1 << 17
_EXCERPT_ROWS = 1 << 14
# Time stamps within either of these distances of an even grid are treated as jitter.
_JITTER_SAMPLES = 2.5
_JITTER_S = 0.025
_SHIFT_WINDOW_ROWS = 32
_LONGEST_PACKET_S = 2.5
_REMEDY = "Mend or remove it, or ignore the stamps with --time-column none --rate HZ."
# A user's rate that differs by more than this fraction overrides the time stamps.
_RATE_TOLERANCE = 0.1


@dataclass(frozen=True)
class RowTimes:
    """The time stamp of each row, in seconds since the first row.

    `describe_row` returns a row's position in the file, as text for a message.
    """

    rows: int
    read: Callable[[int, int], Floats]
    describe_row: Callable[[int], str] = lambda row: f"sample {row + 1:,}"

    def at(self, row: int) -> float:
        return float(self.read(row, row + 1)[0])


@dataclass(frozen=True)
class SamplingGrid:
    """The rate and runs that fit the time stamps. `uneven` means the rows must be resampled."""

    rate_hz: float
    runs: tuple[RowRun, ...]
    uneven: bool
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _StepPattern:
    """How the time stamps usually advance.

    `period_s` is the typical time per sample. A step longer than `pause_s` may be a pause, and a
    step back by more than `max_backstep_s` is an error. In a `bursty` stream, the time stamps give
    when packets arrived and not when samples were taken. In a `steady` stream nearly all steps are
    equal, so every long step is a pause.
    """

    period_s: float
    pause_s: float
    max_backstep_s: float
    bursty: bool
    steady: bool


def fit_sampling_grid(times: RowTimes) -> SamplingGrid:
    """Fit a sampling rate to the time stamps, and turn their pauses into gaps.

    Jitter, bursts and repeated time stamps leave the samples as they are. Any other deviation from
    the grid marks the rows as uneven.
    """
    pattern = _step_pattern(times)
    edges = [0, *_rows_after_pauses(times, pattern), times.rows]
    rate_hz = _rate_hz(times, edges, pattern)
    runs = tuple(RowRun(row, float(round(times.at(row) * rate_hz))) for row in edges[:-1])
    deviation_s = _max_deviation_s(times, edges, rate_hz)
    uneven = (
        not pattern.bursty
        and deviation_s > _JITTER_S
        and (deviation_s > _JITTER_SAMPLES / rate_hz or _has_lasting_shift(times, edges, rate_hz))
    )
    notes = []
    if len(runs) > 1:
        notes.append(f"Pauses in the time stamps became gaps: {len(runs) - 1:,}.")
    if uneven:
        notes.append(
            f"The samples are unevenly spaced, by up to {deviation_s:.2g} s; they were "
            "interpolated onto an even grid."
        )
    elif deviation_s * rate_hz > 1:
        notes.append(
            f"The time stamps stray up to {deviation_s:.2g} s from an even {rate_hz:.6g} Hz; "
            "every sample was kept, at that rate."
        )
    return SamplingGrid(rate_hz, runs, uneven, tuple(notes))


def place_on_grid(
    group: ChannelGroup, times: RowTimes, device: RawDevice, job: ReadJob
) -> ChannelGroup:
    """Return the group with the rate and gaps of its time stamps, resampled if they are uneven.

    If the user's rate contradicts the time stamps, no gaps are made and nothing is resampled.
    """
    grid = fit_sampling_grid(times)
    channels = [replace(channel, rate_hz=grid.rate_hz) for channel in group.channels]
    group = replace(group, channels=channels)
    given_hz = None if job.options.shared else job.options.rate_hz
    if given_hz and abs(given_hz / grid.rate_hz - 1) > _RATE_TOLERANCE:
        device.notes.append(
            f"The given {given_hz:g} Hz replaces the {grid.rate_hz:.6g} Hz of its time stamps."
        )
        return group
    device.notes += grid.notes
    group.runs = grid.runs
    if not grid.uneven:
        return group
    rate_hz = given_hz or grid.rate_hz
    group.runs = [
        RowRun(run.first_row, round(times.at(run.first_row) * rate_hz)) for run in group.runs
    ]
    return _resample_to_grid(group, times, rate_hz, job.resources)


def _step_pattern(times: RowTimes) -> _StepPattern:
    # Large time stamps may be printed with fewer decimals, so the whole file is sampled.
    starts = np.linspace(0, max(times.rows - _EXCERPT_ROWS, 0), 8).astype(int)
    if times.rows <= 8 * _EXCERPT_ROWS:
        steps = np.diff(times.read(0, times.rows))
    else:
        steps = np.concatenate([np.diff(times.read(row, row + _EXCERPT_ROWS)) for row in starts])
    forward = steps[steps > 0]
    if not len(forward):
        raise PulsescopeError(
            f"The time does not advance after {times.describe_row(0)}. "
            "Name another --time-column, or give --time-column none --rate HZ."
        )
    median = float(np.median(forward))
    # `recurring` is the longest step that is not a rare outlier. In a bursty stream it is the time
    # between packets, and many of the other steps are near zero.
    rank = min(max(5, len(steps) // 500), (len(steps) + 1) // 2)
    recurring = max(float(np.sort(steps)[-rank]), median)
    mean = float(np.mean(np.clip(steps, -recurring, recurring)))
    crowded = recurring <= _LONGEST_PACKET_S and np.mean(steps < mean / 4) > 0.3
    if (crowded or np.mean(steps == 0) > 0.05) and mean > 0:
        packet_s = recurring if recurring <= _LONGEST_PACKET_S else median
        return _StepPattern(mean, 2.5 * packet_s, packet_s, bursty=True, steady=False)
    wide = 4 * float(np.percentile(forward, 95, method="lower"))
    # The stream is irregular if over 1% of its steps differ from the median by more than 30%.
    if np.sum(np.abs(steps - median) > 0.3 * median) > max(0.01 * len(steps), 3):
        return _StepPattern(float(np.mean(steps[np.abs(steps) < wide])), wide, wide, False, False)
    skips = np.sum((steps > 1.5 * median) & (steps <= wide))
    rare = steps.min() > median / 2 and skips <= max(2, len(steps) // 1000)
    return _StepPattern(
        median, 1.5 * median if rare else wide, 0.0, bursty=False, steady=bool(rare)
    )


def _rows_after_pauses(times: RowTimes, pattern: _StepPattern) -> list[int]:
    """Return the first row after each pause. Raises if time runs backwards or past the limit."""
    found: list[int] = []
    for start, stop in block_ranges(0, times.rows - 1, _BLOCK_ROWS):
        time_s = times.read(start, stop + 1)
        steps = np.diff(time_s)
        if not (steps.min() >= -pattern.max_backstep_s and time_s.max() <= MAX_DURATION_S):
            index = int(
                np.argmin((steps >= -pattern.max_backstep_s) & (time_s[1:] <= MAX_DURATION_S))
            )
            raise _step_error(float(steps[index]), times.describe_row(start + index + 1))
        found += (np.flatnonzero(steps > pattern.pause_s) + start + 1).tolist()
        if len(found) > MAX_PAUSES:
            raise PulsescopeError(
                f"The time stamps pause more than {MAX_PAUSES:,} times, which is the limit. "
                "Ignore them with --time-column none --rate HZ."
            )
    # Loggers often stamp their very first sample a little early.
    if found[:1] == [1] and times.at(1) < 4 * pattern.period_s:
        del found[0]
    return [row for row in found if pattern.steady or _delay_persists(times, row, pattern)]


def _step_error(step_s: float, where: str) -> PulsescopeError:
    size_s = abs(step_s)
    size = f"{size_s / 86_400:,.0f} days" if size_s > 172_800 else f"{size_s:g} s"
    if step_s < 0:
        return PulsescopeError(f"The time runs backwards by {size} at {where}. {_REMEDY}")
    return PulsescopeError(
        f"The time leaps by {size} at {where}, beyond the limit of {MAX_DAYS} days. {_REMEDY}"
    )


def _delay_persists(times: RowTimes, row: int, pattern: _StepPattern) -> bool:
    """Return whether the time stamps stay late after a long step, so that it is a real pause.

    After a transmission delay, the delayed samples arrive quickly and the time stamps catch up.
    """
    step_s = times.at(row) - times.at(row - 1)
    reach = int(min(2 * step_s / pattern.period_s + 2, _EXCERPT_ROWS))
    start = max(row - reach, 0)
    time_s = times.read(start, min(row + reach, times.rows))
    lag_s = time_s - np.arange(len(time_s)) * pattern.period_s
    return bool(lag_s[row - start :].min() - lag_s[: row - start].min() > step_s / 2)


def _rate_hz(times: RowTimes, edges: list[int], pattern: _StepPattern) -> float:
    """Return the mean sampling rate within the runs, whose boundary rows are `edges`."""
    steps, span_s = 0, 0.0
    for first, stop in pairwise(edges):
        last = stop - 1
        if pattern.bursty:
            first, last = _burst_starts(times, first, stop, pattern)
        steps += last - first
        span_s += times.at(last) - times.at(first)
    # Rounding to twelve significant digits removes only floating-point error.
    return float(f"{steps / span_s if steps and span_s > 0 else 1 / pattern.period_s:.12g}")


def _burst_starts(times: RowTimes, first: int, stop: int, pattern: _StepPattern) -> tuple[int, int]:
    """Return the first rows of the first and last bursts that begin within a run.

    The bursts at the ends of a run may be incomplete, and would bias the rate.
    """
    if pattern.max_backstep_s < 6 * pattern.period_s:
        return first, stop - 1
    tail = max(stop - _BLOCK_ROWS, first)
    early, late = (
        np.flatnonzero(np.diff(times.read(start, end)) > 2 * pattern.period_s) + start + 1
        for start, end in ((first, min(first + _BLOCK_ROWS, stop)), (tail, stop))
    )
    if len(early) and len(late) and early[0] < late[-1]:
        return int(early[0]), int(late[-1])
    return first, first


def _max_deviation_s(times: RowTimes, edges: list[int], rate_hz: float) -> float:
    """Return the largest distance of a time stamp from the even grid of its run."""
    worst_s = 0.0
    grid_s = np.arange(min(_BLOCK_ROWS, times.rows)) / rate_hz
    for first, last in pairwise(edges):
        origin_s = times.at(first)
        for start, stop in block_ranges(first, last, _BLOCK_ROWS):
            lag_s = times.read(start, stop) - grid_s[: stop - start]
            due_s = origin_s + (start - first) / rate_hz
            worst_s = max(worst_s, lag_s.max() - due_s, due_s - lag_s.min())
    return float(worst_s)


def _has_lasting_shift(times: RowTimes, edges: list[int], rate_hz: float) -> bool:
    """Return whether the time stamps move off the grid and stay off it, as after a lost frame."""
    limit_s = max(0.75 / rate_hz, _JITTER_S)
    for first, last in pairwise(edges):
        for start, stop in block_ranges(first, last, _BLOCK_ROWS):
            rows = (stop - start) // _SHIFT_WINDOW_ROWS * _SHIFT_WINDOW_ROWS
            lag_s = times.read(start, stop)[:rows] - np.arange(rows) / rate_hz
            usual_s = lag_s.reshape(-1, _SHIFT_WINDOW_ROWS).mean(axis=1)
            if np.any(np.abs(usual_s[2:] - usual_s[:-2]) > limit_s):
                return True
    return False


def _resample_to_grid(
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
