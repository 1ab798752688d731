"""Differences between two devices' beats. All times are sorted and on the shared timeline."""

import numpy as np

from ..model.array_types import Floats, Integers


def beat_mismatch_s(signal_s: Floats, reference_s: Floats) -> Floats:
    """Return the time of each signal beat minus that of the nearest reference beat.

    The result is NaN for a beat more than half an interval beyond either end of the reference.
    """
    if len(reference_s) < 2:
        return np.full(len(signal_s), np.nan)
    first_s = reference_s[0] - (reference_s[1] - reference_s[0]) / 2
    last_s = reference_s[-1] + (reference_s[-1] - reference_s[-2]) / 2
    inside = (signal_s >= first_s) & (signal_s <= last_s)
    return np.where(inside, signal_s - reference_s[nearest_beat(signal_s, reference_s)], np.nan)


def interval_mismatch_s(signal_s: Floats, reference_s: Floats) -> Floats:
    """Return each signal interval minus the reference interval that contains its middle.

    The result has one element fewer than `signal_s`, and is NaN outside the reference. It reveals a
    regular rhythm that is aligned one beat off: the beat mismatch is then still small, but the
    intervals differ as much as neighbouring intervals do.
    """
    matched = containing_interval((signal_s[:-1] + signal_s[1:]) / 2, reference_s)
    return np.asarray(np.diff(signal_s) - np.append(np.diff(reference_s), np.nan)[matched])


def containing_interval(time_s: Floats, beats_s: Floats) -> Integers:
    """Return the index of the interval that contains each time, or -1 outside the beats."""
    index = np.searchsorted(beats_s, time_s, side="right") - 1
    return np.where(index < len(beats_s) - 1, index, -1)


def nearest_beat(time_s: Floats, beats_s: Floats) -> Integers:
    """Return the index of the beat nearest to each time."""
    return np.searchsorted((beats_s[:-1] + beats_s[1:]) / 2, time_s)
