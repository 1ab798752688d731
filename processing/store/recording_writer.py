"""Write sources into one HDF5 recording."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO

import h5py
import numpy as np

from ..model.array_types import Numbers
from ..model.progress import SILENT, Progress
from ..model.source import CUBE_INDEX, ChannelHeader, Source
from ..model.version import VERSION
from ..system.atomic_write import WriteError, atomic_write
from .hdf5_schema import FORMAT, needed_format_version, storable_text, write_device
from .pyramid import FINEST_BIN_SAMPLES, PyramidWriter
from .stored_cube import CubeWriter

RecordingCheck = Callable[[Path], None]


def write_recording(
    path: Path,
    sources: Sequence[Source],
    progress: Progress = SILENT,
    check: RecordingCheck | None = None,
) -> None:
    """Store every device of `sources`. On any failure, `path` is left unchanged.

    `check` is called with the finished temporary file before it is renamed to `path`, and may
    reject it by raising.
    """
    if path.exists() and not path.is_file():
        raise WriteError(f"Cannot write {path}: a recording must be an ordinary file.")
    with atomic_write(path) as file:
        guarded = _GuardedFile(file)
        # Without a chunk cache, blocks go straight to the disk instead of being copied first.
        with guarded, h5py.File(guarded, "w", rdcc_nbytes=0) as root:
            version = needed_format_version(each for source in sources for each in source.devices)
            root.attrs.update(format=FORMAT, format_version=version, written_by=VERSION)
            devices = root.create_group("devices")
            for source, share in zip(sources, progress.split(len(sources)), strict=True):
                _write_source(devices, source, guarded, share)
        if check is not None:
            check(Path(file.name))
        progress.check()


def _write_source(
    devices: h5py.Group, source: Source, file: "_GuardedFile", progress: Progress
) -> None:
    groups = [devices.create_group(str(len(devices))) for _ in source.devices]
    writers: dict[tuple[int, int], _ChannelWriter | CubeWriter] = {}
    for number, (group, device) in enumerate(zip(groups, source.devices, strict=True)):
        write_device(group, device)
        for index, header in enumerate(device.channels):
            writers[number, index] = _ChannelWriter(group[f"channels/{index}"], header)
        if device.cube is not None:
            writers[number, CUBE_INDEX] = CubeWriter(group["cube"], device.cube)
    hashing = ThreadPoolExecutor(1)
    checksum = hashing.submit(source.sha256)
    hashing.shutdown(wait=False)
    for block in source.blocks(progress):
        writers[block.device, block.channel].add(block.start, block.samples)
        file.raise_failure()
        progress.check()
    for writer in writers.values():
        writer.finish()
    for group in groups:
        group.attrs.update(source_name=storable_text(source.name), source_sha256=checksum.result())


class _ChannelWriter:
    def __init__(self, group: h5py.Group, header: ChannelHeader) -> None:
        self._group, self._header = group, header
        self._count = 0
        self._stores: tuple[h5py.Dataset, PyramidWriter] | None = None

    def add(self, start: int, samples: Numbers) -> None:
        if not len(samples):
            return
        dataset, pyramid = self._stores = self._stores or self._create(samples)
        fillable = samples.dtype.kind == "f" or self._header.missing is not None
        if start < len(dataset) or (start > len(dataset) and not fillable):
            raise ValueError(f"A block of {self._header.name} starts at {start}, out of turn.")
        if not np.can_cast(samples.dtype, dataset.dtype):
            raise ValueError(f"The blocks of {self._header.name} differ in type.")
        dataset.resize(start + len(samples), axis=0)
        dataset[start:] = samples
        pyramid.add(start, samples)
        self._count += len(samples)

    def finish(self) -> None:
        _, pyramid = self._stores or self._create(np.empty(0))
        pyramid.finish()
        self._group.attrs["sample_count"] = self._count

    def _create(self, first: Numbers) -> tuple[h5py.Dataset, PyramidWriter]:
        # A chunk always takes its full size on disk, so a short channel gets short chunks.
        chunk_length = min(1 << max(len(first) - 1, 255).bit_length(), 1 << 16)
        dataset = self._group.create_dataset(
            "samples",
            shape=(0,),
            maxshape=(None,),
            dtype=first.dtype.newbyteorder("<"),
            chunks=(chunk_length,),
            fillvalue=np.nan if first.dtype.kind == "f" else self._header.missing,
        )
        chunk_rows = max(8 * chunk_length // FINEST_BIN_SAMPLES, 16)
        return dataset, PyramidWriter(self._group.create_group("pyramid"), self._header, chunk_rows)


class _GuardedFile:
    """A file that hides write errors from HDF5, and raises the first one later.

    HDF5 cannot close a file after a failed write, and may crash when it tries.
    """

    def __init__(self, file: IO[bytes]) -> None:
        # Use the unbuffered file, because a buffer would report a failed write only at a later
        # seek.
        self._file = getattr(file, "raw", file)
        self._failure: OSError | None = None
        self.seek, self.tell, self.read = self._file.seek, self._file.tell, self._file.read
        self.flush = self._file.flush

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        """Raise the write error, if any, since it is the cause of any later error from HDF5."""
        self.raise_failure()

    def readinto(self, buffer: memoryview) -> int:
        """Read into `buffer`, and fill it with zeros past the end of the file, as HDF5 expects."""
        target = memoryview(buffer).cast("B")
        target[:] = self._file.read(len(target)).ljust(len(target), b"\0")
        return len(target)

    def write(self, data: bytes) -> int:
        rest = memoryview(data)
        try:
            while len(rest) and self._failure is None:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self._failure = error
        return len(data)

    def truncate(self, size: int) -> int:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._failure = self._failure or error
        return size

    def raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure
