"""Read-only access to a stored recording, in blocks."""

import hashlib
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from ..model.array_types import Floats, Numbers
from ..model.errors import PulsescopeError
from ..model.results.envelope import Envelope, bin_extremes, envelope_from
from ..model.signal import Signal
from ..model.source import ChannelHeader, DeviceHeader
from ..model.time.span import Span
from .hdf5_schema import FORMAT, FORMAT_VERSION, numbered_groups, read_device
from .pyramid import physical_extremes, to_physical
from .stored_cube import StoredCube


class StoredSignal(Signal):
    """One channel on disk. `sample_count` counts the stored samples, without the gaps."""

    def __init__(self, group: h5py.Group, header: ChannelHeader, path: Path) -> None:
        self.header = header
        self.sample_count = int(group.attrs["sample_count"])
        self._path = path
        self._samples = group["samples"]
        self._levels = {int(name): level for name, level in group["pyramid"].items()}
        super().__init__(rate_hz=header.rate_hz, length=len(self._samples), key=object())

    def _read(self, start: int, stop: int) -> Floats:
        return to_physical(self._slice(self._samples, start, stop), self.header)

    def envelope(self, span: Span, bins: int) -> Envelope:
        """Return the lowest and highest values over `span`, in `bins` to twice as many bins.

        The cost does not depend on the span's length. Bins start at multiples of their length, so a
        trace does not flicker when it is panned.
        """
        start, stop = self.indices(span)
        wanted = max((stop - start) // bins, 1)
        level = max((length for length in self._levels if length <= wanted), default=1)
        bin_length = wanted // level * level
        first = max(start // bin_length - 1, 0) * bin_length
        last = (stop // bin_length + 2) * bin_length
        if level > 1:
            rows = self._slice(self._levels[level], first // level, last // level)
            low, high = bin_extremes(rows[:, 0], rows[:, 1], bin_length // level)
        else:
            stored = self._slice(self._samples, first, last)
            if bin_length == 1 or not len(stored):
                low = high = to_physical(stored, self.header)
            else:
                low, high = physical_extremes(
                    stored, np.arange(0, len(stored), bin_length), self.header
                ).T
        return envelope_from(first, bin_length, self.rate_hz, low, high)

    def _slice(self, dataset: h5py.Dataset, start: int, stop: int) -> Numbers:
        try:
            return np.asarray(dataset[start:stop])
        except (OSError, RuntimeError) as error:
            raise _damage_error(self._path) from error


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredDevice:
    header: DeviceHeader
    signals: tuple[StoredSignal, ...]
    source_name: str
    source_sha256: str
    cube: StoredCube | None = None

    @property
    def duration_s(self) -> float:
        ends_s = [signal.duration_s for signal in self.signals]
        ends_s += [self.cube.duration_s] if self.cube else []
        ends_s += [float(events.time_s[-1]) for events in self.header.events if len(events.time_s)]
        return max(ends_s, default=0.0)


class StoredRecording:
    """An open HDF5 recording."""

    def __init__(self, path: Path) -> None:
        self.path = path
        # They are closed with the recording.
        self.resources = ExitStack()
        try:
            self._file = _open(path)
        except OSError as error:
            raise _damage_error(path) from error
        try:
            self._check_format()
            self.written_by = str(self._file.attrs.get("written_by", ""))
            self.devices = tuple(map(self._read_device, numbered_groups(self._file["devices"])))
        except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
            self.close()
            raise _damage_error(path) from error

    @property
    def fingerprint(self) -> str:
        """A hash of the sources' checksums, device names and channel names, rates and lengths.

        Two imports of the same sources have the same fingerprint if saved work is valid for both.
        """
        facts = [
            (device.source_sha256, device.header.name, _extents(device)) for device in self.devices
        ]
        return hashlib.sha256(ascii(facts).encode()).hexdigest()

    def close(self) -> None:
        self._file.close()
        self.resources.close()

    def _check_format(self) -> None:
        version = int(self._file.attrs["format_version"])
        if version > FORMAT_VERSION:
            self.close()
            raise PulsescopeError(
                f"{self.path.name} was written by a newer Pulsescope (recording format {version}; "
                f"this one reads up to {FORMAT_VERSION}). Update Pulsescope to open it."
            )

    def _read_device(self, group: h5py.Group) -> StoredDevice:
        header = read_device(group)
        channels = zip(numbered_groups(group["channels"]), header.channels, strict=True)
        damage_error = partial(_damage_error, self.path)
        return StoredDevice(
            header=header,
            signals=tuple(StoredSignal(entry, channel, self.path) for entry, channel in channels),
            cube=StoredCube(group["cube"], header.cube, damage_error) if header.cube else None,
            source_name=group.attrs["source_name"],
            source_sha256=group.attrs["source_sha256"],
        )


def _extents(device: StoredDevice) -> list[tuple[object, ...]]:
    extents: list[tuple[object, ...]] = [
        (signal.header.name, signal.rate_hz, signal.length) for signal in device.signals
    ]
    if cube := device.cube:
        extents.append((cube.rate_hz, cube.length, cube.layout.antennas, cube.layout.bins))
    return extents


def is_recording(path: Path) -> bool:
    """Return whether `path` is a Pulsescope recording, rather than a file to be imported."""
    try:
        with _open(path) as file:
            return str(file.attrs.get("format")) == FORMAT
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        return False


def source_checksums(path: Path) -> dict[str, str]:
    """Return the checksum of each source of a recording, by name. Empty for any other file."""
    try:
        with _open(path) as file:
            devices = numbered_groups(file["devices"]) if file.attrs["format"] == FORMAT else []
            return {each.attrs["source_name"]: each.attrs["source_sha256"] for each in devices}
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        return {}


def _open(path: Path) -> h5py.File:
    # A recording never changes, so it needs no lock, which some network drives would refuse.
    return h5py.File(path, "r", locking=False, rdcc_nbytes=0)


def _damage_error(path: Path) -> PulsescopeError:
    return PulsescopeError(
        f"{path.name} is damaged, cut short or no longer reachable. Import its source again."
    )
