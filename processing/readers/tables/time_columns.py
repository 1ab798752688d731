"""Find the columns of a table that hold times or row counters, and the unit of the times."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError
from ...model.source import Role
from ..common.raw_data import RawChannel
from ..common.read_options import SECONDS_PER_UNIT, ReadOptions
from ..roles.role_names import EVENT_TIMES, role_from_name, split_words
from ..timing.datetime_parser import EXCEL_EPOCH, datetime_form, from_unix
from .cells import CellKind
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
# Unix times from about the year 2000 to 2100.
_UNIX_RANGE_S = (9.4e8, 4.2e9)
# Excel dates, in days since 1899, from about 1982 to 2091.
_MIN_EXCEL_DAY = 30_000
_MAX_EXCEL_DAY = 70_000


@dataclass(frozen=True)
class ColumnSelection:
    """How a table's columns are used.

    `time_columns` give each row's time: one column, or a date and a time. `datetime_columns` hold
    dates or clock times, and give the start. `values` hold the data.
    """

    time_columns: list[Column]
    datetime_columns: list[Column]
    values: list[Column]


def first_numbers(column: Column, header: TableHeader) -> Floats:
    """Return the column's first values, with NaN for cells that are not numbers."""
    return np.array([float(header.dialect.number(cell) or "nan") for cell in column.first_cells])


def stated_unit(name: str, unit: str = "") -> str | None:
    words = [*split_words(unit), *reversed(split_words(name))]
    return next((_UNIT_OF[word] for word in words if word in _UNIT_OF), None)


def select_columns(header: TableHeader, options: ReadOptions) -> ColumnSelection:
    """Decide which columns hold the time and which the values. Row counters are dropped."""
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
    # Prefer a time with a stated unit: a device's own clock is steadier than the time stamps of the
    # phone that received its samples.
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
    """Guess the unit of numeric times from their first value and their typical step.

    `monitor_readings` says whether the table holds readings such as heart rates rather than
    waveforms, and is None if that is unclear. Returns None if no unit agrees with `rate_hz`, which
    is then to be used instead of the times.
    """
    for unit in ("s", "ms", "us", "ns"):
        seconds = SECONDS_PER_UNIT[unit]
        if _UNIX_RANGE_S[0] < first * seconds < _UNIX_RANGE_S[1] and step * seconds < (
            3600 if monitor_readings else 61
        ):
            return unit
    if _MIN_EXCEL_DAY < first < _MAX_EXCEL_DAY and 0 < step < 2e-5:
        return "d"
    if rate_hz is not None:
        fits = (
            u for u in ("s", "ms", "us", "ns") if 0.8 < step * SECONDS_PER_UNIT[u] * rate_hz < 1.25
        )
        return next(fits, None)
    # Readings are assumed to be at most 100 s apart, and waveform samples at most 0.25 s.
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
    """Return the date and time if `first` is a Unix time or an Excel date, or else None."""
    seconds = first * SECONDS_PER_UNIT[unit]
    if unit == "d" and _MIN_EXCEL_DAY < first < _MAX_EXCEL_DAY:
        return EXCEL_EPOCH + timedelta(seconds=round(seconds, 3))
    return from_unix(seconds) if _UNIX_RANGE_S[0] < seconds < _UNIX_RANGE_S[1] else None


def _datetime_columns(header: TableHeader) -> list[Column]:
    """Return one column of dates with times, or else separate date, time and AM/PM columns."""
    forms = {
        column.index: next(filter(None, map(datetime_form, column.first_cells)), None)
        for column in header.columns
        if column.kind is CellKind.DATETIME
    }
    with_time = [c for c in header.columns if (form := forms.get(c.index)) and form.has_time]
    dates = [c for c in header.columns if (form := forms.get(c.index)) and not form.has_time]
    with_both = [column for column in with_time if (form := forms[column.index]) and form.has_date]
    if with_both or not with_time:
        return with_both[:1]
    after = [column for column in header.columns if column.index == with_time[0].index + 1]
    am_pm = [c for c in after if {cell.upper() for cell in c.first_cells} <= {"AM", "PM"}]
    return [*dates[:1], with_time[0], *am_pm]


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
    """Return whether the name is a signal's. Such a column is not the time, even if it rises."""
    name = " ".join(split_words(column.name))
    has_time_name = (
        _PERHAPS_TIME.search(name) or stated_unit(column.name, column.unit) in SECONDS_PER_UNIT
    )
    return not has_time_name and role_from_name(RawChannel(name=name)) not in (None, Role.OTHER)


def _is_time(column: Column, numbers: Floats, *, leading: bool) -> bool:
    """Return whether a column holds times. `leading` means that only counters precede it."""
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
    # If the name gives no hint, the column must rise at a steady pace to be the time.
    quarters = np.diff(numbers[np.linspace(0, len(numbers) - 1, 5).astype(int)])
    unnamed = not column.name or column.name.isdigit() or name == "x"
    climbs = np.mean(steps > 0) > 0.95 or (unnamed and numbers[0] > _UNIX_RANGE_S[0])
    even = np.ptp(steps) <= 0.02 * np.median(steps)
    return bool(climbs and (even or (len(steps) >= 50 and quarters.min() > quarters.max() / 3)))


def _is_counter(column: Column, numbers: Floats) -> bool:
    steps = np.diff(numbers)
    named = _COUNTER.fullmatch(" ".join(split_words(column.name)))
    return bool(len(steps) > 1 and (named or column.index == 0) and np.mean(steps == 1) > 0.9)
