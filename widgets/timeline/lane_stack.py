"""Painting the strips and the lanes on their shared time axis."""

from collections.abc import Callable, Sequence
from functools import reduce

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QRegion
from PySide6.QtWidgets import QScrollBar

from ...processing.model.time.span import Span
from ...processing.model.time.time_format import time_ticks
from ..common.style import current_theme, tint
from .lane import Lane, Range, Strip
from .lane_header import ROW_PX, LaneHeader
from .lane_layout import PlacedLane, plot_heights_px
from .lane_painter import CENTRE, Canvas, paint_bands, paint_lane, paint_strip
from .lane_scaling import lane_ranges
from .time_view import RIGHT_MARGIN_PX, TimeView

STRIP_LEVEL_PX = 21
_AXIS_PX = 20
_TICK_SPACING_PX = 92
_OPACITY_IN_LANES = {"tint": 0.07, "rules": 0.55}


class LaneStack(TimeView):
    """Shows `strips`, and under them the lanes.

    At each redraw, `lanes` is called with the span and a width in pixels to get the content.
    Afterwards `placed` has the lanes as drawn, and `places` the rectangle of each strip and plot.
    Each of `overlays` paints over the plots at every update, even if nothing is redrawn.
    """

    def __init__(self) -> None:
        super().__init__()
        self.lanes: Callable[[Span, int], Sequence[Lane]] = lambda span, width_px: ()
        self.strips: list[Strip] = []
        self.overlays: list[Callable[[Canvas], None]] = []
        self.pin_s: float | None = None
        self.hover_s: float | None = None
        self.places: dict[str, QRectF] = {}
        self.placed: dict[str, PlacedLane] = {}
        self.lane_area = QRectF()
        self._band: Span | None = None
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical, self)
        self.scroll_bar.setRange(0, 0)
        self.scroll_bar.setSingleStep(ROW_PX)
        self.scroll_bar.setCursor(Qt.CursorShape.ArrowCursor)
        self.scroll_bar.hide()
        self.scroll_bar.valueChanged.connect(self.redraw)
        self.setMinimumSize(240, 100)

    @property
    def scrolls(self) -> bool:
        return self.scroll_bar.maximum() > 0

    @property
    def cursor_s(self) -> float | None:
        """The time under the mouse, or else the pinned time if it is in view."""
        pinned = self.pin_s is not None and self.span.start_s <= self.pin_s <= self.span.end_s
        return self.pin_s if self.hover_s is None and pinned else self.hover_s

    def show_band(self, band: Span | None) -> None:
        """Highlight the stretch that the user is selecting by dragging."""
        self._band = band
        self.update()

    def paint_picture(self, painter: QPainter) -> None:
        theme, top = current_theme(), 0.0
        self.places = {}
        for strip in self.strips:
            rect = self.places[strip.key] = self.plot_rect(top, strip.levels * STRIP_LEVEL_PX)
            paint_strip(Canvas(painter, rect, self.span, theme), strip)
            top = rect.bottom()
        self.lane_area = self.plot_rect(top, self.height() - _AXIS_PX - top)
        area = Canvas(painter, self.lane_area, self.span, theme)
        for strip in self.strips:
            if strip.in_lanes:
                paint_bands(area, strip.bands, _OPACITY_IN_LANES[strip.in_lanes])
        self._paint_axis(area)
        self._place(area, self.lanes(self.span, round(self.plot_width * self.devicePixelRatioF())))
        painter.setClipRect(self._across(self.lane_area))
        for placed in self._lanes_in_sight():
            header = self._across(placed.header)
            painter.fillRect(header, QColor(theme.stripe))
            painter.fillRect(QRectF(0, header.top(), self.width(), 1), QColor(theme.line))
            placed.legend.paint(Canvas(painter, placed.header, self.span, theme))
            paint_lane(Canvas(painter, placed.plot, self.span, theme), placed.lane, placed.ranges)

    def paint_overlay(self, painter: QPainter) -> None:
        theme, height = current_theme(), self.height() - _AXIS_PX
        painter.setFont(self.font())
        painter.setClipRect(self.plot_rect(0, height))
        if self._band is not None:
            left, right = self.x_at(self._band.start_s), self.x_at(self._band.end_s)
            painter.fillRect(QRectF(left, 0, right - left, height), tint(theme.accent, 0.22))
        lines = (self.hover_s, tint(theme.muted, 0.6)), (self.pin_s, QColor(theme.accent))
        for time_s, colour in lines:
            if time_s is not None and self.span.start_s <= time_s <= self.span.end_s:
                for rect in self.places.values():
                    x = round(self.x_at(time_s))
                    painter.fillRect(QRectF(x, rect.top(), 1, rect.height()), colour)
        plots = (self.places[key].toRect() for key in self.placed)
        painter.setClipRegion(reduce(QRegion.united, map(QRegion, plots), QRegion()))
        for overlay in self.overlays:
            overlay(Canvas(painter, self.lane_area, self.span, theme))
        painter.setClipRect(self._across(self.lane_area))
        if (cursor_s := self.cursor_s) is not None:
            for placed in self._lanes_in_sight():
                header = Canvas(painter, placed.header, self.span, theme)
                placed.legend.paint_values(header, placed.readings(cursor_s))

    def _place(self, area: Canvas, lanes: Sequence[Lane]) -> None:
        ranges = [self._ranges_of(lane) for lane in lanes]
        legends = [LaneHeader(area, *each) for each in zip(lanes, ranges, strict=True)]
        room_px = round(area.rect.height()) - sum(legend.height_px for legend in legends)
        heights_px = plot_heights_px(lanes, room_px)
        self._offer_scrolling(sum(heights_px) - room_px)
        self.placed, top = {}, area.rect.top() - self.scroll_bar.value()
        for lane, own, legend, height_px in zip(lanes, ranges, legends, heights_px, strict=True):
            plot = self.plot_rect(top + legend.height_px, height_px)
            self.placed[lane.key] = PlacedLane(lane, plot, own, legend)
            self.places[lane.key], top = plot & area.rect, plot.bottom()

    def _ranges_of(self, lane: Lane) -> dict[int, Range]:
        was = self.placed.get(lane.key)
        alike = was and (was.lane.unit, was.lane.limits) == (lane.unit, lane.limits)
        return lane_ranges(lane, was.ranges if was and alike else {})

    def _offer_scrolling(self, hidden_px: int) -> None:
        bar, area = self.scroll_bar, self.lane_area.toRect()
        bar.setRange(0, max(hidden_px, 0))
        bar.setPageStep(area.height())
        bar.setGeometry(self.width() - RIGHT_MARGIN_PX, area.top(), RIGHT_MARGIN_PX, area.height())
        bar.setVisible(self.scrolls)

    def _lanes_in_sight(self) -> list[PlacedLane]:
        top, bottom = self.lane_area.top(), self.lane_area.bottom()
        return [
            placed
            for placed in self.placed.values()
            if placed.plot.bottom() > top and placed.header.top() < bottom
        ]

    def _across(self, rect: QRectF) -> QRectF:
        return QRectF(0, rect.top(), self.width(), rect.height())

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
