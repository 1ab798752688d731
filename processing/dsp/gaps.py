"""Finding and filling gaps and flat stretches."""

import numpy as np

from ..model.array_types import Floats, Integers, Mask


def runs(mask: Mask) -> tuple[Integers, Integers]:
    """Starts and stops of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def flat_runs(samples: Floats, shortest: int) -> tuple[Integers, Integers]:
    """Starts and stops of runs of at least `shortest` equal samples."""
    shortest = max(shortest, 2)
    # A quick test on a subsample comes first: a long run also appears there, and most signals have
    # none.
    coarse = samples[:: max(shortest // 8, 1)]
    coarse_starts, coarse_stops = runs(coarse[1:] == coarse[:-1])
    if not np.any(coarse_stops - coarse_starts >= min(shortest - 1, 7)):
        return coarse_starts[:0], coarse_stops[:0]
    starts, stops = runs(samples[1:] == samples[:-1])
    long = stops + 1 - starts >= shortest
    return starts[long], stops[long] + 1


def fill_gaps(samples: Floats, longest_bridged: int) -> Mask | None:
    """Replace NaN in place, and return which samples still count as missing (None if none do).

    A gap of up to `longest_bridged` samples is interpolated linearly and counts as signal. A longer
    gap, or one at either end, is filled with the nearest valid sample, so that a filter meets no
    step next to the real samples.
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
        bridged = np.flatnonzero(np.isnan(samples))
        edges = np.column_stack([starts[short] - 1, stops[short]]).ravel()
        samples[bridged] = np.interp(bridged, edges, samples[edges])
        missing[bridged] = False
    return None if short.all() else missing
