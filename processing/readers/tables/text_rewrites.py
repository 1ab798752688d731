"""Rewrite text that is not a plain table, so that each row holds one value of each column."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, dropwhile, islice, takewhile

import numpy as np

from ...model.errors import PulsescopeError
from ..common.event_lists import interval_unit
from ..common.raw_data import NotDataError
from ..common.read_options import ReadOptions
from ..common.text_file import TextFile
from ..roles.role_names import is_interval_name
from .cells import NUMBER, Dialect
from .complex_cells import find_complex_columns
from .table_header import TableHeader

_MIN_ROW_NUMBERS = 20
_SECTION = re.compile(r"\s*\[([^\W\d][^\],]*)\]\s*")
# The values of `Interval` in a Polar file that lists beat intervals, and one that lists only laps.
_POLAR_BEATS, _POLAR_LAPS = "238", "204"
_TOKENS = (re.compile(r"-?\d+(?:\.\d+)?"), re.compile(r"-?\d+(?:[.,]\d+)?"))
_PACKET_CELL = re.compile(r"[\[({]?\s*-?[\d.]+(?:(?:[;|\s]|,)\s*-?[\d.]+){3,}[\s,;]*[\])}]?")
_HEADING_LINES = 60


@dataclass(frozen=True)
class Rewrite:
    """`amend_header` adds what the new lines cannot say about their columns."""

    lines: Iterator[str]
    note: str = ""
    amend_header: Callable[[TableHeader], None] | None = None


def rewrite_as_table(text: TextFile, head: list[str], options: ReadOptions) -> Rewrite | None:
    """Return the file as a plain table, or None if it is one already. `head` is its beginning."""
    _refuse_json(head)
    return (
        _siemens_log(head)
        or _labview_measurement(text, head)
        or _largest_section(text, head)
        or _complex_as_pairs(text, head, options)
        or _row_as_column(head)
        or _one_value_in_each_row(text, head)
    )


def _refuse_json(head: list[str]) -> None:
    if re.match(r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:\s*[\[{]', "".join(line[:200] for line in head[:4])):
        raise NotDataError("It is JSON, and not a table. Save its samples as CSV.")


def _labview_measurement(text: TextFile, head: list[str]) -> Rewrite | None:
    """A LabVIEW .lvm file has blocks of settings, and then a heading that starts with X_Value."""
    heading = next((line for line in head[:200] if line.startswith("X_Value")), None)
    if not head[0].startswith("LabVIEW Measurement") or heading is None:
        return None
    dialect = Dialect("\t" if "\t" in heading else ",")
    above = [dialect.split(line) for line in takewhile(lambda line: line != heading, head)]
    values = {cells[0]: cells[1] for cells in above if len(cells) > 1}
    settings = [f"# {key}: {values[key]}" for key in ("Date", "Time") if key in values]
    # Without times, the first column is empty.
    skipped = int(values.get("X_Columns") == "No")
    settings += [f"# Interval: {values.get('Delta_X')} s"] * skipped
    body = dropwhile(lambda line: line != heading, text.lines())
    rows = (line for line in body if re.match(r"[\t,]*(?:[-+]?\d|NaN)", line))
    # A row without a comment ends early.
    width = len(dialect.split(heading))
    cells = map(dialect.split, chain([heading], rows))
    table = ("\t".join(row[skipped:] + [""] * (width - len(row))) for row in cells)
    return Rewrite(chain(settings, table))


def _complex_as_pairs(text: TextFile, head: list[str], options: ReadOptions) -> Rewrite | None:
    if (columns := find_complex_columns(head, options)) is None:
        return None
    return Rewrite(columns.rows(text.lines()), amend_header=columns.name_columns)


def _row_as_column(head: list[str]) -> Rewrite | None:
    """All of the file's numbers are in one row."""
    filled = [line for line in head if line.strip(" \t,;")]
    if not 0 < len(filled) <= 4 or any(len(NUMBER.findall(line)) > 5 for line in filled[:-1]):
        return None
    row = filled[-1].strip(" []")
    separator = next((sign for sign in (";", "\t", ", ", " ", ",") if sign in row), " ")
    cells = Dialect(separator[0]).split(row.rstrip(separator))
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
    if numbers < max(len(cells) - 1, 5 if len(filled) == 1 else _MIN_ROW_NUMBERS):
        return None
    if any(len(Dialect(separator[0]).split(line)) >= numbers for line in filled[:-1]):
        return None
    return Rewrite(iter([*filled[:-1], *cells]))


def _siemens_log(head: list[str]) -> Rewrite | None:
    """The log of a Siemens scanner's sensor: four settings, the samples, and a footer.

    Numbers from 5000 up are marks. 5002 and 6002 enclose a text, and 5003 ends the samples.
    """
    whole = "\n".join(head[:40])
    clock_ms = re.findall(r"^Log(?:Start|Stop)MDHTime:\s*(\d{1,9})\b", whole, re.MULTILINE)
    if len(clock_ms) != 2:
        return None
    body = re.sub(r"\b5002\b.*?\b6002\b", "", whole, flags=re.DOTALL).partition(" 5003")[0]
    numbers = [int(word) for word in body.split() if word.isdecimal() and len(word) < 6]
    if numbers[:2] != [1, 2]:
        raise PulsescopeError("This Siemens log mixes several channels. Convert it to BIDS first.")
    samples = [str(number) for number in numbers[4:] if number < 5000]
    duration_s = (int(clock_ms[1]) - int(clock_ms[0])) % 86_400_000 / 1000
    settings = [f"Sampling rate: {len(samples) / duration_s!r} Hz"] if duration_s else []
    note = "The scanner's marks were left out, and the rate comes from its start and stop times."
    return Rewrite(iter([*settings, *samples]), note)


def _largest_section(text: TextFile, head: list[str]) -> Rewrite | None:
    """The file has sections such as `[HRData]`. The one with the most rows is the table."""
    if sum(bool(_SECTION.fullmatch(line)) for line in head) < 2:
        return None
    rows: dict[str, int] = {"": 0}
    name = ""
    for line in text.lines():
        name = match[1] if (match := _SECTION.fullmatch(line)) else name
        rows[name] = rows.get(name, 0) + bool(re.match(r"\s*[-+.]?\d", line))
    name = "HRData" if "HRData" in rows else max(rows, key=rows.__getitem__)
    if not name:
        return None
    settings = [line for line in head[:1000] if re.match(r"\w[\w ]*=", line)]
    after = islice(dropwhile(lambda line: line.strip() != f"[{name}]", text.lines()), 1, None)
    table = takewhile(lambda line: not _SECTION.fullmatch(line), after)
    if name == "HRData":
        return Rewrite(_polar_table(settings, table))
    others = ", ".join(
        f"[{each}]" for each, count in rows.items() if count and each not in (name, "")
    )
    note = f"Only the section [{name}] was read, and not {others}." if others else ""
    return Rewrite(chain((f"# {line}" for line in settings), table), note)


def _polar_table(settings: list[str], table: Iterator[str]) -> Iterator[str]:
    """A Polar .hrm file lists beat intervals in ms, or else the heart rate at a fixed step."""
    values = dict(line.strip().split("=", 1) for line in settings)
    step = values.get("Interval", _POLAR_BEATS)
    if step == _POLAR_LAPS:
        raise NotDataError("It holds only lap times.")
    yield from (f"# {key}: {values[key]}" for key in ("Date", "StartTime") if key in values)
    yield from ["RR [ms]"] if step == _POLAR_BEATS else [f"# Interval: {step} s", "HR [bpm]"]
    yield from (cells[0] for line in table if (cells := line.split()))


@dataclass(frozen=True)
class _CrowdedColumn:
    """Where a row holds several values: `span` columns from `index`, and any surplus cells."""

    dialect: Dialect
    width: int
    index: int
    span: int
    tokens: re.Pattern[str]

    def split(self, line: str) -> tuple[list[str], list[str], list[str]]:
        """Return the cells before the values, the values, and the cells after them."""
        cells = self.dialect.split(line)
        stop = self.index + self.span + max(len(cells) - self.width, 0)
        values = self.tokens.findall(" ".join(cells[self.index : stop]))
        if self.span > 1:
            values = [value for value in values if value.strip("0.,")]
        return cells[: self.index], [value.replace(",", ".") for value in values], cells[stop:]

    def rows(self, line: str) -> Iterator[str]:
        before, values, after = self.split(line)
        for value in values or [""]:
            # The other cells may have a decimal comma, and then the new one must too.
            value = value.replace(".", ",") if self.tokens is _TOKENS[1] else value
            yield "\t".join([*before, value, *after])


def _one_value_in_each_row(text: TextFile, head: list[str]) -> Rewrite | None:
    """A row holds all the beat intervals of one second, or all the samples of one packet."""
    for number, line in enumerate(head[:_HEADING_LINES]):
        if re.match(r"[\s\"']*[-+.]?\d", line):
            break
        dialect = Dialect(next((sign for sign in "\t;," if sign in line), "\t"))
        names, rows = dialect.split(line), head[number + 1 :]
        if crowded := _crowded_intervals(names, rows, dialect) or _packets(names, rows, dialect):
            heading = "\t".join(
                [*names[: crowded.index + 1], *names[crowded.index + crowded.span :]]
            )
            body = (each for each in islice(text.lines(), number + 1, None) if each.strip())
            return Rewrite(
                chain(head[:number], [heading], chain.from_iterable(map(crowded.rows, body)))
            )
    return None


def _crowded_intervals(
    names: list[str], rows: list[str], dialect: Dialect
) -> _CrowdedColumn | None:
    index = next((n for n, name in enumerate(names) if is_interval_name(name)), None)
    if index is None or not any(re.match(r"[\s\"'\[]*\d", row) for row in rows[:2]):
        return None
    stems = [re.sub(r"\d+", "", name) for name in names[index:]]
    span = len(list(takewhile(lambda stem: stem == stems[0], stems)))
    for tokens in _TOKENS:
        crowded = _CrowdedColumn(dialect, len(names), index, span, tokens)
        found = [crowded.split(row)[1] for row in rows]
        # A cell in brackets is a list even if it holds one value.
        least = 1 if any(cell[:1] == "[" for cell in dialect.split(rows[0])[index:][:1]) else 2
        several = np.array([v for values in found if len(values) >= least for v in values], float)
        # Columns that are always all filled are different lists, and not one.
        is_ragged = span == 1 or any(0 < len(values) < span for values in found)
        if len(several) and is_ragged and several.min() > 0 and interval_unit(several):
            return crowded
    return None


def _packets(names: list[str], rows: list[str], dialect: Dialect) -> _CrowdedColumn | None:
    first = [dialect.split(row) for row in rows[:20] if row.strip()]
    if len(names) < 2 or len(first) < 2 or any(len(row) != len(names) for row in first):
        return None
    packed = [n for n in range(len(names)) if all(_PACKET_CELL.fullmatch(row[n]) for row in first)]
    if len(packed) > 1:
        raise PulsescopeError("Several columns hold a list in each cell. Save one sample a line.")
    return _CrowdedColumn(dialect, len(names), packed[0], 1, _TOKENS[0]) if packed else None
