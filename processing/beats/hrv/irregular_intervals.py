"""How each interval compares with those around it."""

import math

import numpy as np

from ...model.array_types import Floats, Mask
from ...model.results.beat_sequence import BeatSequence
from ..neighbours import local_quantile

NEIGHBOURS = 5
_IRREGULAR_SHARE = 0.2


def departures(beats: BeatSequence) -> Floats:
    """Each interval's distance from the median of the 11 around it, as a share of that median.

    It is NaN across a bad stretch.
    """
    interval_s = beats.intervals_s()
    usable = interval_s > 0
    median_s = local_quantile(beats.time_s[1:][usable], interval_s[usable], NEIGHBOURS, 60.0)
    share = np.full(len(interval_s), math.nan)
    share[usable] = np.abs(interval_s[usable] / median_s - 1)
    return share


def irregular(beats: BeatSequence) -> Mask:
    """The intervals that an ectopic, missed or extra beat may have made."""
    return departures(beats) > _IRREGULAR_SHARE
