"""The general reader of text tables."""

import io
from collections.abc import Iterator
from datetime import datetime
from itertools import islice, pairwise
from pathlib import Path
from typing import IO

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError, PulsescopeError
from ...model.source import Role
from ...model.time.time_format import UNKNOWN_DATE
from ..common.raw_data import ChannelGroup, NotDataError, RawChannel, RawDevice, ReadJob
from ..common.read_options import DATE_ORDERS, SECONDS_PER_UNIT
from ..common.text_file import TextFile
from ..roles.role_names import is_monitor_reading, role_from_name
from ..roles.waveform_features import within_heart_rates
from ..timing.datetime_parser import (
    DatetimeParser,
    datetime_form,
    parse_datetime,
    possible_date_orders,
)
from ..timing.sampling_grid import RowTimes, place_on_grid
from . import event_tables
from .cells import CellKind, Dialect
from .table_header import HEAD_LINES, Column, TableHeader, find_header
from .table_rows import TableBody
from .time_columns import (
    ColumnSelection,
    guess_unit,
    select_columns,
    start_from_number,
    stated_unit,
)
from .vendors import apply_vendor_conventions, labchart_marks, labchart_runs

_SHOWN_ROWS = 60
_SHOWN_COLUMNS = 64


def read_text(path: Path, job: ReadJob) -> list[RawDevice]:
    return read_table(path, job.resources.enter_context(path.open("rb")), job)


def read_table(path: Path, raw: IO[bytes], job: ReadJob) -> list[RawDevice]:
    """Read the table in `raw`. For a workbook, this is converted text and not the file `path`."""
    text = TextFile(raw, job.options.encoding, job.resources)
    lines = text.head(HEAD_LINES)
    job.guesses["encoding"] = text.encoding
    _set_preview_rows(job, lines, Dialect("\t"))
    device = RawDevice(name=path.name.partition(".")[0] or path.name)
    if event_tables.read_non_tabular_events(text, lines, device, job):
        return [device]
    if column := event_tables.row_as_column(lines):
        text = TextFile(io.BytesIO(column.encode()), "utf-8", job.resources)
        lines = text.head(HEAD_LINES)
    header = find_header(lines, job.options)
    apply_vendor_conventions(path, lines, header, job.options)
    _set_preview_rows(job, lines[max(header.first_line - 3, 0) :], header.dialect)
    job.columns = [column.label for column in header.columns if column.kind is not CellKind.TEXT]
    job.guesses |= {"separator": header.dialect.separator, "decimal": header.dialect.decimal}
    if {"start", "end"} <= {column.name.lower() for column in header.columns}:
        raise NotDataError("It lists scenes or trials. Give it with --scenes or --trials.")
    selection = select_columns(header, job.options)
    job.guesses["time_column"] = (
        selection.time_columns[-1].label if selection.time_columns else "none"
    )
    if not selection.values and not selection.time_columns:
        raise NotDataError("It holds no column of samples. Check that it is the recording itself.")
    device.notes += _text_column_notes(header, selection)
    body = _parse(text, header, selection, job)
    device.notes += [*header.notes, *_flaw_notes(body)]
    device.start = body.start or _first_datetime(selection, job) or header.start
    if not event_tables.read_events(body, device, job):
        job.guesses["kind"] = "signal"
        _add_signals(body, device, job)
    if device.start and device.start.date() == UNKNOWN_DATE:
        device.notes.append(
            f"Its clock times have no date, so {UNKNOWN_DATE} stands in (see --start)."
        )
    return [device]


def _set_preview_rows(job: ReadJob, lines: list[str], dialect: Dialect) -> None:
    job.rows = [
        tuple(cell[:200] for cell in dialect.split(line[:5000])[:_SHOWN_COLUMNS])
        for line in lines[:_SHOWN_ROWS]
    ]


def _text_column_notes(header: TableHeader, selection: ColumnSelection) -> list[str]:
    """Return a note on the text columns left out. Raises if the rows alternate between sensors."""
    text_columns = [
        c for c in header.columns if c.kind is CellKind.TEXT and c not in selection.time_columns
    ]
    for column in text_columns:
        changes = sum(a != b for a, b in pairwise(column.first_cells))
        sensors = {
            role_from_name(RawChannel(name=cell)) for cell in set(column.first_cells[:200])
        } - {None}
        if len(sensors) > 1 and changes > len(column.first_cells) / 20:
            raise PulsescopeError(
                f"Its rows take turns between the sensors named in column {column.label!r}. "
                "Save it with one column for each sensor."
            )
    listed = ", ".join(column.label for column in text_columns)
    return [f"Columns that are not numbers were left out: {listed}."] if text_columns else []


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
        body = TableBody(header, selection.values, selection.time_columns, parser, job.resources)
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
    return [
        " ".join(parts) for parts in zip(*(column.first_cells for column in columns), strict=True)
    ]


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
    return parse_datetime(cells[0], parser.resolve_order())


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
    if body.clock_changed:
        notes.append("The clock was put back an hour on the way; time runs on without a step.")
    return notes


def _add_signals(body: TableBody, device: RawDevice, job: ReadJob) -> None:
    header, spool = body.header, body.spool
    filled = [index for index in range(len(body.values)) if spool.filled[index]]
    if not filled:
        raise NotDataError("It holds times but no samples. For beat times, give --content beats.")
    group = ChannelGroup(
        channels=[_channel(body.values[index], header) for index in filled],
        rows=spool.rows,
        read=lambda start, stop: [spool.read(index, start, stop) for index in filled],
        runs=labchart_runs(header, body.extra_lines),
    )
    device.scenes += labchart_marks(header, body.extra_lines, list(group.runs))
    unit = _time_unit(body, group, device, job) if body.time_columns else None
    if unit in SECONDS_PER_UNIT:
        scale = SECONDS_PER_UNIT[unit]
        times = RowTimes(
            spool.rows, lambda a, b: _scale_times(body.read_time(a, b), scale), body.describe_row
        )
        group = place_on_grid(group, times, device, job)
    device.groups.append(group)


def _scale_times(time: Floats, scale: float) -> Floats:
    return time if scale == 1 else time * scale


def _channel(column: Column, header: TableHeader) -> RawChannel:
    return RawChannel(name=column.name, unit=column.unit, hint=column.hint, rate_hz=header.rate_hz)


def _time_unit(body: TableBody, group: ChannelGroup, device: RawDevice, job: ReadJob) -> str | None:
    """Return the unit of the time column, or None if the given rate is to be used instead.

    Also sets the device's start, if it has none and the times count from a known date.
    """
    column = body.time_columns[0]
    if column.kind is CellKind.DATETIME:
        return "s"
    first = float(body.first_time or 0)
    unit = job.options.time_unit or stated_unit(column.name, column.unit)
    if unit is None:
        head = body.read_time(0, 20_000)
        steps = np.diff(head)
        step = float(np.median(steps) if np.mean(steps > 0) > 0.9 else np.mean(steps))
        given_hz = None if job.options.shared else job.options.rate_hz
        rate_hz = given_hz or body.header.rate_hz
        try:
            unit = guess_unit(
                first,
                step,
                monitor_readings=_holds_monitor_readings(group),
                name=column.label,
                rate_hz=rate_hz,
            )
        except OptionNeededError:
            if job.options.rate_hz is None:
                raise
        if unit not in ("s", None) and not start_from_number(first, unit or "s"):
            device.notes.append(f"The time has no unit; {unit} was assumed (see --time-unit).")
    if unit in SECONDS_PER_UNIT:
        job.guesses["time_unit"] = unit
        device.start = device.start or start_from_number(first, unit)
    return unit


def _holds_monitor_readings(group: ChannelGroup) -> bool | None:
    """Return whether the table holds readings like an oximeter's, or None if that is unclear."""
    roles = [role_from_name(channel) for channel in group.channels]
    if {Role.PPG, Role.ECG, Role.RADAR_I} & set(roles):
        return False
    readings = [
        channel
        for channel, samples in zip(group.channels, group.read(0, 2000), strict=True)
        if within_heart_rates(channel.to_physical(samples))
    ]
    if any(map(is_monitor_reading, readings)):
        return True
    return None if len(readings) == len(group.channels) else False
