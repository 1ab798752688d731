"""Evenly sampled signals that are read a stretch at a time, never whole."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from .array_types import Floats
from .errors import PulsescopeError
from .time.span import Span


class Signal(ABC):
    """An evenly sampled signal. Sample `i` lies `i / rate_hz` seconds after its device's start.

    Samples in a gap are NaN. Two signals with equal `key` have equal samples, which caches rely on.
    Reading is thread-safe.
    """

    def __init__(self, *, rate_hz: float, length: int, key: Hashable) -> None:
        self.rate_hz = rate_hz
        self.length = length
        self.key = key

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    def read(self, start: int, stop: int) -> Floats:
        """Return a new float64 array of `stop - start` samples, with NaN beyond either end."""
        first, last = max(start, 0), min(stop, self.length)
        if first >= last:
            return np.full(max(stop - start, 0), np.nan)
        inside = self._read(first, last)
        if (first, last) == (start, stop):
            return inside
        return np.pad(inside, (first - start, stop - last), constant_values=np.nan)

    def indices(self, span: Span) -> tuple[int, int]:
        """Return the start and stop index of the samples that lie inside `span`."""
        start, stop = (
            math.ceil(min(max(time_s * self.rate_hz - 1e-6, 0), self.length))
            for time_s in (span.start_s, span.end_s)
        )
        return start, max(start, stop)

    @abstractmethod
    def _read(self, start: int, stop: int) -> Floats:
        """Return the samples as `read` does, for a range that lies inside the signal."""


class ArraySignal(Signal):
    """A signal over samples in memory."""

    def __init__(self, samples: ArrayLike, rate_hz: float) -> None:
        self._samples = np.asarray(samples)
        if self._samples.ndim != 1 or self._samples.dtype.kind not in "biuf":
            raise PulsescopeError(
                "Samples must be one row of real numbers, not an array of shape "
                f"{self._samples.shape} and type {self._samples.dtype}."
            )
        if not (math.isfinite(rate_hz) and rate_hz > 0):
            raise PulsescopeError(f"The sampling rate must be above 0 Hz, not {rate_hz}.")
        super().__init__(rate_hz=float(rate_hz), length=len(self._samples), key=object())

    def _read(self, start: int, stop: int) -> Floats:
        samples = self._samples[start:stop].astype(np.float64)
        if self._samples.dtype.kind == "f":
            samples[np.isinf(samples)] = np.nan
        return samples


def slowed_by(signal: Signal, factor: float) -> Signal:
    """The same samples at a lower rate, so that everything takes `factor` times as long."""
    return signal if factor == 1 else _SlowedSignal(signal, factor)


class _SlowedSignal(Signal):
    def __init__(self, source: Signal, factor: float) -> None:
        key = "slowed", source.key, factor
        super().__init__(rate_hz=source.rate_hz / factor, length=source.length, key=key)
        self._source = source

    def _read(self, start: int, stop: int) -> Floats:
        return self._source.read(start, stop)
