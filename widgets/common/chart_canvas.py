"""Drawing a `Chart` with pyqtgraph, in the colours of the theme."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QWidget

from ...processing.charts.chart import Chart, Guide, Layer
from ...processing.model.array_types import Floats
from ...processing.model.colours import on_dark
from .style import current_theme, tint

_FEW_DOTS = 200
_MOST_SMOOTH_POINTS = 3000
_MOST_WIDE_POINTS = 1500
_ANGLES = {"horizontal": 0, "vertical": 90, "diagonal": 45}


class ChartCanvas(pg.PlotWidget):  # type: ignore[misc]
    dot_clicked = Signal(float)

    def __init__(self, parent: QWidget) -> None:
        axes = {side: _Axis(side) for side in ("bottom", "left")}
        super().__init__(parent, enableMenu=False, axisItems=axes)
        self._frame: object = None
        self._large = False
        for side in ("bottom", "left"):
            # This must come before any label, or the prefix of the last range would stay.
            self.getPlotItem().getAxis(side).enableAutoSIPrefix(False)
        self.getPlotItem().setContentsMargins(3, 4, 8, 0)

    def draw(self, chart: Chart, font: QFont, zero_text: str, *, large: bool) -> None:
        """A `large` chart has full labels and larger dots. `zero_text` replaces 0 on the x axis."""
        self._large, plot = large, self.getPlotItem()
        # Otherwise the range is worked out anew for each item that comes or goes.
        plot.disableAutoRange()
        plot.clear()
        looks = current_theme(), self._large, zero_text
        frame = looks, chart.x_label, chart.y_label, chart.x_axis, chart.square
        if frame != self._frame:
            self._frame = frame
            plot.getAxis("bottom").zero_text = zero_text
            self._draw_frame(chart, font)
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

    def _draw_frame(self, chart: Chart, font: QFont) -> None:
        theme, plot = current_theme(), self.getPlotItem()
        self.setBackground(theme.base)
        short = "" if self._large else chart.short_y_label
        for side, label in (("bottom", chart.x_label), ("left", short or chart.y_label)):
            axis = plot.getAxis(side)
            axis.setPen(theme.line)
            axis.setTextPen(theme.muted)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1, tickFont=font)
            axis.label.setFont(font)
            axis.setLabel(html.escape(label), color=theme.muted)
        plot.getAxis("bottom").setTicks(_LOG_TICKS if chart.x_axis == "log" else None)
        plot.setAspectLocked(chart.square)

    def _item(self, layer: Layer, chart: Chart) -> Any:
        colour, x = theme_colour(layer.colour), _positions(layer.x, chart)
        if layer.style == "dots":
            few = len(x) < _FEW_DOTS
            brush = tint(colour, 0.85 if few else 0.45)
            size = (7 if few else 4) + 2 * self._large
            item = pg.ScatterPlotItem(x, layer.y, pen=None, brush=brush, size=size)
            if layer.untimed is not None:
                item.setSymbol(np.where(layer.untimed, "x", "o").tolist())
            if (values := layer.click_values) is not None:
                item.setCursor(Qt.CursorShape.PointingHandCursor)
                item.sigClicked.connect(
                    lambda _, spots: self.dot_clicked.emit(values[spots[0].index()])
                )
            return item
        options: dict[str, Any] = {"connect": "finite", "antialias": len(x) < _MOST_SMOOTH_POINTS}
        if layer.style == "bars":
            options = {"stepMode": "center", "fillLevel": 0, "brush": tint(colour, 0.25)}
        if layer.style == "area":
            options |= {"fillLevel": 0, "brush": tint(colour, 0.25)}
        width = 1.6 if layer.style == "wide" and len(x) < _MOST_WIDE_POINTS else 1
        pen = pg.mkPen(colour, width=width, style=_pen_style(dashed=layer.style == "dashed"))
        return pg.PlotCurveItem(x, layer.y, pen=pen, **options)


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """An axis with true minus signs, which can show a word in place of 0."""

    def __init__(self, side: str) -> None:
        super().__init__(side)
        self.zero_text = ""

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        texts = [text.replace("-", "−") for text in super().tickStrings(values, scale, spacing)]
        pairs = zip(values, texts, strict=True)
        return [(abs(value) < spacing / 1e6 and self.zero_text) or text for value, text in pairs]


_LOG_TICKS = [
    [(np.log10(d * 10.0**p), f"{d * 10.0**p:g}") for p in range(-2, 4) for d in (1, 2, 5)]
]


def _positions(x: Floats, chart: Chart) -> Floats:
    return np.log10(x) if chart.x_axis == "log" else x


def theme_colour(colour: str) -> str:
    theme = current_theme()
    return str(getattr(theme, colour, on_dark(colour) if theme.dark else colour))


def _pen_style(*, dashed: bool) -> Qt.PenStyle:
    return Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine


def _guide_item(guide: Guide) -> Any:
    pen = pg.mkPen(QColor(theme_colour(guide.colour)), style=_pen_style(dashed=guide.dashed))
    return pg.InfiniteLine((guide.position, guide.position), _ANGLES[guide.direction], pen)
