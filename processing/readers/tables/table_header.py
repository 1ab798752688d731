"""Find where a table's data begin, and the name, unit and kind of each column."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import zip_longest

import numpy as np

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.source import Role
from ..common.limits import MAX_HEADER_LINES, check_channels
from ..common.raw_data import NotDataError
from ..common.read_options import ReadOptions
from .cells import CellKind, Dialect, cell_kind, is_missing
from .dialect import body_sample, guess_dialect

HEAD_LINES = 2 * MAX_HEADER_LINES + 2000
_VALUE_KINDS = (CellKind.NUMBER, CellKind.DATETIME)
_HEAD_CELLS = 60_000
_SHORT_COLUMN_ROWS = 10
_UNIT = re.compile(
    r"[\[(].*[\])]|[mµμunk]?(?:s|v|a|m|g|hz|pa|ohms?)|(?:milli|micro)?(?:sec(?:ond)?s?|volts?)|min"
    r"|value|bpm|%|-|°.*|deg.*|mmhg|cmh2o|a\.?u\.?|n\.?u\.?|adu|adc|lsb|counts?|no[_ ]?units?"
    r"|ticks|msecs|mvolts|\w+/\(?s.*|1/min|hh:mm.*|yyyy.*|local_flux|kohms|rad|m?dps|[uµμmn]t|gauss",
    re.IGNORECASE,
)
_NAME_AND_UNIT = re.compile(r"(.+?)\s*[\[(（]([^\[(]*)[\])）]")
_SERIAL_LABEL = re.compile(r"([A-Za-z_]\w*) ?[=:] ?(?=[-+.\d])")
_ARROW = re.compile(r"\d:\d\d:\d\d\S* -> ")


@dataclass(kw_only=True, eq=False)
class Column:
    """A table's column. `kind` is MISSING if it is empty, or nearly so, in the sampled rows."""

    index: int
    kind: CellKind
    name: str = ""
    unit: str = ""
    hint: str = ""
    role: Role | None = None
    first_cells: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.name or str(self.index + 1)


@dataclass(kw_only=True)
class TableHeader:
    """The structure of a table, found from its first lines.

    `first_line` is the index, from 0, of the first line of data, and `preamble` holds the lines
    above it. `first_value_column` is the leftmost column of numbers or times, whether it is used or
    not. `has_arrows` and `has_labels` mark serial-monitor output (see `strip_serial_markup`). A
    vendor's convention may add the rate, the start or only its `day`, the `offset_s` on a shared
    clock and notes, or say that no column is the time.
    """

    dialect: Dialect
    first_line: int
    columns: list[Column]
    width: int
    preamble: list[str]
    first_value_column: Column = field(
        default_factory=lambda: Column(index=0, kind=CellKind.NUMBER)
    )
    has_arrows: bool = False
    has_labels: bool = False
    rate_hz: float | None = None
    start: datetime | None = None
    day: date | None = None
    offset_s: float | None = None
    has_time: bool = True
    notes: list[str] = field(default_factory=list)

    def rename(self, names: list[str]) -> None:
        for column, name in zip(self.columns, names, strict=False):
            column.name = name

    def first_numbers(self, column: Column) -> Floats:
        """Return the column's first values, with NaN for cells that are not numbers."""
        return np.array([self.dialect.value(cell) for cell in column.first_cells])

    def strip_serial_markup(self, text: str) -> str:
        """Convert serial-monitor lines, such as `12:00:01.250 -> ir=512`, to plain rows."""
        if self.has_arrows:
            text = text.replace(" -> ", self.dialect.separator)
        return _SERIAL_LABEL.sub("", text) if self.has_labels else text


def find_header(lines: list[str], options: ReadOptions) -> TableHeader:
    sample = body_sample(lines)
    if not sample:
        raise _no_table_error(lines)
    has_arrows = sum(bool(_ARROW.search(line)) for line in sample) > len(sample) / 2
    bodies = [line.partition(" -> ")[2] for line in sample] if has_arrows else sample
    names = _serial_labels(bodies)
    if names:
        bodies = [_SERIAL_LABEL.sub("", line) for line in bodies]
    dialect = guess_dialect(lines, bodies, options)
    header = TableHeader(dialect=dialect, first_line=0, columns=[], width=0, preamble=[])
    header.has_arrows, header.has_labels = has_arrows, bool(names)
    rows = [dialect.split(header.strip_serial_markup(line)) for line in sample]
    header.width = Counter(map(len, rows)).most_common(1)[0][0]
    header.columns = _columns(rows)
    check_channels(sum(column.kind is CellKind.NUMBER for column in header.columns) - 1)
    header.first_line = _first_data_line(lines, header)
    header.first_value_column = next(c for c in header.columns if c.kind in _VALUE_KINDS)
    header.preamble = [line for line in lines[: header.first_line] if line.strip(' \t,;"')]
    if names:
        for column, name in zip(header.columns[has_arrows:], names, strict=False):
            column.name = name
    elif not has_arrows:
        _name_columns(header)
    used = [c.index + 1 for c in header.columns if c.name or c.kind is not CellKind.MISSING]
    header.width = max(header.width, *used)
    fill_first_cells(header, lines)
    for column in header.columns:
        _recognise_rare_stamps(column)
        _recognise_short_column(column)
    return header


def _recognise_rare_stamps(column: Column) -> None:
    """Give its kind to a nearly empty column that holds a time once in each packet."""
    filled = [cell for cell in column.first_cells if not is_missing(cell)]
    is_named_time = re.search("time|stamp|^t$", column.name, re.IGNORECASE)
    if column.kind is CellKind.MISSING and filled and (is_named_time or column.index == 0):
        kinds = set(map(cell_kind, filled))
        if len(kinds) == 1 and kinds <= set(_VALUE_KINDS):
            column.kind = kinds.pop()


def _recognise_short_column(column: Column) -> None:
    """A named column that begins with numbers holds numbers, even if it ends before the others."""
    first = column.first_cells[:_SHORT_COLUMN_ROWS]
    is_filled = len(first) == _SHORT_COLUMN_ROWS and {*map(cell_kind, first)} == {CellKind.NUMBER}
    if column.kind is CellKind.MISSING and column.name and is_filled:
        column.kind = CellKind.NUMBER


def fill_first_cells(header: TableHeader, lines: list[str]) -> None:
    """Store each column's first cells, which are used to guess what the column holds."""
    count = min(max(_HEAD_CELLS // header.width, 50), 1000)
    rows = (
        header.dialect.split(header.strip_serial_markup(x))
        for x in lines[header.first_line :][:count]
    )
    kept = [row for row in rows if _is_data(row, header.columns)]
    for column in header.columns:
        column.first_cells = [row[column.index] if column.index < len(row) else "" for row in kept]


def split_unit(label: str) -> tuple[str, str]:
    """Split a label like `ECG [mV]` into name and unit. The unit is empty if none is recognised."""
    match = _NAME_AND_UNIT.fullmatch(label)
    return (match[1], match[2].strip()) if match and _is_unit(match[2]) else (label, "")


def _is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text.strip())) or "sample" in text.lower()


def _no_table_error(lines: list[str]) -> PulsescopeError:
    if len(lines) > MAX_HEADER_LINES:
        return NotDataError(f"No table of numbers begins in its first {MAX_HEADER_LINES:,} lines.")
    return NotDataError("It holds no table of numbers. Check that it is the recording itself.")


def _serial_labels(bodies: list[str]) -> list[str]:
    """Return the labels that most lines share, such as `red` and `ir` in `red=1, ir=2`."""
    labels, count = Counter(tuple(_SERIAL_LABEL.findall(x)) for x in bodies).most_common(1)[0]
    stamped = any(re.fullmatch(r"T\d+", label) for label in labels)
    return list(labels) if count > max(len(bodies) / 2, 2) and not stamped else []


def _columns(rows: list[list[str]]) -> list[Column]:
    columns = []
    for index, cells in enumerate(zip_longest(*rows, fillvalue="")):
        kinds = Counter(map(cell_kind, cells))
        del kinds[CellKind.MISSING]
        kind = max(CellKind, key=kinds.__getitem__) if kinds else CellKind.MISSING
        # A column filled in few rows is treated as remarks, unless the header later names it.
        rare = kinds.total() < len(rows) / 5
        columns.append(Column(index=index, kind=CellKind.MISSING if rare else kind))
    return columns


def _is_data(row: list[str], columns: list[Column]) -> bool:
    """Return whether the row's cells are mostly of the kinds that their columns hold."""
    wanted = [column for column in columns if column.kind in _VALUE_KINDS]
    cells = [row[column.index] if column.index < len(row) else None for column in wanted]
    kinds = [None if cell is None else cell_kind(cell) for cell in cells]
    fitting = sum(kind is column.kind for kind, column in zip(kinds, wanted, strict=True))
    missing = kinds.count(CellKind.MISSING)
    if not fitting:
        return False
    return kinds[0] in (wanted[0].kind, CellKind.MISSING) and fitting + missing > 0.6 * len(wanted)


def _first_data_line(lines: list[str], header: TableHeader) -> int:
    def row_of(line: str) -> list[str]:
        return header.dialect.split(header.strip_serial_markup(line))

    def is_header(line: str) -> bool:
        row = row_of(line)
        return len(row) >= header.width > 1 and all(cell_kind(x) is CellKind.TEXT for x in row[:2])

    header_line = ""
    first_flawed: int | None = None
    for number, line in enumerate(lines[: MAX_HEADER_LINES + 1]):
        row = row_of(line)
        if not line.strip() or (line.startswith("#") and not is_missing(row[0])):
            continue
        if _is_data(row, header.columns) and (header_line or not _is_numbering(row)):
            # Numbers just above a new header line are part of a title, not data.
            if not any(x != header_line and is_header(x) for x in lines[number + 1 : number + 4]):
                return number if first_flawed is None else first_flawed
        elif _is_flawed_data(row, header, after_header=bool(header_line)):
            first_flawed = number if first_flawed is None else first_flawed
        elif any(row):
            header_line, first_flawed = line if is_header(line) else header_line, None
    raise _no_table_error(lines)


def _is_flawed_data(row: list[str], header: TableHeader, *, after_header: bool) -> bool:
    """Return whether the row is all missing or partly unreadable.

    Such a row counts as data only if a valid row follows it.
    """
    if all(map(is_missing, row)):
        # A row of dashes is a row of units, for columns that have no unit.
        return set(row) != {"-"} and (any(row) or len(row) == header.width == 1)
    kinds = [cell_kind(cell) for cell in row]
    pairs = zip(kinds, header.columns, strict=False)
    has_value = any(kind is column.kind and kind in _VALUE_KINDS for kind, column in pairs)
    return (
        after_header
        and has_value
        and len(row) >= header.width
        and CellKind.MISSING not in kinds[1:2]
    )


def _is_numbering(row: list[str]) -> bool:
    """Return whether the row is the header `0,1,2` that pandas writes for unnamed columns."""
    cells = row[1:] if row[0] == "" else row
    return len(row) > 2 and cells == [str(number) for number in range(len(cells))]


def _name_columns(header: TableHeader) -> None:
    """Take the columns' names and units from the last lines of the preamble."""
    rows = [_header_cells(line, header) for line in header.preamble[-4:]]
    units: list[str] = []
    if len(rows) > 1 and rows[-2] and _is_units_row(rows[-1], rows[-2]):
        units = rows.pop()
    # Shimmer puts a row of CAL or RAW between names and units.
    if len(rows) > 1 and rows[-1] and set(rows[-1]) <= {"CAL", "UNCAL", "RAW", ""}:
        rows.pop()
    names = rows[-1] if rows else []
    while names and not names[-1]:
        names.pop()
    # R writes no heading for its column of row names.
    if len(names) == len(header.columns) - 1 and names and _has_row_names(header):
        names = ["", *names]
    header.columns += [
        Column(index=index, kind=CellKind.MISSING)
        for index in range(len(header.columns), len(names))
    ]
    for column, name, unit in zip(header.columns, names, units + [""] * len(names), strict=False):
        column.name, column.unit = split_unit(name)
        if unit and unit.lower() not in ("value", "-", "no_units"):
            column.unit = unit[1:-1] if unit[0] + unit[-1] in ("[]", "()") else unit


def _has_row_names(header: TableHeader) -> bool:
    return header.preamble[-1].startswith('"') and header.columns[-1].kind is CellKind.NUMBER


def _is_units_row(row: list[str], above: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    known = sum(map(_is_unit, filled))
    return known > len(filled) / 2 and sum(map(bool, above)) >= len(filled)


def _header_cells(line: str, header: TableHeader) -> list[str]:
    """Return the line's cells if they could be column headings, or else an empty list."""
    wanted = [c.index for c in header.columns if c.kind in _VALUE_KINDS]
    if len(header.columns) == 1 and re.search(r"[:=]|^\w+[,;]\S|\S+ \S+ \S+ \S+ \S", line):
        return []
    line = re.sub(r"^(?:#+|%|//) ?", "", line)
    for cells in _splittings(line, header):
        cells = [cell.strip("'\" ") for cell in cells]
        named = [cells[index] for index in wanted if index < len(cells) and cells[index]]
        unnamed_index = len(cells) > 1 and not cells[0]
        numbers = sum(cell_kind(cell) in _VALUE_KINDS for cell in named)
        # `Rate,100` above two columns is a setting; `time,660,940` names wavelengths.
        setting = len(named) == 2 and numbers == 1 and not unnamed_index
        if len(named) + unnamed_index > len(wanted) / 2 and not setting:
            return cells
    return []


def _splittings(line: str, header: TableHeader) -> list[list[str]]:
    """Return the ways to split a header line, whose separator may differ from the data's."""
    cells = header.dialect.split(line)
    others = [line.split(sign) for sign in ",;\t"] + [re.split(r"\s{2,}|\t", line.strip())]
    others.append(re.findall(r"\S+(?: [\[(][^\])]*[\])])?", line))
    fitting = [each for each in [cells, *others] if len(each) == header.width]
    if header.dialect.separator == " ":
        stamps = sum(column.kind is CellKind.DATETIME for column in header.columns[:2])
        # With spaces as separators, a date and its time are two cells under one heading.
        spanned = [["", *cells]] if stamps == 2 and len(cells) == header.width - 1 else []
        return fitting + spanned
    return [cells, *fitting] if line.startswith("#") or len(cells) > 1 else [cells]
