"""Confidence intervals of the bias and the limits of agreement within one recording.

Neighbouring errors are alike: frames overlap, and a method that is lost stays lost for a while. So
the unit is a long block of time, and the variance comes from leaving out one block at a time (the
block jackknife of Künsch, 1989, with blocks that do not overlap).
"""

import math
from typing import NamedTuple

import numpy as np

from ..model.array_types import Floats
from .rate_metrics import AGREEMENT_SDS

# Few long blocks allow for slow changes of the error. Student's t pays for their small number.
_MOST_BLOCKS, _LEAST_BLOCKS = 8, 5
_LEAST_FRAMES_IN_A_BLOCK = 3


class BlockIntervals(NamedTuple):
    """95 % intervals, each from its lower to its upper end."""

    bias: tuple[float, float]
    loa_low: tuple[float, float]
    loa_high: tuple[float, float]


def block_intervals(errors: Floats, start_s: Floats, end_s: Floats) -> BlockIntervals | None:
    """Intervals from errors in order of time, and their frames. None if there are too few."""
    blocks = min(int(_separate_frames(start_s, end_s) / _LEAST_FRAMES_IN_A_BLOCK), _MOST_BLOCKS)
    if blocks < _LEAST_BLOCKS:
        return None
    # Imported on use, because scipy is slow to load.
    from scipy.special import stdtrit

    errors = errors.astype(float)
    bias, reach = float(errors.mean()), AGREEMENT_SDS * float(errors.std(ddof=1))
    means, sds = _without_each_block(errors - bias, blocks)
    scale = float(stdtrit(blocks - 1, 0.975)) * math.sqrt(blocks - 1)
    bias_margin, reach_margin = scale * float(means.std()), scale * AGREEMENT_SDS * float(sds.std())
    # An SD is more often found too small than too large, so its interval is even on a log scale.
    factor = math.exp(reach_margin / reach) if reach else 1.0
    inward, outward = reach - reach / factor, reach * factor - reach
    linked = float(np.corrcoef(means, sds)[0, 1]) if bias_margin and reach_margin else 0.0

    def margin(of_reach: float, sign: int) -> float:
        """Join the two margins, as in the method of variance estimates recovery (Zou, 2013)."""
        square = bias_margin**2 + of_reach**2 + 2 * sign * linked * bias_margin * of_reach
        return math.sqrt(max(square, 0))

    return BlockIntervals(
        (bias - bias_margin, bias + bias_margin),
        (bias - reach - margin(outward, -1), bias - reach + margin(inward, -1)),
        (bias + reach - margin(inward, 1), bias + reach + margin(outward, 1)),
    )


def _separate_frames(start_s: Floats, end_s: Floats) -> float:
    """How many frames the time that is covered would hold if they did not overlap."""
    if not len(start_s):
        return 0.0
    return 1 + float(np.clip(np.diff(end_s) / (end_s - start_s)[1:], 0, 1).sum())


def _without_each_block(errors: Floats, blocks: int) -> tuple[Floats, Floats]:
    """The mean and the SD of the errors that remain when each block is left out."""
    parts = np.array_split(errors, blocks)
    sums = np.array([(len(part), part.sum(), (part**2).sum()) for part in parts])
    count, total, squares = (sums.sum(axis=0) - sums).T
    return total / count, np.sqrt(np.maximum(squares - total**2 / count, 0) / (count - 1))
