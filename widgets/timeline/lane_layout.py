"""Where each lane lies in the timeline, and what can be read from it there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF, QRectF

from .lane import Lane, Range
from .lane_header import LaneHeader
from .lane_readings import Reading, lane_readings

# If lanes of weight 1 would be lower than this, the lanes scroll instead.
_LEAST_PX_PER_WEIGHT = 26


@dataclass(eq=False)
class PlacedLane:
    """A lane as it is drawn: its plot's rectangle, under its header, and each scale's range."""

    lane: Lane
    plot: QRectF
    ranges: dict[int, Range]
    legend: LaneHeader

    @property
    def header(self) -> QRectF:
        height_px = self.legend.height_px
        return QRectF(0, self.plot.top() - height_px, self.plot.right(), height_px)

    def value_at_y(self, y: float) -> float | None:
        if (axis := self.ranges.get(0)) is None:
            return None
        return axis[0] + (self.plot.bottom() - y) / self.plot.height() * (axis[1] - axis[0])

    def y_of(self, reading: Reading) -> float:
        low, high = reading.extent
        return self.plot.bottom() - (reading.value - low) / (high - low) * self.plot.height()

    def readings(self, time_s: float) -> list[Reading]:
        return lane_readings(self.lane, self.ranges, time_s)

    def overlaid_at(self, point: QPointF) -> Lane | None:
        """The overlaid lane whose entry in the header is at `point`, without its traces."""
        for entry in self.legend.entries:
            trace = entry.trace
            if trace.overlaid_key and entry.rect.contains(point - self.header.topLeft()):
                return Lane(key=trace.overlaid_key, title=trace.label, unit=trace.unit or "")
        return None


def plot_heights_px(lanes: Sequence[Lane], room_px: float) -> list[int]:
    """Share the room by weight. The sum is larger if the lanes must scroll."""
    weights = np.array([0, *(lane.weight for lane in lanes)])
    px_per_weight = room_px / (weights.sum() or 1)
    edges_px = np.round(np.cumsum(weights) * max(px_per_weight, _LEAST_PX_PER_WEIGHT))
    return [max(int(height), 1) for height in np.diff(edges_px)]
