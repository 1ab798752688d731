"""Parse the data rows of a table into a spool, one chunk at a time.

pandas reads a regular chunk directly. An irregular chunk is first cleaned line by line and then
read by the same parser, so that a parsed value never depends on the lines around it.
"""

import io
import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd

from ...dsp.blocks import map_blocks
from ...model.array_types import Numbers
from ...model.errors import PulsescopeError
from ..common.spool import Spool
from ..common.text_file import normalise_text
from ..timing.datetime_parser import DatetimeParser
from .cells import CellKind, Dialect, cell_kind, is_missing
from .row_clock import RowClock
from .table_header import Column, TableHeader

_BATCH_CHUNKS = 12
_MAX_EXTRA_LINES = 100_000
_MAX_WORDS = 1024
# At least this many consecutive rows of only separators are missing samples. Fewer are spacing in a
# spreadsheet.
_DROPOUT_ROWS = 5


@dataclass
class FlawTally:
    """How often one kind of flaw occurred, and where it first occurred."""

    count: int = 0
    first: str = ""

    def add(self, line: int, text: str) -> None:
        self.first = self.first or f"line {line:,} ({text.strip()[:40]!r})"
        self.count += 1


@dataclass
class TableFlaws:
    """The lines with each kind of flaw.

    `skipped` lines are not data rows, `unreadable` ones have a cell that is not a number, and
    `overlong` ones have too many cells. `cut` is an incomplete last line.
    """

    skipped: FlawTally = field(default_factory=FlawTally)
    unreadable: FlawTally = field(default_factory=FlawTally)
    overlong: FlawTally = field(default_factory=FlawTally)
    empty: FlawTally = field(default_factory=FlawTally)
    cut: FlawTally = field(default_factory=FlawTally)


class TableBody:
    """The parsed rows. The spool has the columns `values`, then `labels`, then the time, if any.

    A label is stored as its position in `words`, or as -1 if the column has too many different
    ones.

    `extra_lines` holds (row index, line) for the lines that are not data or have more than data,
    such as a comment. For a line that is not data, the index is that of the next row.
    """

    def __init__(
        self,
        header: TableHeader,
        values: list[Column],
        labels: list[Column],
        time_columns: list[Column],
        parser: DatetimeParser,
        resources: ExitStack,
    ) -> None:
        self.header, self.values, self.labels = header, values, labels
        self.time_columns = time_columns
        self.clock = RowClock(time_columns, header.dialect, parser)
        self.spool = Spool(resources, len(values) + len(labels) + bool(time_columns))
        self.words: dict[Column, dict[str, int]] = {column: {} for column in labels}
        self.flaws = TableFlaws()
        self.extra_lines: list[tuple[int, str]] = []
        self._line = header.first_line + 1
        # For each chunk: its first row, its first line number and, if it was irregular, a bit mask
        # of the lines that became rows.
        self._chunk_origins: list[tuple[int, int, Numbers | None]] = []
        self._blank_rows: list[int] = []

    def describe_row(self, row: int) -> str:
        """Return the row's line in the file, as text for a message."""
        first_row, line, kept = self._chunk_origins[
            bisect_right(self._chunk_origins, row, key=lambda m: m[0]) - 1
        ]
        offset = row - first_row
        if kept is not None:
            offset = int(np.flatnonzero(np.unpackbits(kept))[offset])
        return f"line {line + offset}"

    def extend(self, chunks: Iterator[bytes]) -> None:
        """Parse the chunks and append their rows.

        Chunks are parsed on all cores, because pandas releases the global interpreter lock.
        """
        while batch := list(islice(chunks, _BATCH_CHUNKS)):
            for chunk, frame in map_blocks(self._parse_chunk, batch):
                self._add(chunk, frame)

    def _parse_chunk(self, chunk: bytes) -> tuple[bytes, pd.DataFrame | None]:
        """Return the chunk without serial markup, and its frame if pandas can read it directly."""
        if self.header.has_arrows or self.header.has_labels:
            chunk = self.header.strip_serial_markup(chunk.decode()).encode()
        if chunk.endswith(b"\n") and b"\0" not in chunk:
            with suppress(ValueError, OverflowError):
                texts = self.labels + (self.time_columns if self.clock.has_datetimes else [])
                return chunk, self._read_frame(chunk, self.header.dialect, [c.index for c in texts])
        return chunk, None

    def _add(self, chunk: bytes, frame: pd.DataFrame | None) -> None:
        columns = None if frame is None else self._regular_columns(chunk, frame)
        if columns is None:
            self._add_irregular(chunk)
            return
        self._flush_blanks()
        self._chunk_origins.append((self.spool.rows, self._line, None))
        self._line += len(columns[0])
        self.spool.append(columns)

    def _regular_columns(self, chunk: bytes, frame: pd.DataFrame) -> list[Numbers] | None:
        """Return the frame's columns for the spool, or None if the chunk must be cleaned first."""
        used = [*self.values, *self.time_columns]
        if not max(c.index for c in [*used, *self.labels]) < frame.shape[1] <= self.header.width:
            return None
        # An unmatched quote makes pandas join several lines into one row.
        if b'"' in chunk and len(frame) != chunk.count(b"\n"):
            return None
        if not self.clock.repeat_stamps(frame):
            return None
        numeric = self.values if self.clock.has_datetimes else used
        arrays = [frame[column.index].to_numpy() for column in numeric]
        if any(array.dtype.kind not in "iuf" for array in arrays):
            return None
        if self.clock.has_datetimes:
            time = self.clock.datetime_seconds(
                [frame[c.index].to_numpy(object) for c in self.time_columns]
            )
            return None if time is None else [*arrays, *self._label_codes(frame), time]
        # A row without a time, or without any value, has to be checked line by line.
        holes = ~np.isfinite(arrays[-1])
        if holes.any() and (
            self.time_columns or np.isnan([a[holes] for a in arrays]).all(axis=0).any()
        ):
            return None
        times = [self.clock.since_first(arrays.pop())] if self.time_columns else []
        return [*arrays, *self._label_codes(frame), *times]

    def _label_codes(self, frame: pd.DataFrame) -> list[Numbers]:
        codes = []
        for column in self.labels:
            which, words = pd.factorize(frame[column.index].fillna(""))
            codes.append(np.array([self._code(column, str(word)) for word in words])[which])
        return codes

    def _code(self, column: Column, word: str) -> int:
        known, word = self.words[column], word.strip()
        return (
            known.setdefault(word, len(known)) if len(known) < _MAX_WORDS else known.get(word, -1)
        )

    def _read_frame(self, chunk: bytes, dialect: Dialect, text_indices: list[int]) -> pd.DataFrame:
        head = chunk[:2000]
        return pd.read_csv(
            io.BytesIO(chunk),
            sep=r"\s+" if dialect.separator == " " else dialect.separator,
            decimal="." if dialect.decimal == dialect.separator else dialect.decimal,
            header=None,
            dtype=dict.fromkeys(text_indices, object),
            skip_blank_lines=False,
            # This slows parsing by a third, so it is used only where needed.
            skipinitialspace=dialect.separator in ",;" and (b", " in head or b"; " in head),
            low_memory=False,
        )

    def _add_irregular(self, chunk: bytes) -> None:
        lines = normalise_text(chunk.decode()).removesuffix("\n").split("\n")
        kept = np.zeros(len(lines), bool)
        rows: list[str] = []
        for offset, row in self._tidy_rows(lines, whole=chunk.endswith(b"\n")):
            rows.append(row)
            kept[offset] = True
        self._chunk_origins.append((self.spool.rows, self._line, np.packbits(kept)))
        self._line += len(lines)
        if not rows:
            return
        count = len(self.values) + len(self.labels)
        texts = [count] if self.clock.has_datetimes else []
        frame = self._read_frame("\n".join(rows).encode(), Dialect("\t"), texts)
        columns = [frame[index].to_numpy() for index in range(frame.shape[1])]
        numbers = [c if c.dtype.kind in "iuf" else c.astype(np.float64) for c in columns[:count]]
        if self.clock.has_datetimes:
            time = self.clock.datetime_seconds(columns[count:])
            if time is None:
                wrong = int(np.argmin(self.clock.parser.parse(columns[count]).valid))
                raise PulsescopeError(
                    f"{columns[count][wrong]!r} at {self.describe_row(self.spool.rows + wrong)} "
                    "is no real date or time. Mend it, or check --date-order."
                )
            numbers.append(time)
        elif self.time_columns:
            numbers.append(self.clock.since_first(columns[count]))
        self.spool.append(numbers)

    def _tidy_rows(self, lines: list[str], *, whole: bool) -> Iterator[tuple[int, str]]:
        """Yield (index in `lines`, tab-separated values and time) for each data row.

        `whole` is false if the last line has no line end, and so may be incomplete.
        """
        row = self.spool.rows
        for offset, line in enumerate(lines):
            number = self._line + offset
            cells = self.header.dialect.split(line)
            if not any(cells) and not (line.strip() == '""' and self.header.width == 1):
                if len(cells) > 1 and not self.time_columns:
                    self._blank_rows.append(number)
                elif not self.time_columns:
                    self.flaws.empty.add(number, line)
                continue
            if not whole and offset == len(lines) - 1 and self._is_cut(cells):
                self.flaws.cut.add(number, line)
                continue
            if self._belongs_to_neighbour(cells):
                continue
            tidy = self._tidy_row(cells, number, line)
            if (tidy is None or any(cells[self.header.width :]) or "#" in line) and len(
                self.extra_lines
            ) < _MAX_EXTRA_LINES:
                self.extra_lines.append((row, line))
            if tidy is not None:
                for _ in range(self._dropout_rows()):
                    yield offset, "\t".join(["nan"] * len(self.spool.dtypes))
                    row += 1
                yield offset, tidy
                row += 1

    def _belongs_to_neighbour(self, cells: list[str]) -> bool:
        """Return whether the row is filled only in a longer table that stands beside this one."""
        own = (cells[column.index] for column in self.header.columns if column.index < len(cells))
        return bool(self.time_columns) and not any(own)

    def _is_cut(self, cells: list[str]) -> bool:
        filled = [c for c in [*self.values, *self.time_columns] if c.kind is not CellKind.MISSING]
        return len(cells) <= max((column.index for column in filled), default=0)

    def _dropout_rows(self) -> int:
        """Return how many pending rows of only separators are missing samples, and clear them."""
        blanks, self._blank_rows = self._blank_rows, []
        if len(blanks) >= _DROPOUT_ROWS:
            return len(blanks)
        for number in blanks:
            self.flaws.empty.add(number, "")
        return 0

    def _flush_blanks(self) -> None:
        self.spool.append([np.full(self._dropout_rows(), np.nan)] * len(self.spool.dtypes))

    def _tidy_row(self, cells: list[str], number: int, line: str) -> str | None:
        """Return the row as tab-separated values and time, or None if it is not a data row."""
        dialect = self.header.dialect
        surplus = cells[self.header.width :]
        cells = cells + [""] * (self.header.width - len(cells))
        own = [cells[column.index] for column in self.values]
        numbers = [dialect.number(cell) for cell in own]
        unreadable = [
            c for c, value in zip(own, numbers, strict=True) if not (value or is_missing(c))
        ]
        time = [self.clock.cell(cells)] if self.time_columns else []
        # A row with a time and only words is a remark.
        is_remark = bool(time and unreadable and len(own) > 2 and not any(numbers))
        # In a table without times, a word in place of the first number marks a title or total.
        if (
            not all(time)
            or is_remark
            or (
                not self.time_columns
                and _is_words(
                    cells[self.header.first_value_column.index], self.header.first_value_column
                )
            )
        ):
            self.flaws.skipped.add(number, line)
            return None
        if any(map(dialect.number, surplus)):
            # Two lines were joined or a cell was split, so any value may be in the wrong column.
            self.flaws.overlong.add(number, line)
            numbers = [None] * len(own)
        elif unreadable:
            self.flaws.unreadable.add(number, unreadable[0])
        codes = [str(self._code(column, cells[column.index])) for column in self.labels]
        return "\t".join(value or "nan" for value in [*numbers, *codes, *time])


def _is_words(cell: str, column: Column) -> bool:
    """Return whether the cell holds text, or a date or time where a number belongs.

    A missing value or a garbled number, such as `12x4`, does not count.
    """
    if (kind := cell_kind(cell)) is CellKind.TEXT:
        return not re.fullmatch(r"[-+.]?\d\S*", cell)
    return kind is CellKind.DATETIME and column.kind is not CellKind.DATETIME
