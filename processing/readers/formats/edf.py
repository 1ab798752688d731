"""EDF, EDF+ and BDF (Kemp and Olivan, 2003), streamed a few records at a time.

No library is used: edfio joins EDF+D records across gaps, misreads a decimal comma in the header
and loads BDF whole, and pyedflib refuses EDF+D.
"""

import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...model.array_types import Numbers
from ...model.errors import PulsescopeError
from ...model.time.scenes import Scene
from ..common.limits import MAX_DURATION_S, check_channels
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice, ReadJob, RowRun, truncation_error
from ..common.text_file import decode_label

_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filter": 80,
    "samples per record": 8,
    "reserved": 32,
}
_ANNOTATION_LIST = re.compile(rb"([+-][\d.,]+)(?:\x15([\d.,]*))?\x14([^\0]*)")
# Some Nihon Kohden files lack the zero byte between a record's own time and its first annotation.
_MISSING_END = re.compile(rb"(?<=\d\x14\x14)(?=[+-]\d+\.\d+(?:\x15[\d.]*)?\x14[^\0\x14])")
_PREVIEW_RECORDS = 600


@dataclass(frozen=True)
class _EdfRecords:
    """The file's data records. `byte_ranges` gives each signal's bytes within one record."""

    file: BinaryIO
    offset: int
    count: int
    duration_s: float
    sample_bytes: int
    byte_ranges: list[slice]

    @property
    def size(self) -> int:
        return int(self.byte_ranges[-1].stop)

    def samples(self, signals: list[int], start: int, stop: int) -> list[Numbers]:
        self.file.seek(self.offset + start * self.size)
        raw = np.frombuffer(self.file.read((stop - start) * self.size), np.uint8)
        if len(raw) < (stop - start) * self.size:
            raise truncation_error("it became shorter while it was read")
        raw = raw.reshape(stop - start, self.size)
        parts = [raw[:, self.byte_ranges[signal]].ravel() for signal in signals]
        return [
            part.view("<i2") if self.sample_bytes == 2 else _decode_int24(part) for part in parts
        ]

    def text(self, signal: int, record: int) -> bytes:
        byte_range = self.byte_ranges[signal]
        self.file.seek(self.offset + record * self.size + byte_range.start)
        return self.file.read(byte_range.stop - byte_range.start).rstrip(b"\0")


def read_edf(path: Path, job: ReadJob) -> list[RawDevice]:
    # Unbuffered, because reading the annotations takes only a few bytes from each record.
    file = job.resources.enter_context(path.open("rb", buffering=0))
    head = file.read(256)
    signals = _signal_headers(head, file)
    device = RawDevice(name=path.stem, start=_start(head))
    records = _records(head, signals, file, device)
    annotations = [
        i for i, s in enumerate(signals) if re.fullmatch("[EB]DF Annotations", s["label"])
    ]
    kept = [
        index
        for index, byte_range in enumerate(records.byte_ranges)
        if index not in annotations and byte_range.stop > byte_range.start
    ]
    if not kept:
        device.scenes = _scenes_without_signal(records, annotations)
        return [device]
    if records.duration_s <= 0:
        raise _malformed_error("its records have no duration")
    group = ChannelGroup(
        channels=[_channel(signals[index], records, device) for index in kept],
        rows=records.count,
        read=lambda start, stop: records.samples(kept, start, stop),
    )
    device.groups.append(group)
    if annotations:
        _read_annotations(device, records, annotations, head[192:197].endswith(b"+D"), job)
    return [device]


def _malformed_error(detail: str) -> PulsescopeError:
    return PulsescopeError(f"It is not a valid EDF file: {detail}. Export it again.")


def _number(text: str, what: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise _malformed_error(f"the header's {what} is {text!r}, not a number")
    return value


def _signal_headers(head: bytes, file: BinaryIO) -> list[dict[str, str]]:
    if not head.startswith((b"0 ", b"0\0", b"\xffBIOSEMI")) or b"\n" in head[168:]:
        raise _malformed_error("its header lacks EDF's fixed fields")
    if len(head) < 256:
        raise truncation_error("it ends inside the header")
    count = int(_number(decode_label(head[252:256]), "number of signals"))
    check_channels(count - 1)
    if count < 1:
        raise _malformed_error("it has no signals")
    raw = file.read(256 * count)
    if len(raw) < 256 * count:
        raise truncation_error("it ends inside the header")
    starts = accumulate((width * count for width in _SIGNAL_FIELDS.values()), initial=0)
    fields = list(zip(_SIGNAL_FIELDS.items(), starts, strict=False))
    return [
        {name: decode_label(raw[at + i * width :][:width]) for (name, width), at in fields}
        for i in range(count)
    ]


def _records(
    head: bytes, signals: list[dict[str, str]], file: BinaryIO, device: RawDevice
) -> _EdfRecords:
    sample_bytes = 3 if head[0] == 0xFF else 2
    lengths = [int(_number(s["samples per record"], "samples per record")) for s in signals]
    if min(lengths) < 0 or not sum(lengths):
        raise _malformed_error("its records hold no samples")
    ends = list(accumulate(length * sample_bytes for length in lengths))
    offset = 256 * (len(signals) + 1)
    if _number(decode_label(head[184:192]), "length") != offset:
        raise _malformed_error("the header's length does not fit its number of signals")
    stated = int(_number(decode_label(head[236:244]), "number of records"))
    return _EdfRecords(
        file=file,
        offset=offset,
        count=_record_count(file, offset, ends[-1], stated, device),
        duration_s=_number(decode_label(head[244:252]), "record duration"),
        sample_bytes=sample_bytes,
        byte_ranges=[slice(start, end) for start, end in zip([0, *ends], ends, strict=False)],
    )


def _record_count(
    file: BinaryIO, offset: int, record_bytes: int, stated: int, device: RawDevice
) -> int:
    present, spare = divmod(file.seek(0, os.SEEK_END) - offset, record_bytes)
    if present < max(stated, 1):
        raise truncation_error(f"it holds {present:,} of {max(stated, 1):,} data records")
    # A recorder that was switched off leaves the stated count at -1, 0 or an earlier value.
    if stated <= 0 or stated == present:
        return present
    if _is_padding(file, offset + stated * record_bytes):
        return stated
    if spare:
        raise _malformed_error("its size does not fit the records that the header describes")
    device.notes.append(f"Its header states {stated:,} records, but all its {present:,} were read.")
    return present


def _is_padding(file: BinaryIO, offset: int) -> bool:
    """Return whether the rest of the file repeats one byte."""
    file.seek(offset)
    filler = file.read(1)
    return not any(data.strip(filler) for data in iter(lambda: file.read(1 << 20), b""))


def _channel(signal: dict[str, str], records: _EdfRecords, device: RawDevice) -> RawChannel:
    samples_per_row = int(_number(signal["samples per record"], "samples per record"))
    channel = RawChannel(
        name=signal["label"],
        unit=signal["unit"],
        hint=signal["transducer"],
        rate_hz=samples_per_row / records.duration_s,
        samples_per_row=samples_per_row,
    )
    low, high, low_count, high_count = (
        _number(signal[f"{kind} {end}"] or "0", f"{kind} {end} of {channel.name!r}")
        for kind in ("physical", "digital")
        for end in ("minimum", "maximum")
    )
    if low == high or low_count == high_count:
        channel.unit = ""
        device.notes.append(f"{channel.name!r} has no scale, so its counts were kept.")
    else:
        channel.gain = (high - low) / (high_count - low_count)
        channel.offset = low - low_count * channel.gain
    if records.sample_bytes == 3:
        channel.missing = np.iinfo(np.int32).min
    return channel


def _decode_int24(raw: Numbers) -> Numbers:
    """Convert little-endian 24-bit samples to int32."""
    padded = np.concatenate([np.zeros(1, np.uint8), raw])
    # Each 32-bit word is one byte of the previous sample plus three of this one. The shift drops
    # the extra byte and keeps the sign.
    return np.asarray(np.ndarray(len(raw) // 3, "<i4", padded, strides=3) >> 8)


def _start(head: bytes) -> datetime | None:
    fields = re.findall(rb"\d\d?", head[168:176]) + re.findall(rb"\d\d?", head[176:184])
    full_year = re.match(rb"Startdate \d\d-\w{3}-(\d{4})", head[88:168])
    try:
        day, month, year, hour, minute, second = map(int, fields)
        year = int(full_year[1]) if full_year else year + (1900 if year >= 85 else 2000)
        start = datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None
    # Programs write this date and time when the start is unknown.
    return None if start == datetime(1985, 1, 1) else start


def _annotation_lists(text: bytes) -> Iterator[tuple[float, float, list[bytes]]]:
    """Yield (onset in s, duration in s, labels) for each time-stamped annotation list."""
    for onset, duration, labels in _ANNOTATION_LIST.findall(_MISSING_END.sub(b"\0", text)):
        yield (
            _number(onset.decode(), "annotation onset"),
            _number(duration.decode() or "0", "annotation duration"),
            labels.split(b"\x14"),
        )


def _scenes_without_signal(records: _EdfRecords, signals: list[int]) -> list[Scene]:
    texts = (records.text(signal, record) for record in range(records.count) for signal in signals)
    return [scene for text in texts for scene in _scenes(list(_annotation_lists(text)), 0.0)]


def _scenes(lists: list[tuple[float, float, list[bytes]]], origin_s: float) -> list[Scene]:
    return [
        Scene(onset_s - origin_s, onset_s - origin_s + duration_s, decode_label(label))
        for onset_s, duration_s, labels in lists
        for label in labels
        if label.strip()
    ]


def _read_annotations(
    device: RawDevice, records: _EdfRecords, signals: list[int], discontinuous: bool, job: ReadJob
) -> None:
    """Add the annotations to `device` as scenes, and find the gaps of a discontinuous file.

    The first annotation of each record gives the time at which the record begins.
    """
    group = device.groups[0]
    runs = [RowRun(0, 0.0)]
    origin_s = 0.0
    # Half a sample of the fastest channel, measured in records.
    tolerance = 0.5 / max(channel.samples_per_row for channel in group.channels)
    for record in range(
        min(records.count, _PREVIEW_RECORDS) if job.preview_only else records.count
    ):
        if record % 4096 == 0:
            job.progress.update(record / records.count)
        text = b"\0".join(records.text(signal, record) for signal in signals)
        if record and not discontinuous and text.count(b"\x14") <= 2:
            continue
        lists = list(_annotation_lists(text))
        if lists and record == 0:
            origin_s = lists[0][0]
        if lists and discontinuous:
            position = (lists[0][0] - origin_s) / records.duration_s
            delay = position - runs[-1].position - (record - runs[-1].first_row)
            if delay < -0.5:
                raise _malformed_error(
                    f"record {record + 1:,} begins before the one before it ends"
                )
            runs += [RowRun(record, position)] if delay > tolerance else []
        device.scenes += _scenes(lists, origin_s)
    group.runs = runs
    if device.start and abs(origin_s) < MAX_DURATION_S:
        device.start += timedelta(seconds=origin_s)
