"""The base class of the timeline and its overview."""

from datetime import datetime

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from ...processing.model.time.span import Span
from ..common.style import current_theme

GUTTER_PX = 58
RIGHT_MARGIN_PX = 10


class TimeView(QWidget):
    """Shows `span` across its width. The picture is cached, so moving the cursor is cheap."""

    def __init__(self) -> None:
        super().__init__()
        self.span = Span(0.0, 1.0)
        self.start: datetime | None = None
        self._picture = QPixmap()
        self._outdated = True
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        font = self.font()
        font.setPointSizeF(max(font.pointSizeF() - 0.5, 8))
        self.setFont(font)

    @property
    def plot_width(self) -> int:
        return max(self.width() - GUTTER_PX - RIGHT_MARGIN_PX, 1)

    @property
    def seconds_per_px(self) -> float:
        return self.span.duration_s / self.plot_width

    def time_at(self, x: float) -> float:
        return self.span.start_s + (x - GUTTER_PX) * self.seconds_per_px

    def x_at(self, time_s: float) -> float:
        return GUTTER_PX + (time_s - self.span.start_s) / self.seconds_per_px

    def plot_rect(self, top: float, height: float) -> QRectF:
        return QRectF(GUTTER_PX, top, self.plot_width, height)

    def redraw(self) -> None:
        self._outdated = True
        self.update()

    def paint_picture(self, painter: QPainter) -> None:
        """Paint what changes only on `redraw`."""

    def paint_overlay(self, painter: QPainter) -> None:
        """Paint what follows the mouse."""

    def paintEvent(self, event: QPaintEvent) -> None:
        pixel_ratio = self.devicePixelRatioF()
        if self._picture.size() != self.size() * pixel_ratio:
            self._picture = QPixmap(self.size() * pixel_ratio)
            self._picture.setDevicePixelRatio(pixel_ratio)
            self._outdated = True
        if self._outdated:
            self._outdated = False
            self._picture.fill(QColor(current_theme().base))
            with QPainter(self._picture) as painter:
                painter.setFont(self.font())
                self.paint_picture(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self.paint_overlay(painter)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.redraw()
