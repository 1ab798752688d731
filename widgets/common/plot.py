"""The small plots: a themed pyqtgraph widget that draws a `Chart`."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...processing.charts.chart import Chart, Guide, Layer
from ...processing.model.array_types import Floats
from ...processing.model.colours import on_dark
from .style import column, current_theme, muted_label, tint

_FEW_DOTS = 200
_MOST_SMOOTH_POINTS = 3000
_MOST_WIDE_POINTS = 1500
_ANGLES = {"horizontal": 0, "vertical": 90, "diagonal": 45}


class Plot(QWidget):
    picked = Signal(float)

    def __init__(self, *, legend: bool = True) -> None:
        super().__init__()
        self._has_legend = legend
        self.chart = Chart()
        self._message = muted_label()
        self._message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._legend = muted_label()
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        # The canvas is created on first use, because that is slow.
        self._canvas: Any = None
        self._frame: object = None
        self._layout = column(self, self._message, self._legend, grow=self._message, margin=0)
        self._layout.setSpacing(0)
        font = self.font()
        font.setPointSizeF(max(font.pointSizeF() - 1, 8))
        self.setFont(font)
        self.setBackgroundRole(self.palette().ColorRole.Base)
        self.setAutoFillBackground(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(140, 90)

    def show_chart(self, chart: Chart) -> None:
        self.chart = chart
        drawn = bool(chart.layers) and not chart.message
        self._message.setText(chart.message)
        self._message.setVisible(not drawn)
        self._legend.setText(_legend_html(chart))
        self._legend.setVisible(drawn and self._has_legend and bool(self._legend.text()))
        if drawn:
            self._draw(chart)
        if self._canvas is not None:
            self._canvas.setVisible(drawn)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.chart.layers:
            self.show_chart(self.chart)

    def _draw(self, chart: Chart) -> None:
        if self._canvas is None:
            self._canvas = pg.PlotWidget(enableMenu=False)
            for side in ("bottom", "left"):
                # This must come before any label, or the prefix of the last range would stay.
                self._canvas.getPlotItem().getAxis(side).enableAutoSIPrefix(False)
            self._canvas.getPlotItem().setContentsMargins(0, 4, 8, 0)
            self._layout.addWidget(self._canvas, 1)
        plot = self._canvas.getPlotItem()
        # Otherwise the range is worked out anew for each item that comes or goes.
        plot.disableAutoRange()
        plot.clear()
        frame = current_theme(), chart.x_label, chart.y_label, chart.x_axis, chart.square
        if frame != self._frame:
            self._frame = frame
            self._draw_frame(chart)
        self._canvas.setMaximumWidth(2 * max(self.height(), 160) if chart.square else 1 << 20)
        for layer in chart.layers:
            plot.addItem(self._item(layer, chart))
        for guide in chart.guides:
            if np.isfinite(guide.position):
                plot.addItem(_guide_item(guide), ignoreBounds=True)
        plot.enableAutoRange()
        if chart.y_limits is not None and not chart.square:
            plot.setYRange(*chart.y_limits, padding=0)
        if chart.x_limits is not None and not chart.square:
            plot.setXRange(*_positions(np.array(chart.x_limits), chart), padding=0)

    def _draw_frame(self, chart: Chart) -> None:
        theme, plot = current_theme(), self._canvas.getPlotItem()
        self._canvas.setBackground(theme.base)
        for side, label in (
            ("bottom", chart.x_label),
            ("left", chart.short_y_label or chart.y_label),
        ):
            axis = plot.getAxis(side)
            axis.setPen(theme.line)
            axis.setTextPen(theme.muted)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1, tickFont=self.font())
            axis.label.setFont(self.font())
            axis.setLabel(html.escape(label), color=theme.muted)
        plot.getAxis("bottom").setTicks(_LOG_TICKS if chart.x_axis == "log" else None)
        plot.setAspectLocked(chart.square)

    def _item(self, layer: Layer, chart: Chart) -> Any:
        colour, x = _theme_colour(layer.colour), _positions(layer.x, chart)
        if layer.style == "dots":
            few = len(x) < _FEW_DOTS
            brush = tint(colour, 0.85 if few else 0.45)
            item = pg.ScatterPlotItem(x, layer.y, pen=None, brush=brush, size=7 if few else 4)
            if (values := layer.click_values) is not None:
                item.setCursor(Qt.CursorShape.PointingHandCursor)
                item.sigClicked.connect(lambda _, spots: self.picked.emit(values[spots[0].index()]))
            return item
        options: dict[str, Any] = {"connect": "finite", "antialias": len(x) < _MOST_SMOOTH_POINTS}
        if layer.style == "bars":
            options = {"stepMode": "center", "fillLevel": 0, "brush": tint(colour, 0.25)}
        if layer.style == "area":
            options |= {"fillLevel": 0, "brush": tint(colour, 0.25)}
        width = 1.6 if layer.style == "wide" and len(x) < _MOST_WIDE_POINTS else 1
        pen = pg.mkPen(colour, width=width, style=_pen_style(dashed=layer.style == "dashed"))
        return pg.PlotCurveItem(x, layer.y, pen=pen, **options)


_LOG_TICKS = [
    [(np.log10(d * 10.0**p), f"{d * 10.0**p:g}") for p in range(-2, 4) for d in (1, 2, 5)]
]


def _positions(x: Floats, chart: Chart) -> Floats:
    return np.log10(x) if chart.x_axis == "log" else x


def _theme_colour(colour: str) -> str:
    theme = current_theme()
    return str(getattr(theme, colour, on_dark(colour) if theme.dark else colour))


def _pen_style(*, dashed: bool) -> Qt.PenStyle:
    return Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine


def _guide_item(guide: Guide) -> Any:
    pen = pg.mkPen(QColor(_theme_colour(guide.colour)), style=_pen_style(dashed=guide.dashed))
    return pg.InfiniteLine((guide.position, guide.position), _ANGLES[guide.direction], pen)


def _legend_html(chart: Chart) -> str:
    """The named layers and guides, then the chart's numbers."""
    entries = {each.label: ("●", each.colour) for each in chart.layers if each.label}
    for guide in chart.guides:
        mark = "❘" if guide.direction == "vertical" else "╌" if guide.dashed else "—"
        entries |= {guide.label: (mark, guide.colour)} if guide.label else {}
    items = [
        f'<span style="color:{_theme_colour(colour)}">&nbsp;{mark}</span>&nbsp;'
        + html.escape(label).replace(" ", "&nbsp;")
        for label, (mark, colour) in entries.items()
    ]
    numbers = f"{chart.title}: {chart.detail}" if chart.title and chart.detail else chart.detail
    return " &nbsp; ".join(filter(None, [*items, html.escape(numbers)]))
