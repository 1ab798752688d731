"""The time stamps of a table's rows, read in blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats

BLOCK_ROWS = 1 << 17
ReadColumn: TypeAlias = Callable[[int, int], Floats]


@dataclass(frozen=True)
class RowTimes:
    """The time stamp of each row, in seconds since the device's start.

    `describe_row` returns a row's position in the file, as text for a message.
    """

    rows: int
    read: ReadColumn
    describe_row: Callable[[int], str] = lambda row: f"sample {row + 1:,}"

    def at(self, row: int) -> float:
        return float(self.read(row, row + 1)[0])


def backward_steps(read: ReadColumn, rows: int, least: float) -> list[tuple[int, float]]:
    """Return the row and the size of each step back by more than `least`."""
    found: list[tuple[int, float]] = []
    for start, stop in block_ranges(0, rows - 1, BLOCK_ROWS):
        steps = np.diff(read(start, stop + 1))
        back = np.flatnonzero(steps < -least)
        found += zip((back + start + 1).tolist(), (-steps[back]).tolist(), strict=True)
    return found


def unwrapped(read: ReadColumn, wrap_rows: list[int], modulus: float) -> ReadColumn:
    """Return a reader of a clock that starts again from zero at each of `wrap_rows`."""
    rows = np.array(wrap_rows)

    def read_unwrapped(start: int, stop: int) -> Floats:
        values = read(start, stop)
        turns = np.searchsorted(rows, np.arange(start, start + len(values)), "right")
        return values + modulus * turns

    return read_unwrapped if wrap_rows else read


def without_overflows(read: ReadColumn, rows: int) -> ReadColumn:
    """Continue a device's timer where it overflows its 16, 24 or 32 bits."""
    steps = backward_steps(read, rows, 0.9 * 2**16)
    usual = float(np.diff(read(0, min(rows, 1000))).max(initial=0))
    for modulus in (2.0**16, 2.0**24, 2.0**32):
        if steps and all(0 <= modulus - size <= min(4 * usual, modulus / 50) for _, size in steps):
            return unwrapped(read, [row for row, _ in steps], modulus)
    return read
