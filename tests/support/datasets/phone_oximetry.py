"""Phone oximetry: a fingertip on a camera at 30 Hz, and four oximeters' pulse rates at 1 Hz."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from pulsescope.processing.model.signal import ArraySignal
from support.data import DATA

RATE_HZ = 30.0
PULSE_COLUMNS = ("Pulse 1", "Pulse 2", "Pulse 4", "Pulse 5")


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    colours: tuple[ArraySignal, ...]
    pulse_bpm: dict[str, np.ndarray]


@cache
def records() -> tuple[Record, ...]:
    return tuple(map(_load, sorted((DATA / "phone_oximetry").glob("1*"))))


def _load(folder) -> Record:
    colours = np.loadtxt(folder / "left.csv", delimiter=",", skiprows=1).T
    # The last row is text.
    table = pd.read_csv(folder / "oximeters.csv", usecols=PULSE_COLUMNS)[:-1]
    return Record(
        name=folder.name,
        colours=tuple(ArraySignal(each, RATE_HZ) for each in colours),
        pulse_bpm={column: table[column].to_numpy(float) for column in PULSE_COLUMNS},
    )
