"""A radar's complex echoes by frame, antenna and range bin, read a stretch at a time."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from .array_types import Complexes
from .signal import Signal


@dataclass(frozen=True, kw_only=True)
class CubeLayout:
    """How many antennas and range bins a cube has, and where the bins lie, if that is known."""

    antennas: int
    bins: int
    first_range_m: float | None = None
    bin_step_m: float | None = None


class RadarCube(ABC):
    """Frame `i` lies `i / rate_hz` seconds after its device's start.

    Frames in a gap are NaN. Two cubes with equal `key` have equal samples. Reading is thread-safe.
    """

    def __init__(self, *, rate_hz: float, length: int, layout: CubeLayout, key: Hashable) -> None:
        self.rate_hz, self.length, self.layout, self.key = rate_hz, length, layout, key

    def read(self, start: int, stop: int, bins: range | None = None) -> Complexes:
        """Return a new array of frames × antennas × `bins`, with NaN beyond either end."""
        bins = range(self.layout.bins) if bins is None else bins
        shape = max(stop - start, 0), self.layout.antennas, len(bins)
        first, last = max(start, 0), min(stop, self.length)
        if first < last and (first, last) == (start, stop):
            return self._read(start, stop, bins)
        frames = np.full(shape, complex(np.nan, np.nan))
        if first < last:
            frames[first - start : last - start] = self._read(first, last, bins)
        return frames

    @abstractmethod
    def _read(self, start: int, stop: int, bins: range) -> Complexes:
        """Return the frames as `read` does, for a range that lies inside the cube."""


class PairedChannels(RadarCube):
    """Channels of I and Q as a cube of one antenna. Each pair is a range bin."""

    def __init__(self, pairs: Sequence[tuple[Signal, Signal]]) -> None:
        super().__init__(
            rate_hz=pairs[0][0].rate_hz,
            length=min(part.length for pair in pairs for part in pair),
            layout=CubeLayout(antennas=1, bins=len(pairs)),
            key=tuple((i.key, q.key) for i, q in pairs),
        )
        self.pairs = tuple(pairs)

    def _read(self, start: int, stop: int, bins: range) -> Complexes:
        pairs = (self.pairs[index] for index in bins)
        points = [i.read(start, stop) + 1j * q.read(start, stop) for i, q in pairs]
        return np.stack(points, axis=1)[:, None, :]
