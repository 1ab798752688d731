"""Tables as CSV files and as text for the clipboard."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from ..dsp.blocks import block_ranges
from ..model.results.table import Cell, Column, Table, row_count
from ..system.atomic_write import atomic_write

# Enough for a microsecond in a month, and for any 32-bit count.
_DIGITS = ".13g"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_csv(path: Path, tables: Table | Iterable[Table]) -> None:
    """Write a table, or the consecutive parts of one, so a long export need not fit in memory."""
    with atomic_write(path) as file:
        for text in csv_parts(tables):
            file.write(text.encode(errors="replace"))


def table_text(table: Table) -> str:
    """Return the table as tab-separated text, which can be pasted into a spreadsheet."""
    return "".join(csv_parts(table, "\t"))


def csv_parts(tables: Table | Iterable[Table], separator: str = ",") -> Iterator[str]:
    parts: Iterable[Table] = [tables] if isinstance(tables, Mapping) else tables
    for index, table in enumerate(parts):
        if index == 0:
            yield _lines([[_text(heading) for heading in table]], separator)
        for start, stop in block_ranges(0, row_count(table), 1 << 15):
            columns = [_texts(column[start:stop]) for column in table.values()]
            yield _lines(zip(*columns, strict=True), separator)


def _lines(rows: Iterable[Iterable[str]], separator: str) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def _texts(column: Column) -> list[str]:
    if not isinstance(column, np.ndarray):
        return list(map(_text, column))
    if column.dtype.kind == "f":
        return [format(value, _DIGITS) if value == value else "" for value in column.tolist()]
    return list(map(_text, column.tolist()))


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        # Spreadsheets execute a cell that starts like a formula. An apostrophe prevents that.
        return f"'{cell}" if _FORMULA.match(cell) else cell
    if cell is None or math.isnan(cell):
        return ""
    return format(cell, _DIGITS)
