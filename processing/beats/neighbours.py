"""Statistics over neighbouring events.

Each looks no further than a stated time, which is why blocks with a margin give the same beats
as the whole signal. Callers give reaches such as 8.003 s, which no two evenly spaced events are
likely to be apart, so that rounding error never decides who is a neighbour.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model.array_types import Floats, Integers, Mask


def local_quantile(
    time_s: Floats, values: Floats, count: int, reach_s: float, share: float = 0.5
) -> Floats:
    """For each event, a quantile over itself and up to `count` to each side within `reach_s`."""
    if not len(values):
        return values
    beyond, index = np.full(count, np.inf, values.dtype), np.arange(len(values))
    rows = sliding_window_view(np.concatenate([beyond, values, beyond]), 2 * count + 1).copy()
    times_s = np.concatenate([-beyond, time_s, beyond])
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
    return np.asarray(rows[index, (share * (sizes - 1) + 0.5).astype(np.intp)])


def beat_level(cell_s: Floats, tallest: Floats, reach_s: float) -> Floats:
    """The height of the usual beat, from the tallest value in each half second.

    Most runs of five cells hold a beat even in heart block, and their median ignores artefacts.
    """
    spanning = local_quantile(cell_s, tallest, 2, 1.2, share=1)
    return local_quantile(cell_s, spanning, int(2 * reach_s), reach_s)


def nearest_value(time_s: Floats, values: Floats, at_s: Floats, reach_s: float) -> Floats:
    """The value of the event nearest each of `at_s`; NaN if there is none within `reach_s`."""
    if not len(values):
        return np.full(len(at_s), np.nan)
    # The nudge keeps rounding error from deciding times that lie midway between events.
    nearest = np.searchsorted((time_s[1:] + time_s[:-1]) / 2 + 1e-6, at_s)
    return np.where(np.abs(time_s[nearest] - at_s) <= reach_s, values[nearest], np.nan)


def unit_rows(rows: Floats) -> Floats:
    """Rows without mean and of length 1, so that their products are correlations."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    length = np.sqrt(np.einsum("ij,ij->i", centred, centred))
    return np.asarray(centred / np.where(length > 0, length, 1)[:, None])


def template_match(time_s: Floats, shapes: Floats, models: Mask, reach_s: float) -> Floats:
    """Each unit shape's correlation with the mean of the other `models` within `reach_s`."""
    sums = np.zeros((np.count_nonzero(models) + 1, shapes.shape[1]))
    np.cumsum(shapes[models], axis=0, dtype=float, out=sums[1:])
    low, high = np.searchsorted(time_s[models], [time_s - reach_s, time_s + reach_s])
    template = sums[high] - sums[low] - shapes * models[:, None]
    length = np.sqrt(np.einsum("ij,ij->i", template, template))
    return np.asarray(np.einsum("ij,ij->i", shapes, template) / np.maximum(length, 1e-3))


def best_likeness(time_s: Floats, shapes: Floats, count: int, reach_s: float) -> Floats:
    """Each unit shape's best correlation with one of `count` to each side within `reach_s`.

    Unlike a template, this lets two or three kinds of beat take turns.
    """
    best = np.zeros(len(time_s))
    for shift in range(1, min(count + 1, len(time_s))):
        match = np.einsum("ij,ij->i", shapes[shift:], shapes[:-shift])
        match[time_s[shift:] - time_s[:-shift] > reach_s] = 0
        best[shift:] = np.maximum(best[shift:], match)
        best[:-shift] = np.maximum(best[:-shift], match)
    return best


def strongest(time_s: Floats | Integers, strength: Floats, reach_s: float) -> Mask:
    """Which events have no stronger one within `reach_s`."""
    best = np.ones(len(time_s), bool)
    for shift in range(1, len(time_s)):
        far = time_s[shift:] - time_s[:-shift] > reach_s
        if far.all():
            break
        best[shift:] &= far | (strength[shift:] > strength[:-shift])
        best[:-shift] &= far | (strength[:-shift] >= strength[shift:])
    return best
