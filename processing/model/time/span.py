"""Stretches of time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TypeVar

import numpy as np

from ..array_types import Floats, Integers, Mask


@dataclass(frozen=True, order=True)
class Span:
    """From `start_s` up to, but not including, `end_s`."""

    start_s: float
    end_s: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def middle_s(self) -> float:
        return (self.start_s + self.end_s) / 2

    def contains(self, time_s: Floats) -> Mask:
        """Mark the times that lie inside the span."""
        return (time_s >= self.start_s) & (time_s < self.end_s)

    def widened(self, margin_s: float) -> "Span":
        return Span(self.start_s - margin_s, self.end_s + margin_s)


_GOLDEN_RATIO_FRACTION = 0.6180339887
ALL_TIME = Span(-math.inf, math.inf)
AnySpan = TypeVar("AnySpan", bound=Span)


def excerpt_spans(duration_s: float, length_s: float, most: int) -> list[Span]:
    """Return stretches on a grid of `length_s`, in an order that spreads any first few evenly."""
    count = math.ceil(duration_s / length_s)
    places = (np.arange(3 * most) * _GOLDEN_RATIO_FRACTION + 0.5) % 1 * count
    numbers = list(dict.fromkeys(places.astype(int).tolist()))[:most]
    return [Span(number * length_s, (number + 1) * length_s) for number in numbers]


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """Return the union of `spans`, sorted, with touching or overlapping ones merged."""
    return [Span(*pair) for pair in _edges_s(spans).reshape(-1, 2).tolist()]


def overlap_s(spans: Iterable[Span], start_s: Floats, end_s: Floats) -> Floats:
    """Return how many seconds of each stretch from `start_s` to `end_s` lie inside `spans`."""
    edges_s = _edges_s(spans)
    if not len(edges_s):
        return np.zeros(len(start_s))
    steps_s = np.diff(edges_s, prepend=edges_s[0])
    steps_s[::2] = 0
    inside_s = np.cumsum(steps_s)
    return np.asarray(np.interp(end_s, edges_s, inside_s) - np.interp(start_s, edges_s, inside_s))


def rows_within(spans: Iterable[Span], time_s: Floats) -> Integers:
    """Return the indices of the sorted `time_s` that lie inside any of `spans`, each once."""
    edges = np.searchsorted(time_s, _edges_s(spans))
    counts = edges[1::2] - edges[::2]
    return np.asarray(
        np.arange(counts.sum()) + np.repeat(edges[::2] - np.cumsum(counts) + counts, counts)
    )


def subtract_spans(spans: Iterable[AnySpan], holes: Iterable[Span]) -> list[AnySpan]:
    """Return what is left of each of `spans` when `holes` are cut out."""
    left = list(spans)
    for hole in holes:
        parts = [
            (span, start_s, end_s)
            for span in left
            for start_s, end_s in (
                (span.start_s, min(span.end_s, hole.start_s)),
                (max(span.start_s, hole.end_s), span.end_s),
            )
            if end_s > start_s
        ]
        left = [replace(span, start_s=start_s, end_s=end_s) for span, start_s, end_s in parts]
    return left


def _edges_s(spans: Iterable[Span]) -> Floats:
    """Return the edges of the union of `spans`: start, end, start, end and so on."""
    listed = list(spans)
    if not listed:
        return np.empty(0)
    start_s, end_s = (np.fromiter(map(attrgetter(e), listed), float) for e in ("start_s", "end_s"))
    order = np.argsort(start_s, kind="stable")
    start_s, reached_s = start_s[order], np.maximum.accumulate(end_s[order])
    apart = start_s[1:] > reached_s[:-1]
    return np.column_stack(
        [start_s[np.append(True, apart)], reached_s[np.append(apart, True)]]
    ).ravel()
