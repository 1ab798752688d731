"""Drawing the measured points, and the stretch between them, over the lanes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....widgets.common.style import tint
from ....widgets.measure.point_pair import POINT_NAMES
from ....widgets.timeline.lane_painter import CENTRE, Canvas

_RADIUS_PX, _TAG_PX, _BOX_PX, _GAP_PX = 4, 14, 18, 8


class DrawnPoint(NamedTuple):
    """`plot` is the point's lane, if that is shown. `y_px` is NaN if the point has no value."""

    time_s: float
    y_px: float
    plot: QRectF | None


def paint_points(canvas: Canvas, points: Sequence[DrawnPoint], summary: str) -> None:
    painter, area, accent = canvas.painter, canvas.rect, canvas.theme.accent
    x = np.round(canvas.x(np.array([point.time_s for point in points]))).tolist()
    painter.save()
    painter.fillRect(QRectF(x[0], area.top(), x[-1] - x[0], area.height()), tint(accent, 0.1))
    for number, at_x in enumerate(x):
        painter.fillRect(QRectF(at_x, area.top(), 1, area.height()), QColor(accent))
        left = at_x + 1 if number else at_x - _TAG_PX
        tag = QRectF(left, area.bottom() - _TAG_PX, _TAG_PX, _TAG_PX)
        painter.fillRect(tag, QColor(accent))
        canvas.text(tag, POINT_NAMES[number], "#ffffff", CENTRE)
    if summary and x[-1] >= area.left() and x[0] <= area.right():
        _paint_summary(canvas, points[0].plot or points[-1].plot or area, x[0], x[-1], summary)
    _paint_dots(canvas, points, x)
    painter.restore()


def _paint_dots(canvas: Canvas, points: Sequence[DrawnPoint], x: Sequence[float]) -> None:
    painter, accent = canvas.painter, QColor(canvas.theme.accent)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setBrush(QColor(canvas.theme.base))
    for point, at_x in zip(points, x, strict=True):
        if point.plot is not None and point.plot.top() <= point.y_px <= point.plot.bottom():
            painter.setPen(QPen(accent, 1, Qt.PenStyle.DotLine))
            painter.drawLine(QPointF(x[0], point.y_px), QPointF(x[-1], point.y_px))
            painter.setPen(QPen(accent, 2))
            painter.drawEllipse(QPointF(at_x + 0.5, point.y_px), _RADIUS_PX, _RADIUS_PX)


def _paint_summary(canvas: Canvas, plot: QRectF, left: float, right: float, text: str) -> None:
    """Put the numbers beside the stretch if there is room, so that they hide nothing measured."""
    width, area = canvas.text_width(text) + _GAP_PX, canvas.rect
    middle = (max(left, area.left()) + min(right, area.right()) - width) / 2
    places = (right + _GAP_PX, left - _GAP_PX - width)
    fitting = (each for each in places if area.left() <= each <= area.right() - width)
    at_x = next(fitting, max(middle, area.left()))
    box = QRectF(round(at_x), round(plot.top()) + 2, width, _BOX_PX)
    canvas.painter.fillRect(box, QColor(canvas.theme.accent))
    canvas.text(box, text, "#ffffff", CENTRE)
