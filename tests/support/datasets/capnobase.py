"""The CapnoBase benchmark: 8 minutes of PPG, ECG and capnogram, with its rater's labels."""

from dataclasses import dataclass
from functools import cache

import h5py
import numpy as np

from pulsescope.processing.model.time.span import Span
from support.data import DATA

RATE_HZ = 300.0


@dataclass(frozen=True, eq=False)
class Record:
    """Times are seconds from the first sample. A breath is the start of an expiration."""

    name: str
    ppg: np.ndarray
    ecg: np.ndarray
    co2: np.ndarray
    pulses_s: np.ndarray
    r_peaks_s: np.ndarray
    breaths_s: np.ndarray
    ppg_artefacts: tuple[Span, ...]
    ecg_artefacts: tuple[Span, ...]
    co2_artefacts: tuple[Span, ...]
    rate_hz: float = RATE_HZ

    @property
    def clean(self) -> bool:
        """Whether neither the PPG nor the ECG has an artefact label."""
        return not (self.ppg_artefacts or self.ecg_artefacts)


def names() -> list[str]:
    return sorted(path.name[:4] for path in (DATA / "capnobase").glob("*_8min.mat"))


@cache
def load(name: str) -> Record:
    with h5py.File(DATA / "capnobase" / f"{name}_8min.mat") as file:
        return Record(
            name=name,
            ppg=file["signal/pleth/y"][()].ravel(),
            ecg=file["signal/ecg/y"][()].ravel(),
            co2=file["signal/co2/y"][()].ravel(),
            pulses_s=_times_s(file["labels/pleth/peak/x"]),
            r_peaks_s=_times_s(file["labels/ecg/peak/x"]),
            breaths_s=_times_s(file["labels/co2/startexp/x"]),
            ppg_artefacts=_spans(file["labels/pleth/artif/x"]),
            ecg_artefacts=_spans(file["labels/ecg/artif/x"]),
            co2_artefacts=_spans(file["labels/co2/artif/x"]),
        )


def records() -> list[Record]:
    return [load(name) for name in names()]


def _times_s(labels) -> np.ndarray:
    if labels.attrs.get("MATLAB_empty"):
        return np.empty(0)
    return (labels[()].ravel() - 1) / RATE_HZ


def _spans(labels) -> tuple[Span, ...]:
    edges_s = _times_s(labels).tolist()
    return tuple(map(Span, edges_s[::2], edges_s[1::2]))
