"""Changing a lane with the mouse: by its header, its axis and its lower edge."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor

from ..common.style import tint
from .lane import Lane, Range
from .lane_layout import PlacedLane
from .lane_painter import CENTRE, Canvas

_EDGE_REACH_PX = 2.5
_LOWEST_PLOT_PX = 14
# A lane that is dropped in this middle share of another's height is drawn over it.
_OVERLAY_SHARE = 0.5


class LaneEditor:
    """Is told what the user does to the lanes. Steps with an equal `gesture` belong together."""

    def rescale(self, lane: Lane, limits: Range | None, gesture: object = None) -> None:
        pass

    def resize(self, weights: Mapping[str, float], gesture: object) -> None:
        pass

    def move(self, lane: Lane, before: Lane | None) -> None:
        pass

    def overlay(self, lane: Lane, onto: Lane) -> None:
        pass

    def show_menu(self, lane: Lane, time_s: float | None, at: QPoint) -> None:
        pass


class Part(Enum):
    """The parts by which a lane can be held, each with its cursor and its hint."""

    HEADER = (
        Qt.CursorShape.OpenHandCursor,
        "Click for this lane's menu. Drag between lanes to move it, or onto one to overlay it.",
    )
    AXIS = (
        Qt.CursorShape.SizeVerCursor,
        "Turn the wheel to zoom this scale, or drag it. A double click makes it automatic again.",
    )
    EDGE = Qt.CursorShape.SplitVCursor, "Drag to change the height of the lane above."


class Handle(NamedTuple):
    """`overlaid` is set if the header is held by the entry of an overlaid lane."""

    part: Part
    placed: PlacedLane
    overlaid: Lane | None = None

    @property
    def lane(self) -> Lane:
        return self.overlaid or self.placed.lane


def handle_at(lanes: Sequence[PlacedLane], point: QPointF) -> Handle | None:
    for placed in lanes:
        if placed is not lanes[-1] and abs(point.y() - placed.plot.bottom()) <= _EDGE_REACH_PX:
            return Handle(Part.EDGE, placed)
        if placed.header.contains(point):
            return Handle(Part.HEADER, placed, placed.overlaid_at(point))
        if placed.plot.top() <= point.y() < placed.plot.bottom() and point.x() < placed.plot.left():
            return Handle(Part.AXIS, placed)
    return None


def zoomed_range(placed: PlacedLane, y: float, factor: float) -> Range | None:
    """The lane's range after zooming around the height `y`; None if it has no axis."""
    if (around := placed.value_at_y(y)) is None:
        return None
    low, high = placed.ranges[0]
    return around + (low - around) * factor, around + (high - around) * factor


@dataclass(eq=False)
class LaneDrag:
    """One drag of a handle. `lanes` are as they were at the press, which was at `from_y`."""

    editor: LaneEditor
    handle: Handle
    lanes: Sequence[PlacedLane]
    from_y: float
    scrolls: bool
    to_y: float | None = None

    def follow(self, y: float) -> None:
        self.to_y, (part, placed, _) = y, self.handle
        if part is Part.EDGE:
            self.editor.resize(self._weights(y - self.from_y), self)
        elif part is Part.AXIS and (axis := placed.ranges.get(0)):
            by = (y - self.from_y) / placed.plot.height() * (axis[1] - axis[0])
            self.editor.rescale(placed.lane, (axis[0] + by, axis[1] + by), self)

    def drop(self) -> None:
        if self.handle.part is Part.HEADER and (target := self._target()):
            (other, over), lane = target, self.handle.lane
            if other and over:
                self.editor.overlay(lane, other.lane)
            else:
                self.editor.move(lane, other.lane if other else None)

    def paint_target(self, canvas: Canvas) -> None:
        """Show where a lane that is dragged by its header would go."""
        if self.handle.part is not Part.HEADER or (target := self._target()) is None:
            return
        (other, over), theme, title = target, canvas.theme, self.handle.lane.title
        if other and over:
            canvas.painter.fillRect(other.plot, tint(theme.accent, 0.22))
            y, text = other.plot.center().y(), f"Overlay {title} on {other.lane.title}"
        else:
            y = other.header.top() if other else self.lanes[-1].plot.bottom() - 1
            canvas.painter.fillRect(QRectF(0, y - 1, canvas.rect.right(), 3), QColor(theme.accent))
            y, text = y + (9 if other else -9), f"Move {title} here"
        width = min(canvas.text_width(text) + 16, canvas.rect.width())
        box = QRectF(canvas.rect.center().x() - width / 2, y - 9, width, 18)
        canvas.painter.fillRect(box, QColor(theme.accent))
        canvas.text(box, text, "#ffffff", CENTRE)

    def _target(self) -> tuple[PlacedLane | None, bool] | None:
        """The lane to be drawn over (True) or to go above (False); None if nothing would change."""
        if (y := self.to_y) is None:
            return None
        held = self.handle.placed
        for other, below in zip(self.lanes, [*self.lanes[1:], None], strict=True):
            share = (y - other.header.top()) / (other.plot.bottom() - other.header.top())
            if share <= 1 or below is None:
                can_overlay = not (other.lane.image or held.lane.image)
                if can_overlay and abs(share - 0.5) < _OVERLAY_SHARE / 2:
                    return None if other is held else (other, True)
                before = other if share < 0.5 else below
                above = self.lanes[: self.lanes.index(before) if before else None]
                stays = held in (before, *above[-1:]) and not self.handle.overlaid
                return None if stays else (before, False)
        return None

    def _weights(self, by_px: float) -> dict[str, float]:
        """The held lane grows, and those below give up the room unless the lanes scroll."""
        held = self.handle.placed
        below = [] if self.scrolls else self.lanes[self.lanes.index(held) + 1 :]
        height_px, below_px = held.plot.height(), [each.plot.height() for each in below]
        if below:
            by_px = min(by_px, sum(below_px) * max(1 - _LOWEST_PLOT_PX / min(below_px), 0))
        by_px = max(by_px, min(_LOWEST_PLOT_PX - height_px, 0))
        weights = {each.lane.key: each.lane.weight * (1 - by_px / sum(below_px)) for each in below}
        return weights | {held.lane.key: held.lane.weight * (1 + by_px / height_px)}
