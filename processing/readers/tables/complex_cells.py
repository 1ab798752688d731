"""Split a table's complex numbers, such as `1.2+3.4j`, into a column of I and one of Q."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

from ...model.source import Role
from ..common.read_options import ReadOptions
from .cells import NUMBER, Dialect, is_missing
from .dialect import DECLARED_SEPARATOR, body_sample
from .table_header import TableHeader

# A quick test for an imaginary part, which spares ordinary tables the slower ones.
_IMAGINARY = re.compile(r"[\d.]\*?[ij](?![^\W_])|[\d.] ?[-+] ?[ij]\*?[\d.]", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\d ?[-+] ?\d+,\d+(?:e[-+]?\d+)?[ij]", re.IGNORECASE)
_FEWEST_IN_ROW = 20
_FEW_COLUMNS = 16


def _complex_pattern(decimal: str) -> re.Pattern[str]:
    """Match the forms of Python, NumPy, MATLAB, R, Julia and spreadsheets."""
    mark = re.escape(decimal)
    size = rf"(?:(?:\d+{mark}?\d*|{mark}\d+)(?:e[-+]?\d+)?|nan|inf)"
    return re.compile(
        rf"(?<![\w.+-])(?:\( *)?(?:(?P<real>[-+]?{size}) *(?P<sign>\+ *-|[-+]) *"
        rf"(?:[ij]\*?(?P<after>{size})|(?P<before>{size})?\*?(?:im|[ij]))"
        rf"|(?P<alone>[-+]?{size})[ij])(?: *\))?(?![\w.])",
        re.IGNORECASE,
    )


@dataclass(frozen=True)
class ComplexColumns:
    """Where a table has complex numbers. `indices` count its columns before they are split."""

    dialect: Dialect
    pattern: re.Pattern[str]
    indices: frozenset[int] = frozenset()
    is_one_row: bool = False

    def rows(self, lines: Iterable[str]) -> Iterator[str]:
        """Yield the lines with two cells for each complex one, separated by tabs."""
        has_begun = False
        kept = (line for line in lines if not DECLARED_SEPARATOR.fullmatch(line))
        # No line can hold a line end, so that marks the end of the file.
        for line, following in pairwise(chain(kept, ["\n"])):
            cells, matches = self.split(line)
            has_begun = has_begun or any(matches)
            if self.is_one_row and any(matches):
                pairs = zip(cells, matches, strict=True)
                yield from ("\t".join(self._parts(*pair)) for pair in pairs if pair[0])
            elif has_begun or _is_row_of_numbers(cells):
                if following == "\n":
                    cells = self._without_cut_number(cells)
                yield self._joined(cells, map(self._parts, cells, matches))
            else:
                yield self._heading(line)

    def split(self, line: str) -> tuple[list[str], list[re.Match[str] | None]]:
        if " " in line and self.dialect.separator == " ":
            line = self.pattern.sub(lambda match: match[0].replace(" ", ""), line)
        cells = self.dialect.split(line)
        return cells, list(map(self.pattern.fullmatch, cells))

    def name_columns(self, header: TableHeader) -> None:
        """Name each pair after its heading, as the pairs of a complex array are named."""
        for number, index in enumerate(sorted(self.indices)):
            pair = header.columns[index + number : index + number + 2]
            for column, letter, role in zip(pair, "IQ", (Role.RADAR_I, Role.RADAR_Q), strict=False):
                name = column.name or (f"ch{number + 1}" if len(self.indices) > 1 else "")
                column.name, column.role = f"{name} {letter}".strip(), role
        if len(self.indices) >= _FEW_COLUMNS:
            header.notes.append("Each row was taken as a frame, and each column as a range bin.")

    def _heading(self, line: str) -> str:
        """Return the line with each complex column's name twice, unless it states a setting."""
        cells = self.dialect.split(re.sub(r"^(?:#+|%|//) ?", "", line))
        is_pair = len(list(filter(None, cells))) == 2 and not _is_numbering(cells)
        if len(cells) <= max(self.indices) or re.search("[:=]", line):
            return line
        if is_pair and NUMBER.fullmatch(cells[1]):
            return line
        # A heading of numbers would be taken for a row of samples.
        names = [f"bin {cell}" if NUMBER.fullmatch(cell) else cell for cell in cells]
        return self._joined(names, zip(names, names, strict=True))

    def _without_cut_number(self, cells: list[str]) -> list[str]:
        """A real number at the very end is more likely a complex one that was cut short."""
        is_cut = len(cells) - 1 in self.indices and NUMBER.fullmatch(cells[-1])
        return [*cells[:-1], ""] if is_cut else cells

    def _joined(self, cells: list[str], pairs: Iterable[tuple[str, str]]) -> str:
        both = enumerate(zip(cells, pairs, strict=True))
        return "\t".join("\t".join(pair) if n in self.indices else cell for n, (cell, pair) in both)

    def _parts(self, cell: str, match: re.Match[str] | None) -> tuple[str, str]:
        if match is None:
            # A spreadsheet leaves out an imaginary part of 0.
            if is_missing(cell):
                return "nan", "nan"
            return (cell, "0") if NUMBER.fullmatch(cell) else (cell, cell)
        if match["alone"]:
            return "0", match["alone"]
        size = match["after"] or match["before"] or "1"
        return match["real"], "-" * ("-" in match["sign"]) + size


def find_complex_columns(head: list[str], options: ReadOptions) -> ComplexColumns | None:
    """Return the complex columns of the table that begins with `head`, or None if it has none."""
    sample = [line[:100_000] for line in body_sample(head)]
    marked = [line for line in sample if _IMAGINARY.search(line)]
    if len(marked) <= len(sample) / 2 and not any(map(_is_long_row, marked)):
        return None
    has_commas = sum(bool(_DECIMAL_COMMA.search(line)) for line in marked) > len(marked) / 2
    decimal = options.decimal or ("," if has_commas else ".")
    pattern = _complex_pattern(decimal)
    masked = [pattern.sub("0", line) for line in marked]
    dialect = Dialect(options.separator or _separator(masked, decimal), decimal)
    rows = [ComplexColumns(dialect, pattern).split(line)[1] for line in marked]
    counts = Counter(index for row in rows for index, match in enumerate(row) if match)
    if len(rows) == 1 and len(counts) >= _FEWEST_IN_ROW:
        return ComplexColumns(dialect, pattern, frozenset([0]), is_one_row=True)
    # An identifier such as `12j` is not complex, so some cell of a column must have both parts.
    indices = frozenset(
        index
        for row in rows
        for index, match in enumerate(row)
        if match and match["real"] and counts[index] > len(rows) / 10
    )
    return ComplexColumns(dialect, pattern, indices) if indices else None


def _separator(masked: list[str], decimal: str) -> str:
    signs = "\t;|" if decimal == "," else "\t;|,"
    common = (sign for sign in signs if sum(sign in line for line in masked) > len(masked) / 2)
    is_spaced = sum(len(line.split()) > 1 for line in masked) > len(masked) / 2
    return next(common, " " if is_spaced else "\t")


def _is_long_row(line: str) -> bool:
    return len(_IMAGINARY.findall(line)) >= _FEWEST_IN_ROW


def _is_row_of_numbers(cells: list[str]) -> bool:
    is_numeric = all(NUMBER.fullmatch(cell) or is_missing(cell) for cell in cells)
    return is_numeric and any(cells) and not _is_numbering(cells)


def _is_numbering(cells: list[str]) -> bool:
    """Return whether the cells are the heading `0,1,2` that pandas gives to unnamed columns."""
    numbers = cells[1:] if cells[:1] == [""] else cells
    return bool(numbers) and numbers == [str(number) for number in range(len(numbers))]
