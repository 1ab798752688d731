"""ISHNE Holter recordings (Badilini, 1998), and their files of beat annotations.

No library is used, because the only one loads a whole day into memory.
"""

import os
import struct
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...model.array_types import Numbers
from ...model.errors import PulsescopeError
from ..common.event_lists import beats_between_faults
from ..common.limits import MAX_EVENTS
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice, ReadJob, truncation_error
from ..format_registry import ishne_annotations_of

_HEADER_BYTES = 522
_MAX_LEADS = 12
# The leads' names, by their code. The first two codes stand for an unknown and a generic lead.
_LEAD_NAMES = (
    *("ECG", "ECG", "X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF"),
    *("V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"),
)
# This count marks a lead that has come off.
_LEAD_FAULT = -32768
# Normal, ventricular, supraventricular, bundle branch block, paced and unknown.
_BEAT_LABELS = b"NVSBPU"
_ANNOTATION = np.dtype([("label", "u1"), ("internal", "u1"), ("samples", "<u2")])


def read_ishne(path: Path, job: ReadJob) -> list[RawDevice]:
    file = job.resources.enter_context(path.open("rb"))
    head = _header(file)
    device = RawDevice(name=path.stem, start=_start(head))
    if head.startswith(b"ANN"):
        _add_beats(file, head, device)
        return [device]
    device.groups.append(_leads(file, head))
    if annotations := ishne_annotations_of(path):
        with annotations.open("rb") as beats:
            try:
                _add_beats(beats, _header(beats), device)
            except PulsescopeError as error:
                device.notes.append(f"{annotations.name} was left out. {error}")
    return [device]


def _header(file: BinaryIO) -> bytes:
    head = file.read(_HEADER_BYTES)
    if not head.startswith((b"ISHNE1.0", b"ANN  1.0")):
        raise PulsescopeError("It is not an ISHNE file. Check that it is the recording itself.")
    if len(head) < _HEADER_BYTES:
        raise truncation_error("it ends inside the header")
    return head


def _rate_hz(head: bytes) -> int:
    return int.from_bytes(head[272:274], "little", signed=True)


def _start(head: bytes) -> datetime | None:
    day, month, year = struct.unpack_from("<3h", head, 138)
    hour, minute, second = struct.unpack_from("<3h", head, 150)
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _leads(file: BinaryIO, head: bytes) -> ChannelGroup:
    _, stated, _, offset = struct.unpack_from("<4i", head, 10)
    (count,) = struct.unpack_from("<h", head, 156)
    if not 1 <= count <= _MAX_LEADS or offset < _HEADER_BYTES:
        raise PulsescopeError("It is not a valid ISHNE file: its header is impossible.")
    present = (file.seek(0, os.SEEK_END) - offset) // 2
    # Some programs state the samples of one lead, and others those of all leads together.
    rows = stated // count if 0 <= present - stated < count else stated or present // count
    if rows <= 0 or rows * count > present:
        raise truncation_error(f"it holds {max(present, 0) // count:,} of {stated:,} samples")
    codes = struct.unpack_from(f"<{count}h", head, 158)
    steps_nv = struct.unpack_from(f"<{count}h", head, 206)
    channels = [
        RawChannel(
            name=_LEAD_NAMES[code if 0 <= code < len(_LEAD_NAMES) else 0],
            hint="ECG",
            rate_hz=_rate_hz(head),
            unit="mV" if step_nv > 0 else "",
            gain=step_nv * 1e-6 if step_nv > 0 else 1.0,
            missing=_LEAD_FAULT,
        )
        for code, step_nv in zip(codes, steps_nv, strict=True)
    ]

    def read(start: int, stop: int) -> list[Numbers]:
        file.seek(offset + 2 * count * start)
        if len(data := file.read(2 * count * (stop - start))) < 2 * count * (stop - start):
            raise truncation_error("it became shorter while it was read")
        return list(np.ascontiguousarray(np.frombuffer(data, "<i2").reshape(-1, count).T))

    return ChannelGroup(channels=channels, rows=rows, read=read)


def _add_beats(file: BinaryIO, head: bytes, device: RawDevice) -> None:
    """Each annotation gives the samples since the one before. The first position precedes them."""
    file.seek(_HEADER_BYTES + int.from_bytes(head[10:14], "little"))
    data = file.read(4 * MAX_EVENTS)
    if len(data) < 8 or len(data) % 4 or _rate_hz(head) <= 0:
        raise truncation_error("its annotations are incomplete")
    found = np.frombuffer(data[4:], _ANNOTATION)
    samples = int.from_bytes(data[:4], "little") + np.cumsum(found["samples"], dtype=np.int64)
    is_beat = np.isin(found["label"], list(_BEAT_LABELS))
    device.events.append(beats_between_faults("beats", samples / _rate_hz(head), is_beat, ~is_beat))
