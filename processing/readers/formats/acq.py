"""BIOPAC AcqKnowledge files."""

import logging
from pathlib import Path
from typing import Any

import bioread

from ...model.errors import PulsescopeError
from ...model.time.scenes import Scene
from ..common.limits import check_channels, check_loadable
from ..common.raw_data import RawChannel, RawDevice, ReadJob, group_from_arrays, truncation_error

# bioread logs errors that it also raises or lists, so its log is not needed.
logging.getLogger("bioread").setLevel(logging.CRITICAL)


def read_acq(path: Path, job: ReadJob) -> list[RawDevice]:
    remedy = "Export it as EDF or text, which are streamed."
    check_loadable(path.stat().st_size, remedy)
    with path.open("rb") as file:
        reader = bioread.reader.Reader.read_headers(file)
        if reader.read_errors or reader.datafile is None:
            raise PulsescopeError(
                "It is not a whole AcqKnowledge file: its headers cannot be read. Copy it again."
            )
        check_channels(len(reader.datafile.channels))
        check_loadable(sum(each.data_length for each in reader.datafile.channels), remedy)
        file.seek(0)
        content = bioread.reader.Reader.read(file).datafile
    device = RawDevice(name=path.stem, start=content.earliest_marker_created_at)
    for each in content.channels:
        if len(each.raw_data) != each.point_count:
            raise truncation_error(f"{each.name!r} lacks samples")
        channel = RawChannel(name=each.name, unit=each.units, rate_hz=each.samples_per_second)
        if each.raw_data.dtype.kind != "f":
            channel.gain, channel.offset = each.raw_scale_factor, each.raw_offset
        samples = each.raw_data.astype(each.raw_data.dtype.newbyteorder("="), copy=False)
        device.groups += [group_from_arrays([channel], [samples])] if len(samples) else []
    device.scenes = _marker_scenes(content)
    return [device]


def _marker_scenes(content: Any) -> list[Scene]:
    """Return the event markers as scenes without duration.

    Positions count from the marker at the start of the first segment, whose index may be negative.
    """
    markers = content.event_markers or []
    signed = [(marker.sample_index + 2**31) % 2**32 - 2**31 for marker in markers]
    origin = min([0, *signed])
    times_s = [(index - origin) / content.samples_per_second for index in signed]
    return [
        Scene(time_s, time_s, marker.text or marker.type or "marker")
        for time_s, marker in zip(times_s, markers, strict=True)
    ]
