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
from ..common.cells import Dialect, Kind
from ..common.raw_data import ChannelGroup, NotDataError, RawChannel, RawDevice, ReadJob
from ..common.read_options import DATE_ORDERS, SECONDS_IN
from ..common.text_file import TextFile
from ..roles.role_names import is_slow, role_from_name
from ..roles.waveform_features import within_heart_rates
from ..timing.datetime_parser import StampParser, form_of, orders_of, parse_datetime
from ..timing.sampling_grid import Stamped, timed_group
from . import event_tables
from .table_header import HEAD_LINES, Column, TableHeader, find_header
from .table_rows import Body
from .time_columns import TimeColumns, find_time, guess_unit, start_of, stated_unit
from .vendors import apply_vendor, labchart_marks, labchart_runs

_SHOWN_ROWS = 60
_SHOWN_COLUMNS = 64


def read_text(path: Path, job: ReadJob) -> list[RawDevice]:
    return read_table(path, job.resources.enter_context(path.open("rb")), job)


def read_table(path: Path, raw: IO[bytes], job: ReadJob) -> list[RawDevice]:
    """`raw` holds the text, which for a workbook is not the content of `path`."""
    text = TextFile(raw, job.options.encoding, job.resources)
    lines = text.head(HEAD_LINES)
    job.guesses["encoding"] = text.encoding
    _show(job, lines, Dialect("\t"))
    device = RawDevice(name=path.name.partition(".")[0] or path.name)
    if event_tables.read_special(text, lines, device, job):
        return [device]
    if column := event_tables.row_as_column(lines):
        text = TextFile(io.BytesIO(column.encode()), "utf-8", job.resources)
        lines = text.head(HEAD_LINES)
    layout = find_header(lines, job.options)
    apply_vendor(path, lines, layout, job.options)
    _show(job, lines[max(layout.first_line - 3, 0) :], layout.dialect)
    job.columns = [column.label for column in layout.columns if column.kind is not Kind.TEXT]
    job.guesses |= {"separator": layout.dialect.separator, "decimal": layout.dialect.decimal}
    if {"start", "end"} <= {column.name.lower() for column in layout.columns}:
        raise NotDataError("It lists scenes or trials. Give it with --scenes or --trials.")
    time = find_time(layout, job.options)
    job.guesses["time_column"] = time.clock[-1].label if time.clock else "none"
    if not time.values and not time.clock:
        raise NotDataError("It holds no column of samples. Check that it is the recording itself.")
    device.notes += _text_column_notes(layout, time)
    body = _parse(text, layout, time, job)
    device.notes += [*layout.notes, *_flaw_notes(body)]
    device.start = body.start or _first_stamp(time, job) or layout.start
    if not event_tables.read_events(body, device, job):
        job.guesses["kind"] = "signal"
        _add_signals(body, device, job)
    if device.start and device.start.date() == UNKNOWN_DATE:
        device.notes.append(
            f"Its clock times have no date, so {UNKNOWN_DATE} stands in (see --start)."
        )
    return [device]


def _show(job: ReadJob, lines: list[str], dialect: Dialect) -> None:
    job.rows = [
        tuple(cell[:200] for cell in dialect.split(line[:5000])[:_SHOWN_COLUMNS])
        for line in lines[:_SHOWN_ROWS]
    ]


def _text_column_notes(layout: TableHeader, time: TimeColumns) -> list[str]:
    worded = [c for c in layout.columns if c.kind is Kind.TEXT and c not in time.clock]
    for column in worded:
        changes = sum(a != b for a, b in pairwise(column.head))
        sensors = {role_from_name(RawChannel(name=cell)) for cell in set(column.head[:200])} - {
            None
        }
        if len(sensors) > 1 and changes > len(column.head) / 20:
            raise PulsescopeError(
                f"Its rows take turns between the sensors named in column {column.label!r}. "
                "Save it with one column for each sensor."
            )
    listed = ", ".join(column.label for column in worded)
    return [f"Columns that are not numbers were left out: {listed}."] if worded else []


def _parse(text: TextFile, layout: TableHeader, time: TimeColumns, job: ReadJob) -> Body:
    """A date such as 01/02 may only show its order on a later day, and then needs a second go."""
    given = job.options.date_order
    cells = _stamp_cells(time.clock)
    minutes = _pairs_are_minutes(cells, job)
    orders = [given] if given else list(dict.fromkeys([*orders_of(cells, None), *DATE_ORDERS]))
    for order in orders:
        parser = StampParser(given, pairs_are_minutes=minutes)
        parser.order = order
        body = Body(layout, time.values, time.clock, parser, job.resources)
        try:
            body.extend(islice(_body_chunks(text, layout, job), 2 if job.quick else None))
        except PulsescopeError:
            if order == orders[-1] or parser.fitting_orders() == [order]:
                raise
            continue
        if parser.settled_order() == order:
            break
    if body.spool.rows < 2:
        raise NotDataError("It holds fewer than two rows of numbers, which is no recording.")
    return body


def _body_chunks(text: TextFile, layout: TableHeader, job: ReadJob) -> Iterator[bytes]:
    skip = layout.first_line
    for chunk in text.chunks(job.progress):
        if skip:
            *skipped, chunk = chunk.split(b"\n", skip)
            skip -= len(skipped)
        if chunk:
            yield chunk


def _stamp_cells(columns: list[Column]) -> list[str]:
    if not columns or columns[0].kind is not Kind.STAMP:
        return []
    return [" ".join(parts) for parts in zip(*(column.head for column in columns), strict=True)]


def _pairs_are_minutes(cells: list[str], job: ReadJob) -> bool:
    form = form_of(cells[0]) if cells else None
    if form is None or not form.pair:
        return False
    if job.options.time_unit is None and job.options.rate_hz is None:
        raise OptionNeededError(
            f"Times like {cells[-1]} could end in seconds or in minutes. "
            "Give --time-unit s or --time-unit min.",
            "time_unit",
        )
    return job.options.time_unit != "min"


def _first_stamp(time: TimeColumns, job: ReadJob) -> datetime | None:
    cells = _stamp_cells(time.stamp)
    if not cells or time.stamp == time.clock or job.options.start:
        return None
    parser = StampParser(job.options.date_order)
    parser.parse(cells)
    return parse_datetime(cells[0], parser.settled_order())


def _flaw_notes(body: Body) -> list[str]:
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


def _add_signals(body: Body, device: RawDevice, job: ReadJob) -> None:
    layout, spool = body.layout, body.spool
    filled = [index for index in range(len(body.values)) if spool.filled[index]]
    if not filled:
        raise NotDataError("It holds times but no samples. For beat times, give --content beats.")
    sheet = ChannelGroup(
        channels=[_channel(body.values[index], layout) for index in filled],
        rows=spool.rows,
        read=lambda start, stop: [spool.read(index, start, stop) for index in filled],
        runs=labchart_runs(layout, body.asides),
    )
    device.scenes += labchart_marks(layout, body.asides, list(sheet.runs))
    unit = _time_unit(body, sheet, device, job) if body.clock else None
    if unit in SECONDS_IN:
        scale = SECONDS_IN[unit]
        times = Stamped(spool.rows, lambda a, b: _scaled(body.read_time(a, b), scale), body.place)
        sheet = timed_group(sheet, times, device, job)
    device.sheets.append(sheet)


def _scaled(time: Floats, scale: float) -> Floats:
    return time if scale == 1 else time * scale


def _channel(column: Column, layout: TableHeader) -> RawChannel:
    return RawChannel(name=column.name, unit=column.unit, hint=column.hint, rate_hz=layout.rate_hz)


def _time_unit(body: Body, sheet: ChannelGroup, device: RawDevice, job: ReadJob) -> str | None:
    column = body.clock[0]
    if column.kind is Kind.STAMP:
        return "s"
    first = float(body.first_time or 0)
    unit = job.options.time_unit or stated_unit(column.name, column.unit)
    if unit is None:
        head = body.read_time(0, 20_000)
        steps = np.diff(head)
        step = float(np.median(steps) if np.mean(steps > 0) > 0.9 else np.mean(steps))
        given_hz = None if job.options.shared else job.options.rate_hz
        rate_hz = given_hz or body.layout.rate_hz
        try:
            unit = guess_unit(first, step, slow=_is_slow(sheet), name=column.label, rate_hz=rate_hz)
        except OptionNeededError:
            if job.options.rate_hz is None:
                raise
        if unit not in ("s", None) and not start_of(first, unit or "s"):
            device.notes.append(f"The time has no unit; {unit} was assumed (see --time-unit).")
    if unit in SECONDS_IN:
        job.guesses["time_unit"] = unit
        device.start = device.start or start_of(first, unit)
    return unit


def _is_slow(sheet: ChannelGroup) -> bool | None:
    """Whether the table is of the kind that oximeters write, or None if it only may be."""
    roles = [role_from_name(channel) for channel in sheet.channels]
    if {Role.PPG, Role.ECG, Role.RADAR_I} & set(roles):
        return False
    readings = [
        channel
        for channel, samples in zip(sheet.channels, sheet.read(0, 2000), strict=True)
        if within_heart_rates(channel.physical(samples))
    ]
    if any(map(is_slow, readings)):
        return True
    return None if len(readings) == len(sheet.channels) else False
