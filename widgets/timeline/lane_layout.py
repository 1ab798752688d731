"""Where each lane lies in the timeline, and what can be read from it there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF

from .lane import Lane, Range, Trace
from .lane_scaling import value_text

HEADER_PX = 15
# If lanes of weight 1 would be lower than this, the lanes scroll instead.
_LEAST_PX_PER_WEIGHT = 26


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


@dataclass(eq=False)
class PlacedLane:
    """A lane as it is drawn: its plot's rectangle, under its header, and each scale's range."""

    lane: Lane
    plot: QRectF
    ranges: dict[int, Range]

    @property
    def header(self) -> QRectF:
        return QRectF(0, self.plot.top() - HEADER_PX, self.plot.right(), HEADER_PX)

    def value_at_y(self, y: float) -> float | None:
        if (axis := self.ranges.get(0)) is None:
            return None
        return axis[0] + (self.plot.bottom() - y) / self.plot.height() * (axis[1] - axis[0])

    def y_of(self, reading: Reading) -> float:
        low, high = reading.extent
        return self.plot.bottom() - (reading.value - low) / (high - low) * self.plot.height()

    def readings(self, time_s: float | None) -> list[Reading]:
        """A reading for each trace that has values. They are NaN without a time."""
        lane = self.lane
        return [
            Reading(
                trace,
                trace.label or lane.title,
                np.nan if time_s is None else trace.value_at(time_s),
                lane.unit if trace.unit is None else trace.unit,
                self.ranges[trace.scale],
            )
            for trace in lane.traces
            if trace.value_at is not None and trace.scale in self.ranges
        ]


def plot_heights_px(lanes: Sequence[Lane], room_px: float) -> list[int]:
    """Share the room by weight, after the headers. The sum is larger if the lanes must scroll."""
    weights = np.array([0, *(lane.weight for lane in lanes)])
    px_per_weight = (room_px - HEADER_PX * len(lanes)) / (weights.sum() or 1)
    edges_px = np.round(np.cumsum(weights) * max(px_per_weight, _LEAST_PX_PER_WEIGHT))
    return [max(int(height), 1) for height in np.diff(edges_px)]
