"""A table whose rows have been parsed, or a part of such a table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats, Mask, Numbers
from ..common.spool import Spool
from ..timing.digit_clocks import digit_clock
from ..timing.row_times import (
    BLOCK_ROWS,
    ReadColumn,
    backward_steps,
    unwrapped,
    without_overflows,
)
from .cells import CellKind
from .table_header import Column, TableHeader
from .table_rows import TableBody
from .time_columns import ColumnSelection

_LONGEST_PACKET_ROWS = 1000


@dataclass(frozen=True, kw_only=True)
class TableTime:
    """The rows' times, counted from the first row of the whole table.

    They are in the column's own unit, or in seconds if `in_seconds`. `first` is the first row's
    own number. For dates and clock times it is 0, or else the time that a stopwatch showed. `start`
    is given if the numbers spell a clock time.
    """

    column: Column
    read: ReadColumn
    first: float
    in_seconds: bool
    start: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class ParsedTable:
    """`labels` lists the words of each column of text. Its cells are positions in that list."""

    header: TableHeader
    rows: int
    values: list[Column]
    labels: Mapping[Column, list[str]]
    counter: Column | None
    time: TableTime | None
    read: Callable[[Column, int, int], Numbers]
    describe_row: Callable[[int], str]

    def numbers(self, column: Column, stop: int | None = None) -> Floats:
        """Return the first rows of a column, or all of them."""
        return self.read(column, 0, stop or self.rows).astype(np.float64)

    def words(self, column: Column) -> Numbers:
        """Return the cells of a column of text."""
        codes = np.nan_to_num(self.numbers(column), nan=-1).astype(int)
        return np.asarray(np.array([*self.labels[column], ""], object)[codes])

    def part(
        self, values: list[Column], keep: Callable[[int, int], Mask], resources: ExitStack
    ) -> ParsedTable:
        """Return the rows that `keep` selects, with those of `values` that hold anything there."""
        spool = Spool(resources, len(values) + 2)
        for start, stop in block_ranges(0, self.rows, BLOCK_ROWS):
            rows = np.arange(start, stop)
            time = self.time.read(start, stop) if self.time else rows
            columns = [*(self.read(column, start, stop) for column in values), time, rows]
            kept = keep(start, stop)
            spool.append([column[kept] for column in columns])
        slots = {replace(column): slot for slot, column in enumerate(values) if spool.filled[slot]}
        return ParsedTable(
            header=self.header,
            rows=spool.rows,
            values=list(slots),
            labels={},
            counter=None,
            time=self.time and replace(self.time, read=_float_reader(spool, len(values))),
            read=lambda column, start, stop: spool.read(slots[column], start, stop),
            describe_row=lambda row: self.describe_row(
                int(spool.read(len(values) + 1, row, row + 1)[0])
            ),
        )


def parsed_columns(selection: ColumnSelection) -> list[Column]:
    """Return the columns of numbers that must be parsed, besides the time."""
    parts = [column for column, _ in selection.clock.parts] if selection.clock else []
    return [*selection.values, *parts, *filter(None, [selection.counter])]


def finished_table(body: TableBody, selection: ColumnSelection) -> ParsedTable:
    spool = body.spool
    slots = {column: slot for slot, column in enumerate([*body.values, *body.labels])}
    return ParsedTable(
        header=body.header,
        rows=spool.rows,
        values=[column for column in selection.values if spool.filled[slots[column]]],
        labels={column: list(words) for column, words in body.words.items()},
        counter=selection.counter,
        time=_table_time(body, selection, slots) if body.time_columns else None,
        read=lambda column, start, stop: spool.read(slots[column], start, stop),
        describe_row=body.describe_row,
    )


def _float_reader(spool: Spool, slot: int) -> ReadColumn:
    return lambda start, stop: spool.read(slot, start, stop).astype(np.float64, copy=False)


def _with_next_stamps(read: ReadColumn, rows: int, first_stamped: int) -> ReadColumn:
    """Give each row the stamp that follows it. `read` gives it the one before."""

    def read_next(start: int, stop: int) -> Floats:
        first, stop = max(start - 1, 0), min(stop, rows)
        stamps = read(first, min(stop + _LONGEST_PACKET_ROWS, rows))
        stamped = np.append(np.flatnonzero(np.diff(stamps)) + 1, len(stamps) - 1)
        wanted = np.arange(start, stop)
        following = stamped[np.searchsorted(stamped, wanted - first)]
        return stamps[np.where(wanted <= first_stamped, wanted - first, following)]

    return read_next


def _table_time(body: TableBody, selection: ColumnSelection, slots: dict[Column, int]) -> TableTime:
    column, clock, rows = body.time_columns[0], selection.clock, body.spool.rows
    read, is_datetime = _float_reader(body.spool, len(slots)), column.kind is CellKind.DATETIME
    first = (
        (0.0 if body.clock.start else body.clock.first_second)
        if is_datetime
        else body.clock.first_time or 0
    )
    # If the first row has no stamp, each stamp stands at the end of its packet.
    if body.clock.first_stamped_row:
        read = _with_next_stamps(read, rows, body.clock.first_stamped_row)
    if not (clock or is_datetime) and (digits := digit_clock(first, read, rows)):
        return TableTime(column=column, read=digits[1], first=0.0, in_seconds=True, start=digits[0])
    if clock is None:
        read = read if is_datetime else without_overflows(read, rows)
        return TableTime(column=column, read=read, first=float(first), in_seconds=is_datetime)
    parts = [(_float_reader(body.spool, slots[part]), factor) for part, factor in clock.parts]
    parts_first_s = sum(float(part(0, 1)[0]) * factor for part, factor in parts)

    def joined(start: int, stop: int) -> Floats:
        parts_s = sum(part(start, stop) * factor for part, factor in parts)
        return np.asarray(read(start, stop) + (parts_s - parts_first_s))

    turns = backward_steps(joined, rows, clock.turn_s / 2) if clock.turn_s else []
    return TableTime(
        column=column,
        read=unwrapped(joined, [row for row, _ in turns], clock.turn_s),
        first=0.0 if clock.start else first + parts_first_s,
        start=clock.start,
        in_seconds=True,
    )
