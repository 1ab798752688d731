"""Detrended fluctuation analysis and sample entropy. NaN marks a break between intervals."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...dsp.gaps import runs
from ...model.array_types import Floats

_FEWEST_BOXES = 3
_TEMPLATE_LENGTH, _TOLERANCE_SDS = 2, 0.2
_FEWEST_TEMPLATES = 50
# Above this number of templates, which is about a day, evenly spaced ones stand for the rest.
_MOST_TEMPLATES = 150_000
_BLOCK_TEMPLATES = 2048


def dfa_exponent(value_ms: Floats, smallest: int, largest: int) -> float:
    """The slope of log fluctuation against log box size (Peng et al., 1995), over every size.

    The boxes do not overlap. They are laid from the start of each unbroken stretch.
    """
    starts, stops = runs(~np.isnan(value_ms))
    if ((stops - starts) // largest).sum() < _FEWEST_BOXES:
        return math.nan
    profile = np.cumsum(np.nan_to_num(value_ms - np.nanmean(value_ms)))
    sizes = np.arange(smallest, largest + 1)
    fluctuation = np.array([_fluctuation(profile, starts, stops, size) for size in sizes.tolist()])
    if fluctuation.min() < 1e-6:
        return math.nan
    return float(np.polyfit(np.log(sizes), np.log(fluctuation), 1)[0])


def _fluctuation(profile: Floats, starts: np.ndarray, stops: np.ndarray, size: int) -> float:
    """The RMS of the profile about a straight line in each box."""
    counts = (stops - starts) // size
    numbers = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    place = np.arange(size)
    boxes = profile[(np.repeat(starts, counts) + size * numbers)[:, None] + place]
    ramp = place - place.mean()
    boxes -= boxes.mean(axis=1, keepdims=True)
    boxes -= np.outer(boxes @ ramp / (ramp @ ramp), ramp)
    return math.sqrt(np.mean(boxes**2))


def sample_entropy(value_ms: Floats) -> float:
    """The sample entropy of Richman and Moorman (2000), with m = 2 and r = 0.2 SD.

    It is minus the log of the chance that two runs which match for two intervals also match in the
    third. No run crosses a break.
    """
    if len(value_ms) < _FEWEST_TEMPLATES:
        return math.nan
    templates = sliding_window_view(value_ms, _TEMPLATE_LENGTH + 1)
    templates = templates[~np.isnan(templates).any(axis=1)]
    if len(templates) < _FEWEST_TEMPLATES:
        return math.nan
    templates = templates[:: math.ceil(len(templates) / _MOST_TEMPLATES)]
    tolerance_ms = _TOLERANCE_SDS * float(np.nanstd(value_ms, ddof=1))
    shorter, longer = _count_matches(templates, tolerance_ms)[-2:].tolist()
    return math.log(shorter / longer) if longer and tolerance_ms > 1e-6 else math.nan


def _count_matches(templates: Floats, tolerance_ms: float) -> np.ndarray:
    """The ordered pairs of different rows that match in their first 1, 2 and 3 columns.

    Each row is compared with a block of others at once, as one bit for each. On a day of beats this
    is exact, and over ten times as fast as a k-d tree.
    """
    templates = templates[np.argsort(templates[:, 0])]
    counts = np.full(templates.shape[1], -len(templates))
    for first in range(0, len(templates), _BLOCK_TEMPLATES):
        block = templates[first : first + _BLOCK_TEMPLATES]
        reach_ms = block[0, 0] - 1.01 * tolerance_ms, block[-1, 0] + 1.01 * tolerance_ms
        rows = templates[slice(*np.searchsorted(templates[:, 0], reach_ms))]
        matching = ~np.zeros(1, np.uint64)
        for column in range(templates.shape[1]):
            matching = matching & _bits_within(block[:, column], rows[:, column], tolerance_ms)
            counts[column] += int(np.bitwise_count(matching).sum())
    return counts


def _bits_within(values: Floats, centres: Floats, tolerance: float) -> np.ndarray:
    """For each centre, a row of bits that marks the values within the tolerance of it."""
    order = np.argsort(values)
    # Row k of `smallest` marks the k smallest values.
    smallest = np.zeros((len(values) + 1, -(-len(values) // 64)), np.uint64)
    smallest[1 + np.arange(len(order)), order // 64] = np.uint64(1) << (order % 64).astype(
        np.uint64
    )
    np.bitwise_or.accumulate(smallest, out=smallest)
    low = np.searchsorted(values[order], centres - tolerance, "left")
    high = np.searchsorted(values[order], centres + tolerance, "right")
    return np.asarray(smallest[high] ^ smallest[low])
