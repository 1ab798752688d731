"""Scoring single pulses on real recordings: which are trusted, and how they follow the ECG."""

from typing import NamedTuple

import numpy as np

from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.methods.peaks import interval_rows
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.span import overlap_s
from pulsescope.processing.scoring.beat_delay import estimate_delay_s
from pulsescope.processing.scoring.rate_metrics import rate_metrics
from pulsescope.processing.scoring.reference import BeatReference
from support.datasets import field
from support.datasets.rated import FRAME_S, HOP_S, frame_rates_bpm
from support.heartbeats import beats_of


class Pairing(NamedTuple):
    delay_s: float
    pearson_r: float
    unpaired_r: float


def trusted_frames(records):
    """The errors of the labelled frames that hold only trusted pulses, and their share of all."""
    errors_bpm, labelled = [], 0
    for record in records:
        inputs, count = record.inputs(), len(record.reference_bpm)
        beats = find_beats(inputs.signals[0], Role.PPG, motion=inputs.motion)
        error_bpm = np.abs(
            frame_rates_bpm(beats.time_s, HOP_S * (count - 1) + FRAME_S) - record.reference_bpm
        )
        trusted = (
            overlap_s(beats.bad, record.time_s - FRAME_S / 2, record.time_s + FRAME_S / 2) <= 0
        )
        errors_bpm.extend(error_bpm[trusted & np.isfinite(error_bpm)])
        labelled += np.isfinite(record.reference_bpm).sum()
    return np.array(errors_bpm), len(errors_bpm) / labelled


def with_ecg(record):
    return beats_of(record.ppg, record.rate_hz, Role.PPG), beats_of(record.ecg, record.rate_hz)


def padua_sitting():
    """The pulses and the R peaks of each record."""
    contents = [
        field.content_of("padua", name) for name in field.names("padua") if "sitting" in name
    ]
    return [
        (
            beats_of(each["ppg"][0], float(each["ppg_rate"]), Role.PPG),
            beats_of(each["ecg"], float(each["ecg_rate"])),
        )
        for each in contents
    ]


def paired(pulses, r_peaks):
    rows = interval_rows(pulses)
    delay_s = estimate_delay_s(rows, r_peaks)[0]
    references = (BeatReference(r_peaks, each).rates_for(rows)[0] for each in (delay_s, None))
    return Pairing(delay_s, *(rate_metrics(rows.rate_bpm, each).pearson_r for each in references))
