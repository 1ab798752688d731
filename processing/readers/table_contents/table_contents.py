"""Decide what a parsed table holds, and add that to its device."""

from dataclasses import replace
from datetime import timedelta

from ...model.errors import OptionNeededError, PulsescopeError
from ..common.limits import MAX_EVENTS
from ..common.raw_data import NotDataError, RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..tables.parsed_table import ParsedTable, TableTime
from .beat_lists import add_times
from .interval_lists import add_intervals
from .packet_rows import unfolded_packets
from .sensor_turns import split_by_sensor
from .signal_columns import signal_group, time_unit

# A sensor with fewer rows has no rate that could be measured.
_FEWEST_ROWS = 5


def add_contents(table: ParsedTable, device: RawDevice, job: ReadJob) -> None:
    if _add_events(table, device, job):
        return
    job.guesses["kind"] = "signal"
    if not table.values:
        raise NotDataError("It holds times but no samples. For beat times, give --content beats.")
    if parts := split_by_sensor(table, job.resources):
        _add_sensors([part for part in parts if part.values], device, job)
        return
    if listed := ", ".join(column.label for column in table.labels):
        device.notes.append(f"Columns that are not numbers were left out: {listed}.")
    if unfolded := unfolded_packets(table):
        device.notes.append(f"Each row was read as {len(table.values)} samples of one signal.")
        table = unfolded
    device.groups.append(signal_group(table, time_unit(table, device, job), device, job))


def _add_events(table: ParsedTable, device: RawDevice, job: ReadJob) -> bool:
    """Add the table to `device` as event lists if it holds events, and return whether it does."""
    kind = job.options.kind
    if kind == "signal" or (kind is None and table.rows > MAX_EVENTS):
        return False
    if table.rows > MAX_EVENTS:
        raise PulsescopeError(f"It lists more than the limit of {MAX_EVENTS:,} beats.")
    if kind != "beats" and add_intervals(table, device, job):
        job.guesses["kind"] = "intervals"
    elif kind != "intervals" and add_times(table, device, job):
        job.guesses["kind"] = "beats"
    elif kind:
        raise PulsescopeError(f"It has no column that could hold {kind}. Check --content.")
    return bool(device.events)


def _add_sensors(parts: list[ParsedTable], device: RawDevice, job: ReadJob) -> None:
    """Add the tables of sensors that share one clock, each at its own rate."""
    fastest = max(parts, key=lambda part: part.rows)
    unit = time_unit(fastest, device, job)
    device.notes.append("Its rows take turns between sensors, so each has its own rate.")
    if unit not in SECONDS_PER_UNIT:
        _add_untimed_sensors(parts, fastest, device, job)
        return
    earliest = min(float(part.time.read(0, 1)[0]) for part in parts if part.time)
    if device.start and abs(earliest * SECONDS_PER_UNIT[unit]) < 86_400:
        device.start += timedelta(seconds=earliest * SECONDS_PER_UNIT[unit])
    # A given rate cannot be meant for all sensors. `apply_options` says so.
    job = replace(job, options=replace(job.options, shared=True))
    for part in parts:
        time = part.time and _in_seconds(part.time, earliest, SECONDS_PER_UNIT[unit])
        own = replace(part, time=time, header=replace(part.header, rate_hz=None))
        try:
            if own.rows < _FEWEST_ROWS:
                raise NotDataError("It has too few values.")
            if job.options.kind or not add_intervals(own, device, job):
                device.groups.append(signal_group(own, "s", device, job))
        except PulsescopeError as error:
            if own.rows > fastest.rows / 20 and own.rows >= _FEWEST_ROWS:
                raise
            device.notes.append(f"{', '.join(c.label for c in own.values)} was left out. {error}")


def _in_seconds(time: TableTime, zero: float, unit_s: float) -> TableTime:
    return TableTime(
        column=time.column,
        read=lambda start, stop: (time.read(start, stop) - zero) * unit_s,
        first=0.0,
        in_seconds=True,
    )


def _add_untimed_sensors(
    parts: list[ParsedTable], fastest: ParsedTable, device: RawDevice, job: ReadJob
) -> None:
    """Without times, the known rate is that of the fastest sensor, and all last equally long."""
    rate_hz = job.options.rate_hz or fastest.header.rate_hz
    if rate_hz is None and not job.options.channel_rates:
        raise OptionNeededError(
            "Its rows take turns between sensors, and have no times. Give the rate of "
            f"{fastest.values[0].label!r} with --rate HZ, or each rate with --channel-rate.",
            "rate_hz",
        )
    for part in parts:
        every = fastest.rows / part.rows
        # Counts that differ only by the rows at the ends come from rates with a whole ratio.
        every = round(every) if abs(round(every) * part.rows - fastest.rows) <= every + 1 else every
        # A channel without a rate gets the given one later.
        waits = every == 1 and job.options.rate_hz
        header = replace(part.header, rate_hz=rate_hz / every if rate_hz and not waits else None)
        device.groups.append(
            signal_group(replace(part, time=None, header=header), None, device, job)
        )
