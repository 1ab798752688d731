"""The errors of predicting each value of a series from the values before it."""

import numpy as np

from ..dsp.filtering.offset_removal import remove_offset
from ..model.array_types import Floats, Integers

_MAX_ORDER = 10
_ROWS_PER_COEFFICIENT = 20
_MAX_FITTED_ROWS = 5000
_TREND_STEPS = 10.0
# Earlier steps are clipped to this multiple of the median step size before they are predictors.
_MAX_STEP_MEDIANS = 8
_REWEIGHTING_ITERATIONS = 3
# Smaller variation comes from the rounding of beat times, not from the heart.
MIN_SCALE_S = 0.001


def prediction_order(count: int) -> int:
    """Return how many earlier steps are used as predictors in a series of `count` steps."""
    return min(count // _ROWS_PER_COEFFICIENT, _MAX_ORDER)


def prediction_errors_s(index: Integers, step_s: Floats, before_s: Floats) -> Floats:
    """Return the residuals of a robust autoregression of the steps of a series.

    `before_s` is the value of the series before each step. The predictors are the earlier steps,
    and the distance of `before_s` from its moving average. `index` numbers the steps, so that a
    missing step counts as 0 and the older ones keep their lags.
    """
    order = prediction_order(len(index))
    bound_s = _MAX_STEP_MEDIANS * max(float(np.median(np.abs(step_s))), MIN_SCALE_S)
    history_s = np.zeros(index[-1] + 1 + order)
    history_s[index + order] = np.clip(step_s, -bound_s, bound_s)
    detrended_s = remove_offset(before_s, _TREND_STEPS)
    columns = np.array([detrended_s, *(history_s[index + lag] for lag in range(order))])
    stride = len(index) // _MAX_FITTED_ROWS + 1
    predictors, targets = columns[:, ::stride], step_s[::stride]
    error_s = targets
    for _ in range(_REWEIGHTING_ITERATIONS):
        # Cauchy weights, so that large errors have little influence on the fit.
        scale_s = 2 * max(float(np.median(np.abs(error_s))), MIN_SCALE_S)
        weighted = predictors / (scale_s**2 + error_s**2)
        coefficients = np.linalg.solve(
            weighted @ predictors.T + np.eye(order + 1), weighted @ targets
        )
        error_s = targets - coefficients @ predictors
    return np.asarray(step_s - coefficients @ columns)
