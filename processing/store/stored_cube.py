"""A radar cube in a recording: one dataset of frames × antennas × range bins."""

from collections.abc import Callable

import h5py
import numpy as np

from ..model.array_types import Complexes
from ..model.radar_cube import RadarCube
from ..model.source import CubeHeader

# A chunk spans a few bins over some seconds. So neither a few bins over a long time nor all bins
# over a short time need much more to be read than was asked for.
_CHUNK_BINS = 4
_MAX_CHUNK_FRAMES = 256
# Without a cache, HDF5 would read or write each frame's part of a chunk by itself.
_CACHE_BYTES = 8 << 20
_CACHE_SLOTS = 1021


class CubeWriter:
    def __init__(self, group: h5py.Group, header: CubeHeader) -> None:
        self._group, self._header = group, header
        self._count = 0
        self._frames: h5py.Dataset | None = None

    def add(self, start: int, frames: Complexes) -> None:
        if self._frames is None:
            self._frames = self._create(frames)
        if start < len(self._frames):
            raise ValueError(f"A block of {self._header.name} starts at {start}, out of turn.")
        if frames.shape[1:] != self._frames.shape[1:] or frames.dtype != self._frames.dtype:
            raise ValueError(f"The blocks of {self._header.name} differ in shape or type.")
        self._frames.resize(start + len(frames), axis=0)
        self._frames[start:] = frames
        self._count += len(frames)

    def finish(self) -> None:
        if self._frames is None:
            self._create(np.empty(0, np.complex64))
        self._group.attrs["frame_count"] = self._count

    def _create(self, first: Complexes) -> h5py.Dataset:
        antennas, bins = self._header.layout.antennas, self._header.layout.bins
        # A chunk always takes its full size on disk, so a short cube gets short chunks.
        chunk_frames = min(max(len(first), 16), _MAX_CHUNK_FRAMES)
        return self._group.create_dataset(
            "frames",
            shape=(0, antennas, bins),
            maxshape=(None, antennas, bins),
            dtype=first.dtype,
            chunks=(chunk_frames, antennas, min(bins, _CHUNK_BINS)),
            fillvalue=np.array(complex(np.nan, np.nan), first.dtype),
            dapl=_cached_access(),
        )


class StoredCube(RadarCube):
    """A cube on disk. `frame_count` counts the stored frames, without the gaps."""

    def __init__(
        self, group: h5py.Group, header: CubeHeader, damage_error: Callable[[], Exception]
    ) -> None:
        self.header = header
        self.frame_count = int(group.attrs["frame_count"])
        self._damage_error = damage_error
        self._frames = h5py.Dataset(h5py.h5d.open(group.id, b"frames", _cached_access()))
        layout = header.layout
        if self._frames.shape[1:] != (layout.antennas, layout.bins):
            raise ValueError("The cube's shape differs from its description.")
        super().__init__(
            rate_hz=header.rate_hz, length=len(self._frames), layout=layout, key=object()
        )

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    def _read(self, start: int, stop: int, bins: range) -> Complexes:
        try:
            stored = self._frames[start:stop, :, bins.start : bins.stop : bins.step]
        except (OSError, RuntimeError) as error:
            raise self._damage_error() from error
        frames = np.asarray(stored, np.complex128)
        frames[~np.isfinite(frames)] = complex(np.nan, np.nan)
        return frames


def _cached_access() -> h5py.h5p.PropDAID:
    access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
    access.set_chunk_cache(_CACHE_SLOTS, _CACHE_BYTES, 1.0)
    return access
