"""Statistics over neighbouring events.

Each function uses only the events within a given time to either side, its reach. That is why blocks
with a margin give the same beats as the whole signal. Callers give reaches such as 8.003 s, which
is unlikely to be the exact distance between two evenly spaced events. Rounding error then does not
decide which events are neighbours.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.array_types import Floats, Integers, Mask


def local_quantile(
    time_s: Floats, values: Floats, count: int, reach_s: float, quantile: float = 0.5
) -> Floats:
    """Return, for each event, a quantile of its own value and those of its neighbours.

    The neighbours are up to `count` events to each side that lie within `reach_s`.
    """
    if not len(values):
        return values
    padding, index = np.full(count, np.inf, values.dtype), np.arange(len(values))
    rows = sliding_window_view(np.concatenate([padding, values, padding]), 2 * count + 1).copy()
    times_s = np.concatenate([-padding, time_s, padding])
    spread_s = np.maximum(times_s[2 * count :] - time_s, time_s - times_s[: len(time_s)])
    sizes = np.full(len(values), 2 * count + 1)
    # Most events have all their neighbours within reach.
    cut = np.flatnonzero(spread_s > reach_s)
    near = (
        np.abs(times_s[cut[:, np.newaxis] + np.arange(2 * count + 1)] - time_s[cut, np.newaxis])
        <= reach_s
    )
    rows[cut] = np.where(near, rows[cut], np.inf)
    sizes[cut] = near.sum(axis=1)
    rows.sort(axis=1)
    return np.asarray(rows[index, (quantile * (sizes - 1) + 0.5).astype(np.intp)])


def local_mean(time_s: Floats, values: Floats, reach_s: float) -> Floats:
    """Return, for each event, the mean of the values within `reach_s`."""
    sums = np.append(0, np.cumsum(values))
    low, high = np.searchsorted(time_s, [time_s - reach_s, time_s + reach_s])
    return np.asarray((sums[high] - sums[low]) / (high - low))


def beat_level(cell_s: Floats, tallest: Floats, reach_s: float) -> Floats:
    """Estimate the height of the usual beat from the maximum of each cell of half a second.

    It takes the maximum over five cells, which usually contain a beat even in heart block. The
    median of those maxima within `reach_s` is robust to artefacts.
    """
    local_max = local_quantile(cell_s, tallest, 2, 1.2, quantile=1)
    return local_quantile(cell_s, local_max, int(2 * reach_s), reach_s)


def nearest_value(time_s: Floats, values: Floats, at_s: Floats, reach_s: float) -> Floats:
    """Return the value of the event nearest to each of `at_s`; NaN if none is within `reach_s`."""
    if not len(values):
        return np.full(len(at_s), np.nan)
    # The added 1e-6 keeps rounding error from deciding a time that lies midway between two events.
    nearest = np.searchsorted((time_s[1:] + time_s[:-1]) / 2 + 1e-6, at_s)
    return np.where(np.abs(time_s[nearest] - at_s) <= reach_s, values[nearest], np.nan)


def normalise_rows(rows: Floats) -> Floats:
    """Give each row mean 0 and norm 1, so that the dot product of two rows is their correlation."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    length = np.sqrt(np.einsum("ij,ij->i", centred, centred))
    return np.asarray(centred / np.where(length > 0, length, 1)[:, None])


def template_correlation(
    time_s: Floats, shapes: Floats, in_template: Mask, reach_s: float
) -> Floats:
    """Correlate each normalised shape with its template.

    The template is the mean of the other shapes within `reach_s` that are marked `in_template`.
    """
    sums = np.zeros((np.count_nonzero(in_template) + 1, shapes.shape[1]))
    np.cumsum(shapes[in_template], axis=0, dtype=float, out=sums[1:])
    low, high = np.searchsorted(time_s[in_template], [time_s - reach_s, time_s + reach_s])
    template = sums[high] - sums[low] - shapes * in_template[:, None]
    length = np.sqrt(np.einsum("ij,ij->i", template, template))
    return np.asarray(np.einsum("ij,ij->i", shapes, template) / np.maximum(length, 1e-3))


def best_neighbour_correlation(
    time_s: Floats, shapes: Floats, count: int, reach_s: float
) -> Floats:
    """Return each normalised shape's highest correlation with any one of its neighbours.

    The neighbours are up to `count` events to each side that lie within `reach_s`. Unlike a
    template, this gives a high value when two or three beat shapes alternate.
    """
    best = np.zeros(len(time_s))
    for shift in range(1, min(count + 1, len(time_s))):
        correlation = np.einsum("ij,ij->i", shapes[shift:], shapes[:-shift])
        correlation[time_s[shift:] - time_s[:-shift] > reach_s] = 0
        best[shift:] = np.maximum(best[shift:], correlation)
        best[:-shift] = np.maximum(best[:-shift], correlation)
    return best


def is_strongest(time_s: Floats | Integers, strength: Floats, reach_s: float) -> Mask:
    """Mark the events that have no stronger one within `reach_s`."""
    best = np.ones(len(time_s), bool)
    for shift in range(1, len(time_s)):
        far = time_s[shift:] - time_s[:-shift] > reach_s
        if far.all():
            break
        best[shift:] &= far | (strength[shift:] > strength[:-shift])
        best[:-shift] &= far | (strength[:-shift] >= strength[shift:])
    return best
