"""Read the metadata that loggers write above a table, beside its columns or in another file."""

import json
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ...model.errors import PulsescopeError
from ...model.source import Role
from ...model.time.scenes import Scene
from ..common.raw_data import RowRun
from ..common.read_options import ReadOptions
from ..timing.datetime_parser import EXCEL_EPOCH, from_unix, parse_datetime
from .cells import NUMBER, CellKind
from .preamble import apply_preamble, decimal_number, stated_interval_s
from .table_header import Column, TableHeader, fill_first_cells

_EMOTIBIT_ROLES = {
    **dict.fromkeys(("PG", "PI", "PR"), Role.PPG),
    **dict.fromkeys(("AX", "AY", "AZ"), Role.ACC),
    "HR": Role.RATE,
    "O2": Role.SPO2,
}
_EMPATICA_NAMES = {"ACC": ["acc x", "acc y", "acc z"]}
_EMPATICA_UNITS = {"ACC": "1/64 g", "EDA": "µS", "TEMP": "°C", "HR": "bpm"}


def apply_vendor_conventions(
    path: Path, lines: list[str], header: TableHeader, options: ReadOptions
) -> None:
    """Add to `header` the rate, start, names and units that a known convention provides."""
    apply_preamble(header, options)
    _apply_bids(path, header)
    _apply_opensignals(header)
    _apply_labchart(header)
    _apply_tektronix(header)
    _apply_rigol(header)
    _apply_emotibit(header)
    if _apply_acqknowledge(header) or _apply_empatica(path, header):
        fill_first_cells(header, lines)


def labchart_runs(header: TableHeader, extra_lines: Iterable[tuple[int, str]]) -> list[RowRun]:
    """Return a run for each LabChart block, or a single run for any other table.

    LabChart restarts its time in each block, and each block's header says when the block began.
    """
    runs = [RowRun(0, 0.0)]
    if header.rate_hz is None or not _is_labchart(header):
        return runs
    for row, line in extra_lines:
        interval_s = stated_interval_s(line)
        if interval_s and abs(interval_s * header.rate_hz - 1) > 1e-6:
            raise PulsescopeError("Its blocks have different rates. Export them one at a time.")
        start = _labchart_start(line)
        if start and header.start and row > runs[-1].first_row:
            runs.append(RowRun(row, (start - header.start).total_seconds() * header.rate_hz))
    return runs


def labchart_marks(
    header: TableHeader, extra_lines: Iterable[tuple[int, str]], runs: list[RowRun]
) -> list[Scene]:
    """Return the comments in a LabChart table as scenes without duration."""
    marks = []
    for row, line in extra_lines if _is_labchart(header) else ():
        if header.rate_hz and (comment := re.search(r"\t#[*\d]+ (.*\S)", line)):
            run = max(run for run in runs if run.first_row <= row)
            time_s = (run.position + row - run.first_row) / header.rate_hz
            marks.append(Scene(time_s, time_s, comment[1]))
    return marks


def empatica_start(cell: str) -> datetime | None:
    """Parse an Empatica time: Unix time in older exports, a date and time in UTC in newer ones."""
    if NUMBER.fullmatch(cell):
        seconds = decimal_number(cell)
        return from_unix(seconds) if 1e9 < seconds < 4e9 else None
    start = parse_datetime(cell)
    return start and start.replace(tzinfo=start.tzinfo or from_unix(0).tzinfo)


def _apply_bids(path: Path, header: TableHeader) -> None:
    """Take the rate, names and units from BIDS sidecar files.

    A sidecar may be in a parent folder, and its name may have only some of the parts of the table's
    name.
    """
    parts = path.name.split(".")[0].split("_")
    settings: dict[str, Any] = {}
    for folder in reversed(path.absolute().parents[: 4 if parts[-1] in ("physio", "stim") else 1]):
        for sidecar in sorted(folder.glob("*.json"), key=lambda each: len(each.name)):
            own = sidecar.stem.split("_")
            if own[-1] == parts[-1] and set(own) <= set(parts):
                settings |= _sidecar_settings(sidecar, header, is_needed=parts[-1] == "physio")
    if "SamplingFrequency" not in settings:
        return
    header.rate_hz = _json_number(settings, "SamplingFrequency")
    # It counts from the start of the scan, which the run's other recordings share.
    header.offset_s = _json_number(settings, "StartTime") if "StartTime" in settings else None
    names = settings.get("Columns")
    if not isinstance(names, list):
        return
    if len(names) != sum(column.kind is not CellKind.MISSING for column in header.columns):
        header.notes.append("Its JSON file lists another number of columns than the table has.")
    header.rename(list(map(str, names)))
    header.has_time = any("time" in column.name.lower() for column in header.columns)
    for column in header.columns:
        if isinstance(about := settings.get(column.name), dict):
            column.unit = str(about.get("Units", ""))


def _sidecar_settings(path: Path, header: TableHeader, *, is_needed: bool) -> dict[str, object]:
    try:
        return _json_object(path.read_bytes(), path.name)
    except PulsescopeError as error:
        if is_needed:
            raise
        header.notes.append(f"{error} It was ignored.")
        return {}


def _json_number(settings: dict[str, Any], name: str) -> float:
    text = str(settings.get(name))
    if not NUMBER.fullmatch(text) or not abs(decimal_number(text)) < 1e9:
        raise PulsescopeError(f"Its settings give {text[:40]!r} as the {name}, which is no number.")
    return decimal_number(text)


def _json_object(text: str | bytes, name: str) -> dict[str, object]:
    try:
        found = json.loads(text)
    except ValueError as error:
        raise PulsescopeError(f"{name} is not valid JSON: {error}.") from None
    return found if isinstance(found, dict) else {}


def _json_texts(settings: dict[str, Any], name: str) -> list[str]:
    return list(map(str, found)) if isinstance(found := settings.get(name), list) else []


def _apply_opensignals(header: TableHeader) -> None:
    line = next((line for line in header.preamble if line.startswith("# {")), None)
    if line is None or "OpenSignals" not in header.preamble[0]:
        return
    devices = [d for d in _json_object(line[2:], "Its header").values() if isinstance(d, dict)]
    columns = iter(header.columns)
    kept = []
    for device in sorted(devices, key=lambda device: str(device.get("position", 0))):
        labels, sensors, names = (_json_texts(device, key) for key in ("label", "sensor", "column"))
        hints = dict(zip(labels, sensors, strict=False))
        for name, column in zip(names, columns, strict=False):
            column.name, column.unit, column.hint = name, "", hints.get(name, "")
            kept += [column] if name in (*labels, "nSeq") else []
        header.rate_hz = _json_number(device, "sampling rate")
        header.start = parse_datetime(f"{device.get('date')} {device.get('time')}")
    header.columns = kept or header.columns
    header.has_time = False


def _is_labchart(header: TableHeader) -> bool:
    return any(line.startswith("ChannelTitle=") for line in header.preamble)


def _labchart_start(line: str) -> datetime | None:
    match = re.match(rf"ExcelDateTime=\s*({NUMBER.pattern})", line)
    days = decimal_number(match[1]) if match else 0
    return EXCEL_EPOCH + timedelta(days=days) if 0 < days < 1e6 else None


def _apply_labchart(header: TableHeader) -> None:
    if not _is_labchart(header):
        return
    fields = {line.split("=")[0]: header.dialect.split(line)[1:] for line in header.preamble}
    titles = [title for title in fields["ChannelTitle"] if title]
    header.columns = _number_columns(header)[-len(titles) :]
    header.rename(titles)
    units = fields.get("UnitName") or [text.partition(" ")[2] for text in fields.get("Range", [])]
    for column, unit in zip(header.columns, units, strict=False):
        column.unit = unit.strip("*")
    header.start = next(filter(None, map(_labchart_start, header.preamble)), None)
    header.has_time = False


def _number_columns(header: TableHeader) -> list[Column]:
    """Return the columns of samples, with those that hold only NaN because a channel was off."""
    return [
        column
        for column in header.columns
        if column.kind is CellKind.NUMBER
        or (column.kind is CellKind.MISSING and any(c.lower() == "nan" for c in column.first_cells))
    ]


def _apply_emotibit(header: TableHeader) -> None:
    """Keep the times and the samples of an EmotiBit file, whose last heading is a code."""
    if not {"EmotiBitTimestamp", "TypeTag"} <= {column.name for column in header.columns}:
        return
    samples = header.columns[-1]
    header.columns = [*(c for c in header.columns if c.name.endswith("Timestamp")), samples]
    samples.hint = "intervals" if samples.name == "BI" else ""
    samples.role = _EMOTIBIT_ROLES.get(samples.name, Role.OTHER)


def _apply_tektronix(header: TableHeader) -> None:
    """Read the settings that Tektronix oscilloscopes write in two columns beside the samples."""
    if len(header.columns) < 5 or header.columns[0].first_cells[:1] != ["Record Length"]:
        return
    settings = dict(zip(header.columns[0].first_cells, header.columns[1].first_cells, strict=True))
    time, trace = header.columns = header.columns[3:5]
    time.name, time.unit = "time", "s"
    trace.name, trace.unit = settings.get("Source", ""), settings.get("Vertical Units", "")


def _apply_rigol(header: TableHeader) -> None:
    """Read a Rigol oscilloscope's header. Rows are numbered, and `Increment` is the time step."""
    rows = [header.dialect.split(line) for line in header.preamble[-2:]]
    if len(rows) < 2 or "Increment" not in rows[0] or "Start" not in rows[0]:
        return
    step_s = decimal_number(rows[1][rows[0].index("Increment")])
    header.rate_hz, header.has_time = float(f"{1 / step_s:.12g}"), False
    header.columns = header.columns[1 : rows[0].index("Start")]
    for column in header.columns:
        column.name, column.unit = rows[0][column.index], rows[1][column.index]


def _apply_acqknowledge(header: TableHeader) -> bool:
    """Read the header of a BIOPAC text export, and return whether the table is one.

    It lists a name and a unit for each channel. The first row may hold the channels' lengths.
    """
    text = "\n".join(header.preamble)
    match = re.search(rf"^({NUMBER.pattern}) msec/sample\s*\n(\d+) channels?\s*\n", text, re.M)
    if match is None:
        return False
    count, about = int(match[2]), text[match.end() :].split("\n")
    header.rate_hz, header.has_time = float(f"{1000 / decimal_number(match[1]):.12g}"), False
    header.columns = _number_columns(header)[-count:]
    lengths = ["".join(column.first_cells[:1]) for column in header.columns]
    header.first_line += all(cell.isdigit() and int(cell) >= 10 for cell in lengths)
    # An empty unit leaves no line in the preamble, and names and units then cannot be paired.
    if len(about) == 2 * count + 1:
        for column, name, unit in zip(header.columns, about[::2], about[1::2], strict=False):
            column.name, column.unit = name.strip(), unit.strip()
    return True


def _apply_empatica(path: Path, header: TableHeader) -> bool:
    """Read the header of an Empatica E4 file, and return whether the table is one.

    It has no column names. Its first row is the start time, and its second row the rate.
    """
    rows = [header.dialect.split(line) for line in header.preamble]
    rows += [list(row) for row in zip(*(c.first_cells[:3] for c in header.columns), strict=True)]
    if len(rows) < 3 or any(len(set(row)) != 1 for row in rows[:2]):
        return False
    start, rate = empatica_start(rows[0][0]), rows[1][0]
    if start is None or not NUMBER.fullmatch(rate) or decimal_number(rate) not in (1, 4, 32, 64):
        return False
    header.first_line += 2 - len(header.preamble)
    header.start, header.rate_hz, header.has_time = start, decimal_number(rate), False
    words = re.findall(r"ACC|BVP|EDA|TEMP|HR", path.stem.upper())
    sensor = (
        words[-1] if words else {64: "BVP", 32: "ACC", 1: "HR"}.get(int(decimal_number(rate)), "")
    )
    header.rename(_EMPATICA_NAMES.get(sensor, [sensor]))
    for column in header.columns:
        column.unit, column.hint = _EMPATICA_UNITS.get(sensor, ""), "Empatica"
    return True
