"""Correcting faulty intervals, as Lipponen and Tarvainen (2019) do.

An extra beat is removed, a missed one is put in the middle of its interval, and the other faulty
intervals are interpolated.
"""

from dataclasses import dataclass

import numpy as np

from ...dsp.gaps import runs
from ...model.array_types import Floats, Mask
from ...model.results.beat_sequence import BeatClass, BeatSequence
from .beat_classes import ClassifiedBeats, touches
from .interval_faults import find_interval_faults, shifted
from .irregular_intervals import is_irregular

# A longer run of faulty intervals, as in bigeminy, is left out: nothing is known about its rhythm.
_LONGEST_INTERPOLATED_RUN = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class CorrectedIntervals:
    """`time_s` holds the beats, and the other arrays a value for each interval between them.

    `measured_s` is NaN across a bad stretch. `interval_s` is also NaN where no repair was possible.
    """

    time_s: Floats
    measured_s: Floats
    interval_s: Floats
    corrected: Mask
    suspicious: Mask


def correct_intervals(beats: BeatSequence, classes: ClassifiedBeats) -> CorrectedIntervals:
    confirmed_s, ectopic_s = (
        beats.time_s[beats.reviewed(BeatClass.NORMAL)],
        beats.time_s[classes.ectopic],
    )
    time_s = _with_missed_beats(
        BeatSequence(beats.time_s[~classes.artefact], beats.bad), confirmed_s, ectopic_s
    )
    end_s, measured_s = time_s[1:], BeatSequence(time_s, beats.bad).intervals_s()
    faults, doubtful = (
        find_interval_faults(end_s, measured_s),
        ~touches(np.isin(time_s, confirmed_s)),
    )
    faulty = faults.ectopic | shifted(faults.ectopic, -1) | faults.long_or_short | faults.missed
    faulty = (faulty & doubtful) | touches(np.isin(time_s, ectopic_s))
    interval_s = _interpolated(measured_s, faulty)
    removed_within = np.diff(np.searchsorted(beats.time_s[classes.artefact], time_s)) > 0
    changed = faulty | removed_within | touches(~np.isin(time_s, beats.time_s))
    return CorrectedIntervals(
        time_s=time_s,
        measured_s=measured_s,
        interval_s=interval_s,
        corrected=changed & ~np.isnan(interval_s),
        suspicious=is_irregular(end_s, interval_s) & doubtful,
    )


def _with_missed_beats(beats: BeatSequence, confirmed_s: Floats, ectopic_s: Floats) -> Floats:
    """The pause after an ectopic beat can be as long as two intervals, but it hides no beat."""
    time_s = beats.time_s
    missed = find_interval_faults(time_s[1:], beats.intervals_s()).missed
    missed &= ~touches(np.isin(time_s, confirmed_s)) & ~np.isin(time_s[:-1], ectopic_s)
    return np.sort(np.concatenate([time_s, (time_s[:-1] + time_s[1:])[missed] / 2]))


def _interpolated(interval_s: Floats, faulty: Mask) -> Floats:
    """Replace each short run of faulty intervals by a straight line between its neighbours.

    The paper uses a cubic spline, which can overshoot beside a large change.
    """
    result_s = np.where(faulty, np.nan, interval_s)
    known = np.flatnonzero(~np.isnan(result_s))
    starts, stops = runs(np.isnan(result_s))
    lost = np.append(0, np.cumsum(np.isnan(interval_s)))
    mendable = (stops - starts <= _LONGEST_INTERPOLATED_RUN) & (lost[stops] == lost[starts])
    rows = np.flatnonzero(np.isnan(result_s))[np.repeat(mendable, stops - starts)]
    if len(known):
        result_s[rows] = np.interp(rows, known, result_s[known])
    return result_s
