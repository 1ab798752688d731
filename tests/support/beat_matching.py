"""Scoring detected beats against labelled ones."""

import math
from dataclasses import dataclass

import numpy as np

from pulsescope.processing.model.array_types import Floats, Integers


@dataclass(frozen=True)
class BeatScore:
    """Counts of a one-to-one matching. Scores add up, so that records can be pooled."""

    matched: int = 0
    extra: int = 0
    missed: int = 0

    def __add__(self, other: "BeatScore") -> "BeatScore":
        return BeatScore(
            self.matched + other.matched, self.extra + other.extra, self.missed + other.missed
        )

    @property
    def sensitivity(self) -> float:
        return _share(self.matched, self.missed)

    @property
    def precision(self) -> float:
        return _share(self.matched, self.extra)

    @property
    def f1(self) -> float:
        return _share(2 * self.matched, self.extra + self.missed)


def match_beats(
    detected_s: Floats, reference_s: Floats, tolerance_s: float
) -> tuple[Integers, Integers]:
    """Return the indices of a largest one-to-one matching within `tolerance_s`.

    Both lists must be increasing. In one dimension, it is optimal to give each reference beat the
    earliest detection that is still free.
    """
    # A difference of exactly the tolerance, common with times in samples, must survive rounding.
    reach_s = tolerance_s + 1e-9
    lows = np.searchsorted(detected_s, reference_s - reach_s, "left").tolist()
    highs = np.searchsorted(detected_s, reference_s + reach_s, "right").tolist()
    pairs, free = [], 0
    for reference, (low, high) in enumerate(zip(lows, highs, strict=True)):
        free = max(free, low)
        if free < high:
            pairs.append((free, reference))
            free += 1
    table = np.array(pairs, np.intp).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def score_beats(detected_s: Floats, reference_s: Floats, tolerance_s: float) -> BeatScore:
    matched = len(match_beats(detected_s, reference_s, tolerance_s)[0])
    return BeatScore(matched, len(detected_s) - matched, len(reference_s) - matched)


def _share(good: int, bad: int) -> float:
    return good / (good + bad) if good + bad else math.nan
