"""XDF recordings from Lab Streaming Layer. Each numeric stream becomes a device."""

import logging
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.time.scenes import Scene
from ..common.event_lists import events_from_intervals, interval_unit
from ..common.limits import check_channels, check_loadable
from ..common.raw_data import (
    ChannelGroup,
    RawChannel,
    RawDevice,
    ReadJob,
    RowRun,
    group_from_arrays,
    truncation_error,
)
from ..common.read_options import SECONDS_PER_UNIT
from ..roles.role_names import is_interval_name, role_from_name
from ..timing.row_times import RowTimes
from ..timing.sampling_grid import SamplingGrid, fit_sampling_grid, place_on_grid

logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
# The nominal rate is kept if the time stamps drift from it by less than one of these.
_DRIFT_S = 0.05
_DRIFT_SAMPLES = 2
# A stream without a rate holds markers if its samples are further apart than this on average.
_MARKER_STEP_S = 0.2


def read_xdf(path: Path, job: ReadJob) -> list[RawDevice]:
    check_loadable(path.stat().st_size, "Record or export shorter files.")
    _check_complete(path)
    # pyxdf synchronises the clocks, also across resets. Jitter is not removed from the time stamps,
    # so that pauses can still be found.
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    if not all(np.isfinite(stream["time_stamps"]).all() for stream in streams):
        raise PulsescopeError("Some of its time stamps are no numbers. Copy or export it again.")
    texts = [stream for stream in streams if _holds_markers(stream)]
    signals = [s for s in streams if not _holds_markers(s) and len(s["time_stamps"]) > 1]
    if not signals:
        return []
    origin_s = min(stream["time_stamps"][0] for stream in signals)
    devices = [_device(stream, stream["time_stamps"] - origin_s, job) for stream in signals]
    for device in devices if len(devices) > 1 else ():
        # The streams share one clock, and each device begins when the first stream does.
        device.offset_s = 0.0
    for stream in texts:
        time_s = _marker_times_s(stream["time_stamps"] - origin_s, devices[0], signals[0], origin_s)
        devices[0].scenes += [
            Scene(at_s, at_s, " ".join(map(_marker_text, texts)))
            for at_s, texts in zip(time_s.tolist(), stream["time_series"], strict=True)
        ]
    return devices


def _holds_markers(stream: Any) -> bool:
    """Return whether a stream holds texts, or codes that were sent when something happened."""
    info, stamps_s = stream["info"], stream["time_stamps"]
    if _field(info, "channel_format") == "string":
        return True
    if _nominal_rate_hz(stream):
        return False
    about = f"{_field(info, 'type')} {_field(info, 'name')}"
    if re.search("marker|trig|event|stim", about, re.IGNORECASE):
        return True
    is_rare = np.ptp(stamps_s) > _MARKER_STEP_S * len(stamps_s) or len(stamps_s) < 8
    is_named = role_from_name(RawChannel(name=about)) is not None
    return bool(is_rare and not is_named and stream["time_series"].dtype.kind in "iu")


def _marker_text(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _nominal_rate_hz(stream: Any) -> float:
    rate_hz = float(_field(stream["info"], "nominal_srate") or 0)
    return rate_hz if 0 < rate_hz < np.inf else 0.0


def _check_complete(path: Path) -> None:
    """Raise if a chunk is damaged. pyxdf would only log that, and return the rest."""
    size = path.stat().st_size
    with path.open("rb") as file:
        magic = file.read(4)
        if magic.startswith(b"\x1f\x8b") and path.suffix == ".xdfz":
            return
        if magic != b"XDF:":
            raise PulsescopeError("It is not an XDF file. Check that it is the recording itself.")
        while width := file.read(1):
            length = int.from_bytes(file.read(width[0]), "little")
            if width[0] not in (1, 4, 8) or not 2 <= length <= size - file.tell():
                raise truncation_error(f"the chunk at byte {file.tell():,} is incomplete")
            file.seek(length, os.SEEK_CUR)


def _field(node: Any, *names: str) -> Any:
    for name in names:
        node = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _text(node: Any, name: str) -> str:
    return found.strip() if isinstance(found := _field(node, name), str) else ""


def _device(stream: Any, time_s: Floats, job: ReadJob) -> RawDevice:
    info, samples = stream["info"], stream["time_series"]
    check_channels(samples.shape[1])
    device = RawDevice(name=_text(info, "name") or "stream")
    listed = _field(info, "desc", "channels")
    described = [*(listed.get("channel", []) if isinstance(listed, dict) else [])]
    described += [{}] * samples.shape[1]
    rate_hz = _nominal_rate_hz(stream)
    channels = [
        RawChannel(
            name=_text(about, "label") or f"{device.name} {number}",
            unit=_text(about, "unit"),
            hint=_text(about, "type") or _text(info, "type"),
            rate_hz=rate_hz or None,
        )
        for number, about in enumerate(described[: samples.shape[1]], 1)
    ]
    group = group_from_arrays(channels, list(samples.T))
    times = RowTimes(len(time_s), lambda start, stop: time_s[start:stop])
    values, about = samples[:, 0].astype(float), f"{channels[0].name} {channels[0].hint}"
    if rate_hz:
        _set_rate_and_gaps(group, times, device, job)
    elif is_interval_name(about) and (unit := interval_unit(values)):
        interval_s = values * SECONDS_PER_UNIT[unit]
        device.events.append(events_from_intervals(channels[0].name, interval_s, time_s))
        return device
    else:
        group = place_on_grid(group, times, device, job)
    device.groups.append(group)
    return device


def _set_rate_and_gaps(
    group: ChannelGroup, times: RowTimes, device: RawDevice, job: ReadJob
) -> None:
    """Keep every sample, at the nominal rate unless the time stamps show another steady one."""
    # The correction of the clocks can make a stamp a little earlier than the one before it.
    time_s = np.maximum.accumulate(times.read(0, times.rows))
    if time_s[-1] == time_s[0]:
        return
    grid = fit_sampling_grid(RowTimes(times.rows, lambda start, stop: time_s[start:stop]))
    rate_hz = _chosen_rate_hz(group, grid, device, job)
    for channel in group.channels:
        channel.rate_hz = rate_hz
    if abs(rate_hz / grid.rate_hz - 1) < 1e-9:
        group.runs = grid.runs
    else:
        group.runs = [RowRun(row, round(time_s[row] * rate_hz)) for row, _ in grid.runs]
    if len(grid.runs) > 1:
        device.notes.append(f"Pauses in the time stamps became gaps: {len(grid.runs) - 1:,}.")


def _chosen_rate_hz(
    group: ChannelGroup, grid: SamplingGrid, device: RawDevice, job: ReadJob
) -> float:
    nominal_hz = group.channels[0].rate_hz or grid.rate_hz
    drift_s = abs(group.rows / nominal_hz - group.rows / grid.rate_hz)
    if drift_s <= max(_DRIFT_S, _DRIFT_SAMPLES / nominal_hz, grid.deviation_s):
        return nominal_hz
    rates = f"It states {nominal_hz:g} Hz, and its time stamps give {grid.rate_hz:.7g} Hz."
    if job.options.rate_hz and not job.options.shared:
        device.notes.append(f"{rates} The given {job.options.rate_hz:g} Hz was used.")
        return job.options.rate_hz
    # Stamps that wander show when a program sent the samples, and not when they were taken.
    used_hz, why = (nominal_hz, "wander") if grid.uneven else (grid.rate_hz, "are steady")
    device.notes.append(f"{rates} They {why}, so {used_hz:.7g} Hz was used (see --rate).")
    return used_hz


def _marker_times_s(time_s: Floats, device: RawDevice, stream: Any, origin_s: float) -> Floats:
    """Convert marker time stamps to times on the device's sampling grid.

    A marker stays at the sample with the same time stamp, even if the nominal rate is wrong.
    """
    if not device.groups or not _nominal_rate_hz(stream):
        return time_s
    group, stamps_s = device.groups[0], stream["time_stamps"] - origin_s
    rows = [run.position + np.arange(stop - run.first_row) for run, stop in group.runs_with_stops()]
    lag_s = np.concatenate(rows) / (group.channels[0].rate_hz or 1) - stamps_s
    return np.asarray(time_s + np.interp(time_s, np.maximum.accumulate(stamps_s), lag_s))
