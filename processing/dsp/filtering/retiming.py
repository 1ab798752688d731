"""Reading one device's signal on another device's clock."""

import math

import numpy as np

from ...model.array_types import Floats
from ...model.signal import Signal
from ...model.time.clock import Clock


class RetimedSignal(Signal):
    """`source`, interpolated linearly from its `own` clock to the `target` clock.

    It keeps its sampling rate, and lasts `duration_s` from the start of the target device.
    """

    def __init__(self, source: Signal, own: Clock, target: Clock, duration_s: float) -> None:
        self._source, self._own, self._target = source, own, target
        super().__init__(
            rate_hz=source.rate_hz,
            length=math.ceil(duration_s * source.rate_hz),
            key=("retimed", source.key, own, target, duration_s),
        )

    def _read(self, start: int, stop: int) -> Floats:
        shared_s = self._target.to_shared(np.arange(start, stop) / self.rate_hz)
        positions = self._own.to_device(shared_s) * self.rate_hz
        first, last = math.floor(positions[0]), math.ceil(positions[-1]) + 1
        return np.asarray(
            np.interp(positions, np.arange(first, last), self._source.read(first, last))
        )
