"""Processing a long signal in blocks."""

import os
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from ..model.array_types import Floats
from ..model.progress import SILENT, Progress
from ..model.signal import Signal
from .cache import Cache

T = TypeVar("T")
R = TypeVar("R")

# Large enough for one day of four channels at 25 Hz, both resampled and filtered.
BLOCK_CACHE = Cache(limit_bytes=140 << 20)
# Each worker holds the temporary arrays of one block, so more workers would use more memory and
# gain little speed.
WORKERS = min(os.cpu_count() or 1, 4)


class BlockSignal(Signal):
    """A signal derived from others, computed when read and cached in blocks.

    The blocks lie on a fixed grid, so a sample's value does not depend on the range that is read.
    """

    def __init__(self, *, rate_hz: float, length: int, key: Hashable, block_length: int) -> None:
        super().__init__(rate_hz=rate_hz, length=length, key=key)
        self.block_length = block_length

    @abstractmethod
    def _compute(self, start: int, stop: int) -> Floats:
        """The samples of one block."""

    def _read(self, start: int, stop: int) -> Floats:
        firsts = range(start - start % self.block_length, stop, self.block_length)
        parts = [self._block(first)[max(start - first, 0) : stop - first] for first in firsts]
        return np.concatenate(parts, dtype=np.float64)

    def _block(self, first: int) -> Floats:
        stop = min(first + self.block_length, self.length)
        return BLOCK_CACHE.get((self.key, first, stop), lambda: self._compute(first, stop))


def block_ranges(start: int, stop: int, size: int) -> list[tuple[int, int]]:
    """The (start, stop) of consecutive blocks of `size`; the last one may be shorter."""
    return [(first, min(first + size, stop)) for first in range(start, stop, size)]


def map_blocks(
    work: Callable[[T], R], items: Sequence[T], progress: Progress = SILENT
) -> Iterator[R]:
    """Yield `work(item)` in order, computed in parallel with only a few results in memory."""
    progress.check()
    if len(items) <= 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(WORKERS) as pool:
        running: deque[Future[R]] = deque(pool.submit(work, item) for item in items[:WORKERS])
        for index in range(len(items)):
            result = running.popleft().result()
            progress.update((index + 1) / len(items))
            if index + WORKERS < len(items):
                running.append(pool.submit(work, items[index + WORKERS]))
            yield result
