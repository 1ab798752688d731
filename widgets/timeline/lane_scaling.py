"""Choosing a lane's vertical range and its ticks."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...processing.model.array_types import Floats
from .lane import Lane, Range, Trace

# To recognise spikes, a trace is cut into this many pieces, whose extremes are compared.
_PIECE_COUNT = 12
_PADDING_FRACTION = 0.08
# The range is kept while the traces fill at least this fraction of it, so that it does not jump
# during panning.
_MIN_FILLED_FRACTION = 0.62


def fitted_range(lane: Lane, scale: int, previous: Range | None) -> Range | None:
    """Return the vertical range for the lane's traces on `scale`, or None if they have no data.

    The `previous` range is kept if it still fits.
    """
    traces = [t for t in lane.traces if t.scale == scale and t.style != "rules" and len(t.y)]
    found = _data_range(traces, lane.robust)
    if found is None:
        return None
    low, high = found
    least_range = 0.0 if scale else lane.least_range
    if lane.centred and not scale:
        high = max(abs(low), abs(high))
        low = -high
    # A signal that varies only by rounding error is flat. Its own range would give no usable ticks.
    spread = max(high - low, least_range, 1e-9 * abs(high)) or 1.0
    spread = abs(high) if high == low and high and not least_range else spread
    still_fits = previous and previous[0] <= low and high <= previous[1]
    if previous and still_fits and spread >= _MIN_FILLED_FRACTION * (previous[1] - previous[0]):
        return previous
    middle, half = (low + high) / 2, spread * (0.5 + _PADDING_FRACTION)
    return middle - half, middle + half


def lane_ranges(lane: Lane, previous: Mapping[int, Range]) -> dict[int, Range]:
    """Return the range of each scale that is fixed or has data."""
    if lane.image is not None:
        return {0: lane.limits.get(0) or (lane.image.low, lane.image.high)}
    automatic = {trace.scale for trace in lane.traces} - lane.limits.keys()
    fitted = {scale: fitted_range(lane, scale, previous.get(scale)) for scale in automatic}
    return {scale: extent for scale, extent in fitted.items() if extent} | dict(lane.limits)


def value_text(value: float, extent: Range) -> str:
    """Write a value a little more finely than it can be read from an axis of that `extent`."""
    decimals = max(math.ceil(-math.log10((extent[1] - extent[0]) / 300)), 0)
    return f"{value:z.{decimals}f}" if decimals <= 8 and abs(value) < 1e12 else f"{value:.5g}"


def value_ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """Return round values away from the lane's edges, with their labels.

    There are about `most` of them, but at least two, so that the scale can be read.
    """
    rough, margin = (high - low) / max(most, 2), (high - low) * _PADDING_FRACTION
    power = 10.0 ** math.floor(math.log10(rough))
    values: list[float] = []
    for step in (digit * power for digit in (10, 5, 2, 1, 0.5, 0.2)):
        if step < 0.999 * rough and len(values) >= 2:
            break
        first, last = math.ceil((low + margin) / step), math.floor((high - margin) / step)
        values = [index * step for index in range(first, last + 1)]
    return [(value, f"{value:.7g}") for value in values]


def _data_range(traces: Sequence[Trace], robust: bool) -> Range | None:
    lows, highs = [], []
    for trace in traces:
        y, lower = trace.y, trace.y if trace.low is None else trace.low
        edges = np.arange(0, len(y), -(-len(y) // _PIECE_COUNT))
        low, high = np.fmin.reduceat(lower, edges), np.fmax.reduceat(y, edges)
        known = np.isfinite(low) & np.isfinite(high)
        if known.any():
            own = _range_of_pieces(np.sort(low[known]), np.sort(high[known]), robust)
            lows.append(own[0])
            highs.append(own[1])
    return (min(lows), max(highs)) if lows else None


def _range_of_pieces(lows: Floats, highs: Floats, robust: bool) -> Range:
    """Return the range of the pieces, given their sorted minima and maxima.

    If `robust`, the range extends beyond the typical one by at most its own width on each side, so
    larger spikes are cut off.
    """
    low, high = float(lows[0]), float(highs[-1])
    usual_low, usual_high = float(lows[len(lows) // 6]), float(highs[-1 - len(highs) // 6])
    usual_width = usual_high - usual_low
    if not robust or usual_width <= 0:
        return low, high
    return max(low, usual_low - usual_width), min(high, usual_high + usual_width)
