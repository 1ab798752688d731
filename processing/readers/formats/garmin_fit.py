"""FIT files of Garmin and other sports watches: the heart rate and the beat intervals."""

import warnings
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import fitdecode
import numpy as np

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.source import Role
from ..common.event_lists import events_from_intervals
from ..common.limits import check_extent, check_loadable
from ..common.raw_data import (
    ChannelGroup,
    NotDataError,
    RawChannel,
    RawDevice,
    ReadJob,
    group_from_arrays,
)

# To save memory, a watch may store a reading only every few seconds. A longer step is a pause.
_LONGEST_STEP_S = 15
_INTERVAL_MESSAGES = {"hrv": 1.0, "beat_intervals": 1e-3}


@dataclass
class _Activity:
    """Times are seconds since `start`. An interval has the time of the reading before it."""

    start: datetime | None = None
    now_s: float = 0.0
    rates: dict[int, float] = field(default_factory=dict)
    intervals: dict[str, list[tuple[float, float]]] = field(default_factory=dict)


def read_fit(path: Path, job: ReadJob) -> list[RawDevice]:
    check_loadable(path.stat().st_size, "Export shorter activities.")
    activity = _Activity()
    # fitdecode warns of makers' own fields, none of which is used here.
    with (
        warnings.catch_warnings(action="ignore"),
        fitdecode.FitReader(path, check_crc=fitdecode.CrcCheck.RAISE) as reader,
    ):
        for frame in reader:
            job.progress.check()
            if frame.frame_type == fitdecode.FIT_FRAME_DATA:
                _add_message(frame, activity)
    device = RawDevice(name=path.stem, start=activity.start)
    if activity.rates:
        device.groups.append(_rate_group(activity.rates, device))
    # A watch that writes both kinds of message repeats the same beats in them.
    if pairs := max(activity.intervals.values(), key=len, default=None):
        stamp_s, interval_s = np.array(pairs).T
        device.events.append(
            events_from_intervals("beats", interval_s, _ends_s(stamp_s, interval_s))
        )
    if not device.groups and not device.events:
        raise NotDataError("It holds neither a heart rate nor beat intervals.")
    return [device]


def _add_message(message: Any, activity: _Activity) -> None:
    if message.name in ("record", "beat_intervals"):
        if isinstance(moment := message.get_value("timestamp", fallback=None), datetime):
            activity.start = activity.start or moment
            activity.now_s = (moment - activity.start).total_seconds()
        if isinstance(bpm := message.get_value("heart_rate", fallback=None), int) and bpm:
            activity.rates[round(activity.now_s)] = bpm
    if message.name in _INTERVAL_MESSAGES:
        values = message.get_value("time", fallback=None)
        activity.intervals.setdefault(message.name, []).extend(
            (activity.now_s, value * _INTERVAL_MESSAGES[message.name])
            for value in (values if isinstance(values, tuple) else (values,))
            if isinstance(value, int | float) and value > 0
        )


def _ends_s(stamp_s: Floats, interval_s: Floats) -> Floats | None:
    """Return a time by which each interval had ended, or None if the file has no readings."""
    if not np.ptp(stamp_s):
        return None
    stamps_s, which = np.unique(stamp_s, return_inverse=True)
    # The intervals after a reading end before the next one is due.
    steps_s = np.diff(stamps_s)
    waits_s = np.append(steps_s, np.inf)
    own_s = np.bincount(which, interval_s)
    return np.asarray(stamp_s + np.minimum(waits_s, own_s + 1)[which])


def _rate_group(rates: dict[int, float], device: RawDevice) -> ChannelGroup:
    time_s, bpm = np.array(sorted(rates.items())).T
    if time_s[0] < 0:
        raise PulsescopeError("Its time runs backwards. Export the activity again.")
    check_extent(time_s[-1], 1.0)
    grid_s = np.arange(time_s[-1] + 1)
    values = np.interp(grid_s, time_s, bpm, left=np.nan)
    before = time_s[np.maximum(np.searchsorted(time_s, grid_s, "right") - 1, 0)]
    after = time_s[np.searchsorted(time_s, grid_s)]
    values[after - before > _LONGEST_STEP_S] = np.nan
    if filled := np.isfinite(values).sum() - len(time_s):
        device.notes.append(f"The heart rate was interpolated for {filled:,} s without a reading.")
    channel = RawChannel(name="heart rate", unit="bpm", rate_hz=1.0, role=Role.RATE)
    return group_from_arrays([channel], [values])
