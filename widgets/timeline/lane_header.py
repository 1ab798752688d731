"""The row above a lane's plot: its title, its legend, and its values at the cursor."""

from dataclasses import dataclass

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from .lane import Trace
from .lane_layout import PlacedLane, Reading
from .lane_painter import RIGHT, Canvas

_GAP_PX, _SYMBOL_PX = 10, 14
_SYMBOLS = {"points": "●", "dots": "●", "rings": "○", "crosses": "✕", "rules": "|"}


@dataclass(frozen=True)
class _Entry:
    """`value_px` is kept for the value whatever its digits, so that the entries stand still."""

    trace: Trace
    value: str = ""
    value_px: float = 0.0


def paint_header(canvas: Canvas, placed: PlacedLane, cursor_s: float | None) -> None:
    lane, theme, row = placed.lane, canvas.theme, canvas.rect
    title = f"{lane.title} ({lane.unit}) ▾" if lane.unit else f"{lane.title} ▾"
    left = _write(canvas, row.left() + 6, title, theme.text, row.width() / 3) + _GAP_PX
    remark = ", ".join(filter(None, [lane.remark, "fixed scale" * (0 in lane.limits)]))
    right = row.right() - min(canvas.text_width(remark), row.width() / 3)
    canvas.text(_between(row, right, row.right()), remark, theme.accent, RIGHT)
    entries = _entries(canvas, placed, cursor_s)
    label_px = _label_limit_px(canvas, entries, right - left)
    for entry in entries:
        if left + entry.value_px + _SYMBOL_PX > right:
            return
        left = _paint_entry(canvas, entry, left, label_px) + _GAP_PX
    if lane.hint and canvas.text_width(lane.hint) < right - left - _GAP_PX:
        canvas.text(_between(row, left, right - _GAP_PX), lane.hint, theme.muted, RIGHT)


def _entries(canvas: Canvas, placed: PlacedLane, cursor_s: float | None) -> list[_Entry]:
    """The traces with values come first, since those at the end may find no room."""
    entries = [
        _Entry(each.trace, "" if cursor_s is None else each.text, _value_px(canvas, each))
        for each in placed.readings(cursor_s)
    ]
    listed = {entry.trace.label for entry in entries} | {""}
    others = {trace.label: trace for trace in placed.lane.traces if trace.label not in listed}
    return entries + [_Entry(trace) for trace in others.values()]


def _value_px(canvas: Canvas, reading: Reading) -> float:
    # All digits are equally wide, and a text of zeros is found in the cache of laid out texts.
    longest = max(map(reading.text_of, reading.extent), key=len)
    return canvas.text_width("".join("0" if each.isdigit() else each for each in longest))


def _label_limit_px(canvas: Canvas, entries: list[_Entry], room_px: float) -> float:
    """The width to which the longest labels are shortened, so that all values fit."""
    valued = [entry for entry in entries if entry.value_px]
    room_px -= sum(entry.value_px + _SYMBOL_PX + 1.5 * _GAP_PX for entry in valued)
    widths = sorted(canvas.text_width(entry.trace.label) for entry in valued)
    for index, width in enumerate(widths):
        if width * (len(widths) - index) > room_px:
            return max(room_px / (len(widths) - index), 0)
        room_px -= width
    return canvas.rect.width() / 3


def _paint_entry(canvas: Canvas, entry: _Entry, left: float, label_px: float) -> float:
    """Paint one entry from `left`, and return where it ends."""
    trace, theme = entry.trace, canvas.theme
    if trace.label:
        _paint_symbol(canvas, trace, left)
        room_px = min(label_px, canvas.rect.right() - left - _SYMBOL_PX)
        left = _write(canvas, left + _SYMBOL_PX, trace.label, theme.muted, room_px) + _GAP_PX / 2
    end = _write(canvas, left, entry.value, theme.text, canvas.rect.right() - left)
    return max(end, left + entry.value_px)


def _paint_symbol(canvas: Canvas, trace: Trace, left: float) -> None:
    if symbol := _SYMBOLS.get(trace.style):
        _write(canvas, left + 1, symbol, trace.colour, _SYMBOL_PX)
        return
    middle = round(canvas.rect.center().y())
    pieces = ((0, 4, 1), (6, 4, 1)) if trace.style == "dashed" else ((0, 10, 3),)
    for start, width, height in pieces:
        piece = QRectF(round(left) + start, middle - height // 2, width, height)
        canvas.painter.fillRect(piece, QColor(trace.colour))


def _write(canvas: Canvas, left: float, text: str, colour: str, most_px: float) -> float:
    right = left + min(canvas.text_width(text), most_px) if text else left
    if right > left:
        canvas.text(_between(canvas.rect, left, right), text, colour)
    return right


def _between(row: QRectF, left: float, right: float) -> QRectF:
    return QRectF(left, row.top(), right - left, row.height())
