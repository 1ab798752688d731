"""Judging each interval: whether a heart beats there, whether it is right, and whether it is timed.

A small network weighs the clues of each interval and of its neighbours.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...model.array_types import Floats
from ..networks import run_network
from .beat_chain import INTERVALS
from .beat_timing import ChainedBeats
from .complex_template import STEPS_PER_SAMPLE
from .exact_timing import combined
from .rhythm import Rhythm
from .white_echo import WhiteEcho

CLUE_COUNT = 28
# An interval is right if it is within this share of the true one.
TOLERANCE = 0.05
_SOFT_EDGE = 0.008
# Real intervals are right less often than simulated ones with the same clues. So the odds of being
# right are halved.
_CAUTION = np.log([1, 2, 2, 1])


@dataclass(frozen=True, kw_only=True, eq=False)
class IntervalClues:
    """Each interval as the `rhythm` has it, between the beats at `beat_s`, with rows of clues.

    `present` is the share of each that lies outside gaps.
    """

    beat_s: Floats
    rhythm_s: Floats
    present: Floats
    clues: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Trust:
    """The chances that a heart beats, that each value is right, and that both beats are exact."""

    heart: Floats
    rhythm_right: Floats
    timed_right: Floats
    exact: Floats


def judge(intervals: IntervalClues) -> Trust:
    (logits,) = run_network("echo/trust", clues=intervals.clues)
    heart, rhythm_right, timed_right, exact = special.expit(logits - _CAUTION[:, None])
    return Trust(heart=heart, rhythm_right=rhythm_right, timed_right=timed_right, exact=exact)


def interval_clues(echo: WhiteEcho, rhythm: Rhythm, beats: ChainedBeats) -> IntervalClues:
    first, last = beats.sample[:-1], beats.sample[1:]
    middle = (first + last) // 2
    covering, expected = beats.covering[middle], beats.chain.expected[middle]
    beat_s = combined(beats.timings).position / echo.rate_hz
    timed_s = np.diff(beat_s)
    rhythm_s = _likeliest(covering) / echo.rate_hz
    near_timed, near_rhythm = (_near(each * echo.rate_hz) for each in (timed_s, rhythm_s))
    usual_s = ndimage.median_filter(rhythm_s, 9, mode="mirror")
    by_beat = _beat_clues(beats)
    present = np.diff(np.cumsum(echo.present)[beats.sample]) / (last - first)
    clues = [
        *(
            _logit((chance * near).sum(axis=1))
            for chance in (covering, expected)
            for near in (near_timed, near_rhythm)
        ),
        *by_beat[:, :-1],
        *by_beat[:, 1:],
        np.arcsinh(np.interp(middle / echo.rate_hz, rhythm.time_s, rhythm.heart)),
        np.arcsinh(50 * np.log(timed_s / rhythm_s)),
        np.arcsinh(20 * np.log(rhythm_s / usual_s)),
        np.log(rhythm_s),
        np.arcsinh(np.log(echo.power[middle] + 1e-3)),
        3 * (present - 1),
        np.arcsinh(_best_rival(beats)),
        *np.broadcast_to(_stretch_clues(echo, beats)[:, None], (3, len(middle))),
    ]
    return IntervalClues(
        beat_s=beat_s, rhythm_s=rhythm_s, present=present, clues=np.array(clues, np.float32)
    )


def _near(intervals: Floats) -> Floats:
    """For each of `intervals`, which of `INTERVALS` it would be right for."""
    error = np.abs(intervals[:, None] / INTERVALS - 1)
    return np.asarray(special.expit((TOLERANCE - error) / _SOFT_EDGE))


def _likeliest(chance: Floats) -> Floats:
    """The mean of each row's chances, within the range that is most probably right."""
    near = _near(INTERVALS.astype(float))
    weight = chance * near[(chance @ near.T).argmax(axis=1)]
    return np.asarray(weight @ INTERVALS / weight.sum(axis=1))


def _beat_clues(beats: ChainedBeats) -> Floats:
    height = ndimage.maximum_filter1d(beats.match, 5)[STEPS_PER_SAMPLE * beats.sample]
    precisions = [np.log10(each.precision + 0.1) for each in beats.timings]
    spread = np.std([each.position for each in beats.timings], axis=0)
    moved = np.abs(combined(beats.timings).position - beats.sample)
    return np.array([_logit(beats.chance), np.arcsinh(height), *precisions, 3 * spread, moved])


def _best_rival(beats: ChainedBeats) -> Floats:
    """The best match inside each interval, away from its ends. It may be a beat that was missed."""
    steps = STEPS_PER_SAMPLE * beats.sample
    margin = np.diff(steps) // 5
    edges = np.column_stack([steps[:-1] + margin, steps[1:] - margin]).ravel()
    return np.asarray(np.maximum.reduceat(beats.match, edges)[::2])


def _stretch_clues(echo: WhiteEcho, beats: ChainedBeats) -> Floats:
    return np.array(
        [
            np.arcsinh(3 * beats.fit.total / len(beats.sample)),
            np.log(echo.present.sum() / echo.rate_hz / 60),
            np.log(echo.bandwidth_hz / 16),
        ]
    )


def _logit(chance: Floats) -> Floats:
    return np.asarray(special.logit(np.clip(chance, 1e-4, 1 - 1e-4)) / 3)
