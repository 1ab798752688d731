"""Where the beats probably lie, given the rhythm and how much each moment looks like a beat.

The beats form a hidden Markov chain, whose steps are the intervals. Times and intervals are counted
in samples of the whitened echo.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...model.array_types import Floats, Integers
from .rhythm import Rhythm
from .self_similarity import FRAME_SAMPLES, LAGS_S
from .white_echo import RATE_HZ

INTERVALS = np.arange(round(LAGS_S[0] * RATE_HZ), round(LAGS_S[-1] * RATE_HZ) + 1)
_SHORTEST, _LONGEST = int(INTERVALS[0]), int(INTERVALS[-1])
_COLUMNS = np.arange(len(INTERVALS))
# The chance of an interval that the rhythm does not expect, such as that of a premature beat.
_SURPRISE = 1e-2
# When the path is chosen: the least chance that counts, and the reward for a sure beat.
_LEAST_CHANCE, _SURE_BEAT_REWARD = 0.01, 2.0


@dataclass(frozen=True, eq=False)
class ChainFit:
    """`until` and `onwards` are the log-likelihoods of a beat at each sample, with all before it
    and with all after it. `beat` is its chance, and `total` the log-likelihood of the whole."""

    until: Floats
    onwards: Floats
    beat: Floats
    total: float


class BeatChain:
    """`expected[t, i]` is the rhythm's chance of `INTERVALS[i]` with its middle at sample `t`."""

    def __init__(self, rhythm: Rhythm, length: int, allowed: tuple[float, float]) -> None:
        self.length = length
        self.expected = _expected_intervals(rhythm, length, allowed)
        self._ending = _shifted(self.expected, -(INTERVALS // 2))
        starting = _shifted(self.expected, INTERVALS - INTERVALS // 2)
        self._steps = _banded(np.array([self._ending, starting[::-1]]), 0.0)

    def fit(self, evidence: Floats) -> list[ChainFit]:
        """Run the forward-backward algorithm for each row of log-likelihood ratios."""

        def add_up(before: Floats, steps: Floats) -> Floats:
            top = before.max(axis=-1, keepdims=True)
            return np.asarray(np.log(np.exp(before - top) @ steps) + top)

        until, onwards = _sweep(add_up, self._steps, np.array([evidence, evidence[:, ::-1]]))
        return list(map(self._normalised, until, onwards[:, ::-1], evidence))

    def interval_chance(self, fit: ChainFit) -> Floats:
        """Samples × `INTERVALS`: the chance that the interval ends at the sample."""
        began = np.pad(fit.until, (_LONGEST, 0))[
            _LONGEST + np.arange(self.length)[:, None] - INTERVALS
        ]
        return np.asarray(
            np.exp((began + (fit.onwards - fit.total)[:, None]).astype(np.float32)) * self._ending
        )

    def best_beats(self, fit: ChainFit, covering: Floats) -> Integers:
        """The beats that are sure where the echo shows them, and keep the rhythm elsewhere."""
        sure = np.pad(fit.beat, (_LONGEST, 0))[
            _LONGEST + np.arange(self.length)[:, None] - INTERVALS
        ]
        gain = np.log(_shifted(covering, -(INTERVALS // 2)) / _LEAST_CHANCE + 1)
        # Each interval counts by its length, so that neither few beats nor many are preferred.
        inside = np.minimum(INTERVALS, np.arange(self.length)[:, None])
        gain = inside * (gain + _SURE_BEAT_REWARD * (sure + fit.beat[:, None]))
        gain[self._ending < _SURPRISE / len(INTERVALS) / 2] = -1e6
        score = _sweep(
            lambda before, steps: (before[:, None] + steps).max(axis=0),
            _banded(gain, -np.inf),
            np.zeros(self.length),
        )
        last = np.arange(max(self.length - _LONGEST, 0), self.length)
        # The unfinished interval after the last beat gains as much as a whole one would.
        rest = np.log(self.expected[last].max(axis=1) / _LEAST_CHANCE + 1)
        rest = (self.length - last) * (rest + _SURE_BEAT_REWARD * fit.beat[last])
        rest *= self.length - last <= INTERVALS[self.expected[-1].argmax()]
        beats, padded = [int(last[np.argmax(score[last] + rest)])], np.pad(score, (_LONGEST, 0))
        while beats[-1] >= 0:
            at = beats[-1]
            beats.append(at - INTERVALS[np.argmax(padded[_LONGEST + at - INTERVALS] + gain[at])])
        return np.array(beats[-2::-1])

    def _normalised(self, until: Floats, onwards: Floats, evidence: Floats) -> ChainFit:
        # Every chain has exactly one interval across the middle.
        middle = self.length // 2
        end = np.arange(middle, min(middle + _LONGEST, self.length))[:, None]
        began = np.pad(until, (_LONGEST, 0))[_LONGEST + end - INTERVALS]
        across = self._ending[end[:, 0]] * (end - INTERVALS < middle)
        total = float(
            special.logsumexp(np.where(across > 0, began + onwards[end], -np.inf), b=across)
        )
        return ChainFit(until, onwards, np.exp(until + onwards - evidence - total), total)


def covering_chance(ending: Floats) -> Floats:
    """From the chance that an interval ends at each sample, the chance that it covers it."""
    ended = np.cumsum(ending, axis=0, dtype=np.float64)
    covering = _shifted(ended, INTERVALS) - ended + 1e-12
    return np.asarray(covering / covering.sum(axis=1, keepdims=True))


def _expected_intervals(rhythm: Rhythm, length: int, allowed: tuple[float, float]) -> Floats:
    """Move the rhythm from its frames and lags to samples and whole intervals."""
    distance = np.abs(np.log(INTERVALS / RATE_HZ / LAGS_S[:, None]))
    shares = np.maximum(1 - distance / np.maximum(np.log(LAGS_S[1] / LAGS_S[0]), 1 / INTERVALS), 0)
    chance = rhythm.chance @ (shares / shares.sum(axis=1, keepdims=True))
    inside = (allowed[0] * RATE_HZ - 1 <= INTERVALS) & (allowed[1] * RATE_HZ + 1 >= INTERVALS)
    chance = np.where(inside, chance + _SURPRISE / len(INTERVALS), 1e-12).astype(np.float32)
    frame = np.clip(np.arange(length) / FRAME_SAMPLES - 0.5, 0, len(chance) - 1)
    whole, part = frame.astype(int), (frame % 1).astype(np.float32)[:, None]
    return np.asarray(chance[whole] + part * np.diff(chance, axis=0, append=chance[-1:])[whole])


def _shifted(table: Floats, by: Integers) -> Floats:
    """Read each column `by` samples later. Beyond the ends, the first or last row holds."""
    padded = np.pad(table.T, ((0, 0), (_LONGEST, _LONGEST)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, len(table), axis=1)
    return np.asarray(windows[_COLUMNS, _LONGEST + by].T)


def _banded(ending: Floats, elsewhere: float) -> Floats:
    """For each block of `_SHORTEST` samples, a matrix of the steps from the samples before it."""
    *sides, length, _ = ending.shape
    blocks = -(-length // _SHORTEST)
    rows = np.minimum(np.arange(blocks * _SHORTEST), length - 1).reshape(blocks, _SHORTEST)
    steps = np.full((*sides, blocks, _SHORTEST, _LONGEST), elsewhere)
    for place in range(_SHORTEST):
        steps[..., place, place : place + len(INTERVALS)] = ending[..., rows[:, place], ::-1]
    return np.moveaxis(steps.swapaxes(-1, -2), -3, 0)


def _sweep(combine: Callable[[Floats, Floats], Floats], steps: Floats, evidence: Floats) -> Floats:
    """Go through the samples in blocks. No beat of a block can follow another of the same block."""
    *sides, length = evidence.shape
    score = np.zeros((*sides, _LONGEST + len(steps) * _SHORTEST))
    score[..., _LONGEST : _LONGEST + length] = evidence
    for first, step in zip(range(0, length, _SHORTEST), steps, strict=True):
        middle = first + _LONGEST
        score[..., middle : middle + _SHORTEST] += combine(score[..., first:middle], step)
    return score[..., _LONGEST : _LONGEST + length]
