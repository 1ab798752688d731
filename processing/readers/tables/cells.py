"""Split a line of text into cells, and classify each as a number, date or time, missing or text."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto

from ..timing.datetime_parser import datetime_form

NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# Numbers with thousands separators, for each decimal mark.
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,' ’]\d{3})+(?:\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.' ’]\d{3})+(?:,\d*)?", re.ASCII),
}
_SPACED = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_MISSING = re.compile(r"|[+-]?(?:nan|inf|infinity)|#?n/?a|null|none|[-–—?.]+|#[a-z/0]+[!?]", re.I)
_DECORATED = re.compile(r"(?:=\"|')?(.*?)(?:[\"']| ?%)?")


class CellKind(Enum):
    NUMBER = auto()
    DATETIME = auto()
    MISSING = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Dialect:
    """A table's cell separator and decimal mark.

    A space as `separator` means any run of whitespace. If `grouping` is true, the mark (point or
    comma) that is not `decimal` is accepted as a thousands separator.
    """

    separator: str
    decimal: str = "."
    grouping: bool = False

    def split(self, line: str) -> list[str]:
        if '"' in line:
            return [cell.strip() for cell in self._split_quoted(line)]
        if self.separator == " ":
            return line.split()
        return [cell.strip() for cell in line.split(self.separator)]

    def number(self, cell: str) -> str | None:
        """Return the cell in the notation of Python and pandas, or None if it is not a number."""
        if NUMBER.fullmatch(cell) and ("," if self.decimal == "." else ".") not in cell:
            return cell.replace(",", ".")
        cell = _SPACED.sub("", strip_decoration(cell))
        if self.grouping and _GROUPED[self.decimal].fullmatch(cell):
            return re.sub(rf"[^-\d{self.decimal}]", "", cell).replace(",", ".")
        return cell.replace(",", ".") if NUMBER.fullmatch(cell) else None

    def value(self, cell: str) -> float:
        """Return the cell's number, or NaN if it holds none."""
        return float(self.number(cell) or "nan")

    def _split_quoted(self, line: str) -> list[str]:
        if self.separator == " ":
            line = line.strip().replace("\t", " ")
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]


def strip_decoration(cell: str) -> str:
    """Convert full-width digits, and remove a spreadsheet's quotes or % sign around a number."""
    # Some loggers pad a number between its sign and its digits.
    cell = re.sub(r"^([-+]) +(?=\d)", r"\1", cell)
    match = _DECORATED.fullmatch(unicodedata.normalize("NFKC", cell))
    return match[1] if match else cell


def cell_kind(cell: str) -> CellKind:
    if NUMBER.fullmatch(cell):
        return CellKind.NUMBER
    if is_missing(cell):
        return CellKind.MISSING
    if datetime_form(cell):
        return CellKind.DATETIME
    cell = strip_decoration(cell)
    if any(pattern.fullmatch(cell) for pattern in (NUMBER, *_GROUPED.values())):
        return CellKind.NUMBER
    return CellKind.TEXT


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def decimal_marks(cells: list[str]) -> tuple[set[str], set[str]]:
    """Return the marks that must be decimal marks, and those that could also separate thousands."""
    certain: set[str] = set()
    possible: set[str] = set()
    for cell in map(strip_decoration, cells):
        for mark, other in (".,", ",."):
            if NUMBER.fullmatch(cell) and mark in cell:
                (possible if _GROUPED[other].fullmatch(cell) else certain).add(mark)
            elif _GROUPED[mark].fullmatch(cell) and (mark in cell or cell.count(other) > 1):
                certain.add(mark)
    return certain, possible
