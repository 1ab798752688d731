"""Measures of HRV over sliding windows."""

import math
from collections.abc import Sequence

import numpy as np

from ...model.array_types import Floats
from ...model.errors import ParameterError
from ...model.progress import SILENT, Progress
from ...model.time.span import Span
from ...model.workspace import HrvSettings
from .hrv_measures import MEASURES, HrvStretch
from .nn_intervals import NnIntervals

_SHORTEST_WINDOW_S, _SHORTEST_STEP_S = 10.0, 1.0
# These say why a window has no other values, so they are given for every window.
_COUNTS = ("intervals", "left_out_percent", "corrected_percent", "suspicious_percent")


def windowed_measures(
    intervals: NnIntervals,
    settings: HrvSettings,
    names: Sequence[str],
    span: Span,
    progress: Progress = SILENT,
) -> tuple[Floats, dict[str, Floats]]:
    """Return the middle of each window that fits into `span`, and the named measures.

    A window has no values unless usable intervals fill at least half of it. The first window may
    reach beyond `span`, so that a recording of nearly five minutes has one.
    """
    window_s, step_s = settings.window_s, settings.step_s
    if not (_SHORTEST_WINDOW_S <= window_s < math.inf and _SHORTEST_STEP_S <= step_s < math.inf):
        raise ParameterError(
            f"An HRV window must last {_SHORTEST_WINDOW_S:g} s or more, and move by "
            f"{_SHORTEST_STEP_S:g} s or more. These are {window_s:g} s and {step_s:g} s."
        )
    if span.duration_s < window_s / 2:
        raise ParameterError(
            f"The recording lasts {span.duration_s:.0f} s, which is too short for HRV windows of "
            f"{window_s:g} s. Choose a shorter window."
        )
    count = max(math.floor((span.duration_s - window_s) / step_s + 1e-9) + 1, 1)
    start_s = span.start_s + step_s * np.arange(count)
    values = {name: np.full(count, np.nan) for name in names}
    for row, first_s in enumerate(start_s.tolist()):
        progress.update(row / count)
        stretch = HrvStretch(intervals.within([Span(first_s, first_s + window_s)]), settings)
        is_filled = stretch.count * stretch.mean_nn_ms >= 1000 * window_s / 2
        for name in names:
            if is_filled or name in _COUNTS:
                values[name][row] = MEASURES[name].compute(stretch)
    return start_s + window_s / 2, values
