"""How far two devices' beats lie apart. All times rise and are on the shared timeline."""

import numpy as np

from ..model.array_types import Floats, Integers


def beat_mismatch_s(signal_s: Floats, reference_s: Floats) -> Floats:
    """For each signal beat, how much later it is than the nearest reference beat.

    NaN more than half an interval beyond either end of the reference.
    """
    if len(reference_s) < 2:
        return np.full(len(signal_s), np.nan)
    first_s = reference_s[0] - (reference_s[1] - reference_s[0]) / 2
    last_s = reference_s[-1] + (reference_s[-1] - reference_s[-2]) / 2
    inside = (signal_s >= first_s) & (signal_s <= last_s)
    return np.where(inside, signal_s - reference_s[nearest_beat(signal_s, reference_s)], np.nan)


def interval_mismatch_s(signal_s: Floats, reference_s: Floats) -> Floats:
    """Each signal interval minus the reference interval that holds its middle; NaN if none does.

    It is one shorter than `signal_s`. A steady rhythm one beat off still has a small beat
    mismatch, but its intervals differ as much as neighbouring ones do.
    """
    matched = interval_holding((signal_s[:-1] + signal_s[1:]) / 2, reference_s)
    return np.asarray(np.diff(signal_s) - np.append(np.diff(reference_s), np.nan)[matched])


def interval_holding(time_s: Floats, beats_s: Floats) -> Integers:
    """The index of the interval around each time, and -1 outside the beats."""
    index = np.searchsorted(beats_s, time_s, side="right") - 1
    return np.where(index < len(beats_s) - 1, index, -1)


def nearest_beat(time_s: Floats, beats_s: Floats) -> Integers:
    return np.searchsorted((beats_s[:-1] + beats_s[1:]) / 2, time_s)
