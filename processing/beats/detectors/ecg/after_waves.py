"""Telling the later waves of a beat from new beats: T waves, and the ends of wide complexes."""

import numpy as np

from ....model.array_types import Floats, Integers, Mask
from ...neighbours import is_strongest
from ..working_trace import WorkingTrace

_T_WAVE_REACH_S = 0.4
# Only peaks of this size are taken as the beats that other waves belong to.
_BEAT_SIZE = 0.3
# A wave can belong to the beat before it if it has less than this share of that beat's sharpness.
# The later it comes, the more likely it is the early beat of a bigeminy, and the blunter it must
# be.
_LAGS_S, _SHARPNESS_SHARES = (0.33, 0.37, 0.46), (0.75, 0.4, 0.25)
# Just after a beat, a sharp but smaller wave can be the end of a paced complex.
_LONGEST_COMPLEX_S, _TAIL_STEEPNESS_SHARE = 0.24, 0.75
# Up to this lag, a wave of this many times the size is the QRS complex after a sharp P wave.
_LONGEST_PR_S, _AFTER_P_FACTOR = 0.26, 1.4
# The beats that are compared, counted from the wave's own, and how far away they may be.
_NEIGHBOURS = np.array([-3, -2, -1, 1, 2, 3])
_NEIGHBOUR_REACH_S = 10.003
# A wave recurs if the envelope has this share of its size at the expected time.
_RECURRING_SHARE = 0.55
# At a lag above this, a wave that lies midway to the next one is a beat of a fast rhythm.
_SHORTEST_RHYTHM_S = 0.28
_FLANK_FACTOR = 1.2
_SPARED_SHARE = 0.9


def is_after_wave(envelope: WorkingTrace, time_s: Floats, size: Floats, steepness: Floats) -> Mask:
    """Mark the peaks of the envelope that belong to the beat before them.

    Such a wave is blunter than that beat, and the neighbouring beats have it too, at the same lag.
    A T wave follows every beat, however tall it is, and an early beat does not. `envelope` is that
    of the lower band, `steepness` is the height in the upper band, and sharpness is their ratio.
    """
    height = np.maximum(envelope.samples[envelope.index(time_s)], 1e-30)
    sharpness, found = steepness / height, np.zeros(len(time_s), bool)
    strength = steepness * np.minimum(sharpness, 1) * (size > _BEAT_SIZE)
    beats = np.flatnonzero(is_strongest(time_s, strength, _T_WAVE_REACH_S) & (strength > 0))
    if len(beats) < 2:
        return found
    before = (np.searchsorted(time_s[beats], time_s, "right") - 1).clip(0)
    beat = beats[before]
    lag_s = time_s - time_s[beat]
    blunt = sharpness < np.interp(lag_s, _LAGS_S, _SHARPNESS_SHARES, right=0) * sharpness[beat]
    tail = (lag_s < _LONGEST_COMPLEX_S) & (steepness < _TAIL_STEEPNESS_SHARE * steepness[beat])
    after_p = (lag_s < _LONGEST_PR_S) & (size > _AFTER_P_FACTOR * size[beat])
    rows = np.flatnonzero((lag_s > 0) & (blunt | tail) & ~after_p)
    lag_s, least = lag_s[rows], _RECURRING_SHARE * height[rows]
    recurs = _usual_height(envelope, time_s[beats], before[rows], lag_s) > least
    midway = (lag_s > _SHORTEST_RHYTHM_S) & (_height(envelope, time_s[rows] + lag_s) > least)
    found[rows] = recurs & ~midway
    return found


def _usual_height(envelope: WorkingTrace, beats_s: Floats, own: Integers, lag_s: Floats) -> Floats:
    """The envelope's median at `lag_s` after the neighbours of the beats `own`."""
    others = own[:, None] + _NEIGHBOURS
    others_s = beats_s.take(others, mode="clip")
    known = (others >= 0) & (others < len(beats_s))
    known &= np.abs(others_s - beats_s[own, None]) < _NEIGHBOUR_REACH_S
    ordered = np.sort(np.where(known, _height(envelope, others_s + lag_s[:, None]), -1), axis=1)
    return np.asarray(ordered[np.arange(len(own)), -1 - known.sum(axis=1) // 2])


def _height(envelope: WorkingTrace, time_s: Floats) -> Floats:
    """The height of a peak near each time, because a T wave moves a little with the rate.

    It is 0 on the flank of a larger wave, such as the next complex of a fast rhythm.
    """
    rows = envelope.windows(envelope.index(time_s), 2, 2)
    inner, outer = rows[..., 1:-1].max(axis=-1), rows[..., [0, -1]].max(axis=-1)
    return np.where(outer > _FLANK_FACTOR * inner, 0, inner)


def is_t_wave(time_s: Floats, steepness: Floats, height: Floats) -> Mask:
    """Mark likely T waves: peaks soon after one over twice as steep (Pan and Tompkins, 1985).

    A peak that is as high in the lower band is spared. If it does not recur, it is an early beat.
    """
    found = np.zeros(len(time_s), bool)
    for shift in (1, 2):
        soon = time_s[shift:] - time_s[:-shift] < _T_WAVE_REACH_S
        lower = height[shift:] < _SPARED_SHARE * height[:-shift]
        found[shift:] |= soon & lower & (steepness[shift:] < steepness[:-shift] / 2)
    return found
