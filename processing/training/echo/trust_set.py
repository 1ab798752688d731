"""The trust network's examples: the clues of simulated intervals, and what was true of them."""

from pathlib import Path

import numpy as np

from ...methods.echo.stretch_search import search_echo
from ...methods.echo.trust import CLUE_COUNT, TOLERANCE, IntervalClues
from ...model.array_types import Floats, Mask
from ...simulation.wearer.random_signals import chance, log_uniform
from .echo_examples import CHEST_DELAY_S, echo_example, true_intervals_s

_MOST_INTERVALS = 256
TRUST_RECORD = np.dtype(
    [
        ("clues", np.float32, (CLUE_COUNT, _MOST_INTERVALS)),
        ("truth", np.bool_, (4, _MOST_INTERVALS)),
        ("count", np.int32),
    ]
)
# An interval is exact if it is this near to the true one, and both beats are near their own.
_EXACT_INTERVAL_S, _EXACT_BEAT_S = 0.015, 0.02
_DELAYS_S = np.arange(-0.2, 0.7, 0.005)


def fill_trust_records(path: Path, seed: int, numbers: range) -> None:
    records = np.load(path, mmap_mode="r+")
    for number in numbers:
        random = np.random.default_rng([seed, 1, number])
        duration_s = random.uniform(60, 72) if chance(random, 0.65) else log_uniform(random, 6, 60)
        example = echo_example(random, duration_s)
        if found := search_echo(example.points, example.rate_hz):
            count = min(len(found.intervals.rhythm_s), _MOST_INTERVALS)
            records["count"][number] = count
            records["clues"][number, :, :count] = found.intervals.clues[:, :count]
            truth = _truth(found.intervals, example.beats_s, duration_s)
            records["truth"][number, :, :count] = truth[:, :count]
    records.flush()


def _truth(found: IntervalClues, beats_s: Floats, duration_s: float) -> Mask:
    """Rows in the order of the fields of `Trust`."""
    if len(beats_s) < 3:
        return np.zeros((4, len(found.rhythm_s)), bool)
    # The marks may lie anywhere in the cycle. Their delay is the one that most of them share.
    marks_s = found.beat_s - _DELAYS_S[:, None]
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, marks_s)
    off_s = np.abs(marks_s - beats_s[nearest])
    shared = np.exp(-((off_s / 0.01) ** 2)).mean(axis=1) - 0.02 * np.abs(_DELAYS_S - CHEST_DELAY_S)
    best = int(shared.argmax())
    delay_s = _DELAYS_S[best] if shared[best] > 0.15 else CHEST_DELAY_S
    middle_s = (found.beat_s[1:] + found.beat_s[:-1]) / 2
    true_s = true_intervals_s(beats_s + delay_s, middle_s, duration_s)
    timed_s, on_beat = np.diff(found.beat_s), off_s[best] < _EXACT_BEAT_S
    return np.array(
        [
            ~np.isnan(true_s),
            np.abs(found.rhythm_s / true_s - 1) < TOLERANCE,
            np.abs(timed_s / true_s - 1) < TOLERANCE,
            (np.abs(timed_s - true_s) < _EXACT_INTERVAL_S) & on_beat[1:] & on_beat[:-1],
        ]
    )
