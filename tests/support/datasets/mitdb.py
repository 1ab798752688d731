"""The MIT-BIH Arrhythmia Database with its cardiologists' labels, and its noise stress test."""

import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np

from pulsescope.processing.model.time.span import Span
from support.data import DATA

# wfdb uses pandas in deprecated ways, on import and for annotations.
with warnings.catch_warnings(action="ignore"):
    import wfdb

RATE_HZ = 360.0
BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")


@dataclass(frozen=True, eq=False)
class Record:
    """`symbols` gives each beat's kind; `flutter` holds the episodes of ventricular flutter."""

    name: str
    ecg: np.ndarray
    beats_s: np.ndarray
    symbols: np.ndarray
    flutter: tuple[Span, ...]
    rate_hz: float = RATE_HZ


def names() -> list[str]:
    return sorted(path.stem for path in (DATA / "mitdb").glob("*.atr"))


def annotations(path, extension):
    with warnings.catch_warnings(action="ignore"):
        return wfdb.rdann(str(path), extension)


def load(name: str, lead: int = 0) -> Record:
    path = str(DATA / "mitdb" / name)
    labels = annotations(path, "atr")
    time_s, symbols = labels.sample / RATE_HZ, np.array(labels.symbol)
    ecg = wfdb.rdrecord(path, channels=[lead]).p_signal[:, 0]
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    ends_s = [*time_s[symbols == "]"].tolist(), len(ecg) / RATE_HZ]
    flutter = tuple(map(Span, time_s[symbols == "["].tolist(), ends_s))
    return Record(name, ecg, time_s[is_beat], symbols[is_beat], flutter)


@cache
def electrode_motion() -> np.ndarray:
    """Half an hour of electrode motion noise from nstdb, in mV at `RATE_HZ`."""
    return wfdb.rdrecord(str(DATA / "nstdb" / "em"), channels=[0]).p_signal[:, 0]
