"""Small signals with known answers."""

import numpy as np

from pulsescope.processing.model.signal import ArraySignal


def sine(frequency_hz, duration_s, rate_hz) -> ArraySignal:
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    return ArraySignal(np.sin(2 * np.pi * frequency_hz * time_s), rate_hz)


def whole(signal) -> np.ndarray:
    return signal.read(0, signal.length)
