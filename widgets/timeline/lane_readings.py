"""The values of a lane's traces at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .lane import Lane, Range, Trace
from .lane_scaling import value_text


@dataclass(frozen=True)
class Reading:
    """One trace's value at a moment; NaN if it has none. `extent` is the range of its scale."""

    trace: Trace
    label: str
    value: float
    unit: str
    extent: Range

    @property
    def text(self) -> str:
        return "–" if np.isnan(self.value) else self.text_of(self.value)

    def text_of(self, value: float) -> str:
        return f"{value_text(value, self.extent)} {self.unit}".strip()


def lane_readings(lane: Lane, ranges: Mapping[int, Range], time_s: float | None) -> list[Reading]:
    """A reading for each trace that has values. They are NaN without a time."""
    return [
        Reading(
            trace,
            trace.label or lane.title,
            np.nan if time_s is None else trace.value_at(time_s),
            lane.unit if trace.unit is None else trace.unit,
            ranges[trace.scale],
        )
        for trace in lane.traces
        if trace.value_at is not None and trace.scale in ranges
    ]
