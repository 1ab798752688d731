"""Splitting a line into cells, and telling numbers from stamps and words."""

import csv
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto

from ..timing.datetime_parser import datetime_form

NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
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
    """A space as `separator` stands for any run of blanks.

    Only with `grouping` may the other mark than `decimal` stand between thousands.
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
        """The cell spelled as Python and pandas read it, or None if it is no number."""
        if NUMBER.fullmatch(cell) and ("," if self.decimal == "." else ".") not in cell:
            return cell.replace(",", ".")
        cell = _SPACED.sub("", strip_decoration(cell))
        if self.grouping and _GROUPED[self.decimal].fullmatch(cell):
            return re.sub(rf"[^-\d{self.decimal}]", "", cell).replace(",", ".")
        return cell.replace(",", ".") if NUMBER.fullmatch(cell) else None

    def _split_quoted(self, line: str) -> list[str]:
        if self.separator == " ":
            line = line.strip().replace("\t", " ")
        try:
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]


def strip_decoration(cell: str) -> str:
    """Without full-width digits, or the signs that spreadsheets put round a number."""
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
    """The marks that must be decimal ones, and those that could also group thousands."""
    certain: set[str] = set()
    possible: set[str] = set()
    for cell in map(strip_decoration, cells):
        for mark, other in (".,", ",."):
            if NUMBER.fullmatch(cell) and mark in cell:
                (possible if _GROUPED[other].fullmatch(cell) else certain).add(mark)
            elif _GROUPED[mark].fullmatch(cell) and (mark in cell or cell.count(other) > 1):
                certain.add(mark)
    return certain, possible
