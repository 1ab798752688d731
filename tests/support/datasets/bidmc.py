"""BIDMC PPG and Respiration (Pimentel et al., 2017): 8 minutes from intensive care."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from support.data import DATA

RATE_HZ = 125.0


@dataclass(frozen=True, eq=False)
class Record:
    """`monitor_bpm` is the bedside monitor's heart rate each second. `breaths_s` has the labels of
    each of the data set's two annotators."""

    name: str
    ppg: np.ndarray
    ecg: np.ndarray
    resp: np.ndarray
    monitor_bpm: np.ndarray
    breaths_s: tuple[np.ndarray, ...]
    rate_hz: float = RATE_HZ


def names() -> list[str]:
    return sorted(path.name[:8] for path in (DATA / "bidmc").glob("*_Signals.csv"))


@cache
def load(name: str) -> Record:
    signals, numerics, breaths = (
        pd.read_csv(DATA / "bidmc" / f"{name}_{part}.csv", skipinitialspace=True)
        for part in ("Signals", "Numerics", "Breaths")
    )
    return Record(
        name=name,
        ppg=signals["PLETH"].to_numpy(),
        ecg=signals["II"].to_numpy(),
        resp=signals["RESP"].to_numpy(),
        monitor_bpm=numerics["HR"].to_numpy(float),
        breaths_s=tuple(breaths[each].dropna().to_numpy() / RATE_HZ for each in breaths),
    )


def records() -> list[Record]:
    return [load(name) for name in names()]
