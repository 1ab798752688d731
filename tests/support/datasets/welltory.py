"""Welltory: a fingertip on a phone's camera, and a chest strap's intervals without times."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pulsescope.processing.model.signal import ArraySignal
from support.data import DATA

RATE_HZ = 30.0


@dataclass(frozen=True, eq=False)
class Record:
    """Red, green and blue on an even grid; the strap's beats count from its own first one."""

    name: str
    colours: tuple[ArraySignal, ...]
    strap_s: np.ndarray


@cache
def records() -> tuple[Record, ...]:
    return tuple(map(_load, sorted((DATA / "welltory").glob("subject_*"))))


def _load(folder) -> Record:
    time_ms, *colours = np.loadtxt(folder / "PPG.csv", delimiter=",", skiprows=1).T
    grid_ms = np.arange(time_ms[0], time_ms[-1], 1000 / RATE_HZ)
    return Record(
        name=folder.name,
        colours=tuple(ArraySignal(np.interp(grid_ms, time_ms, each), RATE_HZ) for each in colours),
        strap_s=np.append(0, np.cumsum(np.loadtxt(folder / "RR.txt"))) / 1000,
    )
