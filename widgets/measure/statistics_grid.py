"""The statistics of a stretch, with a column for each channel."""

import math
from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ...processing.analysis.channels.stretch_measures import StretchStatistics
from ...processing.dsp.sample_statistics import SampleStatistics
from ..common.style import tooltip
from ..common.table_view import compact
from .point_pair import quantity_text

_ROWS = {
    "Samples": "The number of samples from A to B, with both ends and without the missing ones",
    "Missing": "The share of the stretch in which the channel has no samples",
    "Mean": "",
    "SD": "Standard deviation, with n − 1",
    "Minimum": "",
    "Maximum": "",
    "Peak to peak": "Maximum minus minimum",
    "RMS": "Root mean square, with the mean included",
    "Beats": "Beats or breaths from A to B, with your corrections. No display filter changes them",
    "Mean rate": "60 over the mean interval, without the intervals that touch a shaded stretch",
}
_VALUES = ("mean", "sd", "minimum", "maximum", "peak_to_peak", "rms")
_LEAST_COLUMN_PX = 88


class StatisticsGrid(QTableWidget):
    def __init__(self) -> None:
        super().__init__(len(_ROWS), 0)
        compact(self)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for row, (title, explanation) in enumerate(_ROWS.items()):
            self.setVerticalHeaderItem(row, _item(title, explanation))
        titles = self.verticalHeader()
        titles.show()
        titles.setDefaultSectionSize(self.fontMetrics().height() + 3)
        titles.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(_LEAST_COLUMN_PX)
        self.horizontalScrollBar().rangeChanged.connect(self._fit_height)

    def show_statistics(self, columns: Sequence[tuple[str, StretchStatistics | None]]) -> None:
        """Each column has a channel's name, and its numbers once they are computed."""
        self.setColumnCount(len(columns))
        self.horizontalHeader().setVisible(len(columns) > 1)
        for section, (name, found) in enumerate(columns):
            self.setHorizontalHeaderItem(section, _item(name, name))
            for row, text in enumerate(_texts(found) if found else [""] * len(_ROWS)):
                self.setItem(row, section, item := _item(text, text))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        breathing = {found.breathing for _, found in columns if found} == {True}
        if title := self.verticalHeaderItem(list(_ROWS).index("Beats")):
            title.setText("Breaths" if breathing else "Beats")
        self._fit_height()

    def _fit_height(self) -> None:
        header, bar = self.horizontalHeader(), self.horizontalScrollBar()
        self.setFixedHeight(
            self.verticalHeader().length()
            + header.sizeHint().height() * (self.columnCount() > 1)
            + bar.sizeHint().height() * (bar.maximum() > 0)
        )


def _item(text: str, explanation: str) -> QTableWidgetItem:
    item = QTableWidgetItem(text)
    item.setToolTip(tooltip(explanation))
    return item


def _texts(found: StretchStatistics) -> list[str]:
    samples = found.samples or SampleStatistics()
    rate_unit = "/min" if found.breathing else "bpm"
    return [
        f"{samples.count:,}" if found.samples else "–",
        _share_text(samples.missing_share),
        *(quantity_text(getattr(samples, name), found.unit) for name in _VALUES),
        "–" if found.beats is None else f"{found.beats:,}",
        "–" if math.isnan(found.mean_rate_bpm) else f"{found.mean_rate_bpm:.1f} {rate_unit}",
    ]


def _share_text(share: float) -> str:
    """A few missing samples in a long stretch must not read as none."""
    return "< 0.1 %" if 0 < share < 0.001 else quantity_text(round(100 * share, 1), "%")
