"""The timeline's mouse and keys: panning, zooming, and passing presses on to tools."""

from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent

from ...processing.model.time.span import Span
from ..common.style import current_theme
from .lane_handles import Handle, LaneDrag, LaneEditor, Part, handle_at, zoomed_range
from .lane_painter import Canvas
from .lane_stack import STRIP_LEVEL_PX, LaneStack
from .pointer import Pointer, Tool

_DRAG_THRESHOLD_PX = 4
_ZOOM_PER_NOTCH = 0.75
_PAN_FRACTION_PER_NOTCH = 0.1
# Qt reports one notch of a mouse wheel as this angle, in eighths of a degree.
_ANGLE_PER_NOTCH = 120
# How far each key pans, as a fraction of the visible span.
_PAN_FRACTION_BY_KEY = {
    Qt.Key.Key_Left: -0.1,
    Qt.Key.Key_Right: 0.1,
    Qt.Key.Key_PageUp: -1.0,
    Qt.Key.Key_PageDown: 1.0,
}


@dataclass
class _MousePress:
    position: QPointF
    origin: Pointer
    tool: Tool | None
    lane_drag: LaneDrag | None
    dragging: bool = False


class Timeline(LaneStack):
    """The lanes, as the user operates them.

    A lane's header, axis and edge change that lane, through `editor`. Any other press goes to the
    first of `tools` that handles it. If none does, a drag pans the view, a click pins the cursor,
    and a right click asks for the lane's menu. `hinted` says what the mouse can do on a handle.
    """

    span_changed = Signal()
    hovered = Signal(object)
    hinted = Signal(str)
    pinned = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.tools: list[Tool] = []
        self.editor = LaneEditor()
        self.limits = self.span
        self.shortest_s = 0.01
        self._press: _MousePress | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")

    def set_span(self, span: Span) -> None:
        """Show as much of `span` as the limits allow."""
        duration_s = min(max(span.duration_s, self.shortest_s), self.limits.duration_s)
        start_s = span.start_s if duration_s == span.duration_s else span.middle_s - duration_s / 2
        start_s = max(min(start_s, self.limits.end_s - duration_s), self.limits.start_s)
        if (allowed := Span(start_s, start_s + duration_s)) != self.span:
            self.span = allowed
            self.redraw()
            self.span_changed.emit()

    def zoom(self, factor: float, around_s: float | None = None) -> None:
        span = self.span
        around_s = span.middle_s if around_s is None else around_s
        factor = max(factor, self.shortest_s / span.duration_s)
        start_s = around_s - (around_s - span.start_s) * factor
        self.set_span(Span(start_s, start_s + span.duration_s * factor))

    def pan(self, by_s: float) -> None:
        self.set_span(Span(self.span.start_s + by_s, self.span.end_s + by_s))

    def go_to(self, time_s: float, longest_s: float = float("inf")) -> None:
        """Centre on a moment and pin it, zooming in only if the view is longer than `longest_s`."""
        self.set_span(Span(time_s, time_s).widened(min(self.span.duration_s, longest_s) / 2))
        self.pin(time_s)

    def pin(self, time_s: float) -> None:
        self.pin_s = time_s
        self.update()
        self.pinned.emit(time_s)

    def paint_overlay(self, painter: QPainter) -> None:
        super().paint_overlay(painter)
        if self._press and self._press.lane_drag:
            self._press.lane_drag.paint_target(
                Canvas(painter, self.lane_area, self.span, current_theme())
            )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._press is not None:
            return
        at, position = self._pointer(event), event.position()
        tool = lane_drag = None
        if event.button() != Qt.MouseButton.MiddleButton:
            if handle := self._handle_at(position):
                lanes = list(self.placed.values())
                lane_drag = LaneDrag(self.editor, handle, lanes, position.y(), self.scrolls)
            else:
                tool = self._tool_at(at)
        self._press = _MousePress(position, at, tool, lane_drag)
        if tool is not None:
            tool.press(at)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        handle = self._handle_at(event.position())
        if handle and handle.part is Part.AXIS:
            self.editor.rescale(handle.placed.lane, None)
        else:
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, press = self._pointer(event), self._press
        if press is None:
            self._move_unpressed(at, event.position())
            return
        moved = event.position() - press.position
        moved_px = moved.y() if press.lane_drag else moved.x()
        press.dragging |= abs(moved_px) >= _DRAG_THRESHOLD_PX
        if not press.dragging:
            return
        if press.lane_drag is not None:
            press.lane_drag.follow(event.position().y())
            self.update()
        elif press.tool is not None:
            press.tool.drag(press.origin, at)
            self._hover(at.time_s)
        else:
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.pan(press.origin.time_s - at.time_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        self.show_band(None)
        if press is None:
            return
        if not press.dragging:
            self._click(press, event)
        elif press.lane_drag is not None:
            press.lane_drag.drop()
        elif press.tool is not None:
            press.tool.drop(press.origin, self._pointer(event))
        else:
            self.unsetCursor()

    def wheelEvent(self, event: QWheelEvent) -> None:
        position, keys = event.position(), event.modifiers()
        horizontal, vertical = (
            event.angleDelta().x() / _ANGLE_PER_NOTCH,
            event.angleDelta().y() / _ANGLE_PER_NOTCH,
        )
        if abs(horizontal) > abs(vertical) or keys & Qt.KeyboardModifier.ShiftModifier:
            self.pan(-_PAN_FRACTION_PER_NOTCH * (horizontal + vertical) * self.span.duration_s)
        elif position.x() < self.lane_area.left() or keys & Qt.KeyboardModifier.ControlModifier:
            self._zoom_scale(position.y(), _ZOOM_PER_NOTCH**vertical)
        else:
            self.zoom(_ZOOM_PER_NOTCH**vertical, self.time_at(position.x()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _PAN_FRACTION_BY_KEY:
            self.pan(_PAN_FRACTION_BY_KEY[key] * self.span.duration_s)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.zoom(_ZOOM_PER_NOTCH ** (1 if key == Qt.Key.Key_Up else -1))
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.span_changed.emit()

    def _move_unpressed(self, at: Pointer, position: QPointF) -> None:
        if handle := self._handle_at(position):
            shape, hint = handle.part.value
            self.setCursor(shape)
            self._hover(at.time_s if position.x() >= self.lane_area.left() else None)
            self.hinted.emit(hint)
            return
        tool = self._tool_at(at)
        self.setCursor((tool and tool.cursor(at)) or Qt.CursorShape.ArrowCursor)
        if tool is not None:
            tool.hover(at)
        self._hover(at.time_s if at.place else None)

    def _click(self, press: _MousePress, event: QMouseEvent) -> None:
        at, on_screen = press.origin, event.globalPosition().toPoint()
        if press.lane_drag is not None:
            part, placed, _ = press.lane_drag.handle
            if at.secondary or part is Part.HEADER:
                self.editor.show_menu(placed.lane, None, on_screen)
        elif press.tool is not None:
            press.tool.click(at)
        elif at.secondary and at.place in self.placed:
            self.editor.show_menu(self.placed[at.place].lane, at.time_s, on_screen)
        elif at.place:
            self.pin(at.time_s)

    def _zoom_scale(self, y: float, factor: float) -> None:
        for key, placed in self.placed.items():
            inside = placed.plot.top() <= y < placed.plot.bottom()
            if inside and (limits := zoomed_range(placed, y, factor)):
                # The next notch may come before the next repaint.
                placed.ranges[0] = limits
                self.editor.rescale(placed.lane, limits, ("wheel", key))

    def _hover(self, time_s: float | None) -> None:
        self.hover_s = time_s
        self.update()
        self.hovered.emit(time_s)

    def _handle_at(self, position: QPointF) -> Handle | None:
        inside = self.lane_area.top() <= position.y() < self.lane_area.bottom()
        return handle_at(list(self.placed.values()), position) if inside else None

    def _tool_at(self, at: Pointer) -> Tool | None:
        return next((tool for tool in self.tools if tool.cursor(at) is not None), None)

    def _pointer(self, event: QMouseEvent) -> Pointer:
        position, keys = event.position(), event.modifiers()
        place = next((key for key, rect in self.places.items() if rect.contains(position)), "")
        value, value_per_px = None, 0.0
        if (placed := self.placed.get(place)) and (axis := placed.ranges.get(0)):
            value = placed.value_at_y(position.y())
            value_per_px = (axis[1] - axis[0]) / placed.plot.height()
        return Pointer(
            time_s=self.time_at(position.x()),
            y_px=position.y(),
            place=place,
            level=int((position.y() - self.places[place].top()) // STRIP_LEVEL_PX) if place else 0,
            seconds_per_px=self.seconds_per_px,
            value=value,
            value_per_px=value_per_px,
            secondary=event.button() == Qt.MouseButton.RightButton,
            shift=bool(keys & Qt.KeyboardModifier.ShiftModifier),
            alt=bool(keys & Qt.KeyboardModifier.AltModifier),
        )
