"""The general reader of text tables."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import IO

from ...model.errors import OptionNeededError, PulsescopeError
from ...model.time.time_format import UNKNOWN_DATE
from ..common.raw_data import NotDataError, RawDevice, ReadJob
from ..common.read_options import DATE_ORDERS, SECONDS_PER_UNIT
from ..common.text_file import TextFile
from ..table_contents.annotation_text import read_non_tabular_events
from ..table_contents.table_contents import add_contents
from ..tables.cells import NUMBER, CellKind, Dialect, is_missing
from ..tables.parsed_table import finished_table, parsed_columns
from ..tables.table_header import HEAD_LINES, Column, TableHeader, find_header
from ..tables.table_rows import TableBody
from ..tables.text_rewrites import rewrite_as_table
from ..tables.time_columns import ColumnSelection, select_columns, side_by_side_tables
from ..tables.vendors import apply_vendor_conventions, labchart_marks, labchart_runs
from ..timing.datetime_parser import (
    DatetimeParser,
    datetime_form,
    parse_datetime,
    possible_date_orders,
)
from ..timing.time_units import start_from_number

_SHOWN_ROWS = 60
_SHOWN_COLUMNS = 64
_PREVIEW_LINES = 200_000
_SCENE_HEADINGS = (
    {"start", "end"},
    {"start", "stop"},
    {"start", "duration"},
    {"onset", "duration"},
)
# Fewer numbers than this outside the table are settings.
_MANY_NUMBERS = 200


def read_text(path: Path, job: ReadJob) -> list[RawDevice]:
    return read_table(path, job.resources.enter_context(path.open("rb")), job)


def read_table(path: Path, raw: IO[bytes], job: ReadJob) -> list[RawDevice]:
    """Read the table in `raw`. For a workbook, this is converted text and not the file `path`."""
    text = TextFile(raw, job.options.encoding, job.resources)
    lines = text.head(HEAD_LINES)
    job.guesses["encoding"] = text.encoding
    _set_preview_rows(job, lines, Dialect("\t"))
    device = RawDevice(name=path.name.partition(".")[0] or path.name)
    if read_non_tabular_events(text, lines, device, job):
        return [device]
    if rewrite := rewrite_as_table(text, lines, job.options):
        text = _text_file(rewrite.lines, job)
        lines = text.head(HEAD_LINES)
        device.notes += filter(None, [rewrite.note])
    header = find_header(lines, replace(job.options, separator=None) if rewrite else job.options)
    if rewrite and rewrite.amend_header:
        rewrite.amend_header(header)
    apply_vendor_conventions(path, lines, header, job.options)
    _set_preview_rows(job, lines[max(header.first_line - 3, 0) :], header.dialect)
    parts = side_by_side_tables(header, job.options)
    devices = [RawDevice(name=device.name, notes=[*device.notes]) for _ in parts]
    for part, own in zip(parts, devices, strict=True):
        first_time = _read_body(text, part, own, job)
        if len(parts) > 1 and (unit := job.guesses.get("time_unit", "")) in SECONDS_PER_UNIT:
            own.offset_s = first_time * SECONDS_PER_UNIT[unit]
    return devices


def _read_body(text: TextFile, header: TableHeader, device: RawDevice, job: ReadJob) -> float:
    """Add the table's rows to `device`, and return the first one's time in its own unit."""
    selection = _selection(header, job)
    body = _parse(text, header, selection, job)
    _refuse_unused_numbers(body)
    device.notes += [*header.notes, *_flaw_notes(body)]
    device.start, device.offset_s = _start(body, selection, job), header.offset_s
    table = finished_table(body, selection)
    device.start = (table.time and table.time.start) or device.start
    add_contents(table, device, job)
    _add_labchart_blocks(body, device)
    _complete_start(device, header)
    return float(body.clock.first_time or 0)


def _text_file(lines: Iterator[str], job: ReadJob) -> TextFile:
    file = job.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    lines = islice(lines, _PREVIEW_LINES if job.preview_only else None)
    while batch := list(islice(lines, 10_000)):
        job.progress.check()
        file.write("\n".join([*batch, ""]).encode())
    return TextFile(file, "utf-8", job.resources)


def _selection(header: TableHeader, job: ReadJob) -> ColumnSelection:
    job.columns = [column.label for column in header.columns if column.kind is not CellKind.TEXT]
    job.guesses |= {"separator": header.dialect.separator, "decimal": header.dialect.decimal}
    names = {column.name.lower() for column in header.columns}
    if any(headings <= names for headings in _SCENE_HEADINGS) and not job.options.kind:
        raise NotDataError("It lists scenes or trials. Give it with --scenes or --trials.")
    selection = select_columns(header, job.options)
    times = selection.time_columns
    job.guesses["time_column"] = times[-1].label if times else "none"
    if not selection.values and not times:
        raise NotDataError("It holds no column of samples. Check that it is the recording itself.")
    return selection


def _refuse_unused_numbers(body: TableBody) -> None:
    """Raise if most of the file's numbers lie outside the table that was found."""
    unused = 0
    for line in [*body.header.preamble, *(line for _, line in body.extra_lines)]:
        words = re.split(r"[\s,;|]+", line.strip())
        numbers = sum(bool(NUMBER.fullmatch(word)) for word in words)
        unused += numbers if numbers > 0.8 * len(words) else 0
    if unused > max(body.spool.rows * body.header.width, _MANY_NUMBERS):
        raise PulsescopeError(
            f"Most of its numbers lie outside the table that begins at line "
            f"{body.header.first_line + 1:,}. Save the samples alone, with one sample a line."
        )


def _add_labchart_blocks(body: TableBody, device: RawDevice) -> None:
    runs = labchart_runs(body.header, body.extra_lines)
    device.scenes += labchart_marks(body.header, body.extra_lines, runs)
    for group in device.groups if len(runs) > 1 else ():
        group.runs = runs


def _start(body: TableBody, selection: ColumnSelection, job: ReadJob) -> datetime | None:
    """Return the first row's time. Any clock with a date is better than one without."""
    clock, header, own = selection.clock, body.header, body.clock.start
    parts_s = sum(header.first_numbers(c)[0] * size for c, size in clock.parts) if clock else 0
    starts = [own and own + timedelta(seconds=parts_s), _first_datetime(selection, job)]
    if selection.dated:
        first = next(number for number in header.first_numbers(selection.dated) if number > 0)
        first += parts_s if clock and selection.dated in clock.whole else 0
        starts += [start_from_number(first, unit) for unit in ("s", "ms", "us", "ns")]
    known = [start for start in starts if start]
    return min(known, key=lambda start: start.date() == UNKNOWN_DATE) if known else header.start


def _complete_start(device: RawDevice, header: TableHeader) -> None:
    """Give clock times the date that stands above the table."""
    if device.start is None or device.start.date() != UNKNOWN_DATE:
        return
    if day := header.day or (header.start and header.start.date()):
        zone = device.start.tzinfo or (header.start and header.start.tzinfo)
        device.start = datetime.combine(day, device.start.time(), zone or None)
    else:
        device.notes.append(
            f"Its clock times have no date, so {UNKNOWN_DATE} stands in (see --start)."
        )


def _set_preview_rows(job: ReadJob, lines: list[str], dialect: Dialect) -> None:
    job.rows = [
        tuple(cell[:200] for cell in dialect.split(line[:5000])[:_SHOWN_COLUMNS])
        for line in lines[:_SHOWN_ROWS]
    ]


def _parse(
    text: TextFile, header: TableHeader, selection: ColumnSelection, job: ReadJob
) -> TableBody:
    """Parse the table's data rows.

    The order of day and month in a date like 01/02 may become clear only from a later date. The
    rows are then parsed again with the other order.
    """
    given = job.options.date_order
    cells = _datetime_cells(selection.time_columns)
    minutes = _pairs_are_minutes(cells, job)
    orders = (
        [given]
        if given
        else list(dict.fromkeys([*possible_date_orders(cells, None), *DATE_ORDERS]))
    )
    for order in orders:
        parser = DatetimeParser(given, pairs_are_minutes=minutes)
        parser.order = order
        body = TableBody(
            header,
            parsed_columns(selection),
            selection.labels,
            selection.time_columns,
            parser,
            job.resources,
        )
        try:
            body.extend(islice(_body_chunks(text, header, job), 2 if job.preview_only else None))
        except PulsescopeError:
            if order == orders[-1] or parser.possible_orders() == [order]:
                raise
            continue
        if parser.resolve_order() == order:
            break
    if body.spool.rows < 2:
        raise NotDataError("It holds fewer than two rows of numbers, which is no recording.")
    return body


def _body_chunks(text: TextFile, header: TableHeader, job: ReadJob) -> Iterator[bytes]:
    skip = header.first_line
    for chunk in text.chunks(job.progress):
        if skip:
            *skipped, chunk = chunk.split(b"\n", skip)
            skip -= len(skipped)
        if chunk:
            yield chunk


def _datetime_cells(columns: list[Column]) -> list[str]:
    if not columns or columns[0].kind is not CellKind.DATETIME:
        return []
    rows = zip(*(column.first_cells for column in columns), strict=True)
    return [cell for parts in rows if not is_missing(cell := " ".join(parts).strip())]


def _pairs_are_minutes(cells: list[str], job: ReadJob) -> bool:
    """Return whether times like `12:30` are minutes and seconds, rather than hours and minutes."""
    form = datetime_form(cells[0]) if cells else None
    if form is None or not form.is_pair:
        return False
    if job.options.time_unit is None and job.options.rate_hz is None:
        raise OptionNeededError(
            f"Times like {cells[-1]} could end in seconds or in minutes. "
            "Give --time-unit s or --time-unit min.",
            "time_unit",
        )
    return job.options.time_unit != "min"


def _first_datetime(selection: ColumnSelection, job: ReadJob) -> datetime | None:
    """Return the start time from the date and time columns, if they do not give the row times."""
    cells = _datetime_cells(selection.datetime_columns)
    if not cells or selection.datetime_columns == selection.time_columns or job.options.start:
        return None
    parser = DatetimeParser(job.options.date_order)
    parser.parse(cells)
    start, form = parse_datetime(cells[0], parser.resolve_order()), datetime_form(cells[0])
    if start or not form or form.is_pair or form.is_stopwatch or re.match("0?0:00:00", cells[0]):
        return start
    return parse_datetime(f"{UNKNOWN_DATE} {cells[0]}")


def _flaw_notes(body: TableBody) -> list[str]:
    """Return notes on the flawed lines. Raises if there are too many of them."""
    flaws = body.flaws
    for tally, what in (
        (flaws.overlong, "have more cells than the table has columns"),
        (flaws.unreadable, "hold something other than numbers"),
        (flaws.skipped, "are not rows of the table"),
    ):
        if tally.count > max(body.spool.rows / 5, 30 if tally is flaws.skipped else 2):
            raise PulsescopeError(
                f"{tally.count:,} lines {what}, the first being {tally.first}. "
                "Check --separator and --decimal, or save one table to a file."
            )
    notes = [
        f"{what}: {tally.count:,}, the first at {tally.first}."
        for tally, what in (
            (flaws.skipped, "Lines without data were passed over"),
            (flaws.unreadable, "Rows with unreadable cells, taken as missing"),
            (flaws.overlong, "Rows with too many cells, taken as missing"),
            (flaws.empty, "Empty rows were passed over, not counted as samples"),
        )
        if tally.count
    ]
    if flaws.cut.count:
        notes.append(f"The file ends in the middle of {flaws.cut.first}, which was left out.")
    if body.clock.was_put_back:
        notes.append("The clock was put back an hour on the way; time runs on without a step.")
    return notes
