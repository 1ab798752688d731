"""PhysioNet's WFDB records, with their beat annotations."""

import glob
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...model.array_types import Numbers
from ...model.errors import PulsescopeError
from ..common.event_lists import BEAT_SYMBOLS, events_from_times
from ..common.limits import check_channels, check_loadable
from ..common.raw_data import ChannelGroup, RawChannel, RawDevice, ReadJob, truncation_error
from ..format_registry import FORMAT_OF_SUFFIX, wfdb_header_of

# wfdb uses pandas in deprecated ways, on import and for annotations.
with warnings.catch_warnings(action="ignore"):
    import wfdb

# For each signal format: (bits of a sample's value, bytes that a sample takes in the file). The
# lowest value marks an invalid sample.
_FORMATS = {
    **{"8": (32, 1), "80": (8, 1), "310": (10, 4 / 3), "311": (10, 4 / 3), "212": (12, 1.5)},
    **{"16": (16, 2), "61": (16, 2), "160": (16, 2), "24": (24, 3), "32": (32, 4)},
    **{"508": (8, 0), "516": (16, 0), "524": (24, 0)},
}
_NON_ANNOTATION_SUFFIXES = {*FORMAT_OF_SUFFIX, ".xws", ".json", ".png", ".pdf", ".md", ".hea-"}
# WFDB's default for a header that gives no gain, in counts per physical unit.
_DEFAULT_ADC_GAIN = 200.0


def read_wfdb(path: Path, job: ReadJob) -> list[RawDevice]:
    header_path = (wfdb_header_of(path) or path).absolute()
    header = _header(header_path)
    check_channels(header.n_sig)
    device = RawDevice(name=header_path.stem, start=header.base_datetime)
    if header.base_time and not device.start:
        device.notes.append(f"It began at {header.base_time} on an unstated day (see --start).")
    if header.n_sig:
        device.groups.append(_WfdbRecord(header_path, header).channel_group())
    for file in _annotation_files(header_path):
        _add_annotations(file, header, device, named=file.name == path.name)
    return [device]


def record_files(header_path: Path) -> list[Path]:
    """Return the record's header, segment, signal and annotation files."""
    files = {header_path, *_annotation_files(header_path)}
    for name in _listed_names(header_path):
        segment = header_path.with_name(f"{name}.hea")
        files.add(header_path.with_name(name))
        if segment.is_file():
            files |= {segment, *map(header_path.with_name, _listed_names(segment))}
    return sorted(filter(Path.is_file, files))


def _listed_names(header_path: Path) -> list[str]:
    """Return the names of the signal files or segments that the header lists."""
    lines = [line.split() for line in header_path.read_text(errors="replace").splitlines()]
    return [Path(words[0]).name or "~" for words in lines if words and words[0][0] != "#"][1:]


def _annotation_files(header_path: Path) -> list[Path]:
    signals = _listed_names(header_path)
    beside = header_path.parent.glob(f"{glob.escape(header_path.stem)}.*")
    files = [
        path
        for path in beside
        if path.stem == header_path.stem
        and path.suffix.lower() not in _NON_ANNOTATION_SUFFIXES
        and path.name not in signals
    ]
    # By convention `atr` holds the reference annotations.
    return sorted(files, key=lambda path: (path.suffix != ".atr", path.name))


def _header(path: Path) -> Any:
    if not path.read_bytes().strip():
        raise PulsescopeError(f"The header {path.name} is empty.")
    header = wfdb.rdheader(str(path.with_suffix("")))
    listed = len(_listed_names(path))
    stated = header.n_seg if isinstance(header, wfdb.MultiRecord) else header.n_sig
    if listed < stated:
        raise truncation_error(
            f"{path.name} describes {listed} of its {stated} signals or segments"
        )
    return header


def _add_annotations(file: Path, header: Any, device: RawDevice, *, named: bool) -> None:
    """Add an annotation file's beats to `device`. `named` means the user opened this file."""
    data = file.read_bytes()
    if len(data) % 2 or not data.endswith(b"\0\0"):
        if named or file.suffix == ".atr" or not header.n_sig:
            raise truncation_error(f"{file.name} lacks the end mark of an annotation file")
        device.notes.append(f"{file.name} was left out: it is no whole annotation file.")
        return
    with warnings.catch_warnings(action="ignore"):
        found = wfdb.rdann(str(file.with_suffix("")), file.suffix[1:])
    beats = np.array([symbol in BEAT_SYMBOLS for symbol in found.symbol], bool)
    if beats.any():
        time_s = np.sort(found.sample[beats]) / (found.fs or header.fs)
        device.events.append(events_from_times(file.suffix[1:], time_s))


class _WfdbRecord:
    """A record of one or more segments, read as one channel group. A row is a WFDB frame."""

    def __init__(self, path: Path, header: Any) -> None:
        self._segments: list[tuple[int, int, Path, Any]] = []
        self._preloaded: dict[Path, Any] = {}
        self.rate_hz = float(header.fs)
        self.rows = 0
        if isinstance(header, wfdb.MultiRecord):
            parts = [
                (path.with_name(f"{name}.hea"), length) if name != "~" else (None, length)
                for name, length in zip(header.seg_name, header.seg_len, strict=True)
            ]
        else:
            parts = [(path, header.sig_len)]
        headers = []
        for part, length in parts:
            own = part and _header(part)
            headers += [own] if own else []
            if part and (length or len(parts) == 1):
                length = self._checked_length(part, own)
                self._segments.append((self.rows, self.rows + length, part, own))
            self.rows += length
        self._by_name = getattr(header, "layout", "") == "variable"
        self._layout = headers[0]

    def channel_group(self) -> ChannelGroup:
        if not self._segments or not self.rows:
            raise truncation_error("it holds no samples")
        self._channels = [self._channel(index) for index in range(self._layout.n_sig)]
        return ChannelGroup(channels=self._channels, rows=self.rows, read=self._read)

    def _checked_length(self, path: Path, header: Any) -> int:
        frame_bytes: dict[str, float] = {}
        for name, fmt, count in zip(
            header.file_name, header.fmt, header.samps_per_frame, strict=True
        ):
            if fmt not in _FORMATS:
                raise PulsescopeError(f"{path.name} names the unknown signal format {fmt}.")
            frame_bytes[name] = frame_bytes.get(name, 0) + _FORMATS[fmt][1] * count
        for name, size in frame_bytes.items():
            present = path.with_name(name).stat().st_size
            if present < int(size * (header.sig_len or 0)):
                raise truncation_error(
                    f"{name} has {present:,} of {size * header.sig_len:,.0f} bytes"
                )
        # wfdb reads part of a file correctly only if the header states the length and the samples
        # are not stored as differences (format 8).
        if not header.sig_len or "8" in header.fmt:
            size = sum(path.with_name(name).stat().st_size for name in frame_bytes)
            check_loadable(8 * size, "Convert it to format 16, with its length in the header.")
            self._preloaded[path] = self._load(path, 0, None)
            return int(self._preloaded[path].sig_len)
        return int(header.sig_len)

    def _index_in_segment(self, header: Any, index: int) -> int | None:
        if not self._by_name:
            return index
        name = self._layout.sig_name[index]
        return header.sig_name.index(name) if name in header.sig_name else None

    def _channel(self, index: int) -> RawChannel:
        """Describe a channel. It keeps its counts if all segments have the same scale.

        Otherwise its samples are converted to physical values when they are read.
        """
        uses = [
            (header, at)
            for *_, header in self._segments
            if (at := self._index_in_segment(header, index)) is not None
        ] or [(self._layout, index)]
        first, at = uses[0]
        channel = RawChannel(
            name=self._layout.sig_name[index] or "",
            unit=first.units[at] or "",
            samples_per_row=first.samps_per_frame[at],
            rate_hz=self.rate_hz * first.samps_per_frame[at],
        )
        if len({_scale(*use) for use in uses}) == 1:
            channel.gain, channel.offset, channel.missing = _scale(first, at)
        return channel

    def _load(self, path: Path, start: int, stop: int | None) -> Any:
        name = str(path.with_suffix(""))
        return wfdb.rdrecord(name, start, stop, physical=False, smooth_frames=False, return_res=32)

    def _read(self, start: int, stop: int) -> list[Numbers]:
        columns = [_all_missing(channel, stop - start) for channel in self._channels]
        for first, last, path, header in self._segments:
            low, high = max(start, first), min(stop, last)
            if low >= high:
                continue
            record = self._preloaded.get(path) or self._load(path, low - first, high - first)
            skipped = low - first if path in self._preloaded else 0
            for index, channel in enumerate(self._channels):
                if (at := self._index_in_segment(header, index)) is None:
                    continue
                step = channel.samples_per_row
                counts = record.e_d_signal[at][skipped * step :][: (high - low) * step]
                if channel.missing is None:
                    gain, offset, missing = _scale(header, at)
                    counts = np.where(counts == missing, np.nan, counts * gain + offset)
                columns[index][(low - start) * step : (high - start) * step] = counts
        return columns


def _scale(header: Any, at: int) -> tuple[float, float, int]:
    """Return a signal's gain, its offset and the count that marks a missing sample."""
    gain = 1 / (header.adc_gain[at] or _DEFAULT_ADC_GAIN)
    bits, _ = _FORMATS.get(header.fmt[at], (16, 2))
    return gain, -header.baseline[at] * gain, -(1 << (bits - 1))


def _all_missing(channel: RawChannel, rows: int) -> Numbers:
    if channel.missing is None:
        return np.full(rows * channel.samples_per_row, np.nan)
    narrow = channel.missing >= np.iinfo(np.int16).min
    return np.full(
        rows * channel.samples_per_row, channel.missing, np.int16 if narrow else np.int32
    )
