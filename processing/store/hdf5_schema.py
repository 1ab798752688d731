"""The layout of a recording's HDF5 file, as described in docs/reference/file-formats.md.

Groups are numbered and names are attributes, so that any text can be a name.
"""

from collections.abc import Iterable
from datetime import datetime

import h5py
import numpy as np

from ..model.radar_cube import CubeLayout
from ..model.source import ChannelHeader, CubeHeader, DeviceHeader, EventList, Role
from ..model.time.scenes import Scene
from ..model.time.span import Span

FORMAT = "pulsescope-recording"
FORMAT_VERSION = 3


def needed_format_version(devices: Iterable[DeviceHeader]) -> int:
    """Return the oldest version that can hold the devices, so that older releases can open most."""
    return max(map(_needed_for_device, devices), default=1)


def _needed_for_device(device: DeviceHeader) -> int:
    if device.cube is not None:
        return 3
    new_role = any(each.role is Role.SPO2 or each.role_is_unsure for each in device.channels)
    return 2 if new_role or device.offset_s is not None else 1


def storable_text(text: str) -> str:
    """Replace the characters that an HDF5 string cannot hold: NUL, and invalid Unicode.

    A file's name, for example, need not be valid UTF-8.
    """
    return text.replace("\0", " ").encode(errors="replace").decode()


def numbered_groups(group: h5py.Group) -> list[h5py.Group]:
    return [group[str(index)] for index in range(len(group))]


def write_device(group: h5py.Group, device: DeviceHeader) -> None:
    group.attrs["name"] = storable_text(device.name)
    group.attrs["simulated"] = int(device.simulated)
    if device.start is not None:
        group.attrs["start"] = device.start.isoformat()
    if device.offset_s is not None:
        group.attrs["offset_s"] = float(device.offset_s)
    if device.carrier_hz is not None:
        group.attrs["carrier_hz"] = float(device.carrier_hz)
    group["notes"] = _texts(device.notes)
    group["scene_spans_s"] = _span_rows(device.scenes)
    group["scene_labels"] = _texts(scene.label for scene in device.scenes)
    channels, events = group.create_group("channels"), group.create_group("events")
    for index, channel in enumerate(device.channels):
        _write_channel(channels.create_group(str(index)), channel)
    if device.cube is not None:
        _write_cube(group.create_group("cube"), device.cube)
    for index, listed in enumerate(device.events):
        entry = events.create_group(str(index))
        entry.attrs.update(name=storable_text(listed.name), kind=listed.kind)
        entry["time_s"] = np.asarray(listed.time_s, np.float64)
        entry["bad_spans_s"] = _span_rows(listed.bad)


def read_device(group: h5py.Group) -> DeviceHeader:
    attrs = group.attrs
    scenes = zip(
        group["scene_spans_s"][()].tolist(), group["scene_labels"].asstr()[()], strict=True
    )
    return DeviceHeader(
        name=attrs["name"],
        channels=tuple(map(_read_channel, numbered_groups(group["channels"]))),
        cube=_read_cube(group["cube"]) if "cube" in group else None,
        events=tuple(map(_read_events, numbered_groups(group["events"]))),
        scenes=tuple(Scene(start_s, end_s, label) for (start_s, end_s), label in scenes),
        start=datetime.fromisoformat(attrs["start"]) if "start" in attrs else None,
        offset_s=float(attrs["offset_s"]) if "offset_s" in attrs else None,
        carrier_hz=float(attrs["carrier_hz"]) if "carrier_hz" in attrs else None,
        simulated=bool(attrs["simulated"]),
        notes=tuple(group["notes"].asstr()[()]),
    )


def _write_channel(group: h5py.Group, channel: ChannelHeader) -> None:
    group.attrs.update(
        name=storable_text(channel.name),
        unit=storable_text(channel.unit),
        role=channel.role.value,
        rate_hz=float(channel.rate_hz),
        gain=float(channel.gain),
        offset=float(channel.offset),
    )
    if channel.missing is not None:
        group.attrs["missing"] = channel.missing
    if channel.role_is_unsure:
        group.attrs["role_is_unsure"] = 1


def _read_channel(group: h5py.Group) -> ChannelHeader:
    attrs = group.attrs
    return ChannelHeader(
        name=attrs["name"],
        unit=attrs["unit"],
        role=Role(attrs["role"]),
        role_is_unsure="role_is_unsure" in attrs,
        rate_hz=float(attrs["rate_hz"]),
        gain=float(attrs["gain"]),
        offset=float(attrs["offset"]),
        missing=int(attrs["missing"]) if "missing" in attrs else None,
    )


def _write_cube(group: h5py.Group, cube: CubeHeader) -> None:
    group.attrs.update(name=storable_text(cube.name), rate_hz=float(cube.rate_hz))
    group.attrs.update({name: x for name, x in vars(cube.layout).items() if x is not None})


def _read_cube(group: h5py.Group) -> CubeHeader:
    attrs = group.attrs
    layout = CubeLayout(
        antennas=int(attrs["antennas"]),
        bins=int(attrs["bins"]),
        first_range_m=float(attrs["first_range_m"]) if "first_range_m" in attrs else None,
        bin_step_m=float(attrs["bin_step_m"]) if "bin_step_m" in attrs else None,
    )
    return CubeHeader(name=attrs["name"], rate_hz=float(attrs["rate_hz"]), layout=layout)


def _read_events(group: h5py.Group) -> EventList:
    return EventList(
        name=group.attrs["name"],
        kind=group.attrs["kind"],
        time_s=group["time_s"][()],
        bad=tuple(Span(*row) for row in group["bad_spans_s"][()].tolist()),
    )


def _span_rows(spans: Iterable[Span]) -> np.ndarray:
    return np.array([(span.start_s, span.end_s) for span in spans], np.float64).reshape(-1, 2)


def _texts(texts: Iterable[str]) -> np.ndarray:
    return np.array([storable_text(text) for text in texts], dtype=h5py.string_dtype())
