"""A thread-safe cache with a size limit in bytes."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")
_OBJECT_BYTES = 200


class Cache:
    """A least-recently-used cache. If several threads ask for one key, it is computed once."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.used_bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._computing: dict[Hashable, Lock] = {}
        self._lock = Lock()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            key_lock = self._computing.setdefault(key, Lock())
        try:
            with key_lock:
                with self._lock:
                    if key in self._entries:
                        self._entries.move_to_end(key)
                        return cast("T", self._entries[key][0])
                value = compute()
                self._put(key, value)
                return value
        finally:
            with self._lock:
                self._computing.pop(key, None)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.used_bytes = 0

    def _put(self, key: Hashable, value: object) -> None:
        size = _size_bytes(value)
        with self._lock:
            self.used_bytes += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (value, size)
            while self.used_bytes > self.limit_bytes and len(self._entries) > 1:
                self.used_bytes -= self._entries.popitem(last=False)[1][1]


def _size_bytes(value: object) -> int:
    """A rough estimate of the memory that `value` uses."""
    if isinstance(value, np.ndarray):
        return _OBJECT_BYTES + value.nbytes
    if isinstance(value, tuple | list):
        # The items of a long sequence are assumed to have the same size as the first.
        is_long = len(value) > 16
        return len(value) * _size_bytes(value[0]) if is_long else sum(map(_size_bytes, value))
    if is_dataclass(value):
        return _OBJECT_BYTES + sum(_size_bytes(getattr(value, f.name)) for f in fields(value))
    return _OBJECT_BYTES // 4
