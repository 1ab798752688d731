"""The panel of the Measure mode."""

from collections.abc import Sequence
from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QLabel,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ...processing.charts.chart import Chart, Limits
from ...processing.model.time.time_format import format_moment
from ..common.input_boxes import Choice, NumberBox
from ..common.plot import Plot
from ..common.style import column, heading, muted_label, plain_label, row, show_text, tool_button
from .point_pair import POINT_NAMES, PointPair, PointValue
from .statistics_grid import StatisticsGrid

_HIGHEST_HZ = 1e7
_ADVICE = (
    "Drag in any lane, or click two points.\n\nYou get the time, the difference and the rate "
    "between them, and the statistics and the spectrum of that stretch.",
    "Now click the second point, in this lane or in another.",
    "",
)


class MeasurePanel(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.snap = QCheckBox("Snap to beats and peaks")
        self.snap.setChecked(True)
        self.snap.setToolTip("Hold Alt to place one point without snapping")
        self.clear_button = tool_button("close", "Remove the points (Esc)")
        self.advice, self.source = muted_label(), muted_label()
        self.points = [_shrinking(plain_label(wrap=False)) for _ in POINT_NAMES]
        self.time, self.difference, self.rate = (_shrinking(heading("")) for _ in range(3))
        self.numbers, self.stretch, content = QWidget(), QWidget(), QWidget()
        self._lay_out_numbers()
        self._create_stretch_parts()
        self._lay_out_stretch()
        top = row(self.snap, None, self.clear_button)
        layout = column(content, top, self.numbers, self.advice, self.stretch, grow=self.stretch)
        layout.addStretch(0)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.show_points((), None, None)

    def show_points(
        self, points: Sequence[PointValue], pair: PointPair | None, start: datetime | None
    ) -> None:
        show_text(self.advice, _ADVICE[len(points)])
        self.clear_button.setEnabled(bool(points))
        self.numbers.setVisible(bool(points))
        self.stretch.setVisible(pair is not None)
        for number, label in enumerate(self.points):
            label.setText(_point_text(points[number], start) if number < len(points) else "")
        sources = dict.fromkeys(", ".join(filter(None, [p.trace, p.signal])) for p in points)
        self.source.setText("; ".join(sources))
        self.time.setText(pair.time_text if pair else "")
        self.difference.setText(pair.difference_text if pair else "")
        self.rate.setText(pair.rate_text if pair else "")

    def show_spectrum(
        self, chart: Chart, range_hz: Limits | None = None, peak: str = "", method: str = ""
    ) -> None:
        """Without `range_hz` there is no spectrum yet, and so no range to change."""
        self.plot.show_chart(chart)
        self.peak.setText(peak)
        self.method.setText(method)
        for end, box in enumerate((self.low, self.high)):
            box.setEnabled(range_hz is not None)
            if range_hz is not None:
                box.show_value(range_hz[end])

    def _lay_out_numbers(self) -> None:
        grid = QGridLayout(self.numbers)
        grid.setContentsMargins(0, 0, 0, 4)
        grid.setVerticalSpacing(1)
        grid.setColumnStretch(1, 1)
        rows = {
            "Trace": self.source,
            **dict(zip(POINT_NAMES, self.points, strict=True)),
            "Time": self.time,
            "B − A": self.difference,
            "Rate": self.rate,
        }
        for number, (title, label) in enumerate(rows.items()):
            grid.addWidget(muted_label(title, wrap=False), number, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(label, number, 1)
        self.rate.setToolTip("The rate if A to B is one period")

    def _create_stretch_parts(self) -> None:
        self.channel, self.all_shown = Choice(), QCheckBox("All shown")
        self.all_shown.setToolTip("Give the statistics of every channel that has a lane")
        self.statistics, self.notes = StatisticsGrid(), muted_label()
        self.low, self.high = (NumberBox(0, _HIGHEST_HZ, "Hz") for _ in range(2))
        for box, end in ((self.low, "lowest"), (self.high, "highest")):
            box.setToolTip(f"The {end} frequency that is drawn and searched for the peak")
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.log = QCheckBox("Log")
        self.log.setToolTip("Draw the power density in decibels")
        self.plot, self.peak, self.method = (
            Plot(legend=False),
            _shrinking(heading("")),
            muted_label(),
        )
        self.plot.setMinimumHeight(120)
        # With the policy Ignored, the scroll area would reserve no height for the plot.
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Expanding)
        self.zoom_button = tool_button("magnify-scan", "Zoom to the stretch", text="Zoom")
        self.scene_button = tool_button("tag-outline", "Make the stretch a scene", text="Scene")
        self.length_button = tool_button("pencil-outline", "Type the time from A to B")
        self.export_button = tool_button("tray-arrow-down", "Copy or save", text="Export")
        self.export_menu = QMenu(self)
        self.export_button.setMenu(self.export_menu)
        self.export_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _lay_out_stretch(self) -> None:
        to = plain_label("to", wrap=False)
        range_row = row(heading("Spectrum"), self.low, to, self.high, self.log)
        for box in (self.low, self.high):
            range_row.setStretchFactor(box, 1)
        column(
            self.stretch,
            row(self.zoom_button, self.scene_button, self.length_button, None, self.export_button),
            row(heading("Statistics"), self.channel, self.all_shown, grow=self.channel),
            self.statistics,
            self.notes,
            range_row,
            self.plot,
            self.peak,
            self.method,
            grow=self.plot,
            margin=0,
        )


def _point_text(point: PointValue, start: datetime | None) -> str:
    return f"{format_moment(point.time_s, start, 3)}     {point.text}"


def _shrinking(label: QLabel) -> QLabel:
    """A long text must not widen the panel, since that would move the lanes under the mouse."""
    label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return label
