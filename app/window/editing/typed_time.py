"""Times that are typed into the tables of scenes, trials and markers."""

import numpy as np

from ....processing.study.overrides import moment_s
from ..common.context import Context

_DAY_S = 86400


def typed_time_s(context: Context, text: str, before_s: float) -> float:
    """Parse a typed time. A time of day is placed on the day nearest to `before_s`."""
    study, clock_time = context.study, context.timeline.start is not None
    time_s = moment_s(study, text, elapsed=not clock_time)
    if clock_time and ":" in text and "-" not in text:
        options_s = time_s + _DAY_S * (round((before_s - time_s) / _DAY_S) + np.array([0, -1, 1]))
        inside_s = options_s[study.span.widened(1).contains(options_s)]
        return float(inside_s[0]) if len(inside_s) else time_s
    return time_s
