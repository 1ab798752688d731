"""The small plots: one themed pyqtgraph widget that draws a plain description."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...processing.model.array_types import Floats
from .style import column, current_theme, muted_label, tint


@dataclass(frozen=True, eq=False)
class Series:
    """A colour may be one of the theme's names. A click on a point reports its `values` entry.

    For "steps", `x` holds the edges and so one more than `y`.
    """

    x: Floats
    y: Floats
    colour: str
    label: str = ""
    style: Literal["line", "thin", "area", "points", "markers", "steps"] = "line"
    values: Floats | None = None


@dataclass(frozen=True)
class Guide:
    """A straight line through `position` on its axis, or through the origin if diagonal."""

    position: float
    direction: Literal["horizontal", "vertical", "diagonal"]
    colour: str = "muted"
    label: str = ""
    dashed: bool = True


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart:
    """A `message` follows the legend or, without series, takes the place of the plot."""

    x_label: str = ""
    y_label: str = ""
    series: Sequence[Series] = ()
    guides: Sequence[Guide] = ()
    message: str = ""
    log_x: bool = False
    square: bool = False
    y_range: tuple[float, float] | None = None


_ANGLES = {"horizontal": 0, "vertical": 90, "diagonal": 45}


class Plot(QWidget):
    picked = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.chart = Chart()
        self._message = muted_label()
        self._message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._legend = muted_label()
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        # Made on first use: each costs more to build than a whole panel.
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
        self._message.setText(chart.message)
        self._message.setVisible(not chart.series)
        self._legend.setText(
            f"{self._legend_html(chart)} &nbsp; {html.escape(chart.message)}".removesuffix(
                " &nbsp; "
            )
        )
        self._legend.setVisible(bool(chart.series and self._legend.text()))
        if chart.series:
            self._draw(chart)
        if self._canvas is not None:
            self._canvas.setVisible(bool(chart.series))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.chart.series:
            self.show_chart(self.chart)

    def _draw(self, chart: Chart) -> None:
        if self._canvas is None:
            self._canvas = pg.PlotWidget(enableMenu=False)
            for side in ("bottom", "left"):
                # Once, and before any label: later it would freeze the last range's prefix in.
                self._canvas.getPlotItem().getAxis(side).enableAutoSIPrefix(False)
            self._canvas.getPlotItem().setContentsMargins(0, 4, 8, 0)
            self._layout.addWidget(self._canvas, 1)
        plot = self._canvas.getPlotItem()
        # Otherwise the range is worked out anew for each item that comes or goes.
        plot.disableAutoRange()
        plot.clear()
        frame = current_theme(), chart.x_label, chart.y_label, chart.log_x, chart.square
        if frame != self._frame:
            self._frame = frame
            self._draw_frame(chart)
        self._canvas.setMaximumWidth(2 * max(self.height(), 160) if chart.square else 1 << 20)
        for series in chart.series:
            plot.addItem(self._item(series, chart))
        for guide in chart.guides:
            plot.addItem(_guide_item(guide), ignoreBounds=True)
        plot.enableAutoRange()
        if chart.y_range is not None:
            plot.setYRange(*chart.y_range)

    def _draw_frame(self, chart: Chart) -> None:
        theme, plot = current_theme(), self._canvas.getPlotItem()
        self._canvas.setBackground(theme.base)
        for side, label in (("bottom", chart.x_label), ("left", chart.y_label)):
            axis = plot.getAxis(side)
            axis.setPen(theme.line)
            axis.setTextPen(theme.muted)
            axis.setStyle(maxTickLevel=1, maxTextLevel=1, tickFont=self.font())
            axis.label.setFont(self.font())
            axis.setLabel(html.escape(label), color=theme.muted)
        plot.getAxis("bottom").setTicks(_LOG_TICKS if chart.log_x else None)
        plot.setAspectLocked(chart.square)

    def _item(self, series: Series, chart: Chart) -> Any:
        colour, x = _resolved(series.colour), np.log10(series.x) if chart.log_x else series.x
        if series.style in ("points", "markers"):
            few = series.style == "markers" or len(x) < 200
            brush = tint(colour, 0.85 if few else 0.45)
            item = pg.ScatterPlotItem(x, series.y, pen=None, brush=brush, size=7 if few else 4)
            if (values := series.values) is not None:
                item.setCursor(Qt.CursorShape.PointingHandCursor)
                item.sigClicked.connect(lambda _, spots: self.picked.emit(values[spots[0].index()]))
            return item
        options: dict[str, Any] = {"connect": "finite", "antialias": len(x) < 3000}
        if series.style == "steps":
            options = {"stepMode": "center", "fillLevel": 0, "brush": tint(colour, 0.25)}
        elif series.style == "area" and chart.y_range:
            options |= {"fillLevel": chart.y_range[0] - 100, "brush": tint(colour, 0.2)}
        width = 1.6 if series.style == "line" and len(x) < 1500 else 1
        return pg.PlotCurveItem(x, series.y, pen=pg.mkPen(colour, width=width), **options)

    @staticmethod
    def _legend_html(chart: Chart) -> str:
        entries = {each.label: ("●", each.colour) for each in chart.series if each.label}
        entries |= {
            each.label: ("❘" if each.direction == "vertical" else "—", each.colour)
            for each in chart.guides
            if each.label
        }
        return " &nbsp; ".join(
            f'<span style="color:{_resolved(colour)}">&nbsp;{mark}</span>&nbsp;'
            + html.escape(label).replace(" ", "&nbsp;")
            for label, (mark, colour) in entries.items()
        )


_LOG_TICKS = [
    [(np.log10(d * 10.0**p), f"{d * 10.0**p:g}") for p in range(-2, 4) for d in (1, 2, 5)]
]


def _resolved(colour: str) -> str:
    return str(getattr(current_theme(), colour, colour))


def _guide_item(guide: Guide) -> Any:
    style = Qt.PenStyle.DashLine if guide.dashed else Qt.PenStyle.SolidLine
    pen = pg.mkPen(QColor(_resolved(guide.colour)), style=style)
    return pg.InfiniteLine((guide.position, guide.position), _ANGLES[guide.direction], pen)
