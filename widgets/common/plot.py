"""The plots of results: a `Chart` with its legend, which can be clicked and enlarged."""

import html

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from ...processing.charts.chart import Chart
from .chart_canvas import ChartCanvas, theme_colour
from .enlarging import Enlarger, leave_enlarged
from .noted_view import NotedView, NoteLabel
from .style import column, muted_label
from .window_wording import window_text

# The left axis is wider than the bottom one is high.
_AXES_DIFFERENCE_PX = 20


class Plot(QWidget):
    """`picked` carries the value of a clicked dot. The plot can be enlarged to fill the window.

    A pick usually leads to a moment in the lanes, so it ends the enlargement. With `pick_edits` it
    does not. `pick_withdrawn` says that the last pick was only the start of a double click.
    A `large` plot always looks and acts as an enlarged one.
    """

    picked = Signal(float)
    pick_withdrawn = Signal()

    def __init__(
        self, *, legend: bool = True, pick_edits: bool = False, large: bool = False
    ) -> None:
        super().__init__()
        self._always_large = large
        self._has_legend, self._pick_edits = legend, pick_edits
        self.chart = Chart()
        self.x_zero_text = ""
        self._message, self._legend, self._stage = muted_label(), NoteLabel(), QWidget()
        self._message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._legend.setTextFormat(Qt.TextFormat.RichText)
        self._legend.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)
        self._view = NotedView(self._stage, self._legend, above=True)
        self._view.hide()
        # The canvas is created on first use, because that is slow.
        self._canvas: ChartCanvas | None = None
        self._clicked_value = 0.0
        self._click = QTimer(self, singleShot=True)
        self._click.timeout.connect(self._end_click)
        column(self, self._message, self._view, margin=0).setSpacing(0)
        self._stage.installEventFilter(self)
        self.enlarger = Enlarger(self)
        self.enlarger.button.setParent(self)
        self.enlarger.changed.connect(self._redraw)
        self.setBackgroundRole(self.palette().ColorRole.Base)
        self.setAutoFillBackground(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(100, 48)
        self._redraw()

    def enlarge_with(self, enlarger: Enlarger) -> None:
        """Be enlarged together with the panel around the plot, which then has the button."""
        self.enlarger.button.deleteLater()
        self.enlarger.button.hide()
        self.enlarger.deleteLater()
        self.enlarger = enlarger
        enlarger.changed.connect(self._redraw)
        self._redraw()

    def show_chart(self, chart: Chart) -> None:
        self.chart = chart
        drawn = bool(chart.layers) and not chart.message
        self._message.setText(window_text(chart.message))
        self._message.setVisible(not drawn)
        has_legend = self._has_legend or self.enlarger.is_enlarged
        self._legend.setText(_legend_html(chart) if has_legend else "")
        if drawn:
            self._draw(chart)
        self._view.setVisible(drawn)
        self._arrange()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.chart.layers:
            self.show_chart(self.chart)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if self._click.isActive() and not self._waits_for_second_click:
            self.pick_withdrawn.emit()
        self._click.stop()
        self.enlarger.toggle()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonDblClick:
            self.mouseDoubleClickEvent(event)
            return True
        if event.type() == QEvent.Type.Resize and watched is self._stage:
            self._place_canvas()
        return False

    @property
    def _is_large(self) -> bool:
        return self._always_large or self.enlarger.is_enlarged

    @property
    def _waits_for_second_click(self) -> bool:
        """Whether a pick does more than move the view, so that it could not be withdrawn."""
        return self._pick_edits or self._is_large

    def _begin_click(self, value: float) -> None:
        self._clicked_value = value
        self._click.start(QApplication.doubleClickInterval())
        if not self._waits_for_second_click:
            self.picked.emit(value)

    def _end_click(self) -> None:
        if self._waits_for_second_click:
            if not self._pick_edits:
                leave_enlarged(self)
            self.picked.emit(self._clicked_value)

    def _redraw(self) -> None:
        self._click.stop()
        font = QApplication.font()
        if not self._is_large:
            font.setPointSizeF(max(font.pointSizeF() - 1, 8))
        self.setFont(font)
        self.show_chart(self.chart)

    def _canvas_width_px(self, height_px: int) -> int:
        """The width that suits the chart at this height, or 0 if it can use any."""
        chart, enlarged = self.chart, self._is_large
        same_axes = chart.x_limits is not None and chart.x_limits == chart.y_limits
        if enlarged and (chart.square or same_axes):
            return height_px + _AXES_DIFFERENCE_PX
        return 2 * max(height_px, 160) if chart.square else 0

    def _arrange(self) -> None:
        if (button := self.enlarger.button).parentWidget() is self:
            button.setVisible(bool(self.chart.layers) or self.enlarger.is_enlarged)
            button.adjustSize()
            button.move(self.width() - button.width(), 0)
            button.raise_()
            self._legend.setContentsMargins(0, 0, button.width(), 0)
        self._view.set_needed_width(self._canvas_width_px(self.height()))
        self._place_canvas()

    def _place_canvas(self) -> None:
        if self._canvas is not None:
            room = self._stage.size()
            width = min(self._canvas_width_px(room.height()) or room.width(), room.width())
            left = (room.width() - width) // 2 if self._is_large else 0
            self._canvas.setGeometry(left, 0, width, room.height())

    def _draw(self, chart: Chart) -> None:
        if self._canvas is None:
            self._canvas = ChartCanvas(self._stage)
            self._canvas.dot_clicked.connect(self._begin_click)
            self._canvas.viewport().installEventFilter(self)
            self._canvas.show()
        self._canvas.draw(chart, self.font(), self.x_zero_text, large=self._is_large)
        if chart.categories:
            plot = self._canvas.getPlotItem()
            plot.getAxis("left").setTicks([list(enumerate(chart.categories))])
            plot.invertY()


def _legend_html(chart: Chart) -> str:
    """The named layers and guides, then the chart's numbers."""
    marks = {"line": "—", "wide": "❘"} if chart.categories else {}
    entries = {e.label: (marks.get(e.style, "●"), e.colour) for e in chart.layers if e.label}
    for guide in chart.guides:
        mark = "❘" if guide.direction == "vertical" else "╌" if guide.dashed else "—"
        entries |= {guide.label: (mark, guide.colour)} if guide.label else {}
    items = [
        f'<span style="color:{theme_colour(colour)}">&nbsp;{mark}</span>&nbsp;'
        + html.escape(label).replace(" ", "&nbsp;")
        for label, (mark, colour) in entries.items()
    ]
    numbers = f"{chart.title}: {chart.detail}" if chart.title and chart.detail else chart.detail
    return " &nbsp; ".join(filter(None, [*items, html.escape(window_text(numbers))]))
