"""The lanes on their shared time axis, with panning and zooming."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QResizeEvent, QWheelEvent

from ...processing.model.time.span import Span
from ...processing.model.time.time_format import time_ticks
from ..common.style import current_theme, tint
from .lane import Lane, Strip
from .lane_painter import CENTRE, Canvas, paint_bands, paint_lane, paint_strip
from .lane_scaling import Range, fitted_range, image_range
from .pointer import Pointer, Tool
from .time_view import TimeView

_STRIP_LEVEL_PX = 21
_AXIS_PX = 20
_TICK_SPACING_PX = 92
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
    span: Span
    tool: Tool | None
    dragging: bool = False


class Timeline(TimeView):
    """The widget that shows the strips and lanes.

    At each redraw, `lanes` is called with the span and a width in pixels to get the content. A
    mouse press goes to the first of `tools` that handles it. If none does, a drag pans the view and
    a click pins the cursor.
    """

    span_changed = Signal()
    hovered = Signal(object)
    pinned = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.lanes: Callable[[Span, int], Sequence[Lane]] = lambda span, width_px: ()
        self.strips: list[Strip] = []
        self.tools: list[Tool] = []
        self.limits = self.span
        self.shortest_s = 0.01
        self.pin_s: float | None = None
        self.places: dict[str, QRectF] = {}
        self._band: Span | None = None
        self._hover_s: float | None = None
        self._ranges: dict[tuple[str, int], Range | None] = {}
        self._axes: dict[str, Range | None] = {}
        self._press: _MousePress | None = None
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(320, 180)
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

    def show_band(self, band: Span | None) -> None:
        """Highlight the stretch that the user is selecting by dragging."""
        self._band = band
        self.update()

    def paint_picture(self, painter: QPainter) -> None:
        theme, top = current_theme(), 0.0
        self.places, self._axes = {}, {}
        for strip in self.strips:
            rect = self.places[strip.key] = self.plot_rect(top, strip.levels * _STRIP_LEVEL_PX)
            paint_strip(Canvas(painter, rect, self.span, theme), strip)
            top = rect.bottom()
        area = Canvas(
            painter, self.plot_rect(top, self.height() - _AXIS_PX - top), self.span, theme
        )
        if self.strips:
            paint_bands(area, self.strips[0].bands, 0.07)
        self._paint_axis(area)
        lanes = self.lanes(self.span, round(self.plot_width * self.devicePixelRatioF()))
        px_per_weight = area.rect.height() / (sum(lane.weight for lane in lanes) or 1)
        for lane in lanes:
            bottom = top + lane.weight * px_per_weight
            rect = self.places[lane.key] = self.plot_rect(round(top), round(bottom) - round(top))
            ranges = self._update_ranges(lane, rect.height())
            self._axes[lane.key] = ranges[0]
            paint_lane(Canvas(painter, rect, self.span, theme), lane, ranges)
            painter.fillRect(QRectF(0, rect.top(), self.width(), 1), QColor(theme.line))
            top = bottom

    def paint_overlay(self, painter: QPainter) -> None:
        theme, height = current_theme(), self.height() - _AXIS_PX
        painter.setClipRect(self.plot_rect(0, height))
        if self._band is not None:
            left, right = self.x_at(self._band.start_s), self.x_at(self._band.end_s)
            painter.fillRect(QRectF(left, 0, right - left, height), tint(theme.accent, 0.22))
        lines = (self._hover_s, tint(theme.muted, 0.6)), (self.pin_s, QColor(theme.accent))
        for time_s, colour in lines:
            if time_s is not None and self.span.start_s <= time_s <= self.span.end_s:
                painter.fillRect(QRectF(round(self.x_at(time_s)), 0, 1, height), colour)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._press is not None:
            return
        at = self._pointer(event)
        tool = None if event.button() == Qt.MouseButton.MiddleButton else self._tool_at(at)
        self._press = _MousePress(event.position(), at, self.span, tool)
        if tool is not None:
            tool.press(at)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, press = self._pointer(event), self._press
        if press is None:
            tool = self._tool_at(at)
            self.setCursor((tool and tool.cursor(at)) or Qt.CursorShape.ArrowCursor)
            if tool is not None:
                tool.hover(at)
            self._hover(at.time_s if at.place else None)
            return
        moved_px = event.position().x() - press.position.x()
        press.dragging |= abs(moved_px) >= _DRAG_THRESHOLD_PX
        if press.dragging and press.tool is not None:
            press.tool.drag(press.origin, at)
            self._hover(at.time_s)
        elif press.dragging:
            self.setCursor(Qt.CursorShape.ClosedHandCursor)
            self.pan(press.origin.time_s - at.time_s)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        press, self._press = self._press, None
        self.show_band(None)
        if press is None:
            return
        if press.tool is None:
            self.unsetCursor()
            if not press.dragging and press.origin.place:
                self.pin(press.origin.time_s)
        elif press.dragging:
            press.tool.drop(press.origin, self._pointer(event))
        else:
            press.tool.click(press.origin)

    def wheelEvent(self, event: QWheelEvent) -> None:
        horizontal, vertical = (
            event.angleDelta().x() / _ANGLE_PER_NOTCH,
            event.angleDelta().y() / _ANGLE_PER_NOTCH,
        )
        if abs(horizontal) > abs(vertical) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.pan(-_PAN_FRACTION_PER_NOTCH * (horizontal + vertical) * self.span.duration_s)
        else:
            self.zoom(_ZOOM_PER_NOTCH**vertical, self.time_at(event.position().x()))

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

    def _hover(self, time_s: float | None) -> None:
        self._hover_s = time_s
        self.update()
        self.hovered.emit(time_s)

    def _tool_at(self, at: Pointer) -> Tool | None:
        return next((tool for tool in self.tools if tool.cursor(at) is not None), None)

    def _pointer(self, event: QMouseEvent) -> Pointer:
        position, keys = event.position(), event.modifiers()
        place = next((key for key, rect in self.places.items() if rect.contains(position)), "")
        value, value_per_px = None, 0.0
        if axis := self._axes.get(place):
            value_per_px = (axis[1] - axis[0]) / self.places[place].height()
            value = axis[0] + (self.places[place].bottom() - position.y()) * value_per_px
        return Pointer(
            time_s=self.time_at(position.x()),
            place=place,
            level=int((position.y() - self.places[place].top()) // _STRIP_LEVEL_PX) if place else 0,
            seconds_per_px=self.seconds_per_px,
            value=value,
            value_per_px=value_per_px,
            secondary=event.button() == Qt.MouseButton.RightButton,
            shift=bool(keys & Qt.KeyboardModifier.ShiftModifier),
            alt=bool(keys & Qt.KeyboardModifier.AltModifier),
        )

    def _update_ranges(self, lane: Lane, height_px: float) -> dict[int, Range | None]:
        """Update and return the lane's vertical range for each scale."""
        if lane.image is not None:
            return {0: image_range(lane.image, height_px)}
        for scale in (0, 1):
            key = lane.key + lane.unit, scale
            self._ranges[key] = fitted_range(lane, scale, self._ranges.get(key))
        return {scale: self._ranges[lane.key + lane.unit, scale] for scale in (0, 1)}

    def _paint_axis(self, area: Canvas) -> None:
        painter, rect, theme = area.painter, area.rect, area.theme
        painter.fillRect(QRectF(0, rect.bottom(), self.width(), 1), QColor(theme.line))
        most = self.plot_width / _TICK_SPACING_PX
        for time_s, label in time_ticks(self.span.start_s, self.span.end_s, most, self.start):
            x = round(self.x_at(time_s))
            painter.fillRect(QRectF(x, rect.top(), 1, rect.height() + 4), tint(theme.muted, 0.18))
            width = area.text_width(label) + 4
            box = QRectF(min(x - width / 2, self.width() - width), rect.bottom() + 3, width, 16)
            area.text(box, label, theme.text, CENTRE)
