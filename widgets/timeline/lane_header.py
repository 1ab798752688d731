"""The rows above a lane's plot: its title, its legend, and its values at the cursor."""

from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from .lane import Lane, Range, Trace
from .lane_painter import RIGHT, Canvas
from .lane_readings import Reading, lane_readings

ROW_PX = 15
_MOST_ROWS = 3
_GAP_PX, _SYMBOL_PX = 10, 14
# No title, label or remark takes more than this share of a row.
_LONGEST_SHARE = 0.4
_SYMBOLS = {"points": "●", "dots": "●", "rings": "○", "crosses": "✕", "rules": "|"}


@dataclass(frozen=True)
class HeaderEntry:
    """One trace's symbol, label and value. `rect` is measured from the header's top left corner.

    Its last `value_px` are kept for the value whatever its digits, so that the entries stand still.
    """

    trace: Trace
    rect: QRectF
    value_px: float


class LaneHeader:
    """Lays a header out across the width of `canvas`. Values that need room get further rows."""

    def __init__(self, canvas: Canvas, lane: Lane, ranges: Mapping[int, Range]) -> None:
        self._lane, self._width_px = lane, canvas.rect.right()
        self._title = f"{lane.title} ({lane.unit}) ▾" if lane.unit else f"{lane.title} ▾"
        self._remark = ", ".join(filter(None, [lane.remark, "fixed scale" * (0 in lane.limits)]))
        self._title_rect = QRectF(6, 0, self._room_px(canvas, self._title), ROW_PX)
        self._remark_left = self._width_px - self._room_px(canvas, self._remark)
        self.entries: list[HeaderEntry] = []
        self._left, self._row = self._title_rect.right() + _GAP_PX, 0
        readings = lane_readings(lane, ranges, None)
        for reading in readings:
            self._add(canvas, reading.trace, _value_px(canvas, reading))
        listed = {reading.trace.label for reading in readings} | {""}
        for trace in {t.label: t for t in lane.traces if t.label not in listed}.values():
            self._add(canvas, trace, 0.0)

    @property
    def height_px(self) -> int:
        return ROW_PX * (self._row + 1)

    def paint(self, canvas: Canvas) -> None:
        """Paint all but the values. The canvas's rectangle is the header's."""
        theme, top, hint = canvas.theme, canvas.rect.top(), self._lane.hint
        canvas.text(self._title_rect.translated(0, top), self._title, theme.text)
        remark = QRectF(self._remark_left, top, self._width_px - self._remark_left, ROW_PX)
        canvas.text(remark, self._remark, theme.accent, RIGHT)
        for entry in self.entries:
            if entry.trace.label:
                rect = entry.rect.translated(0, top)
                _paint_symbol(canvas, entry.trace, rect)
                label = rect.adjusted(_SYMBOL_PX, 0, -entry.value_px, 0)
                canvas.text(label, entry.trace.label, theme.muted)
        free = QRectF(self._left, top + ROW_PX * self._row, self._right() - self._left, ROW_PX)
        if hint and canvas.text_width(hint) < free.width():
            canvas.text(free, hint, theme.muted, RIGHT)

    def paint_values(self, canvas: Canvas, readings: list[Reading]) -> None:
        texts = {reading.trace: reading.text for reading in readings}
        for entry in self.entries:
            if text := texts.get(entry.trace):
                # A value far outside the scale may be longer than its place, and is never cut.
                left, top = (
                    entry.rect.right() - entry.value_px,
                    canvas.rect.top() + entry.rect.top(),
                )
                canvas.text(QRectF(left, top, self._width_px, ROW_PX), text, canvas.theme.text)

    def _add(self, canvas: Canvas, trace: Trace, value_px: float) -> None:
        """Entries without a value come and go during a pan, so they never start a row."""
        width_px = value_px
        if trace.label:
            width_px += _SYMBOL_PX + self._room_px(canvas, trace.label) + _GAP_PX / 2
        if self._left + width_px > self._right():
            if not value_px or self._row + 1 == _MOST_ROWS:
                return
            self._left, self._row = canvas.rect.left(), self._row + 1
        rect = QRectF(self._left, ROW_PX * self._row, width_px, ROW_PX)
        self.entries.append(HeaderEntry(trace, rect, value_px))
        self._left = rect.right() + _GAP_PX

    def _right(self) -> float:
        return self._width_px if self._row else self._remark_left - _GAP_PX

    def _room_px(self, canvas: Canvas, text: str) -> float:
        return min(canvas.text_width(text), _LONGEST_SHARE * self._width_px)


def _value_px(canvas: Canvas, reading: Reading) -> float:
    # All digits are equally wide, and a text of zeros is found in the cache of laid out texts.
    longest = max(map(reading.text_of, reading.extent), key=len)
    return canvas.text_width("".join("0" if each.isdigit() else each for each in longest))


def _paint_symbol(canvas: Canvas, trace: Trace, rect: QRectF) -> None:
    if symbol := _SYMBOLS.get(trace.style):
        canvas.text(rect.adjusted(1, 0, 0, 0), symbol, trace.colour)
        return
    middle = round(rect.center().y())
    pieces = ((0, 4, 1), (6, 4, 1)) if trace.style == "dashed" else ((0, 10, 3),)
    for start, width, height in pieces:
        piece = QRectF(round(rect.left()) + start, middle - height // 2, width, height)
        canvas.painter.fillRect(piece, QColor(trace.colour))
