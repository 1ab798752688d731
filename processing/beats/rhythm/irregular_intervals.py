"""How each interval compares with those around it. NaN marks an interval that is not usable."""

import numpy as np

from ...model.array_types import Floats, Mask
from ..neighbours import local_quantile

# The median is taken over up to this many intervals to each side, within this time.
_MEDIAN_NEIGHBOURS, _MEDIAN_REACH_S = 5, 60.0
_MAX_DEVIATION_FRACTION = 0.2


def local_medians_s(end_s: Floats, interval_s: Floats) -> Floats:
    """Return the median of the 11 intervals around each one."""
    usable, median_s = interval_s > 0, np.full(len(interval_s), np.nan)
    median_s[usable] = local_quantile(
        end_s[usable], interval_s[usable], _MEDIAN_NEIGHBOURS, _MEDIAN_REACH_S
    )
    return median_s


def relative_deviations(end_s: Floats, interval_s: Floats) -> Floats:
    """Return each interval's distance from its local median, as a fraction of that."""
    return np.asarray(np.abs(interval_s / local_medians_s(end_s, interval_s) - 1))


def is_irregular(end_s: Floats, interval_s: Floats) -> Mask:
    """Mark the intervals that may be caused by an ectopic, missed or extra beat."""
    return relative_deviations(end_s, interval_s) > _MAX_DEVIATION_FRACTION
