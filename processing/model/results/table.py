"""Rows of results, ready for a file, the clipboard or a view."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from ..array_types import Numbers

Cell: TypeAlias = str | int | float | None
Column: TypeAlias = Sequence[Any] | Numbers
# Columns of equal length by their heading. None and NaN are missing values.
Table: TypeAlias = Mapping[str, Column]


def table_from_rows(rows: Iterable[Mapping[str, Cell]]) -> dict[str, list[Cell]]:
    """Turn rows into columns. Where a row lacks a key that another has, its cell is None."""
    listed = list(rows)
    headings = dict.fromkeys(heading for row in listed for heading in row)
    return {heading: [row.get(heading) for row in listed] for heading in headings}


def row_count(table: Table) -> int:
    return len(next(iter(table.values()), ()))


def cell_text(cell: Cell) -> str:
    """Format a cell for display, with numbers rounded. Files keep the full precision."""
    if isinstance(cell, str):
        return cell
    if cell is None or math.isnan(cell):
        return "–"
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:.3f}" if abs(cell) < 1 else f"{cell:.2f}"
