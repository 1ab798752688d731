"""Wrist PPG During Exercise (Jarchi and Casson, 2017): a faint pulse, with labelled R peaks."""

import edfio
import numpy as np

from support.data import DATA
from support.datasets.rated import RatedRecord, frame_rates_bpm

FOLDER = DATA / "wrist_exercise"
NAMES = tuple(sorted(path.stem for path in FOLDER.glob("*.edf")))


def load(name):
    """Load a record, with the low-noise one of its two accelerometers."""
    signals = edfio.read_edf(FOLDER / f"{name}.edf").signals
    rate_hz = signals[0].sampling_frequency
    rows = [line.split() for line in (FOLDER / f"{name}.txt").read_text().splitlines()[1:]]
    beats_s = np.array([int(row[1]) for row in rows if row[2] == "N"]) / rate_hz
    return RatedRecord(
        name=name,
        rate_hz=rate_hz,
        ecg=signals[0].data,
        ppg=signals[1].data[np.newaxis],
        acc=np.array([signal.data for signal in signals[5:8]]),
        beats_s=beats_s,
        reference_bpm=frame_rates_bpm(beats_s, len(signals[0].data) / rate_hz),
    )
