"""Read text files that list beats, breaths or beat intervals rather than samples."""

import re
from collections.abc import Iterator
from typing import Literal

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError, PulsescopeError
from ...model.source import EventList
from ..common.event_lists import (
    BEAT_SYMBOLS,
    events_from_intervals,
    events_from_times,
    interval_unit,
    looks_like_intervals,
)
from ..common.limits import MAX_EVENTS
from ..common.raw_data import RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..common.text_file import TextFile, normalise_text
from ..roles.role_names import EVENT_TIMES, split_words
from ..timing.datetime_parser import DatetimeParser
from .cells import NUMBER, CellKind, Dialect
from .table_rows import TableBody
from .time_columns import start_from_number, stated_unit
from .vendors import empatica_start

_INTERVAL_NAME = re.compile(r"\b(?:r ?r ?i?s?|ibis?|nni?|ppi?|intervals?|rrintervals?)\b|間隔")
_ANNOTATION = re.compile(r"\s*\[?([\d:.]+)(?: [\d/]+)?\]?\s+(\d+)\s+(\S)\s+-?\d+\s+\d+\s+-?\d+\b.*")
_MIN_ROW_NUMBERS = 20
# So many first rows are used to guess what a column holds.
_GUESS_ROWS = 5000
# A median step between events of at least this much is in milliseconds or samples, not seconds.
_MAX_EVENT_STEP_S = 20


def read_non_tabular_events(
    text: TextFile, lines: list[str], device: RawDevice, job: ReadJob
) -> bool:
    """Read WFDB annotations as text, or Empatica's IBI file. Return whether the file is either."""
    filled = [line for line in lines[:50] if line.strip() and not line.startswith("#")]
    if not filled:
        return False
    first = Dialect(",").split(filled[0])
    marks = [match[3] for match in map(_ANNOTATION.fullmatch, filled) if match]
    if len(marks) > max(len(filled) - 4, 1) and BEAT_SYMBOLS.intersection(marks):
        device.events.append(_annotations(text, device.name))
    elif first[1:] == ["IBI"] and (start := empatica_start(first[0])):
        rows = [line.split(",") for line in _all_lines(text) if line.strip()][1:]
        time_s, interval_s = np.array(rows, float).reshape(-1, 2).T
        device.start = start
        device.events += [events_from_intervals("IBI", interval_s, time_s)] if rows else []
    else:
        return False
    job.guesses["kind"] = "beats"
    return True


def row_as_column(lines: list[str]) -> str | None:
    """If all of a file's numbers are in one row, return its text with one number on each line."""
    filled = [line for line in lines if line.strip(" \t,;")]
    if not 0 < len(filled) <= 4 or any(len(NUMBER.findall(line)) > 5 for line in filled[:-1]):
        return None
    row = filled[-1].strip(" []")
    separator = next((sign for sign in (";", "\t", ", ", " ", ",") if sign in row), " ")
    cells = Dialect(separator[0]).split(row.rstrip(separator))
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
    if numbers < max(len(cells) - 1, 5 if len(filled) == 1 else _MIN_ROW_NUMBERS):
        return None
    if any(len(Dialect(separator[0]).split(line)) >= numbers for line in filled[:-1]):
        return None
    return "\n".join([*filled[:-1], *cells, ""])


def read_events(body: TableBody, device: RawDevice, job: ReadJob) -> bool:
    """Add the table to `device` as event lists if it holds events, and return whether it does."""
    kind = job.options.kind
    if kind == "signal" or (kind is None and body.spool.rows > MAX_EVENTS):
        return False
    if body.spool.rows > MAX_EVENTS:
        raise PulsescopeError(f"It lists more than the limit of {MAX_EVENTS:,} beats.")
    if kind != "beats" and _add_intervals(body, device, job):
        job.guesses["kind"] = "intervals"
    elif kind != "intervals" and _add_times(body, device, job):
        job.guesses["kind"] = "beats"
    elif kind:
        raise PulsescopeError(f"It has no column that could hold {kind}. Check --content.")
    return bool(device.events)


def _all_lines(text: TextFile) -> Iterator[str]:
    for chunk in text.chunks():
        yield from normalise_text(chunk.decode()).split("\n")


def _annotations(text: TextFile, name: str) -> EventList:
    rate_hz, rows = None, []
    for line in _all_lines(text):
        if resolution := re.search(r"time resolution: ([\d.]+)", line):
            rate_hz = float(resolution[1])
        elif (match := _ANNOTATION.fullmatch(line)) and match[3] in BEAT_SYMBOLS:
            rows.append(match.groups())
    if rate_hz:
        return events_from_times("beats", np.array([row[1] for row in rows], float) / rate_hz)
    times = [row[0] for row in rows]
    if all(map(NUMBER.fullmatch, times)):
        return events_from_times("beats", np.array(times, float))
    return events_from_times("beats", DatetimeParser().parse(times).second)


def _values(body: TableBody, index: int, rows: int | None = None) -> Floats:
    return body.spool.read(index, 0, rows or body.spool.rows).astype(np.float64)


def _name_matches(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.search(" ".join(split_words(name))))


def _has_rate(body: TableBody, job: ReadJob) -> bool:
    return bool(body.header.rate_hz or (job.options.rate_hz and not job.options.shared))


def _interval_column(body: TableBody, device: RawDevice, job: ReadJob) -> int | None:
    """Return the index of the value column that holds beat intervals, or None."""
    named = [
        i for i, column in enumerate(body.values) if _name_matches(_INTERVAL_NAME, column.name)
    ]
    if job.options.kind:
        fitting = named or [i for i in range(len(body.values)) if interval_unit(_values(body, i))]
        if not named and len(fitting) > 1:
            raise PulsescopeError("Several columns could hold the intervals. Head one of them RR.")
        return fitting[0] if fitting else 0 if len(body.values) == 1 else None
    if len(body.values) == 1 and not named:
        head = _values(body, 0, _GUESS_ROWS)
        if _name_matches(_INTERVAL_NAME, device.name) and not body.values[0].name:
            named = [0]
        elif not (body.time_columns or job.options.rate_hz or body.header.rate_hz):
            if not looks_like_intervals(head):
                return None
            device.notes.append("The numbers were taken as beat intervals (see --content).")
            return 0
    fitting = [index for index in named if interval_unit(_values(body, index, _GUESS_ROWS))]
    return fitting[0] if fitting and (len(body.values) <= 4 or not _has_rate(body, job)) else None


def _add_intervals(body: TableBody, device: RawDevice, job: ReadJob) -> bool:
    """Add beats from a column of intervals to `device`, and return whether there is one."""
    index = _interval_column(body, device, job)
    if index is None:
        return False
    column, values = body.values[index], _values(body, index)
    given = None if body.time_columns else job.options.time_unit
    unit = given or stated_unit(column.name, column.unit) or interval_unit(values)
    if unit is None:
        raise OptionNeededError(
            "The intervals are plausible neither as seconds nor as milliseconds. Give --time-unit.",
            "time_unit",
        )
    interval_s = values * _seconds_per_unit(unit, body, job)
    time_s = _interval_ends(body, interval_s, device) if body.time_columns else None
    if body.time_columns and time_s is None and not job.options.kind:
        return False
    if time_s is None and (lost := int(np.sum(~(interval_s[1:] > 0)))):
        device.notes.append(f"{lost:,} intervals are missing, so later beats lie too early.")
    job.guesses["time_unit"] = unit
    device.events.append(events_from_intervals(column.name or "beats", interval_s, time_s))
    return True


def _interval_ends(body: TableBody, interval_s: Floats, device: RawDevice) -> Floats | None:
    """Return the rows' times in seconds if they advance by about one interval a row, else None."""
    time = body.read_time(0, body.spool.rows)
    interval_per_step = np.nanmedian(interval_s) / max(time[-1] / (len(time) - 1), 1e-12)
    has_datetimes = body.time_columns[0].kind is CellKind.DATETIME
    for unit in ("s",) if has_datetimes else ("s", "ms", "us", "ns"):
        if 0.5 < interval_per_step / SECONDS_PER_UNIT[unit] < 1.5 or (
            has_datetimes and interval_per_step < 1.5
        ):
            first = 0.0 if has_datetimes else float(body.first_time or 0)
            start = start_from_number(first, unit)
            device.start = device.start or start
            return (time + (0.0 if start else first)) * SECONDS_PER_UNIT[unit]
    return None


def _add_times(body: TableBody, device: RawDevice, job: ReadJob) -> bool:
    """Add the columns of beat or breath times to `device`, and return whether there are any."""
    if body.time_columns and (job.options.kind or not any(body.spool.filled[:-1])):
        column, time = body.time_columns[0], body.read_time(0, body.spool.rows)
        if column.kind is CellKind.DATETIME:
            lists = [(column.name, "s", time + (0.0 if body.start else body.first_second))]
        else:
            lists = [(column.name, column.unit, time + float(body.first_time or 0))]
    elif body.time_columns or len(body.values) > 8:
        return False
    else:
        lists = [
            (column.name, column.unit, _values(body, index))
            for index, column in enumerate(body.values)
            if job.options.kind or _holds_times(body, index, device, job)
        ]
    for name, unit, time in lists:
        time = time[np.isfinite(time)]
        chosen = job.options.time_unit or stated_unit(name, unit) or _times_unit(time, body, job)
        time_s = time * _seconds_per_unit(chosen, body, job)
        if len(time_s) and (start := start_from_number(time_s[0], "s")):
            device.start = device.start or start
            time_s = time_s - device.start.timestamp()
        kind: Literal["beats", "breaths"] = "beats"
        if re.search("breath|resp", f"{name} {device.name}", re.IGNORECASE):
            kind = "breaths"
        elif not job.options.kind and not _could_be_beats(time_s):
            device.events.clear()
            return False
        device.events.append(events_from_times(name or kind, time_s, kind))
        job.guesses["time_unit"] = chosen
    return bool(lists)


def _could_be_beats(time_s: Floats) -> bool:
    """Return whether the times, at a median step of 0.2 to 3 s, could be heartbeats.

    Exactly even steps are not beats: they are the times of samples whose values are missing.
    """
    steps_s = np.diff(time_s)
    return bool(len(steps_s) and 0.2 < np.median(steps_s) < 3 and np.ptp(steps_s) > 1e-6)


def _holds_times(body: TableBody, index: int, device: RawDevice, job: ReadJob) -> bool:
    """Return whether a column rises, and is either named like event times or the only column."""
    head = _values(body, index, _GUESS_ROWS)
    steps = np.diff(head[np.isfinite(head)])
    if not len(steps) or np.mean(steps > 0) < 0.98:
        return False
    column = body.values[index]
    if _name_matches(EVENT_TIMES, column.name or device.name):
        return True
    return len(body.values) == 1 and len(steps) > 8 and not _has_rate(body, job)


def _times_unit(time: Floats, body: TableBody, job: ReadJob) -> str:
    if len(time) < 2 or np.median(np.diff(time)) < _MAX_EVENT_STEP_S:
        return "s"
    if np.any(time % 1) or start_from_number(time[0], "ms"):
        return "ms"
    if _has_rate(body, job):
        return "samples"
    raise OptionNeededError(
        "Its times could be milliseconds or sample numbers. "
        "Give --time-unit ms, or the sampling rate with --rate HZ.",
        "time_unit",
    )


def _seconds_per_unit(unit: str, body: TableBody, job: ReadJob) -> float:
    if unit != "samples":
        return SECONDS_PER_UNIT[unit]
    rate_hz = job.options.rate_hz or body.header.rate_hz
    if rate_hz is None:
        raise OptionNeededError(
            "It lists sample numbers. Give the rate of the signal they refer to with --rate HZ.",
            "rate_hz",
        )
    return 1 / rate_hz
