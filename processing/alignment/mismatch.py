"""Differences between two devices' beats or rates. Times are sorted, on the shared timeline."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.array_types import Floats, Integers

RATE_FRAME_S = 8.0
_RATE_STEP_S = 0.5
_LEAST_KNOWN_SHARE = 0.75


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


def frame_rates_bpm(time_s: Floats, rate_bpm: Floats, grid_s: Floats, *, averaged: bool) -> Floats:
    """Return the rates on a `rate_grid_s`, as means over a frame unless already `averaged`.

    A frame is NaN unless most of it is known.
    """
    even_bpm = np.interp(grid_s, time_s, rate_bpm, left=np.nan, right=np.nan)
    if averaged:
        return np.asarray(even_bpm)
    length = round(RATE_FRAME_S / _RATE_STEP_S) + 1
    total, known = (
        uniform_filter1d(each, length, mode="constant")
        for each in (np.nan_to_num(even_bpm), np.isfinite(even_bpm).astype(float))
    )
    return np.where(known > _LEAST_KNOWN_SHARE, total / np.maximum(known, 1e-9), np.nan)


def rate_grid_s(first_s: Floats, second_s: Floats) -> Floats:
    """Return even times over the stretch that both series cover."""
    if not (len(first_s) and len(second_s)):
        return np.empty(0)
    return np.arange(max(first_s[0], second_s[0]), min(first_s[-1], second_s[-1]), _RATE_STEP_S)


def containing_interval(time_s: Floats, beats_s: Floats) -> Integers:
    """Return the index of the interval that contains each time, or -1 outside the beats."""
    index = np.searchsorted(beats_s, time_s, side="right") - 1
    return np.where(index < len(beats_s) - 1, index, -1)


def nearest_beat(time_s: Floats, beats_s: Floats) -> Integers:
    """Return the index of the beat nearest to each time."""
    return np.searchsorted((beats_s[:-1] + beats_s[1:]) / 2, time_s)
