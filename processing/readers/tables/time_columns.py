"""Which of a table's columns tell the time or count rows, and in what unit."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError
from ...model.source import Role
from ..common.cells import Kind
from ..common.raw_data import RawChannel
from ..common.read_options import SECONDS_IN, ReadOptions
from ..roles.role_names import EVENT_TIMES, role_from_name, words_of
from ..timing.datetime_parser import EXCEL_EPOCH, form_of, from_unix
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
_UNIX_S = (9.4e8, 4.2e9)


@dataclass(frozen=True)
class TimeColumns:
    """`clock` times the rows: one column, or a date and a time. `stamp` gives the start."""

    clock: list[Column]
    stamp: list[Column]
    values: list[Column]


def numbers_of(column: Column, layout: TableHeader) -> Floats:
    """The column's first values."""
    return np.array([float(layout.dialect.number(cell) or "nan") for cell in column.head])


def stated_unit(name: str, unit: str = "") -> str | None:
    words = [*words_of(unit), *reversed(words_of(name))]
    return next((_UNIT_OF[word] for word in words if word in _UNIT_OF), None)


def find_time(layout: TableHeader, options: ReadOptions) -> TimeColumns:
    usable = [
        column
        for column in layout.columns
        if column.kind is Kind.NUMBER or (column.kind is Kind.MISSING and column.name)
    ]
    stamp = _stamp_columns(layout)
    times, counters = [], []
    alone = len(usable) == 1 and all(c in usable or c.kind is Kind.MISSING for c in layout.columns)
    for column in usable if layout.has_time and not alone else ():
        if _names_signal(column):
            continue
        head = numbers_of(column, layout)
        if _is_time(
            column, head, leading=all(c in counters for c in usable if c.index < column.index)
        ):
            times.append(column)
        elif _is_counter(column, head):
            counters.append(column)
    # A device's own clock is steadier than the stamps of the phone that received its samples.
    stated = [column for column in times if stated_unit(column.name, column.unit) in SECONDS_IN]
    clock = (stated[:1] or stamp or times[:1]) if layout.has_time else []
    if options.time_column:
        clock = _chosen(layout, options.time_column, stamp)
    values = [column for column in usable if column not in [*times, *counters, *clock]]
    return TimeColumns(clock, stamp, values)


def guess_unit(
    first: float, step: float, *, slow: bool | None, name: str, rate_hz: float | None
) -> str | None:
    """The unit of bare times. `slow` says whether the table holds rates and not waveforms.

    It is None if that is unclear. None comes back if the given rate is to serve instead.
    """
    for unit in ("s", "ms", "us", "ns"):
        seconds = SECONDS_IN[unit]
        if _UNIX_S[0] < first * seconds < _UNIX_S[1] and step * seconds < (3600 if slow else 61):
            return unit
    if 30_000 < first < 70_000 and 0 < step < 2e-5:
        return "d"
    if rate_hz is not None:
        fits = (u for u in ("s", "ms", "us", "ns") if 0.8 < step * SECONDS_IN[u] * rate_hz < 1.25)
        return next(fits, None)
    if step <= (100 if slow else 0.25):
        return "s"
    if slow or step > (10 if slow is None else 1):
        return "ms" if slow or step <= 250 else "us" if step <= 250_000 else "ns"
    raise OptionNeededError(
        f"The time in column {name!r} steps by {step:g}, which could be seconds or "
        "milliseconds. Give --time-unit s or ms, or the sampling rate with --rate HZ.",
        "time_unit",
    )


def start_of(first: float, unit: str) -> datetime | None:
    """The moment that a numeric time stands for, if it counts from a known day."""
    seconds = first * SECONDS_IN[unit]
    if unit == "d" and 30_000 < first < 70_000:
        return EXCEL_EPOCH + timedelta(seconds=round(seconds, 3))
    return from_unix(seconds) if _UNIX_S[0] < seconds < _UNIX_S[1] else None


def _stamp_columns(layout: TableHeader) -> list[Column]:
    forms = {
        column.index: next(filter(None, map(form_of, column.head)), None)
        for column in layout.columns
        if column.kind is Kind.STAMP
    }
    timed = [c for c in layout.columns if (form := forms.get(c.index)) and form.timed]
    dates = [c for c in layout.columns if (form := forms.get(c.index)) and not form.timed]
    whole = [column for column in timed if (form := forms[column.index]) and form.dated]
    if whole or not timed:
        return whole[:1]
    after = [column for column in layout.columns if column.index == timed[0].index + 1]
    half = [c for c in after if {cell.upper() for cell in c.head} <= {"AM", "PM"}]
    return [*dates[:1], timed[0], *half]


def _chosen(layout: TableHeader, wanted: str, stamp: list[Column]) -> list[Column]:
    if wanted.lower() == "none":
        return []
    for column in layout.columns:
        spellings = (
            column.name,
            f"{column.name} [{column.unit}]",
            f"{column.name} ({column.unit})",
        )
        if wanted.casefold() in (*map(str.casefold, spellings), str(column.index + 1)):
            if column.kind not in (Kind.NUMBER, Kind.STAMP):
                break
            return stamp if column in stamp else [column]
    listed = ", ".join(c.label for c in layout.columns if c.kind in (Kind.NUMBER, Kind.STAMP))
    raise OptionNeededError(
        f"--time-column {wanted!r} is no column of times. Choose from: {listed}, or none.",
        "time_column",
    )


def _names_signal(column: Column) -> bool:
    """A signal may well begin with a steady climb."""
    name = " ".join(words_of(column.name))
    timed = _PERHAPS_TIME.search(name) or stated_unit(column.name, column.unit) in SECONDS_IN
    return not timed and role_from_name(RawChannel(name=name)) not in (None, Role.OTHER)


def _is_time(column: Column, head: Floats, *, leading: bool) -> bool:
    words = words_of(column.name)
    name = " ".join(word for word in words if word not in _UNIT_OF)
    if _SURELY_TIME.fullmatch(name):
        return column.kind is Kind.NUMBER
    head = head[np.isfinite(head)]
    steps = np.diff(head)
    if len(steps) < 2 or np.mean(steps < 0) > 0.02 or not np.any(steps > 0):
        return False
    in_seconds = stated_unit(column.name, column.unit) in SECONDS_IN
    if _PERHAPS_TIME.search(name) or (in_seconds and (leading or not name)):
        return True
    if not leading or EVENT_TIMES.search(name) or (np.median(steps) == 1 and head[0] < _UNIX_S[0]):
        return False
    # Without a telling name, only a column that keeps climbing at one pace is the time.
    quarters = np.diff(head[np.linspace(0, len(head) - 1, 5).astype(int)])
    unnamed = not column.name or column.name.isdigit() or name == "x"
    climbs = np.mean(steps > 0) > 0.95 or (unnamed and head[0] > _UNIX_S[0])
    even = np.ptp(steps) <= 0.02 * np.median(steps)
    return bool(climbs and (even or (len(steps) >= 50 and quarters.min() > quarters.max() / 3)))


def _is_counter(column: Column, head: Floats) -> bool:
    steps = np.diff(head)
    named = _COUNTER.fullmatch(" ".join(words_of(column.name)))
    return bool(len(steps) > 1 and (named or column.index == 0) and np.mean(steps == 1) > 0.9)
