"""22.6 hours of real beat times without a waveform: record nsr001 of PhysioNet's nsr2db."""

from functools import cache

import numpy as np

from pulsescope.processing.beats.rhythm.irregular_intervals import is_irregular
from support.data import DATA
from support.datasets.mitdb import BEAT_SYMBOLS, annotations


@cache
def beat_times_s() -> np.ndarray:
    labels = annotations(DATA / "holter_beats" / "nsr001", "ecg")
    return labels.sample[np.isin(labels.symbol, BEAT_SYMBOLS)] / labels.fs


def clean_stretches_s() -> list[np.ndarray]:
    """The stretches of 5 minutes that have only normal labels, and no irregular interval."""
    labels, all_s = annotations(DATA / "holter_beats" / "nsr001", "ecg"), beat_times_s()
    abnormal = set(labels.sample[np.array(labels.symbol) != "N"] / labels.fs // 300)
    parts = np.split(all_s, np.flatnonzero(np.diff(all_s // 300)) + 1)[1:-1]
    return [
        each_s
        for each_s in parts
        if each_s[0] // 300 not in abnormal and not is_irregular(each_s[1:], np.diff(each_s)).any()
    ]
