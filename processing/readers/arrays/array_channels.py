"""Turn a file's variables into channels: find the signals and their names, rates and times."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from ...model.array_types import Numbers
from ...model.source import Role
from ..common.event_lists import events_from_intervals, events_from_times, interval_unit
from ..common.limits import MAX_CHANNELS, MAX_EVENTS, check_channels
from ..common.raw_data import ChannelGroup, NotDataError, RawChannel, RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..timing.datetime_parser import parse_datetime
from ..timing.time_units import start_from_number, stated_unit
from . import known_layouts
from .cube_variables import take_cube
from .radar_arrays import find_cube
from .radar_settings import has_radar_settings, names_radar, range_variables
from .sampling_rates import infer_missing_rates, stated_rate_hz
from .time_variables import apply_time_variable, is_time_variable
from .variable_tree import Key, Matrix, VariableTree, name_words, path_text

_MIN_ROWS = 8
_LABELS = re.compile(r"(?:ch(?:an|annel)? ?|signal |column )?(?:labels?|names?)|columns|channels")
_BEATS = re.compile(r"(?:r ?)?peaks?(?: \w+)?|beats?(?: times?)?|qrs|r (?:times|locs)")
_INTERVALS = re.compile(r"(?:rri?|ibi|nn)(?: intervals?)?(?: m?s)?")
_START = re.compile(r"(?:(?:session|recording) )?start(?: ?(?:date|time|date ?time))*|t 0")
_CARRIER = re.compile(r"fc|f 0|carrier(?: freq\w*)?(?: hz)?|cent(?:er|re) freq\w*")
# Variable names that only mean "the values". The parent's name is used instead.
_GENERIC_NAMES = ("y", "v", "data", "values", "signal")
# Beat times with a smaller median step are in seconds.
_MAX_BEAT_STEP_S = 3


def device_from_variables(name: str, tree: VariableTree, job: ReadJob) -> RawDevice:
    """Return a device with the signals and event lists found among the variables."""
    device = RawDevice(name=name, carrier_hz=_carrier_hz(tree), start=_start(tree, job))
    if known_layouts.read_known_layout(tree, device):
        return device
    candidates = {
        key: matrix
        for key, matrix in tree.matrices.items()
        if matrix.rows >= _MIN_ROWS and not key[-1].startswith("@") and "cfg" not in key
    }
    time_variables = {
        key: matrix
        for key, matrix in candidates.items()
        if is_time_variable(key, matrix) and not _BEATS.fullmatch(name_words(key))
    }
    event_keys = [
        key for key, matrix in candidates.items() if _add_events(key, matrix, tree, device, job)
    ]
    signals = {
        key: m
        for key, m in candidates.items()
        if key not in time_variables and key not in event_keys
    }
    signals = _add_cube(signals, time_variables, tree, device, job)
    if not (signals or device.groups or device.events):
        raise NotDataError(" ".join(["It holds no array of samples.", *device.notes]))
    check_channels(min((matrix.width for matrix in signals.values()), default=0))
    for key, matrix in signals.items():
        if matrix.width > MAX_CHANNELS:
            device.notes.append(f"{path_text(key)} was left out: it has {matrix.width:,} channels.")
        else:
            group = _channel_group(key, matrix, _short_name(key, list(signals)), tree, device)
            device.groups.append(apply_time_variable(key, group, time_variables, tree, device, job))
    infer_missing_rates(device, job.options)
    return device


def _add_cube(
    signals: dict[Key, Matrix],
    time_variables: dict[Key, Matrix],
    tree: VariableTree,
    device: RawDevice,
    job: ReadJob,
) -> dict[Key, Matrix]:
    """Add the radar cube to `device`, if there is one. Return the signals that become channels."""
    used = range_variables(tree)
    keys = [key for key in signals if key not in used]
    has_carrier = bool(device.carrier_hz or job.options.carrier_hz)
    is_radar_file = has_carrier or names_radar(device.name) or has_radar_settings(tree)
    if found := find_cube(tree, keys, job, device.notes, is_radar_file=is_radar_file):
        group = take_cube(found, tree, device)
        timed = apply_time_variable(found.keys[0], group, time_variables, tree, device, job)
        device.groups.append(timed)
        signals = {key: signals[key] for key in keys if key not in found.keys}
    elif widths := {m.width for m in signals.values() if m.dtype.kind == "c"}:
        # The distances of a complex matrix's bins are no signal.
        signals = {k: m for k, m in signals.items() if k not in used or m.rows not in widths}
    unread = "it has more than two dimensions (see --axes)"
    reason = "a file gives one radar cube" if found else unread
    for key in (key for key, matrix in signals.items() if len(matrix.shape) > 2):
        device.notes.append(f"{path_text(key)} was left out: {reason}.")
    return {key: matrix for key, matrix in signals.items() if len(matrix.shape) <= 2}


def _start(tree: VariableTree, job: ReadJob) -> datetime | None:
    """Return the start that a variable such as `start_time` gives, as text or as a number."""
    for key in [*tree.texts, *tree.numbers]:
        if _START.fullmatch(name_words(key)):
            number = tree.numbers.get(key, 0.0)
            start = parse_datetime(tree.text(*key), job.options.date_order)
            if start := start or start_from_number(number, "s") or start_from_number(number, "d"):
                return start
    return None


def _carrier_hz(tree: VariableTree) -> float | None:
    named = (value for key, value in tree.numbers.items() if _CARRIER.fullmatch(name_words(key)))
    return next((value for value in named if 1e8 <= value <= 1e12), None)


def _add_events(
    key: Key, matrix: Matrix, tree: VariableTree, device: RawDevice, job: ReadJob
) -> bool:
    """Add the variable to `device` if it lists beat times or intervals.

    Returns whether it is such a list, even if it had to be left out because its unit is unknown.
    """
    if matrix.width > 1 or matrix.rows > MAX_EVENTS or job.options.kind == "signal":
        return False
    kind = job.options.kind if len(tree.matrices) == 1 else None
    name = path_text(key) or "beats"
    if kind == "intervals" or _INTERVALS.fullmatch(name_words(key)):
        unit = interval_unit(matrix.column())
        if unit:
            device.events.append(
                events_from_intervals(name, matrix.column() * SECONDS_PER_UNIT[unit])
            )
        return bool(unit)
    if kind != "beats" and not (_BEATS.fullmatch(name_words(key)) and matrix.is_increasing):
        return False
    time = matrix.column()
    longest = max(tree.matrices, key=lambda other: tree.matrices[other].rows)
    rate_hz = stated_rate_hz(longest, tree) or job.options.rate_hz
    unit = job.options.time_unit or stated_unit(name)
    if unit in SECONDS_PER_UNIT or np.median(np.diff(time)) < _MAX_BEAT_STEP_S:
        device.events.append(events_from_times(name, time * SECONDS_PER_UNIT.get(unit or "s", 1.0)))
    elif rate_hz and not np.any(time % 1):
        device.events.append(events_from_times(name, time / rate_hz))
        device.notes.append(f"{name} was taken as sample numbers from 0, at {rate_hz:g} Hz.")
    else:
        device.notes.append(f"{name} was left out: its unit is unknown (see --time-unit).")
    return True


def _short_name(key: Key, all_keys: list[Key]) -> str:
    """Return the variable's path without the leading parts that all signals share."""
    shared = 0
    while all(other[shared:-1][:1] == key[shared : shared + 1] for other in all_keys):
        if key[shared + 1].isdigit():
            break
        shared += 1
    if (
        len(key) > 1
        and key[-1] in _GENERIC_NAMES
        and not {(*key[:-1], "x"), (*key[:-1], "z")} <= set(all_keys)
    ):
        return " ".join(key[min(shared, len(key) - 2) : -1])
    return " ".join(key[shared:])


def _labels(key: Key, width: int, tree: VariableTree, pattern: re.Pattern[str]) -> list[str]:
    """Return one text for each channel, from an attribute or sibling that matches `pattern`."""
    fitting = [
        (other[:-1] == key, texts)
        for other, texts in tree.texts.items()
        if len(texts) == width
        and other[:-1] in (key, key[:-1], key[:-2] if key[-1].isdigit() else key)
        and pattern.fullmatch(name_words(other))
        and (other[:-1] == key or width > 1 or len(key) > 1 or len(tree.matrices) == 1)
    ]
    return max(fitting, key=lambda each: each[0])[1] if fitting else []


def _channel_group(
    key: Key, matrix: Matrix, name: str, tree: VariableTree, device: RawDevice
) -> ChannelGroup:
    """Return the variable's channels. Each complex channel becomes a radar I and Q pair."""
    width = matrix.width
    names = _labels(key, width, tree, _LABELS) or [
        f"{name or 'ch'}{' ' * bool(name)}{number}" if width > 1 else name
        for number in range(1, width + 1)
    ]
    unit = re.compile("units?")
    units = _labels(key, width, tree, unit) or [tree.text(*key, "@units")] * width
    rate_hz = stated_rate_hz(key, tree, device.notes)
    channels = [
        RawChannel(name=own, unit=unit, hint=name, rate_hz=rate_hz)
        for own, unit in zip(names, units, strict=True)
    ]
    if matrix.dtype.kind != "c":
        return _real_group(key, matrix, channels, tree)

    def read(start: int, stop: int) -> list[Numbers]:
        bins = matrix.read(start, stop)
        return [np.ascontiguousarray(part) for row in bins for part in (row.real, row.imag)]

    pairs = [
        replace(channel, name=f"{channel.name} {letter}".strip(), role=role)
        for channel in channels
        for letter, role in (("I", Role.RADAR_I), ("Q", Role.RADAR_Q))
    ]
    return ChannelGroup(channels=pairs, rows=matrix.rows, read=read)


def _real_group(
    key: Key, matrix: Matrix, channels: list[RawChannel], tree: VariableTree
) -> ChannelGroup:
    """Apply the attributes for scale and missing values, as netCDF and NWB define them."""

    def attribute(*names: str) -> float | None:
        found = (tree.numbers.get((*key, f"@{name}")) for name in names)
        return next((value for value in found if value is not None), None)

    fill = attribute("_FillValue", "missing_value")
    for channel in channels:
        channel.gain = attribute("scale_factor", "conversion") or 1.0
        channel.offset = attribute("add_offset") or 0.0
        if fill is not None and matrix.dtype.kind in "iu" and fill.is_integer():
            limits = np.iinfo(matrix.dtype)
            channel.missing = int(fill) if limits.min <= fill <= limits.max else None

    def read(start: int, stop: int) -> list[Numbers]:
        samples = matrix.read(start, stop)
        if fill is not None and matrix.dtype.kind == "f":
            samples = np.where(samples == samples.dtype.type(fill), np.nan, samples)
        return list(samples)

    return ChannelGroup(channels=channels, rows=matrix.rows, read=read)
