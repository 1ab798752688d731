"""Read a table that lists the intervals between beats."""

import numpy as np

from ...model.array_types import Floats
from ...model.errors import OptionNeededError, PulsescopeError
from ..common.event_lists import events_from_intervals, interval_unit, looks_like_intervals
from ..common.raw_data import RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import is_interval_name
from ..tables.parsed_table import ParsedTable, TableTime
from ..tables.table_header import Column
from ..timing.time_units import start_from_number, stated_unit
from .list_units import GUESS_ROWS, has_rate, seconds_per_unit, unused_column_notes
from .row_marks import row_marks

# From the beats of a mouse to slow breaths.
_POSSIBLE_S = (0.03, 30.0)


def add_intervals(table: ParsedTable, device: RawDevice, job: ReadJob) -> bool:
    """Add beats from a column of intervals to `device`, and return whether there is one."""
    column = _interval_column(table, device, job)
    if column is None:
        return False
    values = table.numbers(column)
    given = None if table.time else job.options.time_unit
    unit = given or stated_unit(column.name, column.unit) or interval_unit(values)
    if unit is None:
        raise OptionNeededError(
            "The intervals are plausible neither as seconds nor as milliseconds. Give --time-unit.",
            "time_unit",
        )
    # Bluetooth sends intervals in this unit, and some programs save them so.
    is_bluetooth = "1/1024" in f"{column.name} {column.unit}"
    interval_s = values * (1 / 1024 if is_bluetooth else seconds_per_unit(unit, table, job))
    _refuse_impossible(interval_s, unit)
    end_s = _interval_ends(table.time, interval_s, device) if table.time else None
    if table.time and end_s is None:
        if not job.options.kind:
            return False
        if np.mean(np.diff(values) == 0) > 0.5:
            raise PulsescopeError(
                f"{column.label!r} repeats each interval until the next beat, so equal intervals "
                "cannot be counted. Save one row for each beat."
            )
    marks = row_marks(table)
    # A mark that is no beat ends one wrong interval and begins another.
    invalid = marks.is_invalid | ~marks.is_beat | np.append(False, ~marks.is_beat[:-1])
    device.events.append(events_from_intervals(column.name or "beats", interval_s, end_s, invalid))
    device.notes += [*marks.notes, *_lost_interval_notes(interval_s, end_s)]
    device.notes += unused_column_notes(table, [column, *marks.columns])
    job.guesses["time_unit"] = unit
    return True


def _refuse_impossible(interval_s: Floats, unit: str) -> None:
    known_s = interval_s[interval_s > 0]
    if len(known_s) and not _POSSIBLE_S[0] < np.median(known_s) < _POSSIBLE_S[1]:
        raise OptionNeededError(
            f"In {unit}, the intervals would last {np.median(known_s):g} s. Give --time-unit.",
            "time_unit",
        )


def _interval_column(table: ParsedTable, device: RawDevice, job: ReadJob) -> Column | None:
    columns = table.values
    named = [column for column in columns if is_interval_name(f"{column.name} {column.hint}")]
    if job.options.kind:
        fitting = named or [column for column in columns if interval_unit(table.numbers(column))]
        if not named and len(fitting) > 1:
            raise PulsescopeError("Several columns could hold the intervals. Head one of them RR.")
        return fitting[0] if fitting else columns[0] if len(columns) == 1 else None
    if len(columns) == 1 and not named:
        if is_interval_name(device.name) and not columns[0].name:
            named = columns
        elif not (table.time or job.options.rate_hz or table.header.rate_hz):
            if not looks_like_intervals(table.numbers(columns[0], GUESS_ROWS)):
                return None
            device.notes.append("The numbers were taken as beat intervals (see --content).")
            return columns[0]
    named = named or [column for column in columns if _equals_time_steps(table, column)]
    fitting = [column for column in named if interval_unit(table.numbers(column, GUESS_ROWS))]
    if not fitting or _stands_beside_waveform(table, fitting[0]):
        return None
    return fitting[0] if len(columns) <= 4 or not has_rate(table, job) else None


def _stands_beside_waveform(table: ParsedTable, column: Column) -> bool:
    """Return whether most rows have no interval, but hold the samples of another column."""
    others = (table.numbers(other, GUESS_ROWS) for other in table.values if other is not column)
    is_rare = np.mean(table.numbers(column, GUESS_ROWS) > 0) < 0.25
    return bool(is_rare and any(np.isfinite(values).mean() > 0.5 for values in others))


def _equals_time_steps(table: ParsedTable, column: Column) -> bool:
    """Return whether a column varies, and each of its values is the time since the row before."""
    values = table.numbers(column, GUESS_ROWS)
    if table.time is None or len(values) < 10 or not interval_unit(values):
        return False
    ratios = np.diff(table.time.read(0, len(values))) / values[1:]
    varies = np.mean(np.abs(np.diff(values) / values[1:]) > 0.005) > 0.3
    usual = np.nanmedian(ratios)
    is_decimal = usual > 0 and abs((np.log10(usual) + 1.5) % 3 - 1.5) < 0.01
    return bool(varies and is_decimal and np.mean(np.abs(ratios / usual - 1) < 0.004) > 0.8)


def _interval_ends(time: TableTime, interval_s: Floats, device: RawDevice) -> Floats | None:
    """Return the rows' times in seconds if they advance as the intervals do, or else None."""
    stamps = time.read(0, len(interval_s))
    span = max(stamps[-1] - stamps[0], 1e-12)
    # Rows without an interval are passed over, since a slow heart does not beat every second.
    steps = np.diff(stamps[interval_s > 0])
    if not len(steps):
        return None
    ratios = np.nanmedian(interval_s[interval_s > 0]) / np.array(
        [span / len(steps), np.median(steps)]
    )
    for unit in ("s",) if time.in_seconds else ("s", "ms", "us", "ns"):
        fits = ratios / SECONDS_PER_UNIT[unit]
        if fits[0] < 1.5 and (time.in_seconds or np.any((fits > 0.5) & (fits < 1.5))):
            start = start_from_number(time.first, unit)
            device.start = device.start or start
            return (stamps + (0.0 if start else time.first)) * SECONDS_PER_UNIT[unit]
    return None


def _lost_interval_notes(interval_s: Floats, end_s: Floats | None) -> list[str]:
    if end_s is None:
        lost = int(np.sum(~(interval_s[1:] > 0)))
        return [f"{lost:,} intervals are missing, so later beats lie too early."] if lost else []
    span_s, sum_s = end_s[-1] - end_s[0], np.nansum(interval_s[1:])
    if abs(sum_s - span_s) < 0.05 * span_s + 3:
        return []
    cause = "Beats are missing" if sum_s < span_s else "Intervals are repeated"
    return [f"{cause}: the intervals add up to {sum_s:.0f} s, and the times cover {span_s:.0f} s."]
