"""Recordings whose error is known: a pulse at one rate, and reference beats at another."""

from datetime import datetime

import numpy as np

from pulsescope.processing.store.recording_writer import write_recording
from support.recordings import beat_device, sine_device

START = datetime(2024, 5, 31, 23, 59)


def write_subject(path, pulse_bpm=75.0, reference_bpm=72.0, seconds=120, **device):
    beats = beat_device(np.arange(0, seconds, 60 / reference_bpm), start=START)
    pulse = sine_device(bpm=pulse_bpm, seconds=seconds, start=START, **device)
    path.parent.mkdir(exist_ok=True)
    write_recording(path, [pulse, beats])
    return path


def write_cohort(folder, errors_bpm=(1, 2, 6)):
    return tuple(write_subject(folder / f"s{error}.h5", 72.0 + error) for error in errors_bpm)
