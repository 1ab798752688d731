"""The Inspector: the selected analysis's diagnostic plots at the cursor."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...processing.charts.chart import Chart
from ..common.enlarging import Enlarger
from ..common.input_boxes import Choice
from ..common.plot import Plot
from ..common.style import column, plain_label, row, tool_button


class InspectorPanel(QWidget):
    appeared = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._charts: Sequence[tuple[str, Chart]] = ()
        self.summary = plain_label(wrap=False)
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.which = Choice()
        self.which.setMinimumWidth(40)
        self.which.activated.connect(self._draw)
        self.worst_button = tool_button("target", "Go to the next worst error (W)", text="Worst")
        self.plot = Plot()
        self.enlarger = Enlarger(self)
        self.plot.enlarge_with(self.enlarger)
        top = row(self.which, self.worst_button, self.enlarger.button, grow=self.which)
        column(self, top, self.summary, self.plot, grow=self.plot)

    def show_charts(self, summary: str, charts: Sequence[tuple[str, Chart]]) -> None:
        """Offer the titled charts, and keep showing the one at the same place in the list."""
        self.summary.setText(summary)
        self._charts = charts
        options = [(title, index) for index, (title, _) in enumerate(charts)]
        self.which.offer(options, min(max(self.which.currentIndex(), 0), len(charts) - 1))
        self.which.setEnabled(len(charts) > 1)
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        self.appeared.emit()

    def _draw(self) -> None:
        self.plot.show_chart(
            self._charts[self.which.currentIndex()][1] if self._charts else Chart()
        )
