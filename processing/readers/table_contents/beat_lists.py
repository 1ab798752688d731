"""Read a table that lists the times of beats or breaths, or marks them with a 1."""

import re
from typing import Literal, NamedTuple

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError
from ...model.source import EventList
from ..common.event_lists import beats_between_faults, events_from_times
from ..common.raw_data import RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import EVENT_TIMES, spaced_words
from ..tables.parsed_table import ParsedTable
from ..tables.table_header import Column
from ..timing.time_units import start_from_number, stated_unit
from .list_units import GUESS_ROWS, has_rate, seconds_per_unit, unused_column_notes
from .row_marks import RowMarks, row_marks
from .signal_columns import time_unit

# A median step between events of at least this much is in milliseconds or samples, not seconds.
_MAX_EVENT_STEP_S = 20
_MAX_LIST_COLUMNS = 8
_FEWEST_FLAGS = 3


class _TimeList(NamedTuple):
    column: Column
    unit: str | None
    time: Floats


def add_times(table: ParsedTable, device: RawDevice, job: ReadJob) -> bool:
    """Add the columns of beat or breath times to `device`, and return whether there are any."""
    if len(table.values) > _MAX_LIST_COLUMNS and not job.options.kind:
        return False
    if flags := _flag_list(table, device, job):
        device.events.append(flags)
        return True
    if table.time and table.values and not (job.options.kind or table.labels or _is_small(table)):
        return False
    marks, found = row_marks(table), []
    lists = _time_lists(table, marks, device, job)
    for column, unit, time in lists:
        known = np.isfinite(time)
        unit = job.options.time_unit or unit or _times_unit(time[known & marks.is_beat], table, job)
        time_s = _since_start(time[known] * seconds_per_unit(unit, table, job), device)
        kind = _kind(column, device)
        is_beat, is_fault = marks.is_beat & ~marks.is_invalid, marks.is_fault | marks.is_invalid
        if kind == "breaths":
            found.append(events_from_times(column.name or kind, time_s, kind))
        elif job.options.kind or _could_be_beats(time_s[is_beat[known]]):
            name = column.name or kind
            found.append(beats_between_faults(name, time_s, is_beat[known], is_fault[known]))
        else:
            return False
        job.guesses["time_unit"] = unit
    device.events += found
    used = [*(each.column for each in lists), *marks.columns]
    device.notes += [*marks.notes, *unused_column_notes(table, used)] if found else []
    return bool(found)


def _is_small(table: ParsedTable) -> bool:
    return len(table.values) <= 2 and table.rows <= 1_000_000


def _kind(column: Column, device: RawDevice) -> Literal["beats", "breaths"]:
    is_breathing = re.search("breath|resp|rsp", f"{column.name} {device.name}", re.IGNORECASE)
    return "breaths" if is_breathing else "beats"


def _time_lists(
    table: ParsedTable, marks: RowMarks, device: RawDevice, job: ReadJob
) -> list[_TimeList]:
    values = [column for column in table.values if column not in marks.columns]
    if time := table.time:
        # Beside labels of beats, the other numbers describe each beat and are no signal.
        is_labelled = any(column in table.labels for column in marks.columns)
        if values and not (job.options.kind or is_labelled):
            return []
        unit = "s" if time.in_seconds else stated_unit(time.column.name, time.column.unit)
        return [_TimeList(time.column, unit, time.read(0, table.rows) + time.first)]
    return [
        _TimeList(column, stated_unit(column.name, column.unit), table.numbers(column))
        for column in values
        if job.options.kind or _holds_times(table, column, len(values) == 1, device, job)
    ]


def _flag_list(table: ParsedTable, device: RawDevice, job: ReadJob) -> EventList | None:
    """Return the beats of a column that is 1 at each beat, and 0 at the samples between them.

    Beside other columns it is an ordinary channel, unless the user says that the table is beats.
    """
    columns = table.values if job.options.kind or len(table.values) == 1 else []
    flags = [column for column in columns if _holds_flags(table.numbers(column, 10 * GUESS_ROWS))]
    named = [column for column in flags if _has_event_name(column, device)]
    if not (named or (flags and job.options.kind)):
        return None
    column = min(
        named or flags, key=lambda c: not re.search(r"\br\b|beat|qrs", spaced_words(c.name))
    )
    rows = np.flatnonzero(np.diff(table.numbers(column) == 1, prepend=False))[::2]
    unit = table.time and time_unit(table, device, job)
    if table.time and unit in SECONDS_PER_UNIT:
        time_s = table.time.read(0, table.rows)[rows] * SECONDS_PER_UNIT[unit]
    else:
        time_s = rows * seconds_per_unit("samples", table, job)
    device.notes += unused_column_notes(table, [column])
    if _kind(column, device) == "breaths":
        return events_from_times(column.name or "breaths", time_s, "breaths")
    every = np.ones(len(time_s), bool)
    return beats_between_faults(column.name or "beats", time_s, every, ~every)


def _holds_flags(values: Floats) -> bool:
    is_binary = np.isin(values[np.isfinite(values)], (0, 1)).all()
    return bool(is_binary and _FEWEST_FLAGS <= np.sum(values == 1) < len(values) / 2)


def _has_event_name(column: Column, device: RawDevice) -> bool:
    return bool(EVENT_TIMES.search(spaced_words(column.name or device.name)))


def _since_start(time_s: Floats, device: RawDevice) -> Floats:
    if not (len(time_s) and (start := start_from_number(time_s[0], "s"))):
        return time_s
    if device.start is None or device.start.tzinfo is None:
        device.start = start
    return time_s - device.start.timestamp()


def _could_be_beats(time_s: Floats) -> bool:
    """Return whether the times, at a median step of 0.2 to 3 s, could be heartbeats.

    Exactly even steps are not beats: they are the times of samples whose values are missing.
    """
    steps_s = np.diff(time_s)
    return bool(len(steps_s) and 0.2 < np.median(steps_s) < 3 and np.ptp(steps_s) > 1e-6)


def _holds_times(
    table: ParsedTable, column: Column, is_alone: bool, device: RawDevice, job: ReadJob
) -> bool:
    """Return whether a column rises, and is either named like event times or the only column."""
    head = table.numbers(column, GUESS_ROWS)
    steps = np.diff(head[np.isfinite(head)])
    if not len(steps) or np.mean(steps > 0) < 0.98:
        return False
    return _has_event_name(column, device) or (
        is_alone and len(steps) > 8 and not has_rate(table, job)
    )


def _times_unit(time: Floats, table: ParsedTable, job: ReadJob) -> str:
    if len(time) < 2 or np.median(np.diff(time)) < _MAX_EVENT_STEP_S:
        return "s"
    if np.any(time % 1) or start_from_number(time[0], "ms"):
        return "ms"
    if has_rate(table, job):
        return "samples"
    raise OptionNeededError(
        "Its times could be milliseconds or sample numbers. "
        "Give --time-unit ms, or the sampling rate with --rate HZ.",
        "time_unit",
    )
