"""Read a WFDB record of one or more segments, with its beats and notes."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time
from itertools import groupby
from pathlib import Path

import numpy as np

from ....dsp.blocks import block_ranges
from ....model.array_types import Numbers
from ....model.errors import PulsescopeError
from ...common.raw_data import (
    ChannelGroup,
    NotDataError,
    RawChannel,
    RawDevice,
    ReadJob,
    truncation_error,
)
from ...format_registry import wfdb_header_of
from .annotation_file import beat_lists, note_markers, read_annotations
from .record_files import annotation_files, listed_file
from .signal_file import NULL_FORMAT, SignalFile, check_format, invalid_count
from .wfdb_header import SignalSpec, WfdbHeader, read_header

_GAP_NAME = "~"
_MAX_SAMPLES_PER_FRAME = 1 << 20
_CHECKSUM_BLOCK_SAMPLES = 1 << 21


def read_wfdb(path: Path, job: ReadJob) -> list[RawDevice]:
    header = read_header((wfdb_header_of(path) or path).absolute())
    device = RawDevice(name=header.path.stem)
    if header.day:
        device.start = datetime.combine(header.day, time()) + header.time_of_day
    elif header.time_of_day:
        device.notes.append(f"It began at {header.time_of_day} on an unstated day (see --start).")
    if header.signals or header.segments:
        record = _Record(header)
        device.groups += [record.channel_group()] if record.layout else []
        if header.signals and header.frames and not job.preview_only:
            device.notes += record.segments[0].checksum_notes(job)
    for file in annotation_files(header.path):
        # A broken file stops the reading only if the user needs it.
        needed = file.name == path.name or file.suffix == ".atr"
        try:
            _add_annotations(device, file, header.rate_hz)
        except PulsescopeError as error:
            if needed and not isinstance(error, NotDataError):
                raise
            cause = error if isinstance(error, NotDataError) else "it is no whole annotation file"
            device.notes.append(f"{file.name} was left out: {cause}.")
    return [device]


def _add_annotations(device: RawDevice, file: Path, frame_rate_hz: float) -> None:
    found = read_annotations(file, frame_rate_hz)
    markers = note_markers(found)
    device.scenes += markers
    try:
        device.events += beat_lists(found, file.suffix[1:])
    except NotDataError as error:
        if not markers:
            raise
        device.notes.append(f"Only the notes of {file.name} were read: {error}.")


class _Segment:
    """A record of one segment. `frames` is its length, or 0 to take that of its files."""

    def __init__(self, header: WfdbHeader, frames: int) -> None:
        self.signals = header.signals
        # The file of each signal that has one, and the signal's place in it.
        self._places: dict[int, tuple[SignalFile, int]] = {}
        for signal in self.signals:
            check_format(signal, header.path)
        stored = [(n, each) for n, each in enumerate(self.signals) if each.format != NULL_FORMAT]
        for name, group in groupby(stored, key=lambda pair: pair[1].file_name):
            numbers, signals = zip(*group, strict=True)
            file = SignalFile(listed_file(header.path, name), signals)
            if file.frames < frames:
                raise truncation_error(
                    f"{file.path.name} has {file.frames:,} of {frames:,} samples"
                )
            self._places |= {number: (file, place) for place, number in enumerate(numbers)}
        self.frames = frames or min((file.frames for file, _ in self._places.values()), default=0)

    def has_samples(self, number: int) -> bool:
        return number in self._places

    def read(self, start: int, stop: int, *, deskew: bool = True) -> dict[int, Numbers]:
        """Return the counts by signal. A signal with a skew may end early."""
        read: dict[tuple[SignalFile, int], list[Numbers]] = {}
        counts = {}
        for number, (file, place) in self._places.items():
            skew = self.signals[number].skew * deskew
            if (file, skew) not in read:
                read[file, skew] = file.read(start + skew, stop + skew)
            counts[number] = read[file, skew][place]
        return counts

    def checksum_notes(self, job: ReadJob) -> list[str]:
        """Compare each signal's 16-bit sum with the header's. Many programs write 0 for none."""
        sums = {n: 0 for n, each in enumerate(self.signals) if each.checksum and n in self._places}
        step = max(_CHECKSUM_BLOCK_SAMPLES // sum(s.samples_per_frame for s in self.signals), 1)
        for start, stop in block_ranges(0, self.frames if sums else 0, step):
            job.progress.update(start / self.frames)
            counts = self.read(start, stop, deskew=False)
            sums = {n: total + int(counts[n].sum(dtype=np.int64)) for n, total in sums.items()}
        wrong = [
            self.signals[n].name or f"signal {n + 1}"
            for n, total in sums.items()
            if (total - self.signals[n].checksum) % (1 << 16)
        ]
        note = f"The header's checksum does not fit {', '.join(wrong)}. Samples may be damaged."
        return [note] if wrong else []


@dataclass(frozen=True)
class _Part:
    """A segment in its place. `numbers` gives its signal for each channel of the record."""

    first_frame: int
    segment: _Segment
    numbers: dict[int, int]


class _Record:
    """All segments, read as one channel group. A row is a WFDB frame."""

    def __init__(self, header: WfdbHeader) -> None:
        self._path, self._rate_hz, self._frames = header.path, header.rate_hz, 0
        self._parts: list[_Part] = []
        self.layout = header.signals
        # A first segment without samples lists all signals. The others then have any of them.
        self._by_name = bool(header.segments) and not header.segments[0][1]
        if header.signals and all(signal.file_name == _GAP_NAME for signal in header.signals):
            raise NotDataError(
                "It only lists the signals of a record. Open the header that lists the segments."
            )
        if header.signals:
            self._append(_Segment(header, header.frames))
        for name, frames in header.segments:
            if name == _GAP_NAME:
                self._frames += frames
                continue
            own = read_header(listed_file(header.path, f"{name}.hea"))
            if own.segments or own.rate_hz != header.rate_hz:
                raise PulsescopeError(f"The segment {name} has segments or a rate of its own.")
            self.layout = self.layout or own.signals
            if frames:
                self._append(_Segment(own, frames))

    @property
    def segments(self) -> list[_Segment]:
        return [part.segment for part in self._parts]

    def channel_group(self) -> ChannelGroup:
        if not self._parts or not self._frames:
            raise truncation_error("it holds no samples")
        if sum(signal.samples_per_frame for signal in self.layout) > _MAX_SAMPLES_PER_FRAME:
            raise PulsescopeError("Its header gives a frame more samples than any recording has.")
        for signal in self.layout:
            check_format(signal, self._path)
        self._channels = [self._channel(index) for index in range(len(self.layout))]
        return ChannelGroup(channels=self._channels, rows=self._frames, read=self._read)

    def _append(self, segment: _Segment) -> None:
        if self._by_name:
            places = {key: index for index, key in enumerate(_name_keys(self.layout))}
            keys = enumerate(_name_keys(segment.signals))
            numbers = {places[key]: number for number, key in keys if key in places}
        else:
            numbers = {number: number for number in range(len(segment.signals))}
        stored = {index: n for index, n in numbers.items() if segment.has_samples(n)}
        self._parts.append(_Part(self._frames, segment, stored))
        self._frames += segment.frames

    def _channel(self, index: int) -> RawChannel:
        """Describe a channel. It keeps its counts if all segments have the same scale.

        Otherwise its samples are converted to physical values when they are read.
        """
        uses = [
            part.segment.signals[part.numbers[index]]
            for part in self._parts
            if index in part.numbers
        ] or [self.layout[index]]
        first, name = uses[0], self.layout[index].name
        if len({(each.samples_per_frame, each.unit.casefold()) for each in uses}) > 1:
            raise PulsescopeError(
                f"The rate or unit of {name!r} changes between segments. Open one of them."
            )
        channel = RawChannel(
            name=name,
            unit=first.unit,
            samples_per_row=first.samples_per_frame,
            rate_hz=self._rate_hz * first.samples_per_frame,
        )
        if len(set(map(_scale, uses))) == 1:
            channel.gain, channel.offset, channel.missing = _scale(first)
        return channel

    def _read(self, start: int, stop: int) -> list[Numbers]:
        columns = [_all_missing(channel, stop - start) for channel in self._channels]
        first = max(bisect_right(self._parts, start, key=lambda part: part.first_frame) - 1, 0)
        for part in self._parts[first:]:
            if part.first_frame >= stop:
                break
            low = max(start - part.first_frame, 0)
            high = min(stop - part.first_frame, part.segment.frames)
            read = part.segment.read(low, high) if low < high else {}
            for index, channel in enumerate(self._channels):
                if (number := part.numbers.get(index, -1)) in read:
                    counts = read[number]
                    if channel.missing is None:
                        gain, offset, missing = _scale(part.segment.signals[number])
                        counts = np.where(counts == missing, np.nan, counts * gain + offset)
                    at = (part.first_frame + low - start) * channel.samples_per_row
                    columns[index][at : at + len(counts)] = counts
        return columns


def _name_keys(signals: tuple[SignalSpec, ...]) -> list[tuple[str, int]]:
    """Return each signal's name, and how many before it have the same name."""
    seen: Counter[str] = Counter()
    keys = []
    for signal in signals:
        keys.append((signal.name, seen[signal.name]))
        seen[signal.name] += 1
    return keys


def _scale(signal: SignalSpec) -> tuple[float, float, int]:
    """Return a signal's gain, its offset and the count that marks a missing sample."""
    gain = 1 / signal.gain
    return gain, -signal.baseline * gain, invalid_count(signal)


def _all_missing(channel: RawChannel, rows: int) -> Numbers:
    if channel.missing is None:
        return np.full(rows * channel.samples_per_row, np.nan)
    narrow = channel.missing >= np.iinfo(np.int16).min
    return np.full(
        rows * channel.samples_per_row, channel.missing, np.int16 if narrow else np.int32
    )
