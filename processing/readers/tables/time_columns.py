"""Find the columns of a table that hold times or count the rows."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError
from ...model.source import Role
from ..common.raw_data import RawChannel
from ..common.read_options import SECONDS_PER_UNIT, ReadOptions
from ..roles.role_names import EVENT_TIMES, role_from_name, spaced_words, split_words
from ..timing.datetime_parser import datetime_form
from ..timing.row_counter import counter_pace
from ..timing.time_units import UNIT_OF_WORD, is_unix_time, stated_unit
from .cells import CellKind
from .split_clock import SplitClock, find_split_clock
from .table_header import Column, TableHeader

_SURELY_TIME = re.compile(
    r"(?:elapsed |unix |sensor |phone )?(?:time ?(?:stamps?)?|date(?: ?time)?"
    r"|x value|zeit|時刻|時間|経過時間)"
)
_PERHAPS_TIME = re.compile(r"time|stamp|^ts?\b|elapsed|epoch|unix|utc|clock|date|temps|tiempo|時")
_COUNTER = re.compile(
    r"|#|(?:(?:sample|frame|row|pac?k(?:et|age)|pkt|line|seq(?:uence)?) ?)?"
    r"(?:|s|n|no|nr|num|number|id|idx|index|cnt|count(?:er)?)"
    r"|n? ?seq(?:uence)?|unnamed 0"
)


@dataclass(frozen=True, kw_only=True)
class ColumnSelection:
    """How a table's columns are used.

    `time_columns` give each row's time: one column, or a date and a time. `clock` adds the other
    parts of a time that is split over several numbers. `datetime_columns` hold dates or clock
    times, and `dated` holds Unix time; both can give the start. `labels` hold words.
    """

    time_columns: list[Column]
    clock: SplitClock | None
    datetime_columns: list[Column]
    dated: Column | None
    counter: Column | None
    labels: list[Column]
    values: list[Column]


def select_columns(header: TableHeader, options: ReadOptions) -> ColumnSelection:
    """Decide which columns hold the time, which count the rows, and which hold the values."""
    usable = [
        column
        for column in header.columns
        if column.kind is CellKind.NUMBER or (column.kind is CellKind.MISSING and column.name)
    ]
    datetime_columns = _datetime_columns(header)
    alone = len(usable) == 1 and all(
        c in usable or c.kind is CellKind.MISSING for c in header.columns
    )
    candidates = [] if alone else [column for column in usable if not _has_signal_name(column)]
    clock = find_split_clock(candidates, datetime_columns, header) if header.has_time else None
    candidates = [column for column in candidates if not clock or column not in clock.columns]
    times, counters = _times_and_counters(candidates, usable, header)
    time_columns = clock.whole if clock else _best_clock(times, datetime_columns, header)
    if options.time_column:
        time_columns = _requested_columns(header, options.time_column, datetime_columns)
    used = [*times, *counters, *time_columns, *(clock.columns if clock else ())]
    return ColumnSelection(
        time_columns=time_columns,
        clock=clock if clock and clock.whole == time_columns else None,
        datetime_columns=datetime_columns,
        dated=next(
            (each for each in [*time_columns, *times] if is_unix_time(header.first_numbers(each))),
            None,
        ),
        counter=None if options.time_column and not time_columns else next(iter(counters), None),
        labels=[c for c in header.columns if c.kind is CellKind.TEXT and c not in time_columns],
        values=[column for column in usable if column not in used],
    )


def side_by_side_tables(header: TableHeader, options: ReadOptions) -> list[TableHeader]:
    """Split a table in which each of several clocks is followed by the values that it times."""
    selection = select_columns(header, options)
    numeric = [column for column in header.columns if column.kind is CellKind.NUMBER]
    clocks = [
        column
        for column, following in pairwise(numeric)
        if column not in selection.values and following in selection.values
        if _is_time(column, header.first_numbers(column), leading=False)
    ]
    if options.time_column or selection.clock or len(clocks) < 2:
        return [header]
    steps = [np.nanmedian(np.diff(header.first_numbers(each)[:100])) for each in clocks]
    # The same time in two units is one clock.
    differ = any(step > 0 and abs(np.log10(step / steps[0]) % 3) > 0.001 for step in steps)
    if not (differ and _have_like_names(clocks)):
        return [header]
    edges = [0, *(each.index for each in clocks[1:]), header.width]
    return [
        replace(header, columns=[c for c in header.columns if first <= c.index < stop], notes=[])
        for first, stop in pairwise(edges)
    ]


def _have_like_names(columns: list[Column]) -> bool:
    units = {stated_unit(column.name, column.unit) for column in columns}
    return len(units) == 1 and bool(set.intersection(*(set(split_words(c.name)) for c in columns)))


def _times_and_counters(
    candidates: list[Column], usable: list[Column], header: TableHeader
) -> tuple[list[Column], list[Column]]:
    times: list[Column] = []
    counters: list[Column] = []
    for column in candidates:
        numbers = header.first_numbers(column)
        leading = all(c in counters for c in usable if c.index < column.index)
        # A logger without headings may write the time last.
        at_edge = leading or (column is usable[-1] and not column.name and not times)
        if header.has_time and _is_time(column, numbers, leading=at_edge):
            times.append(column)
        elif _is_counter(column, numbers, unnamed_too=header.has_time):
            counters.append(column)
    return times, counters


def _best_clock(
    times: list[Column], datetime_columns: list[Column], header: TableHeader
) -> list[Column]:
    """Return the clock that best tells the rows apart.

    Among equals, one with a stated unit is a device's own, and steadier than the stamps of the
    phone that received its samples. After that, a clock with a date is better than one without.
    """

    def merit(columns: list[Column]) -> tuple[bool, bool, bool]:
        cells = list(zip(*(column.first_cells for column in columns), strict=True))
        is_fine = len(set(cells)) > 0.9 * len(cells)
        if columns is datetime_columns:
            forms = (datetime_form(cell) for column in columns for cell in column.first_cells[:99])
            return is_fine, False, any(form and form.has_date for form in forms)
        has_unit = stated_unit(columns[0].name, columns[0].unit) in SECONDS_PER_UNIT
        return is_fine, has_unit, is_unix_time(header.first_numbers(columns[0]))

    clocks = [*filter(None, [datetime_columns]), *([column] for column in times)]
    return max(clocks, key=merit) if clocks and header.has_time else []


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
        # A date of saving is the same in many rows.
        return sorted(with_both, key=lambda column: -len(set(column.first_cells)))[:1]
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
    name = spaced_words(column.name)
    has_time_name = (
        _PERHAPS_TIME.search(name) or stated_unit(column.name, column.unit) in SECONDS_PER_UNIT
    )
    return not has_time_name and role_from_name(RawChannel(name=name)) not in (None, Role.OTHER)


def _is_time(column: Column, numbers: Floats, *, leading: bool) -> bool:
    """Return whether a column holds times. `leading` means that only counters precede it."""
    words = split_words(column.name)
    name = " ".join(word for word in words if word not in UNIT_OF_WORD)
    if _SURELY_TIME.fullmatch(name):
        return column.kind is CellKind.NUMBER
    numbers = numbers[np.isfinite(numbers)]
    steps = np.diff(numbers)
    if len(steps) < 2 or np.mean(steps < 0) > 0.02 or not np.any(steps > 0):
        return False
    in_seconds = stated_unit(column.name, column.unit) in SECONDS_PER_UNIT
    if _PERHAPS_TIME.search(name) or (in_seconds and (leading or not name)):
        return True
    if EVENT_TIMES.search(name):
        return False
    if is_unix_time(numbers) and not (column.name and _COUNTER.fullmatch(name)):
        return True
    if not leading or np.median(steps) == 1:
        return False
    # If the name gives no hint, the column must rise at a steady pace to be the time.
    quarters = np.diff(numbers[np.linspace(0, len(numbers) - 1, 5).astype(int)])
    climbs = np.mean(steps > 0) > 0.95
    even = np.ptp(steps) <= 0.02 * np.median(steps)
    return bool(climbs and (even or (len(steps) >= 50 and quarters.min() > quarters.max() / 3)))


def _is_counter(column: Column, numbers: Floats, *, unnamed_too: bool) -> bool:
    name = spaced_words(column.name)
    if name and _COUNTER.fullmatch(name) and counter_pace(numbers):
        return True
    steps = np.diff(numbers)
    is_possible = _COUNTER.fullmatch(name) or column.index == 0
    return bool(unnamed_too and is_possible and len(steps) > 1 and np.mean(steps == 1) > 0.9)
