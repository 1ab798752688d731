"""Unfold a table in which each row is a packet, and each column one of its samples."""

import re
from dataclasses import replace

import numpy as np

from ...model.array_types import Floats, Numbers
from ..tables.parsed_table import ParsedTable
from ..tables.table_header import Column

_FEWEST_SAMPLES = 5
_HEAD_ROWS = 200


def unfolded_packets(table: ParsedTable) -> ParsedTable | None:
    """Return the table with one sample in each row, or None if its columns are channels."""
    columns, size = table.values, len(table.values)
    stems = {re.sub(r"[\W_]*\d+\W*$", "", column.name) for column in columns}
    if size < _FEWEST_SAMPLES or table.rows < 10 or len(stems - {""}) > 1:
        return None
    if not _runs_along_rows(np.column_stack([table.numbers(c, _HEAD_ROWS) for c in columns])):
        return None
    samples, time = replace(columns[0], name=max(stems)), table.time

    def unfold(rows: Numbers, start: int, stop: int) -> Numbers:
        return rows.ravel()[start % size : start % size + stop - start]

    def read(column: Column, start: int, stop: int) -> Numbers:
        own = columns if column is samples else [column] * size
        parts = [table.read(each, start // size, -(-stop // size)) for each in own]
        return unfold(np.column_stack(parts), start, stop)

    def read_time(start: int, stop: int) -> Floats:
        stamps = time.read(start // size, -(-stop // size)) if time else np.empty(0)
        return unfold(stamps.repeat(size), start, stop)

    return replace(
        table,
        rows=table.rows * size,
        values=[samples],
        labels={},
        time=time and replace(time, read=read_time),
        read=read,
        describe_row=lambda row: table.describe_row(row // size),
    )


def _runs_along_rows(values: Floats) -> bool:
    """Return whether each row's first value continues from the last of the row before.

    In a table of channels, it would continue from the first.
    """
    along, onto_next, down, around = (
        float(np.mean(np.abs(steps)))
        for steps in (
            np.diff(values),
            values[1:, 0] - values[:-1, -1],
            np.diff(values, axis=0),
            values[:, 0] - values[:, -1],
        )
    )
    return onto_next < 2 * along and min(down, around) > 1.5 * max(along, onto_next)
