"""Removing a slowly moving level, using only earlier samples."""

import math

import numpy as np
from scipy import signal as sps

from ...model.array_types import Floats


def without_offset(samples: Floats, memory: float) -> Floats:
    """`samples` minus their exponential moving average, with a time constant in samples."""
    keep = math.exp(-1 / memory)
    return np.asarray(sps.lfilter([keep, -keep], [1, -keep], samples - samples[0]))
