"""Turn a file's variables into channels: find the signals and their names, rates and times."""

import re
from dataclasses import replace

import numpy as np

from ...model.array_types import Numbers
from ...model.source import Role
from ..common.event_lists import events_from_intervals, events_from_times, interval_unit
from ..common.limits import MAX_CHANNELS, MAX_EVENTS, check_channels
from ..common.raw_data import ChannelGroup, NotDataError, RawChannel, RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import role_from_name, split_words
from ..tables.time_columns import guess_unit, start_from_number, stated_unit
from ..timing.sampling_grid import RowTimes, place_on_grid
from . import known_layouts
from .sampling_rates import infer_missing_rates, stated_rate_hz
from .variable_tree import Key, Matrix, VariableTree

_MIN_ROWS = 8
_TIME = re.compile(r"(?:\w+ )?(?:t|ts|tm|times?|time ?stamps?|seconds)(?: \w+)?")
_LABELS = re.compile(r"(?:ch(?:an|annel)? ?|signal |column )?(?:labels?|names?)|columns|channels")
_BEATS = re.compile(r"(?:r ?)?peaks?(?: \w+)?|beats?(?: times?)?|qrs|r (?:times|locs)")
_INTERVALS = re.compile(r"(?:rri?|ibi|nn)(?: intervals?)?(?: m?s)?")
_CARRIER = re.compile(r"fc|f 0|carrier(?: freq\w*)?(?: hz)?|cent(?:er|re) freq\w*")
# Variable names that only mean "the values". The parent's name is used instead.
_GENERIC_NAMES = ("y", "v", "data", "values", "signal")
# Beat times with a smaller median step are in seconds.
_MAX_BEAT_STEP_S = 3


def device_from_variables(name: str, tree: VariableTree, job: ReadJob) -> RawDevice:
    """Return a device with the signals and event lists found among the variables."""
    device = RawDevice(name=name, carrier_hz=_carrier_hz(tree))
    if known_layouts.read_known_layout(tree, device):
        return device
    candidates = {
        key: matrix
        for key, matrix in tree.matrices.items()
        if matrix.rows >= _MIN_ROWS and not key[-1].startswith("@") and "cfg" not in key
    }
    time_variables = {
        key: matrix for key, matrix in candidates.items() if _is_time_variable(key, matrix)
    }
    event_keys = [
        key for key, matrix in candidates.items() if _add_events(key, matrix, tree, device, job)
    ]
    signals = {
        key: m
        for key, m in candidates.items()
        if key not in time_variables and key not in event_keys
    }
    for key in [key for key, matrix in signals.items() if len(matrix.shape) > 2]:
        device.notes.append(f"{_path(key)} was left out: it has more than two dimensions.")
        del signals[key]
    if not signals and not device.events:
        raise NotDataError(" ".join(["It holds no array of samples.", *device.notes]))
    check_channels(min((matrix.width for matrix in signals.values()), default=0))
    for key, matrix in signals.items():
        if matrix.width > MAX_CHANNELS:
            device.notes.append(f"{_path(key)} was left out: it has {matrix.width:,} channels.")
        else:
            group = _channel_group(key, matrix, _short_name(key, list(signals)), tree)
            device.groups.append(_apply_time_variable(key, group, time_variables, device, job))
    infer_missing_rates(device, job.options)
    return device


def _path(key: Key) -> str:
    return ".".join(key)


def _name_words(key: Key) -> str:
    """Return the words of the last part of the path that is not a number."""
    return " ".join(split_words(next((part for part in key[::-1] if not part.isdigit()), "")))


def _carrier_hz(tree: VariableTree) -> float | None:
    named = (value for key, value in tree.numbers.items() if _CARRIER.fullmatch(_name_words(key)))
    return next((value for value in named if 1e8 <= value <= 1e12), None)


def _is_increasing(matrix: Matrix) -> bool:
    steps = np.diff(matrix.read(0, 2000)[0].real.astype(np.float64))
    return bool(np.mean(steps >= 0) > 0.98 and steps.sum() > 0)


def _is_time_variable(key: Key, matrix: Matrix) -> bool:
    named = _TIME.fullmatch(_name_words(key)) and not _BEATS.fullmatch(_name_words(key))
    return bool(named) and matrix.width == 1 and _is_increasing(matrix)


def _add_events(
    key: Key, matrix: Matrix, tree: VariableTree, device: RawDevice, job: ReadJob
) -> bool:
    """Add the variable to `device` if it lists beat times or intervals.

    Returns whether it is such a list, even if it had to be left out because its unit is unknown.
    """
    if matrix.width > 1 or matrix.rows > MAX_EVENTS or job.options.kind == "signal":
        return False
    kind = job.options.kind if len(tree.matrices) == 1 else None
    name = _path(key) or "beats"
    if kind == "intervals" or _INTERVALS.fullmatch(_name_words(key)):
        unit = interval_unit(matrix.column())
        if unit:
            device.events.append(
                events_from_intervals(name, matrix.column() * SECONDS_PER_UNIT[unit])
            )
        return bool(unit)
    if kind != "beats" and not (_BEATS.fullmatch(_name_words(key)) and _is_increasing(matrix)):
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
        and pattern.fullmatch(_name_words(other))
        and (other[:-1] == key or width > 1 or len(key) > 1 or len(tree.matrices) == 1)
    ]
    return max(fitting, key=lambda each: each[0])[1] if fitting else []


def _channel_group(key: Key, matrix: Matrix, name: str, tree: VariableTree) -> ChannelGroup:
    """Return the variable's channels. Each complex channel becomes a radar I and Q pair."""
    width = matrix.width
    names = _labels(key, width, tree, _LABELS) or [
        f"{name or 'ch'}{' ' * bool(name)}{number}" if width > 1 else name
        for number in range(1, width + 1)
    ]
    unit = re.compile("units?")
    units = _labels(key, width, tree, unit) or [tree.text(*key, "@units")] * width
    rate_hz = stated_rate_hz(key, tree)
    channels = [
        RawChannel(name=own, unit=unit, hint=name, rate_hz=rate_hz)
        for own, unit in zip(names, units, strict=True)
    ]
    if matrix.dtype.kind != "c":
        return ChannelGroup(
            channels=channels, rows=matrix.rows, read=lambda a, b: list(matrix.read(a, b))
        )

    def read(start: int, stop: int) -> list[Numbers]:
        bins = matrix.read(start, stop)
        return [np.ascontiguousarray(part) for row in bins for part in (row.real, row.imag)]

    pairs = [
        replace(channel, name=f"{channel.name} {letter}".strip(), role=role)
        for channel in channels
        for letter, role in (("I", Role.RADAR_I), ("Q", Role.RADAR_Q))
    ]
    return ChannelGroup(channels=pairs, rows=matrix.rows, read=read)


def _apply_time_variable(
    key: Key,
    group: ChannelGroup,
    time_variables: dict[Key, Matrix],
    device: RawDevice,
    job: ReadJob,
) -> ChannelGroup:
    """Find the group's sampling times, and use them if the file states no rate.

    The times are a time variable of the same length or else the group's first channel, which is
    then removed from the group.
    """
    fitting = [other for other, matrix in time_variables.items() if matrix.rows == group.rows]
    own_words = set(split_words(" ".join(key)))
    fitting.sort(key=lambda other: -len(own_words & set(split_words(" ".join(other)))))
    whole, name = group, _path(fitting[0]) if fitting else group.channels[0].name
    if fitting:
        read = time_variables[fitting[0]].read
    elif len(group.channels) > 1 and _first_channel_is_time(group):
        read = whole.read  # type: ignore[assignment]
        group = replace(group, channels=group.channels[1:], read=lambda a, b: whole.read(a, b)[1:])
    else:
        return group
    if group.channels[0].rate_hz or (job.options.time_column or "").lower() == "none":
        return group
    head = read(0, min(group.rows, 2000))[0]
    step = float(head[-1] - head[0]) / (len(head) - 1)
    unit = job.options.time_unit or stated_unit(name)
    unit = unit or guess_unit(
        float(head[0]), step, monitor_readings=False, name=name, rate_hz=job.options.rate_hz
    )
    if unit not in SECONDS_PER_UNIT:
        return group
    origin = head[0].astype(np.int64) if head.dtype.kind == "u" else head[0]
    scale = SECONDS_PER_UNIT[unit]
    device.start = device.start or start_from_number(float(origin), unit)
    times = RowTimes(
        group.rows, lambda a, b: (read(a, b)[0].astype(origin.dtype) - origin).astype(float) * scale
    )
    return place_on_grid(group, times, device, job)


def _first_channel_is_time(group: ChannelGroup) -> bool:
    """Return whether the first channel rises evenly at first, and keeps rising to the end.

    A channel whose name gives it a role is never the time.
    """
    steps = np.diff(group.read(0, min(group.rows, 500))[0].astype(np.float64))
    if not (steps.min() > 0 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.2) > 0.95):
        return False
    rows = np.linspace(0, group.rows - 1, min(group.rows, 20)).astype(int)
    spread = np.array([group.read(row, row + 1)[0][0] for row in rows], np.float64)
    return role_from_name(group.channels[0]) is None and bool(np.all(np.diff(spread) > 0))
