"""A file's variables, indexed by path, in the same form for every file format."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from ...model.array_types import Floats, Numbers
from ..common.array_axes import ArrayView
from ..roles.role_names import spaced_words

# A variable's path: names from the outermost inwards. An HDF5 attribute's name begins with @.
Key: TypeAlias = tuple[str, ...]


def path_text(key: Key) -> str:
    return ".".join(key)


def name_words(key: Key) -> str:
    """Return the words of the last part of the path that is not a number."""
    return spaced_words(next((part for part in key[::-1] if not part.isdigit()), ""))


@dataclass(frozen=True)
class Matrix:
    """A numeric array with time along its longest axis. `shape` leaves out axes of length 1.

    `read(start, stop)` returns an array of shape (channels, samples) in native byte order.
    `view` reads any part of the array, with all its axes.
    """

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[int, int], Numbers]
    view: ArrayView | None = None

    @property
    def rows(self) -> int:
        return max(self.shape, default=1)

    @property
    def width(self) -> int:
        return math.prod(self.shape) // self.rows

    @property
    def is_increasing(self) -> bool:
        steps = np.diff(self.read(0, 2000)[0].real.astype(np.float64))
        return bool(np.mean(steps >= 0) > 0.98 and np.mean(steps > 0) > 3 * np.mean(steps < 0))

    def column(self) -> Floats:
        """Return the whole first channel. Use it only for short variables."""
        return np.asarray(self.read(0, self.rows)[0].real, np.float64)

    @classmethod
    def from_array(
        cls,
        array: Any,
        convert: Callable[[Any], Numbers] = np.asarray,
        dtype: DTypeLike | None = None,
    ) -> Matrix:
        """Wrap an array or HDF5 dataset. `convert` is applied to each slice that is read."""
        shape = tuple(array.shape)
        native = np.dtype(array.dtype if dtype is None else dtype).newbyteorder("=")
        native = np.dtype({"b1": "u1", "f2": "f4"}.get(native.str[1:], native))
        axis = int(np.argmax(shape)) if shape else 0

        def read(start: int, stop: int) -> Numbers:
            index = (*[slice(None)] * axis, slice(start, stop)) if shape else ()
            part = np.moveaxis(np.atleast_1d(convert(array[index])), axis, -1)
            return np.ascontiguousarray(part.reshape(-1, part.shape[-1]), native)

        view = ArrayView(shape, native.kind == "c", lambda index: convert(array[index]))
        return cls(tuple(length for length in shape if length != 1), native, read, view)


@dataclass
class VariableTree:
    """A file's scalars, texts and arrays, each indexed by path."""

    numbers: dict[Key, float] = field(default_factory=dict)
    texts: dict[Key, list[str]] = field(default_factory=dict)
    matrices: dict[Key, Matrix] = field(default_factory=dict)

    def add(self, key: Key, value: Matrix | list[str]) -> None:
        if isinstance(value, list):
            self.texts[key] = value
        elif not value.shape:
            self.numbers[key] = float(value.column()[0])
        elif 0 not in value.shape:
            self.matrices[key] = value

    def text(self, *key: str) -> str:
        return next(iter(self.texts.get(key, ())), "")
