"""How far off each value of a series is when predicted from the ones before it."""

import numpy as np

from ..dsp.filtering.offset_removal import without_offset
from ..model.array_types import Floats, Integers

_HIGHEST_ORDER = 10
_ROWS_FOR_A_COEFFICIENT = 20
_MOST_FITTED_ROWS = 5000
_TREND_STEPS = 10.0
# Variation below this is the rounding of beat times, and says nothing of the heart.
LEAST_SCALE_S = 0.001


def prediction_order(count: int) -> int:
    return min(count // _ROWS_FOR_A_COEFFICIENT, _HIGHEST_ORDER)


def prediction_errors_s(index: Integers, step_s: Floats, before_s: Floats) -> Floats:
    """What is left of each step after a robust regression on earlier steps and their trend.

    `before_s` is where the series stood before the step. `index` numbers the steps, so that a
    missing one counts as 0 rather than pulling older ones forward.
    """
    order = prediction_order(len(index))
    bound_s = 8 * max(float(np.median(np.abs(step_s))), LEAST_SCALE_S)
    history_s = np.zeros(index[-1] + 1 + order)
    history_s[index + order] = np.clip(step_s, -bound_s, bound_s)
    level_s = without_offset(before_s, _TREND_STEPS)
    columns = np.array([level_s, *(history_s[index + lag] for lag in range(order))])
    stride = len(index) // _MOST_FITTED_ROWS + 1
    known, wanted = columns[:, ::stride], step_s[::stride]
    error_s = wanted
    for _ in range(3):
        scale_s = 2 * max(float(np.median(np.abs(error_s))), LEAST_SCALE_S)
        weighted = known / (scale_s**2 + error_s**2)
        coefficients = np.linalg.solve(weighted @ known.T + np.eye(order + 1), weighted @ wanted)
        error_s = wanted - coefficients @ known
    return np.asarray(step_s - coefficients @ columns)
