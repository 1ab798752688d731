"""How each interval compares with those around it."""

import math

import numpy as np

from ...model.array_types import Floats, Mask
from ...model.results.beat_sequence import BeatSequence
from ..neighbours import local_quantile

# The median is taken over up to this many intervals to each side, within this time.
_MEDIAN_NEIGHBOURS, _MEDIAN_REACH_S = 5, 60.0
_MAX_DEVIATION_FRACTION = 0.2


def relative_deviations(beats: BeatSequence) -> Floats:
    """Return each interval's distance from the median of the 11 around it, as a fraction of that.

    The result is NaN across a bad stretch.
    """
    interval_s = beats.intervals_s()
    usable = interval_s > 0
    median_s = local_quantile(
        beats.time_s[1:][usable], interval_s[usable], _MEDIAN_NEIGHBOURS, _MEDIAN_REACH_S
    )
    deviation = np.full(len(interval_s), math.nan)
    deviation[usable] = np.abs(interval_s[usable] / median_s - 1)
    return deviation


def is_irregular(beats: BeatSequence) -> Mask:
    """Mark the intervals that may be caused by an ectopic, missed or extra beat."""
    return relative_deviations(beats) > _MAX_DEVIATION_FRACTION
