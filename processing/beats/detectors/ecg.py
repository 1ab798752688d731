"""R peaks: where in each QRS complex the mark goes, and whether to trust it."""

import numpy as np

from ...model.array_types import Floats, Integers
from ..neighbours import local_quantile
from .picks import JUDGED_NEIGHBOURS, BeatPicks, judged, unsteadiness
from .qrs import Complexes, find_complexes
from .working_trace import WorkingTrace

_QRS_REACH_S = 0.07
_BASELINE_REACH_S = 0.16
# R comes before S, so the earlier wave is taken for it unless it is this much smaller.
_SMALLEST_R_SHARE = 0.4
_JUDGED_REACH_S = 6.003


def find_r_peaks(trace: WorkingTrace) -> BeatPicks:
    """Each complex's tip in an upright trace.

    A complex that points clearly the other way, as many ventricular beats do, is marked there.
    Clearly means twice as much as its neighbours do, so breathing cannot make the mark hop.
    """
    found = find_complexes(trace)
    first, waves = _waves(trace, found.time_s)
    along, against = waves.max(axis=1), -waves.min(axis=1)
    ratio = np.divide(against, along, out=np.full(len(along), 1e3), where=along > 1e-3 * against)
    usual = local_quantile(found.time_s, ratio, 8, 8.003, share=0.25)
    sign = np.where(ratio > np.clip(2 * usual, 2, 4), -1.0, 1.0)
    return _judged(found, trace.crest_s(first, waves * sign[:, np.newaxis], sign))


def polarity_votes(trace: WorkingTrace) -> Floats:
    """For each trusted complex, 1 if its R wave points up and -1 if down."""
    found = find_complexes(trace)
    waves = _waves(trace, found.time_s[_judged(found, found.time_s).trusted])[1]
    up_first = waves.argmax(axis=1) < waves.argmin(axis=1)
    handicap = np.where(up_first, _SMALLEST_R_SHARE, 1 / _SMALLEST_R_SHARE)
    return np.asarray(np.sign(waves.max(axis=1) + handicap * waves.min(axis=1)))


def _waves(trace: WorkingTrace, time_s: Floats) -> tuple[Integers, Floats]:
    """Where each complex's row starts, and its samples above the median around it."""
    index = trace.index(time_s)
    reach, wide = trace.count(_QRS_REACH_S), trace.count(_BASELINE_REACH_S)
    rows = trace.windows(index, wide, wide)
    # An odd number of samples has a middle one, the same one when the ECG is inverted.
    ordered = np.sort(rows[:, wide % 2 :: 2], axis=1)
    baseline = ordered[:, wide // 2, np.newaxis]
    return index - reach, rows[:, wide - reach : wide + reach + 1] - baseline


def _judged(found: Complexes, tips_s: Floats) -> BeatPicks:
    """The less the complexes stand out, the more alike or the steadier they must be.

    Steady noise has a clarity under 2.4, and electrode motion one under 9.
    """
    clarity, match, unsteady = (
        local_quantile(found.time_s, values, JUDGED_NEIGHBOURS, _JUDGED_REACH_S, share)
        for values, share in (
            (found.clarity, 0.5),
            (found.match, 0.3),
            (unsteadiness(found.time_s), 0.6),
        )
    )
    convincing = clarity > 9
    convincing |= (clarity > 4) & (match > 0.9)
    convincing |= (clarity > 2.4) & (unsteady < 0.1)
    # A fast, wide tachycardia leaves no quiet between its complexes.
    convincing |= (clarity > 1.6) & (match > 0.9) & (unsteady < 0.05)
    return judged(tips_s, convincing, clarity > 2.4, _JUDGED_REACH_S)
