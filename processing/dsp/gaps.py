"""Finding and bridging stretches without signal."""

import numpy as np

from ..model.array_types import Floats, Integers, Mask


def runs(mask: Mask) -> tuple[Integers, Integers]:
    """Starts and stops of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def flat_runs(samples: Floats, shortest: int) -> tuple[Integers, Integers]:
    """Starts and stops of runs of at least `shortest` equal samples."""
    shortest = max(shortest, 2)
    # Any such run shows among every few samples too, and most signals have none.
    coarse = samples[:: max(shortest // 8, 1)]
    coarse_starts, coarse_stops = runs(coarse[1:] == coarse[:-1])
    if not np.any(coarse_stops - coarse_starts >= min(shortest - 1, 7)):
        return coarse_starts[:0], coarse_stops[:0]
    starts, stops = runs(samples[1:] == samples[:-1])
    long = stops + 1 - starts >= shortest
    return starts[long], stops[long] + 1


def fill_gaps(samples: Floats, longest_bridged: int) -> Mask | None:
    """Replace NaN in place, and say which samples still count as missing (None if none).

    A short gap gets a straight line and counts as signal. A long one holds the nearer edge's
    value, so that a filter sees no step beside the real samples.
    """
    missing = np.isnan(samples)
    if not missing.any():
        return None
    if missing.all():
        samples[:] = 0
        return missing
    starts, stops = runs(missing)
    inner = (starts > 0) & (stops < len(samples))
    short = inner & (stops - starts <= longest_bridged)
    for start, stop in zip(starts[~short], stops[~short], strict=True):
        middle = start if start == 0 else stop if stop == len(samples) else (start + stop) // 2
        samples[start:middle] = samples[start - 1]
        samples[middle:stop] = samples[stop % len(samples)]
    if short.any():
        holes = np.flatnonzero(np.isnan(samples))
        edges = np.column_stack([starts[short] - 1, stops[short]]).ravel()
        samples[holes] = np.interp(holes, edges, samples[edges])
        missing[holes] = False
    return None if short.all() else missing
