"""22.6 hours of real beat times without a waveform: record nsr001 of PhysioNet's nsr2db."""

from functools import cache

import numpy as np

from support.data import DATA
from support.datasets.mitdb import BEAT_SYMBOLS, annotations


@cache
def beat_times_s() -> np.ndarray:
    labels = annotations(DATA / "holter_beats" / "nsr001", "ecg")
    return labels.sample[np.isin(labels.symbol, BEAT_SYMBOLS)] / labels.fs
