"""TDMS files of National Instruments' LabVIEW. Each channel is read as a variable."""

import logging
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import nptdms
import nptdms.log
import numpy as np

from ...model.array_types import Numbers
from ..common.limits import BoundedFile
from ..common.raw_data import RawDevice, ReadJob, truncation_error
from ..common.read_options import SECONDS_PER_UNIT
from ..timing.time_units import stated_unit
from .array_channels import device_from_variables
from .variable_tree import Key, Matrix, VariableTree

# npTDMS logs what `file_status` also says.
nptdms.log.log_manager.set_level(logging.CRITICAL)
_ATTRIBUTES = {"wf_increment": "dt", "unit_string": "units", "NI_UnitDescription": "units"}
# LabVIEW's time counts from 1904, so a start in that year is no date.
_FIRST_REAL_YEAR = 1905


def read_tdms(path: Path, job: ReadJob) -> list[RawDevice]:
    """Return a device for each start time among the channels."""
    # It is given an open file, so that it does not trust an index file that may be out of date.
    file = nptdms.TdmsFile.open(job.resources.enter_context(BoundedFile(path)))
    if file.file_status.incomplete_final_segment:
        raise truncation_error("its last segment is incomplete")
    trees: dict[tuple[datetime | None, float], VariableTree] = {}
    for group in file.groups():
        channels = [each for each in group.channels() if len(each)]
        timed = [_start(each) for each in channels if "wf_increment" in each.properties]
        for channel in channels:
            # A channel without timing of its own belongs with the first of its group that has any.
            begins = (
                _start(channel)
                if "wf_increment" in channel.properties
                else [*timed, (None, 0.0)][0]
            )
            tree = trees.setdefault(begins, VariableTree())
            for key, value in (
                *_attributes((), file.properties),
                *_attributes((group.name,), group.properties),
                *_variables((group.name, channel.name), channel),
            ):
                tree.add(key, value)
    devices = []
    for (start, offset_s), tree in trees.items():
        device = device_from_variables(path.stem, tree, job)
        device.start = device.start or start
        device.offset_s = offset_s if start is None and len(trees) > 1 else None
        devices.append(device)
    return devices


def _start(channel: Any) -> tuple[datetime | None, float]:
    """Return the time of the channel's first sample, or else its offset in seconds."""
    moment, offset_s = (channel.properties.get(f"wf_start_{end}") for end in ("time", "offset"))
    offset_s = offset_s if isinstance(offset_s, float) and abs(offset_s) < 1e9 else 0.0
    if isinstance(moment, np.datetime64):
        start = (moment + np.timedelta64(round(offset_s * 1e6), "us")).astype("M8[us]").item()
        if isinstance(start, datetime) and start.year >= _FIRST_REAL_YEAR:
            return start.replace(tzinfo=UTC), 0.0
    return None, offset_s


def _variables(key: Key, channel: Any) -> Iterator[tuple[Key, Matrix | list[str]]]:
    def read(start: int, stop: int) -> Numbers:
        values = np.asarray(channel.read_data(start, max(min(stop, len(channel)) - start, 0)))
        if values.dtype.kind == "M":
            return values.astype("M8[us]").astype(np.int64)[np.newaxis]
        return values.astype(dtype)[np.newaxis]

    is_time = channel.dtype.kind == "M"
    dtype = np.dtype(
        {"b": "u1", "M": "i8"}.get(channel.dtype.kind, channel.dtype.newbyteorder("="))
    )
    if dtype.kind in "iufc" and len(channel) > 1:
        key = (*key[:-1], "time us") if is_time else key
        yield key, Matrix((len(channel),), dtype, read)
        properties = dict(channel.properties)
        # LabVIEW writes a step of 1 for samples whose timing it does not know.
        if properties.get("wf_increment") == 1 and _start(channel)[0] is None:
            del properties["wf_increment"]
        elif isinstance(step := properties.get("wf_increment"), int | float):
            unit = stated_unit("", str(properties.get("wf_xunit_string", "")))
            properties["wf_increment"] = step * SECONDS_PER_UNIT.get(unit or "s", 1.0)
        yield from _attributes(key, properties)


def _attributes(
    key: Key, properties: Mapping[str, Any]
) -> Iterator[tuple[Key, Matrix | list[str]]]:
    for name, value in properties.items():
        own = (*key, f"@{_ATTRIBUTES.get(name, name)}")
        if isinstance(value, str):
            yield own, [value]
        elif isinstance(value, int | float):
            yield own, Matrix.from_array(np.array(float(value)))
