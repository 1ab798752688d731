"""Choosing a lane's vertical range and its ticks."""

import math
from collections.abc import Sequence

import numpy as np

from ...processing.model.array_types import Floats
from .lane import Lane, Trace

Range = tuple[float, float]
_PIECES = 12
_PADDING = 0.08
# The range stays put while the traces fill this much of it, so that panning does not make it jump.
_WELL_FILLED = 0.62


def fitted_range(lane: Lane, scale: int, previous: Range | None) -> Range | None:
    traces = [t for t in lane.traces if t.scale == scale and t.style != "rules" and len(t.y)]
    found = _extent(traces, lane.robust)
    if found is None:
        return None
    low, high = found
    if lane.centred:
        high = max(abs(low), abs(high))
        low = -high
    # A spread at the level of rounding is a flat line, and would give no usable ticks.
    spread = max(high - low, lane.least_range, 1e-9 * abs(high)) or 1.0
    spread = abs(high) if high == low and high and not lane.least_range else spread
    holds = previous and previous[0] <= low and high <= previous[1]
    if previous and holds and spread >= _WELL_FILLED * (previous[1] - previous[0]):
        return previous
    middle, half = (low + high) / 2, spread * (0.5 + _PADDING)
    # The lane's title sits in the extra room at the top.
    return middle - half, middle + half + (0 if lane.centred else spread * _PADDING)


def value_ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Round values away from the lane's edges: about `most`, but two at least, to give a scale."""
    rough, margin = (high - low) / max(most, 2), (high - low) * _PADDING
    power = 10.0 ** math.floor(math.log10(rough))
    values: list[float] = []
    for step in (digit * power for digit in (10, 5, 2, 1, 0.5, 0.2)):
        if step < 0.999 * rough and len(values) >= 2:
            break
        first, last = math.ceil((low + margin) / step), math.floor((high - margin) / step)
        values = [index * step for index in range(first, last + 1)]
    return [(value, f"{value:.7g}") for value in values]


def _extent(traces: Sequence[Trace], robust: bool) -> Range | None:
    lows, highs = [], []
    for trace in traces:
        y, lower = trace.y, trace.y if trace.low is None else trace.low
        edges = np.arange(0, len(y), -(-len(y) // _PIECES))
        low, high = np.fmin.reduceat(lower, edges), np.fmax.reduceat(y, edges)
        known = np.isfinite(low) & np.isfinite(high)
        if known.any():
            own = _without_spikes(np.sort(low[known]), np.sort(high[known]), robust)
            lows.append(own[0])
            highs.append(own[1])
    return (min(lows), max(highs)) if lows else None


def _without_spikes(lows: Floats, highs: Floats, robust: bool) -> Range:
    """An extreme that towers over those of the other pieces is let out of the lane."""
    low, high = float(lows[0]), float(highs[-1])
    usual_low, usual_high = float(lows[len(lows) // 6]), float(highs[-1 - len(highs) // 6])
    reach = usual_high - usual_low
    if not robust or reach <= 0:
        return low, high
    return max(low, usual_low - reach), min(high, usual_high + reach)
