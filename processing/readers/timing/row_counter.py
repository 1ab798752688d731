"""Find lost samples from a column that counts samples or packets."""

from dataclasses import dataclass

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ..common.limits import MAX_PAUSES
from ..common.raw_data import RowRun
from .row_times import BLOCK_ROWS, ReadColumn

_HEAD_ROWS = 5000


@dataclass(frozen=True)
class CountedRuns:
    """The runs that a counter shows. It cannot see a loss of `period_rows` or more at once."""

    runs: tuple[RowRun, ...]
    period_rows: float
    notes: tuple[str, ...]


def counter_pace(numbers: Floats) -> tuple[float, int] | None:
    """Return a counter's usual step and the rows that share a value; None for other numbers."""
    changes = np.flatnonzero(np.diff(numbers))
    if len(changes) < 2:
        return None
    steps, repeats = np.diff(numbers)[changes], np.diff(changes)
    step, repeat = float(np.median(steps)), int(np.median(repeats))
    # A counter of four bits goes back to zero at every sixteenth step.
    is_regular = np.mean(steps == step) > 0.8 and np.mean(repeats == repeat) > 0.9
    return (step, repeat) if step > 0 and step.is_integer() and is_regular else None


def counted_runs(read: ReadColumn, rows: int, name: str) -> CountedRuns:
    unbroken = (RowRun(0, 0.0),)
    if not (pace := counter_pace(read(0, min(rows, _HEAD_ROWS)))):
        return CountedRuns(unbroken, np.inf, ())
    step, repeat = pace
    modulus = _modulus(read, rows, step)
    runs, lost = list(unbroken), 0.0
    for start, stop in block_ranges(0, rows - 1, BLOCK_ROWS):
        steps = np.diff(read(start, stop + 1))
        steps[steps < 0] += modulus
        # A small step back looks like nearly a whole turn.
        if np.any((steps < 0) | (steps > 0.9 * (modulus or np.inf)) | (steps % step > 0)):
            note = f"The counter {name!r} is out of order, so lost samples cannot be found by it."
            return CountedRuns(unbroken, np.inf, (note,))
        for index in np.flatnonzero(steps > step).tolist():
            lost += (steps[index] / step - 1) * repeat
            runs.append(RowRun(start + index + 1, start + index + 1 + lost))
        if len(runs) > MAX_PAUSES:
            raise PulsescopeError(
                f"The counter {name!r} jumps more than {MAX_PAUSES:,} times, which is the limit. "
                "Ignore it with --time-column none."
            )
    note = (
        f"The counter {name!r} shows {lost:,.0f} lost samples. They became gaps: {len(runs) - 1:,}."
    )
    return CountedRuns(tuple(runs), (modulus or np.inf) / step * repeat, (note,) if lost else ())


def _modulus(read: ReadColumn, rows: int, step: float) -> float:
    """Return the number at which the counter starts again, or 0 if it does not seem to."""
    low, high = np.inf, -np.inf
    for start, stop in block_ranges(0, rows, BLOCK_ROWS):
        values = read(start, stop)
        low, high = np.fmin.reduce(values, initial=low), np.fmax.reduce(values, initial=high)
    size = float(high - low + step)
    if not 2 < size < 2**40:
        return 0.0
    bits = 2.0 ** np.ceil(np.log2(size))
    if size > 0.9 * bits and high < bits:
        return float(bits)
    return size if low in (0, 1) and rows > 2 * size / step else 0.0
