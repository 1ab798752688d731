"""Which of a table's columns tell the time or count rows, and in what unit."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError
from ...model.source import Role
from ..common.cells import CellKind
from ..common.raw_data import RawChannel
from ..common.read_options import SECONDS_PER_UNIT, ReadOptions
from ..roles.role_names import EVENT_TIMES, role_from_name, split_words
from ..timing.datetime_parser import EXCEL_EPOCH, datetime_form, from_unix
from .table_header import Column, TableHeader

_UNIT_WORDS = {
    "s": "s sec secs second seconds 秒",
    "ms": "ms msec msecs millis millisecond milliseconds millisec ミリ秒",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
    "min": "min mins minute minutes",
    "h": "hour hours",
    "samples": "sample samples",
}
_UNIT_OF = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
_SURELY_TIME = re.compile(
    r"(?:elapsed |unix |sensor |phone )?(?:time ?(?:stamps?)?|date(?: ?time)?"
    r"|zeit|時刻|時間|経過時間)"
)
_PERHAPS_TIME = re.compile(r"time|stamp|^ts?\b|elapsed|epoch|unix|utc|clock|date|temps|tiempo|時")
_COUNTER = re.compile(
    r"|#|(?:(?:sample|frame|row|packet|line) ?)?(?:|s|n|no|nr|num|number|id|idx|index|count(?:er)?)"
    r"|n? ?seq(?:uence)?|unnamed 0"
)
_UNIX_RANGE_S = (9.4e8, 4.2e9)


@dataclass(frozen=True)
class ColumnSelection:
    """`clock` times the rows: one column, or a date and a time. `stamp` gives the start."""

    time_columns: list[Column]
    datetime_columns: list[Column]
    values: list[Column]


def first_numbers(column: Column, header: TableHeader) -> Floats:
    """The column's first values."""
    return np.array([float(header.dialect.number(cell) or "nan") for cell in column.first_cells])


def stated_unit(name: str, unit: str = "") -> str | None:
    words = [*split_words(unit), *reversed(split_words(name))]
    return next((_UNIT_OF[word] for word in words if word in _UNIT_OF), None)


def select_columns(header: TableHeader, options: ReadOptions) -> ColumnSelection:
    usable = [
        column
        for column in header.columns
        if column.kind is CellKind.NUMBER or (column.kind is CellKind.MISSING and column.name)
    ]
    datetime_columns = _datetime_columns(header)
    times, counters = [], []
    alone = len(usable) == 1 and all(
        c in usable or c.kind is CellKind.MISSING for c in header.columns
    )
    for column in usable if header.has_time and not alone else ():
        if _has_signal_name(column):
            continue
        numbers = first_numbers(column, header)
        if _is_time(
            column, numbers, leading=all(c in counters for c in usable if c.index < column.index)
        ):
            times.append(column)
        elif _is_counter(column, numbers):
            counters.append(column)
    # A device's own clock is steadier than the stamps of the phone that received its samples.
    stated = [
        column for column in times if stated_unit(column.name, column.unit) in SECONDS_PER_UNIT
    ]
    time_columns = (stated[:1] or datetime_columns or times[:1]) if header.has_time else []
    if options.time_column:
        time_columns = _requested_columns(header, options.time_column, datetime_columns)
    values = [column for column in usable if column not in [*times, *counters, *time_columns]]
    return ColumnSelection(time_columns, datetime_columns, values)


def guess_unit(
    first: float, step: float, *, monitor_readings: bool | None, name: str, rate_hz: float | None
) -> str | None:
    """The unit of bare times. `slow` says whether the table holds rates and not waveforms.

    It is None if that is unclear. None comes back if the given rate is to serve instead.
    """
    for unit in ("s", "ms", "us", "ns"):
        seconds = SECONDS_PER_UNIT[unit]
        if _UNIX_RANGE_S[0] < first * seconds < _UNIX_RANGE_S[1] and step * seconds < (
            3600 if monitor_readings else 61
        ):
            return unit
    if 30_000 < first < 70_000 and 0 < step < 2e-5:
        return "d"
    if rate_hz is not None:
        fits = (
            u for u in ("s", "ms", "us", "ns") if 0.8 < step * SECONDS_PER_UNIT[u] * rate_hz < 1.25
        )
        return next(fits, None)
    if step <= (100 if monitor_readings else 0.25):
        return "s"
    if monitor_readings or step > (10 if monitor_readings is None else 1):
        return "ms" if monitor_readings or step <= 250 else "us" if step <= 250_000 else "ns"
    raise OptionNeededError(
        f"The time in column {name!r} steps by {step:g}, which could be seconds or "
        "milliseconds. Give --time-unit s or ms, or the sampling rate with --rate HZ.",
        "time_unit",
    )


def start_from_number(first: float, unit: str) -> datetime | None:
    """The moment that a numeric time stands for, if it counts from a known day."""
    seconds = first * SECONDS_PER_UNIT[unit]
    if unit == "d" and 30_000 < first < 70_000:
        return EXCEL_EPOCH + timedelta(seconds=round(seconds, 3))
    return from_unix(seconds) if _UNIX_RANGE_S[0] < seconds < _UNIX_RANGE_S[1] else None


def _datetime_columns(header: TableHeader) -> list[Column]:
    forms = {
        column.index: next(filter(None, map(datetime_form, column.first_cells)), None)
        for column in header.columns
        if column.kind is CellKind.DATETIME
    }
    has_time = [c for c in header.columns if (form := forms.get(c.index)) and form.has_time]
    dates = [c for c in header.columns if (form := forms.get(c.index)) and not form.has_time]
    whole = [column for column in has_time if (form := forms[column.index]) and form.has_date]
    if whole or not has_time:
        return whole[:1]
    after = [column for column in header.columns if column.index == has_time[0].index + 1]
    am_pm = [c for c in after if {cell.upper() for cell in c.first_cells} <= {"AM", "PM"}]
    return [*dates[:1], has_time[0], *am_pm]


def _requested_columns(
    header: TableHeader, wanted: str, datetime_columns: list[Column]
) -> list[Column]:
    if wanted.lower() == "none":
        return []
    for column in header.columns:
        spellings = (
            column.name,
            f"{column.name} [{column.unit}]",
            f"{column.name} ({column.unit})",
        )
        if wanted.casefold() in (*map(str.casefold, spellings), str(column.index + 1)):
            if column.kind not in (CellKind.NUMBER, CellKind.DATETIME):
                break
            return datetime_columns if column in datetime_columns else [column]
    listed = ", ".join(
        c.label for c in header.columns if c.kind in (CellKind.NUMBER, CellKind.DATETIME)
    )
    raise OptionNeededError(
        f"--time-column {wanted!r} is no column of times. Choose from: {listed}, or none.",
        "time_column",
    )


def _has_signal_name(column: Column) -> bool:
    """A signal may well begin with a steady climb."""
    name = " ".join(split_words(column.name))
    has_time = (
        _PERHAPS_TIME.search(name) or stated_unit(column.name, column.unit) in SECONDS_PER_UNIT
    )
    return not has_time and role_from_name(RawChannel(name=name)) not in (None, Role.OTHER)


def _is_time(column: Column, numbers: Floats, *, leading: bool) -> bool:
    words = split_words(column.name)
    name = " ".join(word for word in words if word not in _UNIT_OF)
    if _SURELY_TIME.fullmatch(name):
        return column.kind is CellKind.NUMBER
    numbers = numbers[np.isfinite(numbers)]
    steps = np.diff(numbers)
    if len(steps) < 2 or np.mean(steps < 0) > 0.02 or not np.any(steps > 0):
        return False
    in_seconds = stated_unit(column.name, column.unit) in SECONDS_PER_UNIT
    if _PERHAPS_TIME.search(name) or (in_seconds and (leading or not name)):
        return True
    if (
        not leading
        or EVENT_TIMES.search(name)
        or (np.median(steps) == 1 and numbers[0] < _UNIX_RANGE_S[0])
    ):
        return False
    # Without a telling name, only a column that keeps climbing at one pace is the time.
    quarters = np.diff(numbers[np.linspace(0, len(numbers) - 1, 5).astype(int)])
    unnamed = not column.name or column.name.isdigit() or name == "x"
    climbs = np.mean(steps > 0) > 0.95 or (unnamed and numbers[0] > _UNIX_RANGE_S[0])
    even = np.ptp(steps) <= 0.02 * np.median(steps)
    return bool(climbs and (even or (len(steps) >= 50 and quarters.min() > quarters.max() / 3)))


def _is_counter(column: Column, numbers: Floats) -> bool:
    steps = np.diff(numbers)
    named = _COUNTER.fullmatch(" ".join(split_words(column.name)))
    return bool(len(steps) > 1 and (named or column.index == 0) and np.mean(steps == 1) > 0.9)
