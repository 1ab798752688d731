"""XDF recordings from Lab Streaming Layer. Each numeric stream becomes a device."""

import logging
import os
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.time.scenes import Scene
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
from ..timing.sampling_grid import RowTimes, place_on_grid

logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
# As in pyxdf, a pause is a step between time stamps that exceeds both of these.
_PAUSE_S = 1.0
_PAUSE_SAMPLES = 5


def read_xdf(path: Path, job: ReadJob) -> list[RawDevice]:
    check_loadable(path.stat().st_size, "Record or export shorter files.")
    _check_complete(path)
    # pyxdf synchronises the clocks, also across resets. Jitter is not removed from the time stamps,
    # so that pauses can still be found.
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    texts = [stream for stream in streams if _field(stream["info"], "channel_format") == "string"]
    signals = [s for s in streams if all(s is not t for t in texts) and len(s["time_stamps"]) > 1]
    if not signals:
        return []
    origin_s = min(stream["time_stamps"][0] for stream in signals)
    devices = [_device(stream, stream["time_stamps"] - origin_s, job) for stream in signals]
    for stream in texts:
        time_s = _marker_times_s(stream["time_stamps"] - origin_s, devices[0], signals[0], origin_s)
        devices[0].scenes += [
            Scene(at_s, at_s, " ".join(texts))
            for at_s, texts in zip(time_s.tolist(), stream["time_series"], strict=True)
        ]
    return devices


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


def _device(stream: Any, time_s: Floats, job: ReadJob) -> RawDevice:
    info, samples = stream["info"], stream["time_series"]
    check_channels(samples.shape[1])
    device = RawDevice(name=_field(info, "name") or "stream")
    described = (_field(info, "desc", "channels") or {}).get("channel", [])
    described += [{}] * samples.shape[1]
    rate_hz = float(_field(info, "nominal_srate") or 0)
    channels = [
        RawChannel(
            name=_field(about, "label") or f"{device.name} {number}",
            unit=_field(about, "unit"),
            hint=_field(about, "type") or _field(info, "type"),
            rate_hz=rate_hz,
        )
        for number, about in enumerate(described[: samples.shape[1]], 1)
    ]
    group = group_from_arrays(channels, list(samples.T))
    if rate_hz > 0:
        _split_at_pauses(group, time_s, rate_hz, device)
    else:
        times = RowTimes(len(time_s), lambda start, stop: time_s[start:stop] - time_s[0])
        group = place_on_grid(group, times, device, job)
        delay = time_s[0] * (group.channels[0].rate_hz or 0)
        group.runs = [RowRun(row, position + delay) for row, position in group.runs]
    device.groups.append(group)
    return device


def _split_at_pauses(
    group: ChannelGroup, time_s: Floats, rate_hz: float, device: RawDevice
) -> None:
    """Start a new run after each pause, and add a note if the time stamps give another rate."""
    steps_s = np.diff(time_s)
    paused = steps_s > max(_PAUSE_S, _PAUSE_SAMPLES / rate_hz)
    rows = [0, *(np.flatnonzero(paused) + 1).tolist()]
    group.runs = [RowRun(row, round(time_s[row] * rate_hz)) for row in rows]
    stamped_s = steps_s[~paused].sum()
    if abs(stamped_s - np.sum(~paused) / rate_hz) > max(0.05, 2 / rate_hz) and stamped_s > 0:
        device.notes.append(
            f"{device.name} was read at its nominal {rate_hz:g} Hz, but its time stamps give "
            f"{np.sum(~paused) / stamped_s:.7g} Hz. Give that with --rate if they are right."
        )


def _marker_times_s(time_s: Floats, device: RawDevice, stream: Any, origin_s: float) -> Floats:
    """Convert marker time stamps to times on the device's sampling grid.

    A marker stays at the sample with the same time stamp, even if the nominal rate is wrong.
    """
    group, stamps_s = device.groups[0], stream["time_stamps"] - origin_s
    if not float(_field(stream["info"], "nominal_srate") or 0):
        return time_s
    rows = [run.position + np.arange(stop - run.first_row) for run, stop in group.runs_with_stops()]
    lag_s = np.concatenate(rows) / (group.channels[0].rate_hz or 1) - stamps_s
    return np.asarray(time_s + np.interp(time_s, np.maximum.accumulate(stamps_s), lag_s))
