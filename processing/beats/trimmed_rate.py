"""The rate of a few beats, with outlying intervals left out."""

import math

import numpy as np

from ..model.array_types import Floats

# If there are only two intervals, both lie exactly one SD from their mean. Rounding error must not
# drop either.
_ROUNDING_S = 1e-9


def trimmed_rate_bpm(intervals_s: Floats) -> float:
    """Return 60 over the mean of the intervals with |z| <= 1 (Sakaguchi and Yatani).

    z uses the population SD, as the paper's example of two values does. NaN intervals are skipped,
    and the result is NaN if no interval is left.
    """
    known_s = intervals_s[np.isfinite(intervals_s) & (intervals_s > 0)]
    if not len(known_s):
        return math.nan
    typical = np.abs(known_s - known_s.mean()) <= known_s.std() + _ROUNDING_S
    return 60 / float(known_s[typical].mean())
