"""Painting one lane, or one strip, into a rectangle.

The lanes are painted directly rather than as pyqtgraph items. Six plots with axes spend more time
on layout and signals than on drawing, and would do so at every step of a pan.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QImage, QPainter, QPen, QStaticText, QTransform

from ...processing.model.array_types import Floats, Integers
from ...processing.model.results.inspection import Spectrogram
from ...processing.model.time.span import Span
from ...resources.themes import Theme
from ..common.style import tint
from ..common.window_wording import window_text
from .lane import Bands, Lane, LevelImage, Range, Strip, Trace
from .lane_scaling import value_ticks

# A stretch must be this wide to show its name.
_MIN_LABEL_WIDTH_PX = 36
# Horizontal coordinates far outside the view are clipped to this.
_MAX_COORDINATE_PX = 30_000
LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
_VALUE_TICK_SPACING_PX, _TICK_LABEL_PX = 24, 11
_STRIP_OPACITY, _SHADING_OPACITY = 0.45, 0.22
# Above this device pixel ratio, a line of one pixel is too thin.
_HIGH_PIXEL_RATIO = 1.5


@dataclass(frozen=True)
class Canvas:
    """A rectangle that shows `span` from its left edge to its right."""

    painter: QPainter
    rect: QRectF
    span: Span
    theme: Theme

    def x(self, time_s: Floats) -> Floats:
        x = (time_s - self.span.start_s) * (self.rect.width() / self.span.duration_s)
        return _clip(x + self.rect.left(), -_MAX_COORDINATE_PX, _MAX_COORDINATE_PX)

    def y(self, values: Floats, extent: Range) -> Floats:
        height = self.rect.height()
        rise = (values - extent[0]) * (height / (extent[1] - extent[0]))
        return self.rect.bottom() - _clip(rise, -4 * height, 5 * height)

    def text(self, rect: QRectF, text: str, colour: str, align: float = LEFT) -> None:
        """Draw text in `rect`, shortened if too wide. `align` runs from 0 (left) to 1 (right)."""
        painter, font = self.painter, self.painter.font()
        static_text, width, height = _lay_out_text(text, font.pointSizeF())
        if width > rect.width() + 1:
            elide = Qt.TextElideMode.ElideRight
            short = painter.fontMetrics().elidedText(text, elide, int(rect.width()))
            static_text, width, height = _lay_out_text(short, font.pointSizeF())
        painter.setPen(tint(colour))
        left = rect.left() + align * (rect.width() - width)
        painter.drawStaticText(round(left), round(rect.center().y() - height / 2), static_text)

    def text_width(self, text: str) -> float:
        return _lay_out_text(text, self.painter.font().pointSizeF())[1]


@lru_cache(maxsize=2000)
def _lay_out_text(text: str, size_pt: float) -> tuple[QStaticText, float, float]:
    """Return the prepared text with its width and height.

    It is cached because layout takes longer than drawing, and most labels stay the same between
    repaints.
    """
    font, static_text = QFont(), QStaticText(" ".join(text.splitlines()))
    font.setPointSizeF(size_pt)
    static_text.setTextFormat(Qt.TextFormat.PlainText)
    static_text.prepare(QTransform(), font)
    return static_text, static_text.size().width(), static_text.size().height()


def _clip(values: Floats, low: Floats | float, high: float) -> Floats:
    """Clip as `np.clip` does, without its overhead on short arrays."""
    return np.asarray(np.minimum(np.maximum(values, low), high))


def paint_lane(canvas: Canvas, lane: Lane, ranges: Mapping[int, Range]) -> None:
    painter = canvas.painter
    if main := ranges.get(0):
        _paint_ticks(canvas, main, lane)
    painter.save()
    painter.setClipRect(canvas.rect, Qt.ClipOperation.IntersectClip)
    if lane.spectrogram is not None and main:
        _paint_spectrogram(canvas, lane.spectrogram, main)
    if lane.image is not None and main:
        _paint_image(canvas, lane.image, main)
    if lane.shading is not None:
        _paint_shading(canvas, lane.shading)
    for trace in lane.traces:
        paint_trace(canvas, trace, ranges.get(trace.scale) or (0.0, 1.0))
    own = (each for each in lane.traces if each.overlaid_key and each.scale in ranges.keys() - {0})
    if trace_on_right := next(own, None):
        _paint_right_ticks(canvas, ranges[trace_on_right.scale], trace_on_right.colour)
    painter.restore()
    if lane.message:
        canvas.text(canvas.rect, window_text(lane.message), canvas.theme.muted, CENTRE)


def paint_trace(canvas: Canvas, trace: Trace, extent: Range) -> None:
    if not len(trace.time_s):
        return
    painter, x = canvas.painter, canvas.x(trace.time_s)
    pen = QPen(tint(trace.colour, trace.opacity), 0)
    if trace.style == "rules":
        painter.setPen(pen)
        painter.drawLines([QLineF(at, canvas.rect.top(), at, canvas.rect.bottom()) for at in x])
        return
    y = canvas.y(trace.y, extent)
    if trace.style in ("points", "dots"):
        _paint_points(painter, pen, x, y, 6 if trace.style == "points" else 3)
    elif trace.style in ("rings", "crosses"):
        _paint_symbols(painter, pen, x, y, ring=trace.style == "rings")
    elif trace.style == "bars":
        _paint_bars(painter, pen.color(), x, y)
    elif trace.low is not None:
        _paint_envelope(
            canvas, pen.color(), x, y, canvas.y(trace.low, extent), trace.style == "bold"
        )
    else:
        if trace.style == "dashed":
            pen.setStyle(Qt.PenStyle.DashLine)
        _paint_line(canvas, pen, x, y, bold=trace.style == "bold")
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def paint_bands(canvas: Canvas, bands: Bands, opacity: float, rows: Integers | None = None) -> None:
    """Paint the bands in `rows`, or all visible ones.

    They are drawn as one row of pixels stretched over the rectangle, so that many bands take hardly
    longer than a few.
    """
    rows = bands.within(canvas.span) if rows is None else rows
    width, left = int(canvas.rect.width()), canvas.rect.left()
    if not len(rows) or width < 1:
        return
    first = _clip(canvas.x(bands.start_s[rows]) - left, 0, width - 1).astype(np.intp)
    stop = _clip(canvas.x(bands.end_s[rows]) - left, first + 1.0, width).astype(np.intp)
    # Each colour counts its starts and stops in a row of its own.
    row_start, size = bands.colour_index[rows] * (width + 1), len(bands.colours) * (width + 1)
    steps = np.bincount(row_start + first, None, size) - np.bincount(row_start + stop, None, size)
    covered = np.cumsum(steps).reshape(-1, width + 1)[:, :-1] > 0
    pixels = np.zeros(width, np.uint32)
    for colour, columns in zip(bands.colours, covered, strict=True):
        pixels[columns] = tint(colour, opacity).rgba()
    image = QImage(pixels.data, width, 1, QImage.Format.Format_ARGB32)
    canvas.painter.drawImage(
        canvas.rect, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    )


def paint_strip(canvas: Canvas, strip: Strip) -> None:
    bands, theme, rect = strip.bands, canvas.theme, canvas.rect
    gutter = QRectF(0, rect.top(), rect.left() - 6, rect.height())
    canvas.text(gutter, strip.title, theme.muted, RIGHT)
    if not len(bands.start_s):
        canvas.text(rect.adjusted(6, 0, 0, 0), strip.hint, theme.muted)
    shown, height = bands.within(canvas.span), rect.height() / strip.levels
    for level in range(strip.levels):
        box = QRectF(rect.left(), rect.top() + level * height + 1, rect.width(), height - 2)
        level_canvas, rows = (
            Canvas(canvas.painter, box, canvas.span, theme),
            shown[strip.level[shown] == level],
        )
        paint_bands(level_canvas, bands, _STRIP_OPACITY, rows)
        for index, place in _label_rects(level_canvas, bands, rows):
            level_canvas.text(place.adjusted(5, 0, -3, 0), bands.names[index], theme.text)
            canvas.painter.fillRect(QRectF(place.left(), box.top(), 1, box.height()), theme.base)
        if strip.selected is not None and strip.selected in rows:
            start_x, end_x = level_canvas.x(
                np.array([bands.start_s, bands.end_s])[:, strip.selected]
            )
            canvas.painter.setPen(QPen(QColor(theme.text), 1.5))
            canvas.painter.drawRect(
                QRectF(start_x, box.top(), max(end_x - start_x, 1), box.height()) & box
            )


def _label_rects(canvas: Canvas, bands: Bands, rows: Integers) -> list[tuple[int, QRectF]]:
    """Return the index and label rectangle of each band that has room for its name.

    The name goes inside a stretch, or after a mark (a band without duration).
    """
    rect = canvas.rect
    start_x = np.maximum(canvas.x(bands.start_s[rows]), rect.left())
    end_x = np.minimum(canvas.x(bands.end_s[rows]), rect.right())
    is_mark = bands.start_s[rows] == bands.end_s[rows]
    end_x = np.where(is_mark, np.append(start_x[1:], rect.right()), end_x)
    return [
        (
            int(rows[i]),
            QRectF(start_x[i] + is_mark[i], rect.top(), end_x[i] - start_x[i], rect.height()),
        )
        for i in np.flatnonzero(end_x - start_x >= _MIN_LABEL_WIDTH_PX)
    ]


def _paint_shading(canvas: Canvas, bands: Bands) -> None:
    rows = bands.within(canvas.span)
    paint_bands(canvas, bands, _SHADING_OPACITY, rows)
    for index, place in _label_rects(canvas, bands, rows):
        foot = QRectF(place.left() + 3, place.bottom() - 16, place.width() - 3, 16)
        canvas.text(foot, bands.names[index], canvas.theme.muted)


def _paint_line(canvas: Canvas, pen: QPen, x: Floats, y: Floats, *, bold: bool) -> None:
    painter = canvas.painter
    pixel_ratio = painter.device().devicePixelRatioF()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    known = ~np.isnan(y)
    if not known.all():
        isolated = known & ~np.append(known[1:], False) & ~np.append(False, known[:-1])
        _paint_points(painter, QPen(pen), x[isolated], y[isolated], 2)
    path = pg.arrayToQPath(x, y, "all" if known.all() else "finite", finiteCheck=not known.all())
    painter.setPen(pen)
    painter.drawPath(path)
    if bold or pixel_ratio > _HIGH_PIXEL_RATIO:
        # Several one-pixel lines side by side are many times faster to draw than one wide line.
        step = 0.6 * (1.5 if bold and pixel_ratio > _HIGH_PIXEL_RATIO else 1) / pixel_ratio**0.5
        for shift in (QPointF(step, 0), QPointF(0, step)):
            painter.drawPath(path.translated(shift))


def _paint_bars(painter: QPainter, colour: QColor, x: Floats, y: Floats) -> None:
    for left, right, at_y in zip(x[::2].tolist(), x[1::2].tolist(), y[::2].tolist(), strict=True):
        painter.fillRect(QRectF(left, round(at_y) - 1, max(right - left, 1), 2), colour)


def _paint_envelope(
    canvas: Canvas, colour: QColor, x: Floats, top: Floats, bottom: Floats, bold: bool
) -> None:
    """Fill from `top` to `bottom` by setting pixels, several times faster than drawing lines."""
    rect, pixel_ratio = canvas.rect, canvas.painter.device().devicePixelRatioF()
    width, height = round(rect.width() * pixel_ratio), round(rect.height() * pixel_ratio)
    if width < 1 or height < 1:
        return
    top, bottom = _column_extremes(
        (x - rect.left()) * pixel_ratio, *_connect_bins(top, bottom), width
    )
    padding_px = (0.8 if bold else 0.3) * pixel_ratio
    # fmin and fmax replace NaN with the bound, which leaves the columns of a gap empty.
    first = np.fmin((top - rect.top()) * pixel_ratio - padding_px, height).astype(np.int16)
    last = np.fmax((bottom - rect.top()) * pixel_ratio + padding_px, -1).astype(np.int16)
    low, high = max(int(first.min()), 0), min(int(last.max()) + 1, height)
    if low >= high:
        return
    rows = np.arange(low, high, dtype=np.int16)[:, None]
    pixels = ((rows >= first) & (rows <= last)) * _premultiplied_argb(colour)
    image = QImage(pixels.data, width, high - low, QImage.Format.Format_ARGB32_Premultiplied)
    place = QRectF(
        rect.left(), rect.top() + low / pixel_ratio, rect.width(), (high - low) / pixel_ratio
    )
    canvas.painter.drawImage(place, image)


def _connect_bins(top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
    """Extend each bin to touch the next, so that a steep slope has no holes."""
    top, bottom, next_top = top.copy(), bottom.copy(), top[1:]
    np.copyto(top[:-1], bottom[1:], where=bottom[1:] < top[:-1])
    np.copyto(bottom[:-1], next_top, where=next_top > bottom[:-1])
    return top, bottom


def _premultiplied_argb(colour: QColor) -> np.uint32:
    alpha = colour.alpha()
    red, green, blue = (
        part * alpha // 255 for part in (colour.red(), colour.green(), colour.blue())
    )
    return np.uint32(alpha << 24 | red << 16 | green << 8 | blue)


def _column_extremes(x: Floats, top: Floats, bottom: Floats, width: int) -> tuple[Floats, Floats]:
    """Return the extremes of the bins in each pixel column.

    A column without a bin uses the next bin if that is near, and is NaN otherwise.
    """
    columns = np.arange(width + 1)
    edges = np.searchsorted(x, columns)
    reach = 2 * (x[-1] - x[0]) / max(len(x) - 1, 1) + 1
    top, bottom, x = (np.concatenate([values, [np.nan]]) for values in (top, bottom, x))
    near = x[edges[:-1]] - columns[:-1] <= reach
    return (
        np.where(near, np.fmin.reduceat(top, edges)[:-1], np.nan),
        np.where(near, np.fmax.reduceat(bottom, edges)[:-1], np.nan),
    )


def _paint_points(painter: QPainter, pen: QPen, x: Floats, y: Floats, size_px: float) -> None:
    known = ~np.isnan(y)
    if not known.any():
        return
    is_round = size_px > 3
    pen.setWidthF(size_px)
    pen.setCapStyle(Qt.PenCapStyle.RoundCap if is_round else Qt.PenCapStyle.SquareCap)
    painter.setPen(pen)
    smooth = painter.testRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, is_round)
    painter.drawPoints(pg.functions.arrayToQPolygonF(x[known], y[known]))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, smooth)


def _paint_symbols(painter: QPainter, pen: QPen, x: Floats, y: Floats, *, ring: bool) -> None:
    painter.save()
    pen.setWidthF(2)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for at_x, at_y in zip(x[~np.isnan(y)].tolist(), y[~np.isnan(y)].tolist(), strict=True):
        box = QRectF(at_x - 6, at_y - 6, 12, 12)
        if ring:
            painter.drawEllipse(box)
        else:
            painter.drawLine(box.topLeft(), box.bottomRight())
            painter.drawLine(box.bottomLeft(), box.topRight())
    painter.restore()


def _paint_spectrogram(canvas: Canvas, spectrogram: Spectrogram, extent: Range) -> None:
    time_s, rate_bpm = spectrogram.time_s, spectrogram.rate_bpm
    if len(time_s) < 2 or len(rate_bpm) < 2:
        return
    levels = np.ascontiguousarray(np.nan_to_num(spectrogram.level.T[::-1]) ** 2 * 255, np.uint8)
    columns, rows = len(time_s), len(rate_bpm)
    image = QImage(levels.data, columns, rows, columns, QImage.Format.Format_Indexed8)
    ink = QColor(canvas.theme.muted).rgb() & 0xFFFFFF
    # One colour, whose opacity rises with the level up to 55 %.
    image.setColorTable([(level * 11 // 20) << 24 | ink for level in range(256)])
    half_s, half_bpm = (time_s[1] - time_s[0]) / 2, (rate_bpm[1] - rate_bpm[0]) / 2
    # Compute the visible rectangle in image coordinates, because the corners of the whole image may
    # lie far off the screen.
    left = (canvas.span.start_s - time_s[0] + half_s) / (2 * half_s)
    top = (rate_bpm[-1] + half_bpm - extent[1]) / (2 * half_bpm)
    size = canvas.span.duration_s / (2 * half_s), (extent[1] - extent[0]) / (2 * half_bpm)
    canvas.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
    canvas.painter.drawImage(
        canvas.rect,
        image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied),
        QRectF(left, top, *size),
    )
    canvas.painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)


def _paint_image(canvas: Canvas, picture: LevelImage, extent: Range) -> None:
    top, bottom = canvas.y(np.array([picture.high, picture.low]), extent).tolist()
    place = QRectF(canvas.rect.left(), top, canvas.rect.width(), bottom - top)
    height_px = max(int(place.height() * canvas.painter.device().devicePixelRatioF()), 1)
    level = picture.level
    if len(level) > height_px:
        # Each pixel shows its strongest row, since scaling would drop some rows altogether.
        level = np.maximum.reduceat(level, np.arange(height_px) * len(level) // height_px)
    levels = np.ascontiguousarray(level[::-1], np.uint8)
    rows, columns = levels.shape
    image = QImage(levels.data, columns, rows, columns, QImage.Format.Format_Indexed8)
    ink = QColor(canvas.theme.muted).rgb() & 0xFFFFFF
    # Only level 0 is clear, so that a gap differs from a quiet bin.
    opacities = [0, *(14 + 200 * np.linspace(0, 1, 255) ** 2).astype(int).tolist()]
    image.setColorTable([opacity << 24 | ink for opacity in opacities])
    canvas.painter.drawImage(
        place, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
    )


def _paint_ticks(canvas: Canvas, extent: Range, lane: Lane) -> None:
    rect, theme, labelled_y = canvas.rect, canvas.theme, np.inf
    for value, label in value_ticks(*extent, rect.height() / _VALUE_TICK_SPACING_PX):
        if (lane.whole_ticks and value % 1) or (lane.image and value > lane.image.high):
            continue
        y = round(rect.bottom() - (value - extent[0]) / (extent[1] - extent[0]) * rect.height())
        opacity = 0.7 if lane.centred and value == 0 else 0.14
        canvas.painter.fillRect(QRectF(rect.left(), y, rect.width(), 1), tint(theme.muted, opacity))
        if rect.top() + 1 < y < rect.bottom() - 3 and labelled_y - y >= _TICK_LABEL_PX:
            labelled_y = y
            canvas.text(QRectF(0, y - 8, rect.left() - 5, 16), label, theme.muted, RIGHT)


def _paint_right_ticks(canvas: Canvas, extent: Range, colour: str) -> None:
    """Label an overlaid lane's own scale, inside the plot's right edge."""
    rect = canvas.rect
    for value, label in value_ticks(*extent, rect.height() / (1.5 * _VALUE_TICK_SPACING_PX)):
        y, width = float(canvas.y(np.array(value), extent)), canvas.text_width(label) + 4
        box = QRectF(rect.right() - width, round(y) - 6, width, 12)
        canvas.painter.fillRect(box, tint(canvas.theme.base, 0.8))
        canvas.text(box, label, colour, CENTRE)
