"""Removing a slowly changing offset with a causal filter."""

import math

import numpy as np
from scipy import signal as sps

from ...model.array_types import Floats


def remove_offset(samples: Floats, memory: float) -> Floats:
    """Subtract the exponential moving average, whose time constant is `memory` samples."""
    decay = math.exp(-1 / memory)
    return np.asarray(sps.lfilter([decay, -decay], [1, -decay], samples - samples[0]))
