"""Find a time that a table splits over several columns of numbers."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from ...model.array_types import Floats
from ...model.time.time_format import UNKNOWN_DATE
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import spaced_words
from ..timing.datetime_parser import DAY_S, DatetimeParser
from ..timing.time_units import stated_unit
from .table_header import Column, TableHeader

_PART_NAMES = {
    "year": "years?|yyyy|yr|年",
    "month": "months?|mon|月",
    "day": "days?|dd|日",
    "hour": "hours?|hh?|時",
    "minute": "minutes?|mins?|mm?|分",
    "second": "seconds?|secs?|ss?|秒",
}


@dataclass(frozen=True, kw_only=True)
class SplitClock:
    """A row's time in seconds is that of `whole`, plus each of `parts` times its factor.

    `columns` are all the columns of numbers that belong to the clock. A clock of hours and minutes
    starts again after `turn_s`, and gives the `start`.
    """

    whole: list[Column]
    parts: list[tuple[Column, float]]
    columns: list[Column]
    turn_s: float = 0.0
    start: datetime | None = None


def find_split_clock(
    columns: list[Column], datetime_columns: list[Column], header: TableHeader
) -> SplitClock | None:
    if clock := _hours_minutes_seconds(columns, header):
        return clock
    if datetime_columns:
        cells = zip(*(column.first_cells for column in datetime_columns), strict=True)
        parsed = DatetimeParser(pairs_are_minutes=False).parse([" ".join(row) for row in cells])
        whole_s = parsed.day * DAY_S + parsed.second
        for column in columns if parsed.valid.all() else ():
            if factor := _fraction_factor(whole_s, column, header):
                return SplitClock(
                    whole=datetime_columns, parts=[(column, factor)], columns=[column]
                )
    for whole, column in pairwise(columns):
        numbers = header.first_numbers(whole)
        # Without a name or a date in it, this may be a packet's number before a sample's.
        is_seconds = re.search("time|sec|^[ts]$", spaced_words(whole.name))
        is_whole = (is_seconds or np.all(numbers > 1e9)) and not np.any(numbers % 1)
        if is_whole and (factor := _fraction_factor(numbers, column, header)):
            return SplitClock(whole=[whole], parts=[(column, factor)], columns=[whole, column])
    return None


def _fraction_factor(whole_s: Floats, column: Column, header: TableHeader) -> float | None:
    """Return the seconds in a unit of the column, if it counts up within each step of the clock."""
    numbers = header.first_numbers(column)
    ticks_s, steps = np.diff(whole_s), np.diff(numbers)
    ticks, within = ticks_s != 0, steps[ticks_s == 0]
    if len(within) < len(steps) / 2 or not len(within) or not numbers.min() >= 0:
        return None
    if np.any(within < 0) or not within.mean() > 0 or np.any(steps[ticks_s == 1] >= 0):
        return None
    stated = SECONDS_PER_UNIT.get(stated_unit(column.name, column.unit) or "")
    if not ticks.any():
        return stated if stated and stated < 1 and numbers.max() * stated < 1 else None
    if np.median(ticks_s[ticks]) not in (1, 60) or not np.median(steps[ticks]) < 0:
        return None
    # The clock's step and the column's fall together make up one ordinary step.
    step = float(np.median(within))
    factor = float(np.median(ticks_s[ticks]) / (step - np.median(steps[ticks])))
    decimal = float(10.0 ** round(np.log10(factor)))
    if abs(factor / decimal - 1) < 0.005 or (abs(factor / decimal - 1) < 0.2 and step != 1):
        return decimal
    return factor if np.mean(within == step) > 0.9 else None


def _hours_minutes_seconds(columns: list[Column], header: TableHeader) -> SplitClock | None:
    named = {
        part: column
        for column in columns
        for part, pattern in _PART_NAMES.items()
        if re.fullmatch(pattern, column.name, re.IGNORECASE)
    }
    numbers = {part: header.first_numbers(column) for part, column in named.items()}
    if not {"minute", "second"} <= named.keys() or np.any(numbers["minute"] % 1):
        return None
    if not (len(numbers["second"]) and numbers["second"].max() < 61):
        return None
    parts = [
        (named[part], size) for part, size in (("minute", 60.0), ("hour", 3600.0)) if part in named
    ]
    for column in columns:
        if column.index == named["second"].index + 1:
            factor = _fraction_factor(numbers["second"], column, header)
            parts += [(column, factor)] if factor else []
    first_s = numbers["second"][0] + sum(header.first_numbers(c)[0] * size for c, size in parts)
    return SplitClock(
        whole=[named["second"]],
        parts=parts,
        columns=[*named.values(), *(column for column, _ in parts)],
        turn_s=DAY_S if "hour" in named else 3600,
        start=_start(numbers, first_s) if "hour" in named else None,
    )


def _start(numbers: dict[str, Floats], second_of_day: float) -> datetime | None:
    with suppress(ValueError, OverflowError):
        year, month, day = (
            int(numbers[part][0]) if part in numbers else getattr(UNKNOWN_DATE, part)
            for part in ("year", "month", "day")
        )
        return datetime(year + 2000 * (year < 100), month, day) + timedelta(seconds=second_of_day)
    return None
