"""Smoothing a sequence of decisions."""

import numpy as np

from ..model.array_types import Floats, Integers


def cheapest_path(costs: Floats, change_cost: float) -> Integers:
    """Choose a state for each row of `costs` (epochs × states), by the Viterbi algorithm.

    The path has the least sum of its states' costs, plus `change_cost` for each change of state.
    """
    # Plain lists are several times faster than arrays of so few states.
    totals = [0.0] * costs.shape[1]
    history = []
    for row in costs.tolist():
        changing = min(totals) + change_cost
        totals = [min(total, changing) + cost for total, cost in zip(totals, row, strict=True)]
        history.append(totals)
    state, path = totals.index(min(totals)), []
    for totals in reversed(history):
        if totals[state] > min(totals) + change_cost:
            state = totals.index(min(totals))
        path.append(state)
    return np.array(path[::-1], np.intp)
