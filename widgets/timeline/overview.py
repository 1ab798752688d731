"""The whole recording in one row, with the view as a box that can be moved and resized."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from ...processing.model.time.span import Span
from ...processing.model.time.time_format import format_duration
from ..common.style import current_theme, tint
from .lane import Bands, Lane, Trace
from .lane_painter import Canvas, paint_bands, paint_trace
from .lane_scaling import fitted_range
from .time_view import GUTTER_PX, TimeView

_GRIP_PX = 5


class Overview(TimeView):
    view_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.traces: Callable[[Span, int], Sequence[Trace]] = lambda span, width_px: ()
        self.bands: Bands | None = None
        self._view = self.span
        # While the box is resized: the edge that stays fixed. While it is moved: the time from its
        # start to the mouse.
        self._fixed_edge_s: float | None = None
        self._grab_offset_s = 0.0
        self.setFixedHeight(40)
        self.setMouseTracking(True)
        self.setAccessibleName("Overview")

    def show_view(self, view: Span) -> None:
        self._view = view
        self.update()

    def paint_picture(self, painter: QPainter) -> None:
        theme = current_theme()
        canvas = Canvas(painter, self.plot_rect(3, self.height() - 6), self.span, theme)
        painter.fillRect(canvas.rect, QColor(theme.stripe))
        if self.bands is not None:
            paint_bands(canvas, self.bands, 0.3)
        traces = self.traces(self.span, self.plot_width)
        # A rate's peak is the part of a day that one looks for. A signal's spikes are cut off.
        lane = Lane(key="", title="", traces=traces, robust=not any(each.unit for each in traces))
        painter.setClipRect(canvas.rect)
        for trace in lane.traces:
            paint_trace(canvas, trace, fitted_range(lane, 0, None) or (0.0, 1.0))

    def paint_overlay(self, painter: QPainter) -> None:
        theme = current_theme()
        left, right = self.x_at(self._view.start_s), self.x_at(self._view.end_s)
        box = QRectF(left, 2, max(right - left, 2), self.height() - 4)
        painter.fillRect(box, tint(theme.accent, 0.16))
        painter.setPen(QPen(QColor(theme.accent), 1.5))
        painter.drawRect(box)
        painter.setPen(QColor(theme.muted))
        where = (
            Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap
        )
        painter.drawText(QRectF(2, 0, GUTTER_PX - 8, self.height()), where, self._duration_label())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x, view = event.position().x(), self._view
        self._fixed_edge_s = self._opposite_edge_s(x)
        inside = view.start_s <= self.time_at(x) <= view.end_s
        self._grab_offset_s = self.time_at(x) - view.start_s if inside else view.duration_s / 2
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if not event.buttons():
            shapes = Qt.CursorShape.SizeHorCursor, Qt.CursorShape.OpenHandCursor
            self.setCursor(shapes[self._opposite_edge_s(x) is None])
        elif self._fixed_edge_s is not None:
            self.view_wanted.emit(Span(*sorted((self._fixed_edge_s, self.time_at(x)))))
        else:
            start_s = self.time_at(x) - self._grab_offset_s
            self.view_wanted.emit(Span(start_s, start_s + self._view.duration_s))

    def _opposite_edge_s(self, x: float) -> float | None:
        """If `x` is on one edge of the box, return the time of the other edge, else None."""
        view = self._view
        if view.duration_s < 3 * _GRIP_PX * self.seconds_per_px:
            return None
        for near_s, far_s in ((view.start_s, view.end_s), (view.end_s, view.start_s)):
            if abs(self.x_at(near_s) - x) <= _GRIP_PX:
                return far_s
        return None

    def _duration_label(self) -> str:
        words = format_duration(self._view.duration_s).split()
        return "\n".join(" ".join(words[index : index + 2]) for index in range(0, len(words), 2))
