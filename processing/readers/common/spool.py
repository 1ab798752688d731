"""Temporary storage on disk for parsed columns, until they are written to the recording."""

import tempfile
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from ...model.array_types import Numbers


class Spool:
    """Columns in a temporary file, appended in pieces and read in any order.

    A column of whole numbers is returned as int16 or int32 if it fits. `filled` says for each
    column whether it has any finite value. The file has no name, so the system removes it even if
    the process is killed.
    """

    def __init__(self, resources: ExitStack, width: int) -> None:
        self._file = resources.enter_context(tempfile.TemporaryFile(prefix="pulsescope-"))  # noqa: SIM115
        self._first_rows: list[int] = []
        self._pieces: list[list[tuple[int, np.dtype[np.generic]]]] = []
        self._size = 0
        self.rows = 0
        self.dtypes: list[np.dtype[np.generic]] = [np.dtype(np.int16)] * width
        self.filled = [False] * width

    def append(self, columns: Sequence[Numbers]) -> None:
        if not len(columns[0]):
            return
        self._file.seek(self._size)
        locations = []
        for index, column in enumerate(map(_narrow_dtype, columns)):
            locations.append((self._size, column.dtype))
            self._size += self._file.write(np.ascontiguousarray(column).data)
            self.dtypes[index] = np.promote_types(self.dtypes[index], column.dtype)
            self.filled[index] = self.filled[index] or bool(np.isfinite(column).any())
        self._first_rows.append(self.rows)
        self._pieces.append(locations)
        self.rows += len(columns[0])

    def read(self, column: int, start: int, stop: int) -> Numbers:
        stop = min(stop, self.rows)
        values = np.empty(max(stop - start, 0), self.dtypes[column])
        row = start
        while row < stop:
            piece = bisect_right(self._first_rows, row) - 1
            last = min([stop, *self._first_rows[piece + 1 : piece + 2]])
            offset, dtype = self._pieces[piece][column]
            self._file.seek(offset + (row - self._first_rows[piece]) * dtype.itemsize)
            target = values[row - start : last - start]
            if dtype == values.dtype:
                self._file.readinto(target.data)
            else:
                target[:] = np.frombuffer(self._file.read(len(target) * dtype.itemsize), dtype)
            row = last
        return values


def _narrow_dtype(column: Numbers) -> Numbers:
    """Convert whole numbers to int16 or int32 if they fit, and replace infinities with NaN."""
    if column.dtype.kind == "f":
        if (infinite := np.isinf(column)).any():
            return np.where(infinite, np.nan, column)
        if not all(np.array_equal(part, np.rint(part)) for part in (column[:16], column)):
            return column
    low, high = column.min(), column.max()
    for dtype in (np.int16, np.int32):
        if np.iinfo(dtype).min < low and high <= np.iinfo(dtype).max:
            return column.astype(dtype)
    return column.astype(np.float64, copy=False)
