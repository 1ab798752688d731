"""Read tables of scenes and trials, whether written by a program or typed by a person."""

import csv
import io
import re
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ...model.errors import OptionNeededError, PulsescopeError
from ...model.time.scenes import Scene, Trial
from ..common.error_messages import explain_errors
from ..common.limits import MAX_LINE_BYTES
from ..common.read_options import SECONDS_PER_UNIT, check_encoding
from ..common.text_file import TextFile, normalise_text
from ..roles.role_names import spaced_words
from ..timing.datetime_parser import DAY_S, DatetimeParser
from ..timing.time_units import stated_unit
from .cells import CellKind, Dialect, cell_kind, decimal_marks, is_missing
from .user_time import TimeConverter, date_order_for, parse_moment

__all__ = ["parse_moment", "parse_scenes", "read_scenes", "read_trials"]

_HEADINGS = {
    "start": r"start\w*|begin\w*|from|onset|von|anfang|d[ée]but|開始\w*",
    "end": r"end\w*|stop|to|until|offset|finish|bis|fin|終了\w*",
    "duration": r"duration|length|dauer",
    "label": r"label|scene|name|activity|stage|description|annotation|trial type|type|event|状態"
    r"|ラベル|シーン|活動",
    "excluded": r"exclude\w*|reject\w*|skip",
    "date": r"date|datum|日付",
}
# An apostrophe before =, +, - or @ stops a spreadsheet from reading a label as a formula.
_ESCAPED_FORMULA = re.compile(r"'+[=+\-@]")
_RANGE_MARK = re.compile(r"\s*(?:-+>|[-–—―~〜～→]+|\bto\b|\bbis\b)\s*|\s+")
_FULL_WIDTH_TO_ASCII = str.maketrans("０１２３４５６７８９：", "0123456789:")
_FALSE = ("", "0", "false", "no", "n", "f")
_TRUE = ("1", "true", "yes", "y", "t", "x", "excluded")


class _SceneRow(NamedTuple):
    """The cells of one scene or trial. `end` is a duration if the table lists durations."""

    line: int
    start: str
    end: str
    label: str
    excluded: str = ""


@dataclass(frozen=True)
class _SceneTable:
    rows: list[_SceneRow]
    separator: str = " "
    durations: bool = False
    unit_s: float = 1.0


def read_scenes(
    path: Path,
    *,
    start: datetime | None,
    duration_s: float,
    encoding: str | None = None,
    date_order: str | None = None,
) -> tuple[Scene, ...]:
    with explain_errors(path.name):
        text = _text_of(path, encoding)
        return parse_scenes(text, start=start, duration_s=duration_s, date_order=date_order)


def parse_scenes(
    text: str, *, start: datetime | None, duration_s: float, date_order: str | None = None
) -> tuple[Scene, ...]:
    """Return the scenes in the table's order. A scene without a label is called "Scene"."""
    table = _parse_table(text)
    spans = _spans(table, start, duration_s, date_order)
    return tuple(
        Scene(*span, row.label[bool(_ESCAPED_FORMULA.match(row.label)) :] or "Scene")
        for row, span in zip(table.rows, spans, strict=True)
    )


def read_trials(
    path: Path,
    *,
    start: datetime | None,
    duration_s: float,
    encoding: str | None = None,
    date_order: str | None = None,
) -> tuple[Trial, ...]:
    with explain_errors(path.name):
        table = _parse_table(_text_of(path, encoding))
        spans = _spans(table, start, duration_s, date_order)
        return tuple(
            Trial(*span, _is_excluded(row)) for row, span in zip(table.rows, spans, strict=True)
        )


def _is_excluded(row: _SceneRow) -> bool:
    if row.excluded.lower() not in (*_TRUE, *_FALSE):
        raise PulsescopeError(
            f"Line {row.line}: excluded is {row.excluded!r}; write true or false."
        )
    return row.excluded.lower() in _TRUE or row.label.lower() == "excluded"


def _text_of(path: Path, encoding: str | None) -> str:
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        from .worksheets import worksheet_lines

        return next(filter(str.strip, ("\n".join(lines) for _, lines in worksheet_lines(path))), "")
    check_encoding(encoding)
    with ExitStack() as resources:
        data = b""
        file = TextFile(resources.enter_context(path.open("rb")), encoding, resources)
        for chunk in file.chunks():
            data += chunk
            if len(data) > MAX_LINE_BYTES:
                raise PulsescopeError(f"It is over {MAX_LINE_BYTES >> 20} MiB: no table of scenes.")
    text = data.decode()
    if not encoding and file.encoding == "cp1252" and re.search("[\x80-\xff]{4}", text):
        raise OptionNeededError(
            "Its labels are in an unknown code page. Name it with --encoding, such as cp1251 or "
            "gbk, or save the file as UTF-8.",
            "encoding",
        )
    return text


def _is_time(cell: str) -> bool:
    return cell_kind(cell) in (CellKind.NUMBER, CellKind.DATETIME) or bool(
        re.fullmatch(r"(?:[\d.,]+ ?(?:ms|min|sec|[dhms]) ?)+", cell)
    )


def _parse_table(text: str) -> _SceneTable:
    """Find the rows of a scene table.

    If a header names the start and the end or duration, its columns are used. Otherwise each
    separator and free text are tried, and the one that gives the most rows is chosen.
    """
    text = normalise_text(text)
    split = {separator: _records(text, separator) for separator in "\t;,| "}
    for separator, records in split.items():
        for index, (_, cells) in enumerate(records[:100]):
            indices = _heading_indices(cells)
            if "start" in indices and indices.keys() & {"end", "duration"} and separator != " ":
                return _table_from_header(records[index + 1 :], cells, indices, separator)
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    tables = [
        _SceneTable([row for record in split[sign] if (row := _row_from_cells(*record))], sign)
        for sign in "\t;|"
    ]
    tables.append(
        _SceneTable([row for number, line in lines if (row := _row_from_free_text(number, line))])
    )
    tables.append(_SceneTable([row for each in split[","] if (row := _row_from_cells(*each))], ","))
    table = max(tables, key=lambda table: len(table.rows))
    if not table.rows:
        raise PulsescopeError(
            "It has no row with a start and an end. Write a table with the columns start, end and "
            "label, or lines like: 23:03 - 07:30 Sleep"
        )
    used = {row.line for row in table.rows}
    for number, line in lines:
        if number not in used and re.match(r"\d+[:.,;\t]\d|\d+ ?[-–]", line) and number > min(used):
            raise PulsescopeError(f"Line {number}: {line[:60]!r} lacks a readable start and end.")
    return table


def _records(text: str, separator: str) -> list[tuple[int, list[str]]]:
    """Return (line number, cells) for each row that is not empty."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        records = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        return []
    return [(number, cells) for number, cells in records if any(cells)]


def _heading_indices(cells: list[str]) -> dict[str, int]:
    """Return the index of the first cell that matches each entry of `_HEADINGS`."""
    indices: dict[str, int] = {}
    for index, cell in enumerate(cells):
        words = spaced_words(cell)
        for name, pattern in _HEADINGS.items():
            if re.search(rf"\b(?:{pattern})\b", words) and len(words) < 30:
                indices.setdefault(name, index)
                break
    return indices


def _table_from_header(
    records: list[tuple[int, list[str]]], header: list[str], indices: dict[str, int], separator: str
) -> _SceneTable:
    """Read the rows below a header. The first other text column is the default label column."""
    end = "end" if "end" in indices else "duration"
    spare = [i for i, cell in enumerate(header) if cell and i not in indices.values()]
    text_indices = [
        i for i in spare if any(not _is_time(c) for _, r in records[:20] for c in r[i : i + 1])
    ]
    indices = dict(zip(["label"], text_indices, strict=False)) | indices
    rows = []
    for number, cells in records:
        cell = {name: "".join(cells[index : index + 1]) for name, index in indices.items()}
        has_digits = any(re.search(r"\d", cell[name]) for name in ("start", end))
        alone = sum(map(bool, cells)) == 1 and not _is_time(cell["start"])
        if not has_digits or alone or (cells[0].startswith("#") and not is_missing(cells[0])):
            continue
        if any(cells[len(header) :]):
            if indices.get("label") != len(header) - 1 or _is_time(cell["label"]):
                raise PulsescopeError(f"Line {number} has more cells than the header has names.")
            cell["label"] = f"{separator} ".join(filter(None, cells[len(header) - 1 :]))
        if cell.get("date"):
            cell["start"] = f"{cell['date']} {cell['start']}"
        rows.append(
            _SceneRow(
                number, cell["start"], cell[end], cell.get("label", ""), cell.get("excluded", "")
            )
        )
    unit = stated_unit(header[indices["start"]]) or "s"
    if unit not in SECONDS_PER_UNIT:
        raise PulsescopeError("Its times are sample numbers. Write them as seconds.")
    return _SceneTable(rows, separator, end == "duration", SECONDS_PER_UNIT[unit])


def _row_from_cells(number: int, cells: list[str]) -> _SceneRow | None:
    """Read a row without a header: its first two times are start and end, the rest its label."""
    times = [index for index, cell in enumerate(cells) if _is_time(cell)]
    if len(times) < 2 or cells[0].startswith("#"):
        return None
    words = [cell for index, cell in enumerate(cells) if cell and index not in times[:2]]
    label = ", ".join(words)
    return _SceneRow(
        number, cells[times[0]], cells[times[1]], label, label if label in _TRUE else ""
    )


def _row_from_free_text(number: int, line: str) -> _SceneRow | None:
    """Read a line like `23:03 – 07:30 Sleep`. The label may also come first.

    The longest texts that are valid times are used as the start and the end.
    """
    line = line.lstrip("-*• ").translate(_FULL_WIDTH_TO_ASCII)
    if line.startswith("#") or len(line) > 300:
        return None
    openings = [0, *(mark.end() for mark in re.finditer(r"[\s,;]+(?=\d)", line))]
    for first in openings:
        for mark in list(_RANGE_MARK.finditer(line, first))[:8][::-1]:
            if not _is_time(line[first : mark.start()]):
                continue
            rest = line[mark.end() :]
            stops = [stop.start() for stop in re.finditer(r"[,;:]?\s|[,;](?!\d)|[^\x00-~]|$", rest)]
            for stop in stops[:6][::-1]:
                label = f"{line[:first]} {rest[stop:]}".strip(" \t,;:")
                if _is_time(rest[:stop]) and not (first and rest[stop:].strip()):
                    return _SceneRow(number, line[first : mark.start()], rest[:stop], label)
    return None


def _dialect(table: _SceneTable, cells: list[str]) -> Dialect:
    certain, possible = decimal_marks(cells)
    if possible == {","} and not certain and table.separator != ";":
        example = next(cell for cell in cells if "," in cell)
        raise PulsescopeError(
            f"In {example} the comma could be a decimal mark or stand between thousands. "
            "Write the times with a decimal point and no other mark."
        )
    return Dialect(table.separator, min(certain, default="."), grouping=len(certain) == 1)


def _spans(
    table: _SceneTable, start: datetime | None, duration_s: float, date_order: str | None
) -> list[tuple[float, float]]:
    """Return each row's start and end in seconds from the recording's start."""
    cells = [cell for row in table.rows for cell in (row.start, row.end)]
    parser = DatetimeParser(date_order)
    parser.parse(cells)
    order = date_order_for(parser, cells, start)
    converter = TimeConverter(start, duration_s, order, _dialect(table, cells), table.unit_s)
    converter = converter.detect_excel_dates(
        [converter.dialect.number(row.start) for row in table.rows]
    )
    spans: list[tuple[float, float]] = []
    for row in table.rows:
        try:
            spans.append(_span(row, table, converter, spans[-1][0] if spans else None))
        except OptionNeededError:
            raise
        except PulsescopeError as error:
            raise PulsescopeError(f"Line {row.line}: {error}") from None
    if spans and all(end_s < 0 or start_s > duration_s for start_s, end_s in spans):
        began = f"began at {start:%Y-%m-%d %H:%M:%S}" if start else "has no start time (--start)"
        raise PulsescopeError(
            f"None of its rows lies within the recording, which {began} and lasts "
            f"{duration_s:,.0f} s. Check the times."
        )
    return spans


def _span(
    row: _SceneRow, table: _SceneTable, converter: TimeConverter, previous_start_s: float | None
) -> tuple[float, float]:
    start_s, start_recurs = converter.seconds(row.start)
    if table.durations:
        unknown = is_missing(row.end)
        end_s = start_s + (
            0.0 if unknown else replace(converter, start=None, zero_s=0.0).seconds(row.end)[0]
        )
    else:
        end_s, end_recurs = converter.seconds(row.end)
        if end_recurs:
            length_s = (end_s - start_s) % DAY_S
            end_s = start_s + (length_s or (DAY_S if row.end != row.start else 0))
    if end_s < start_s:
        clock = converter.start is None and ":" in row.start
        raise PulsescopeError(
            f"it ends ({row.end}) before it starts ({row.start})."
            + (" Clock times need the recording's start; give it with --start." if clock else "")
        )
    # The first of several rows may have begun before the recording.
    began_earlier = previous_start_s is None and len(table.rows) > 1 and end_s > DAY_S
    shift_s = (
        -DAY_S
        if began_earlier
        else _day_shift_s(start_s, end_s, converter.duration_s, previous_start_s)
    )
    shift_s *= start_recurs
    return start_s + shift_s, end_s + shift_s


def _day_shift_s(
    start_s: float, end_s: float, duration_s: float, previous_start_s: float | None
) -> float:
    """Return the shift, a whole number of days in seconds, that puts clock times on their day.

    The span's first occurrence after the previous row's start is chosen if the recording covers
    enough of it. Otherwise the day on which most of the span was recorded is chosen.
    """

    def recorded_s(shift_s: float) -> float:
        return min(end_s + shift_s, duration_s) - max(start_s + shift_s, 0)

    if previous_start_s is not None:
        shift_s = -((start_s - previous_start_s) // DAY_S) * DAY_S
        if recorded_s(shift_s) >= min(end_s - start_s, duration_s) / 2:
            return shift_s
    return max((0.0, -float(DAY_S)), key=recorded_s)
