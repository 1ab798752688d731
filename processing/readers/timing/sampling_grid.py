"""Derive the sampling rate and gaps from the rows' time stamps, and resample uneven rows."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.errors import PulsescopeError
from ..common.limits import MAX_DAYS, MAX_DURATION_S, MAX_PAUSES, check_extent
from ..common.raw_data import ChannelGroup, RawDevice, ReadJob, RowRun
from .even_resampling import resample_to_grid
from .lost_packets import Loss, find_losses, has_fixed_packets, punctual_rows, true_period_s
from .row_counter import CountedRuns
from .row_times import BLOCK_ROWS, RowTimes

_EXCERPT_ROWS = 1 << 14
# Time stamps within either of these distances of an even grid are treated as jitter.
_JITTER_SAMPLES = 2.5
_JITTER_S = 0.025
_SHIFT_WINDOW_ROWS = 32
_LONGEST_PACKET_S = 2.5
# A camera at up to this rate often drops single frames, which are better bridged than made gaps.
_FASTEST_CAMERA_HZ = 61.0
_MOST_SINGLE_GAPS = 200
_REMEDY = "Mend or remove it, or ignore the stamps with --time-column none --rate HZ."
# A user's rate that differs by more than this fraction overrides the time stamps.
_RATE_TOLERANCE = 0.1


@dataclass(frozen=True)
class SamplingGrid:
    """The rate and runs that fit the time stamps. `uneven` means the rows must be resampled.

    `deviation_s` is the largest distance of a time stamp from the grid.
    """

    rate_hz: float
    runs: tuple[RowRun, ...]
    uneven: bool
    deviation_s: float
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _StepPattern:
    """How the time stamps usually advance.

    `period_s` is the typical time per sample. A step longer than `pause_s` may be a pause, and a
    step back by more than `max_backstep_s` is an error. In a `bursty` stream, the time stamps give
    when packets arrived and not when samples were taken. In a `steady` stream nearly all steps are
    equal, so every long step is a pause. A stream that `skips` has an exact period, but often lacks
    a sample or a few.
    """

    period_s: float
    pause_s: float
    max_backstep_s: float
    bursty: bool
    steady: bool
    skips: bool = False


def fit_sampling_grid(times: RowTimes) -> SamplingGrid:
    """Fit a sampling rate to the time stamps, and turn their pauses into gaps.

    Jitter, bursts and repeated time stamps leave the samples as they are. Any other deviation from
    the grid marks the rows as uneven.
    """
    pattern = _step_pattern(times)
    long_steps = _rows_after_long_steps(times, pattern)
    losses = []
    if pattern.bursty:
        pattern = replace(pattern, period_s=true_period_s(times, pattern.period_s))
        losses = find_losses(times, pattern.period_s)
    edges = [0, *([loss.row for loss in losses] or _pauses(long_steps, times, pattern)), times.rows]
    rate_hz = _rate_hz(times, edges, pattern, losses)
    deviation_s = _max_deviation_s(times, edges, rate_hz)
    uneven = not pattern.bursty and _is_uneven(times, edges, rate_hz, deviation_s)
    if pattern.skips and deviation_s * rate_hz > _JITTER_SAMPLES:
        rate_hz, uneven = _rate_with_skips_hz(times, pattern), True
    runs = _runs(times, edges, rate_hz, losses)
    notes = []
    if len(runs) > 1:
        notes.append(f"Pauses in the time stamps became gaps: {len(runs) - 1:,}.")
    if uneven and pattern.skips:
        notes.append("Samples are often missing, up to three at once. They were interpolated.")
    elif uneven:
        notes.append(
            f"The samples are unevenly spaced, by up to {deviation_s:.2g} s; they were "
            "interpolated onto an even grid."
        )
    elif deviation_s * rate_hz > 1:
        notes.append(
            f"The time stamps stray up to {deviation_s:.2g} s from an even {rate_hz:.6g} Hz; "
            "every sample was kept, at that rate."
        )
    return SamplingGrid(rate_hz, runs, uneven, deviation_s, tuple(notes))


def place_on_grid(
    group: ChannelGroup,
    times: RowTimes,
    device: RawDevice,
    job: ReadJob,
    counted: CountedRuns | None = None,
) -> ChannelGroup:
    """Return the group with the rate and gaps of its time stamps, resampled if they are uneven.

    If the user's rate contradicts the time stamps, no gaps are made and nothing is resampled.
    """
    grid = _with_counter(fit_sampling_grid(times), times, counted)
    stated_hz = group.channels[0].rate_hz
    channels = [replace(channel, rate_hz=grid.rate_hz) for channel in group.channels]
    group = replace(group, channels=channels)
    given_hz = None if job.options.shared else job.options.rate_hz
    if given_hz and abs(given_hz / grid.rate_hz - 1) > _RATE_TOLERANCE:
        device.notes.append(
            f"The given {given_hz:g} Hz replaces the {grid.rate_hz:.6g} Hz of its time stamps."
        )
        return group
    device.notes += grid.notes
    check_extent(grid.runs[-1].position + group.rows - grid.runs[-1].first_row, grid.rate_hz)
    if stated_hz and not given_hz and abs(stated_hz / grid.rate_hz - 1) > 0.01:
        device.notes.append(
            f"It states {stated_hz:g} Hz, but its time stamps give {grid.rate_hz:.6g} Hz. They "
            "were followed; --time-column none ignores them."
        )
    group.runs = grid.runs
    if not grid.uneven:
        return group
    rate_hz = given_hz or grid.rate_hz
    group.runs = [
        RowRun(run.first_row, round(times.at(run.first_row) * rate_hz)) for run in group.runs
    ]
    return resample_to_grid(group, times, rate_hz, job.resources)


def _is_uneven(times: RowTimes, edges: list[int], rate_hz: float, deviation_s: float) -> bool:
    return deviation_s > _JITTER_S and (
        deviation_s > _JITTER_SAMPLES / rate_hz or _has_lasting_shift(times, edges, rate_hz)
    )


def _runs(
    times: RowTimes, edges: list[int], rate_hz: float, losses: list[Loss]
) -> tuple[RowRun, ...]:
    if not losses:
        return tuple(RowRun(row, float(round(times.at(row) * rate_hz))) for row in edges[:-1])
    # The stamp of a packet is inexact, so each run is placed after the one before it.
    lost = [loss.samples or round(loss.duration_s * rate_hz) for loss in losses]
    shifts = np.cumsum([round(times.at(0) * rate_hz), *lost]).tolist()
    return tuple(RowRun(row, float(row + shift)) for row, shift in zip(edges, shifts, strict=False))


def _with_counter(grid: SamplingGrid, times: RowTimes, counted: CountedRuns | None) -> SamplingGrid:
    """Take the gaps from a counter of samples, if it shows more than the time stamps do."""
    if counted is None or len(counted.runs) <= len(grid.runs):
        return grid
    stamped_gaps = np.diff([run.position - run.first_row for run in grid.runs])
    if stamped_gaps.max(initial=0) > counted.period_rows / 2:
        return grid
    last, span_s = counted.runs[-1], times.at(times.rows - 1) - times.at(0)
    # Stamps that a program computed from the row's number hide the loss, but have the right rate.
    is_computed = len(grid.runs) == 1 and grid.deviation_s * grid.rate_hz < 0.25
    lost = last.position - last.first_row
    seen = times.rows - 1 + stamped_gaps.sum()
    rate_hz = grid.rate_hz * (1 if is_computed else (times.rows - 1 + lost) / seen)
    if grid.uneven and span_s > 0:
        rate_hz = (times.rows - 1 + lost) / span_s
    runs = tuple(RowRun(row, position + grid.runs[0].position) for row, position in counted.runs)
    return SamplingGrid(float(f"{rate_hz:.12g}"), runs, False, grid.deviation_s, counted.notes)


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
        return _StepPattern(mean, np.inf, packet_s, bursty=True, steady=False)
    wide = 4 * float(np.percentile(forward, 95, method="lower"))
    multiples = steps[steps <= wide] / median
    skips = np.sum(multiples > 1.5)
    exact = np.abs(multiples - np.maximum(multiples.round(), 1)) < 0.3
    is_exact = bool(
        exact.mean() > 0.99 and skips < len(steps) / 5 and median < 1 / _FASTEST_CAMERA_HZ
    )
    few = max(2, len(steps) // 1000, min(len(steps) // 100, _MOST_SINGLE_GAPS) * is_exact)
    # The stream is irregular if over 1% of its steps differ from the median by more than 30%.
    if np.sum(np.abs(steps - median) > 0.3 * median) > max(0.01 * len(steps), 3):
        period_s = median if is_exact else float(np.mean(steps[np.abs(steps) < wide]))
        return _StepPattern(period_s, wide, wide, bursty=False, steady=False, skips=is_exact)
    rare = bool(steps.min() > median / 2 and skips <= few)
    pause_s = 1.5 * median if rare else wide
    return _StepPattern(median, pause_s, 0.0, False, steady=rare, skips=is_exact and not rare)


def _rate_with_skips_hz(times: RowTimes, pattern: _StepPattern) -> float:
    """Return the rate of the device's own clock, with the skipped samples counted."""
    steps_s = np.diff(times.read(0, min(times.rows, BLOCK_ROWS)))
    steps_s = steps_s[steps_s <= pattern.pause_s]
    return float(f"{(steps_s / pattern.period_s).round().sum() / steps_s.sum():.12g}")


def _rows_after_long_steps(times: RowTimes, pattern: _StepPattern) -> list[int]:
    """Return the row after each long step. Raises if time runs backwards or past the limit."""
    found: list[int] = []
    for start, stop in block_ranges(0, times.rows - 1, BLOCK_ROWS):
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
    return found


def _pauses(long_steps: list[int], times: RowTimes, pattern: _StepPattern) -> list[int]:
    # Loggers often stamp their very first sample a little early.
    is_early = long_steps[:1] == [1] and times.at(1) - times.at(0) < 4 * pattern.period_s
    return [
        row
        for row in long_steps[is_early:]
        if pattern.steady or _delay_persists(times, row, pattern)
    ]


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


def _rate_hz(times: RowTimes, edges: list[int], pattern: _StepPattern, losses: list[Loss]) -> float:
    """Return the mean sampling rate within the runs, whose boundary rows are `edges`.

    The rate is measured across a loss of whole packets, because its samples can be counted.
    """
    counted = {loss.row: loss.samples for loss in losses if loss.samples}
    rows, sums = list(counted), np.cumsum([0, *counted.values()])
    is_coarse = pattern.max_backstep_s >= 6 * pattern.period_s
    in_packets = pattern.bursty and (is_coarse or has_fixed_packets(times, pattern.period_s))
    steps, span_s = 0, 0.0
    for first, stop in pairwise(edge for edge in edges if edge not in counted):
        last = stop - 1
        if in_packets:
            first, last = punctual_rows(times, first, stop, pattern.period_s)
        steps += last - first + sums[bisect_right(rows, last)] - sums[bisect_right(rows, first)]
        span_s += times.at(last) - times.at(first)
    # Rounding to twelve significant digits removes only floating-point error.
    return float(f"{steps / span_s if steps and span_s > 0 else 1 / pattern.period_s:.12g}")


def _max_deviation_s(times: RowTimes, edges: list[int], rate_hz: float) -> float:
    """Return the largest distance of a time stamp from the even grid of its run."""
    worst_s = 0.0
    grid_s = np.arange(min(BLOCK_ROWS, times.rows)) / rate_hz
    for first, last in pairwise(edges):
        origin_s = times.at(first)
        for start, stop in block_ranges(first, last, BLOCK_ROWS):
            lag_s = times.read(start, stop) - grid_s[: stop - start]
            due_s = origin_s + (start - first) / rate_hz
            worst_s = max(worst_s, lag_s.max() - due_s, due_s - lag_s.min())
    return float(worst_s)


def _has_lasting_shift(times: RowTimes, edges: list[int], rate_hz: float) -> bool:
    """Return whether the time stamps move off the grid and stay off it, as after a lost frame."""
    limit_s = max(0.75 / rate_hz, _JITTER_S)
    for first, last in pairwise(edges):
        for start, stop in block_ranges(first, last, BLOCK_ROWS):
            rows = (stop - start) // _SHIFT_WINDOW_ROWS * _SHIFT_WINDOW_ROWS
            lag_s = times.read(start, stop)[:rows] - np.arange(rows) / rate_hz
            usual_s = lag_s.reshape(-1, _SHIFT_WINDOW_ROWS).mean(axis=1)
            if np.any(np.abs(usual_s[2:] - usual_s[:-2]) > limit_s):
                return True
    return False
