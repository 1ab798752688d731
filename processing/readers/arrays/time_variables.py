"""Find the variable or channel that holds a signal's sampling times, and apply them."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from ...model.array_types import Floats, Numbers
from ...model.errors import OptionNeededError
from ..common.limits import MAX_DURATION_S
from ..common.raw_data import ChannelGroup, RawDevice, ReadJob
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import role_from_name, split_words
from ..timing.datetime_parser import parse_datetime
from ..timing.row_times import RowTimes, without_overflows
from ..timing.sampling_grid import place_on_grid
from ..timing.time_units import guess_unit, is_unix_time, start_from_number, stated_unit
from .variable_tree import Key, Matrix, VariableTree, name_words, path_text

_TIME = re.compile(
    r"(?:\w+ )?(?:t|ts|tm|tt|times?|timer|time ?(?:stamps?|vec\w*|axis)|seconds|secs|millis|micros"
    r"|clock|datenum|date ?time|epoch|tvec|zeit)(?: \w+)?"
)
_HEAD_ROWS = 2000


def is_time_variable(key: Key, matrix: Matrix) -> bool:
    if matrix.width > 1 or matrix.dtype.kind == "c" or not matrix.is_increasing:
        return False
    return bool(_TIME.fullmatch(name_words(key))) or is_unix_time(matrix.read(0, _HEAD_ROWS)[0])


def apply_time_variable(
    key: Key,
    group: ChannelGroup,
    time_variables: dict[Key, Matrix],
    tree: VariableTree,
    device: RawDevice,
    job: ReadJob,
) -> ChannelGroup:
    """Return the group with the rate and gaps of its sampling times, if the file has any.

    The times are a time variable of the same length, or else one of the group's channels, which is
    then removed from the group.
    """
    fitting = [other for other, matrix in time_variables.items() if matrix.rows == group.rows]
    own_words = set(split_words(" ".join(key)))
    fitting.sort(key=lambda other: -len(own_words & set(split_words(" ".join(other)))))
    if fitting:
        matrix, name = time_variables[fitting[0]], path_text(fitting[0])
        units = tree.text(*fitting[0], "@units") or tree.text(*fitting[0], "@unit")
        return _timed(group, lambda a, b: matrix.read(a, b)[0], (name, units), device, job)
    index = _time_channel(group)
    if index is None:
        return group
    rest = replace(
        group,
        channels=[each for number, each in enumerate(group.channels) if number != index],
        read=lambda a, b: [each for n, each in enumerate(group.read(a, b)) if n != index],
    )
    time = group.channels[index]
    return _timed(rest, lambda a, b: group.read(a, b)[index], (time.name, ""), device, job)


def _timed(
    group: ChannelGroup,
    read: Callable[[int, int], Numbers],
    name_and_units: tuple[str, str],
    device: RawDevice,
    job: ReadJob,
) -> ChannelGroup:
    if (job.options.time_column or "").lower() == "none":
        return group
    head, stated_hz = read(0, min(group.rows, _HEAD_ROWS)), group.channels[0].rate_hz
    unit = _unit(head, *name_and_units, stated_hz, device, job)
    if unit not in SECONDS_PER_UNIT:
        return group
    origin = head[0].astype(np.int64) if head.dtype.kind in "iu" else head[0].astype(np.float64)
    _set_start(device, float(origin), unit, name_and_units[1])

    def since_first(start: int, stop: int) -> Floats:
        return np.asarray(read(start, stop).astype(origin.dtype) - origin, np.float64)

    continued, scale = without_overflows(since_first, group.rows), SECONDS_PER_UNIT[unit]
    times = RowTimes(group.rows, lambda a, b: continued(a, b) * scale)
    if stated_hz and abs(times.at(group.rows - 1) * stated_hz - (group.rows - 1)) < 1.5:
        # The times say nothing new. They may be rounded, so the stated rate is more exact.
        return group
    timed = place_on_grid(group, times, device, job)
    for channel in timed.channels:
        if stated_hz and abs(stated_hz / (channel.rate_hz or 1) - 1) * group.rows < 1:
            channel.rate_hz = stated_hz
    return timed


def _unit(
    head: Numbers, name: str, units: str, stated_hz: float | None, device: RawDevice, job: ReadJob
) -> str | None:
    """Return the unit of the times, or None if a known rate is to be used in their place."""
    if unit := job.options.time_unit or stated_unit(name, units.partition(" since ")[0]):
        return unit
    steps = np.diff(head.astype(np.float64))
    step = float(np.mean(steps))
    if not step > 0:
        return None
    rate_hz = job.options.rate_hz or stated_hz
    usual = float(np.median(steps)) or step
    try:
        unit = guess_unit(float(head[0]), usual, monitor_readings=False, name=name, rate_hz=rate_hz)
    except OptionNeededError:
        if rate_hz is None:
            raise
    if unit is None and not job.options.rate_hz and usual != 1:
        device.notes.append(f"{name} was ignored: in no unit does it fit the stated rate.")
    elif unit not in (None, "s") and not start_from_number(float(head[0]), unit or "s"):
        device.notes.append(f"{name} has no unit; {unit} was assumed (see --time-unit).")
    return unit


def _set_start(device: RawDevice, first: float, unit: str, units: str) -> None:
    """Take the start from the first time, which may count from a date: `seconds since …`."""
    since = units.partition(" since ")[2]
    epoch = parse_datetime(since) or parse_datetime(f"{since} 00:00:00")
    first_s = first * SECONDS_PER_UNIT[unit]
    if epoch and abs(first_s) < 2000 * MAX_DURATION_S and 1800 < epoch.year < 3000:
        device.start = device.start or epoch + timedelta(seconds=first_s)
    device.start = device.start or start_from_number(first, unit)


def _time_channel(group: ChannelGroup) -> int | None:
    """Return the position of a channel that holds Unix time, or that rises evenly to the end.

    A channel whose name gives it a role is never the time.
    """
    if len(group.channels) < 2:
        return None
    heads = group.read(0, min(group.rows, 500))
    unnamed = [n for n, channel in enumerate(group.channels) if role_from_name(channel) is None]
    dated = [n for n in unnamed if is_unix_time(heads[n])]
    ends = [n for n in (0, len(heads) - 1) if n in unnamed]
    return next(iter(dated or [n for n in ends if _rises_evenly(group, n, heads[n])]), None)


def _rises_evenly(group: ChannelGroup, index: int, head: Numbers) -> bool:
    steps = np.diff(head.astype(np.float64))
    if not (steps.min() > 0 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.2) > 0.95):
        return False
    rows = np.linspace(0, group.rows - 1, min(group.rows, 20)).astype(int)
    spread = np.array([group.read(row, row + 1)[index][0] for row in rows], np.float64)
    return bool(np.all(np.diff(spread) > 0))
