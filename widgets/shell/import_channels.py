"""The import dialog's list of channels, each with its first samples and editable guesses."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from PySide6.QtCore import (
    QModelIndex,
    QPersistentModelIndex,
    QPointF,
    QRectF,
    QSignalBlocker,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QPen, QPolygonF
from PySide6.QtWidgets import (
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from ...processing.dsp.gaps import runs
from ...processing.model.array_types import Floats
from ...processing.model.radar_cube import CubeLayout
from ...processing.model.source import Role
from ...processing.readers.preview import ChannelPreview, Preview
from ..common.input_boxes import Choice
from ..common.style import current_theme, tint, tooltip
from ..common.table_view import compact
from .import_form import parse_positive_number

NAME, ROLE, RATE, UNIT, TRACE = range(5)
_ROLE_TITLES = {
    Role.PPG: "PPG",
    Role.ECG: "ECG",
    Role.ACC: "Accelerometer",
    Role.RADAR_I: "Radar I",
    Role.RADAR_Q: "Radar Q",
    Role.DISPLACEMENT: "Displacement",
    Role.RESP: "Respiration",
    Role.RATE: "Heart rate",
    Role.SPO2: "SpO₂",
    Role.OTHER: "Other",
}
_TRACE_POINTS = 1200


class _TraceDelegate(QStyledItemDelegate):
    def __init__(self, table: "ChannelTable") -> None:
        super().__init__(table)
        self._table = table

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        area = QRectF(self._table.visualRect(index)).adjusted(4, 3, -4, -3)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(tint(current_theme().trace, 1), 0))
        for line in _polylines(self._table.shown[index.row()].samples, area):
            painter.drawPolyline(line)
        painter.restore()


def _polylines(samples: Floats, area: QRectF) -> list[QPolygonF]:
    """Return the polylines that draw `samples` in `area`, broken at gaps.

    If there are many samples, the minimum and maximum of each group are drawn, so that R peaks stay
    visible.
    """
    if (group := 2 * len(samples) // _TRACE_POINTS) > 2:
        groups = samples[: len(samples) // group * group].reshape(-1, group)
        samples = np.column_stack([groups.min(axis=1), groups.max(axis=1)]).ravel()
    known = np.isfinite(samples)
    if not known.any():
        return []
    # The first 2 % do not count for the range. A sensor's first samples are often outliers, and
    # would flatten the rest.
    settled = samples[known][known.sum() // 50 :]
    low, high = settled.min(), settled.max()
    height_fraction = (
        (samples.clip(low, high) - low) / (high - low) if high > low else samples * 0 + 0.5
    )
    x = np.linspace(area.left(), area.right(), len(samples))
    y = area.bottom() - height_fraction * area.height()
    return [
        QPolygonF([QPointF(*point) for point in zip(x[a:b], y[a:b], strict=True)])
        for a, b in zip(*runs(known), strict=True)
    ]


def _cube_title(cube: CubeLayout) -> str:
    antennas = f"{cube.antennas} antenna{'s' * (cube.antennas > 1)}"
    bins = f"{cube.bins} range bin{'s' * (cube.bins > 1)}"
    if cube.first_range_m is not None and cube.bin_step_m is not None:
        last_m = cube.first_range_m + (cube.bins - 1) * cube.bin_step_m
        bins = f"{cube.bins} bins to {last_m:.3g} m"
    return f"Radar, {antennas}\n{bins}"


class ChannelTable(QTableWidget):
    """The table of a file's channels, in which names, roles and rates can be corrected.

    `edited` carries the option (names, roles or channel_rates), the channel's key and the value.
    """

    edited = Signal(str, str, object)

    def __init__(self) -> None:
        super().__init__(0, TRACE + 1)
        self.shown: Sequence[ChannelPreview] = ()
        compact(self)
        self.setHorizontalHeaderLabels(["Name", "Role", "Rate (Hz)", "Unit", "Beginning"])
        self.horizontalHeader().setSectionResizeMode(TRACE, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setMinimumSectionSize(40)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().setDefaultSectionSize(2 * self.fontMetrics().height() + 6)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setEditTriggers(QTableWidget.EditTrigger.AllEditTriggers)
        self.setItemDelegateForColumn(TRACE, _TraceDelegate(self))
        for section, letters in ((NAME, 18), (ROLE, 18), (RATE, 10), (UNIT, 7)):
            self.setColumnWidth(section, letters * self.fontMetrics().horizontalAdvance("n"))
        self.itemChanged.connect(self._item_edited)

    def show_preview(self, preview: Preview) -> None:
        """Show the channels. Rows are reused, so that a new preview does not interrupt an edit."""
        self.shown = (*preview.channels, *preview.events)
        with QSignalBlocker(self):
            self.setRowCount(len(self.shown))
            for row, channel in enumerate(self.shown):
                self._show_row(row, channel, is_signal=row < len(preview.channels))
        self.viewport().update()

    def _show_row(self, row: int, channel: ChannelPreview, *, is_signal: bool) -> None:
        texts = {
            NAME: channel.name,
            ROLE: _cube_title(channel.cube) if channel.cube else "Reference" * (not is_signal),
            RATE: f"{channel.rate_hz:.8g}" if channel.rate_hz else "?" * is_signal,
            UNIT: channel.unit,
            TRACE: "",
        }
        for section, text in texts.items():
            if (item := self.item(row, section)) is None:
                self.setItem(row, section, item := QTableWidgetItem())
            item.setText(text)
            editable = is_signal and section in (NAME, RATE)
            flags = Qt.ItemFlag.ItemIsEnabled
            item.setFlags(flags | Qt.ItemFlag.ItemIsEditable if editable else flags)
            about = f"{channel.device}: {channel.name}" + "\nClick to change." * editable
            if channel.cube and section == TRACE:
                about = "The phase of the range bin in which most moves"
            item.setToolTip(tooltip(about))
        if channel.cube or not is_signal:
            self.removeCellWidget(row, ROLE)
            return
        if not isinstance(choice := self.cellWidget(row, ROLE), Choice):
            self.setCellWidget(row, ROLE, choice := Choice())
            choice.activated.connect(
                lambda: self.edited.emit("roles", self.shown[row].key, choice.chosen)
            )
        choice.setAccessibleName(f"Role of {channel.name}")
        choice.offer([(text, role) for role, text in _ROLE_TITLES.items()], channel.role)

    def _item_edited(self, item: QTableWidgetItem) -> None:
        """Emit the edit. An empty or invalid entry is sent as None, which restores the guess."""
        key, text = self.shown[item.row()].key, item.text().strip()
        if item.column() == NAME:
            self.edited.emit("names", key, text or None)
            return
        rate_hz = None
        with suppress(ValueError):
            rate_hz = parse_positive_number(text)
        self.edited.emit("channel_rates", key, rate_hz)
