"""Turn a table's columns into channels, with the rate and gaps that its times or counter give."""

from dataclasses import replace

import numpy as np

from ...model.errors import OptionNeededError
from ...model.source import Role
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import is_monitor_reading, role_from_name
from ..roles.waveform_features import within_heart_rates
from ..tables.parsed_table import ParsedTable
from ..timing.row_counter import counted_runs
from ..timing.row_times import RowTimes
from ..timing.sampling_grid import place_on_grid
from ..timing.time_units import guess_unit, start_from_number, stated_unit


def signal_group(
    table: ParsedTable, unit: str | None, device: RawDevice, job: ReadJob
) -> ChannelGroup:
    """Return the table's values as channels. `unit` is that of its times, if any are used."""
    group, counted = _untimed_group(table), None
    if counter := table.counter:
        counted = counted_runs(
            lambda a, b: table.read(counter, a, b).astype(np.float64), table.rows, counter.label
        )
    if table.time and unit in SECONDS_PER_UNIT:
        read, scale = table.time.read, SECONDS_PER_UNIT[unit]
        in_seconds = read if scale == 1 else lambda a, b: read(a, b) * scale
        times = RowTimes(table.rows, in_seconds, table.describe_row)
        return place_on_grid(group, times, device, job, counted)
    if table.time and unit == "samples":
        counted = counted_runs(table.time.read, table.rows, table.time.column.label)
    if counted:
        device.notes += counted.notes
        return replace(group, runs=counted.runs)
    return group


def time_unit(table: ParsedTable, device: RawDevice, job: ReadJob) -> str | None:
    """Return the unit of the table's times, or None if there are none to use.

    Also sets the device's start, if it has none and the times count from a known date.
    """
    if (time := table.time) is None:
        return None
    unit = "s" if time.in_seconds else job.options.time_unit
    unit = unit or stated_unit(time.column.name, time.column.unit)
    if unit is None:
        steps = np.diff(time.read(0, 20_000))
        step = float(np.median(steps) if np.mean(steps > 0) > 0.9 else np.mean(steps))
        given_hz = None if job.options.shared else job.options.rate_hz
        try:
            unit = guess_unit(
                time.first,
                step,
                monitor_readings=_holds_monitor_readings(_untimed_group(table)),
                name=time.column.label,
                rate_hz=given_hz or table.header.rate_hz,
            )
        except OptionNeededError:
            if job.options.rate_hz is None:
                raise
        if unit is None and step == 1:
            return "samples"
        if unit not in ("s", None) and not start_from_number(time.first, unit or "s"):
            device.notes.append(f"The time has no unit; {unit} was assumed (see --time-unit).")
    if unit in SECONDS_PER_UNIT and not time.in_seconds:
        job.guesses["time_unit"] = unit
    if unit in SECONDS_PER_UNIT:
        device.start = device.start or start_from_number(time.first, unit)
    return unit


def _untimed_group(table: ParsedTable) -> ChannelGroup:
    return ChannelGroup(
        channels=[
            RawChannel(
                name=c.name, unit=c.unit, hint=c.hint, role=c.role, rate_hz=table.header.rate_hz
            )
            for c in table.values
        ],
        rows=table.rows,
        read=lambda start, stop: [table.read(column, start, stop) for column in table.values],
    )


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
