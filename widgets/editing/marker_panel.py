"""The searchable list of markers."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QLineEdit, QTableView, QWidget

from ...processing.model.time.scenes import Scene
from ...processing.model.time.time_format import format_moment
from ..common.style import column, muted_label, row, show_text, tool_button, tooltip
from ..common.table_view import compact
from .span_panel import Index

_DataRole = Qt.ItemDataRole
TIME_COLUMN, NOTE_COLUMN = range(2)
_HEADINGS = ("Time", "Note")


class _MarkerTableModel(QAbstractTableModel):
    """`found` holds the index of the marker in each row."""

    edited = Signal(int, int, str)

    def __init__(self) -> None:
        super().__init__()
        self.markers: Sequence[Scene] = ()
        self.found: Sequence[int] = ()
        self.start: datetime | None = None

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.found)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        wanted = role == _DataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _HEADINGS[section] if wanted else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def data(self, index: Index, role: int = 0) -> Any:
        marker = self.markers[self.found[index.row()]]
        if role == _DataRole.ToolTipRole:
            return tooltip(f"{format_moment(marker.start_s, self.start, 3)}\n{marker.label}")
        if role not in (_DataRole.DisplayRole, _DataRole.EditRole):
            return None
        if index.column() == NOTE_COLUMN:
            return marker.label
        return format_moment(marker.start_s, self.start, 3 if role == _DataRole.EditRole else 0)

    def setData(self, index: Index, value: Any, role: int = _DataRole.EditRole) -> bool:
        if value != self.data(index, _DataRole.EditRole):
            self.edited.emit(self.found[index.row()], index.column(), value)
        return True


class MarkerPanel(QWidget):
    """The signals carry an index into all markers; `edited` also the column and the typed text."""

    edited = Signal(int, int, str)
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._model = _MarkerTableModel()
        # Queued, because an edit resets the model while the cell's editor is still handling it.
        self._model.edited.connect(self.edited, Qt.ConnectionType.QueuedConnection)
        self._selected: int | None = None
        self.search = QLineEdit(placeholderText="Search the notes", clearButtonEnabled=True)
        self.search.textChanged.connect(self._filter)
        self.view = self._table()
        self.add_button = tool_button("plus", "Add a marker at the cursor (K)")
        self.remove_button = tool_button("trash-can-outline", "Remove the selected one (Delete)")
        self.previous = tool_button("chevron-left", "Go to the previous one in this list (comma)")
        self.next = tool_button("chevron-right", "Go to the next one in this list (full stop)")
        self.export_button = tool_button("tray-arrow-down", "Export this list as CSV")
        self.remark = muted_label()
        buttons = row(
            self.add_button, self.remove_button, self.previous, self.next, None, self.export_button
        )
        column(self, self.search, self.view, self.remark, buttons, grow=self.view)
        self._filter()

    @property
    def found(self) -> Sequence[int]:
        """The indices of the markers whose notes hold every word of the search."""
        return self._model.found

    def show_markers(self, markers: Sequence[Scene], start: datetime | None) -> None:
        scroll_position, self._selected = self.view.verticalScrollBar().value(), None
        self._model.markers, self._model.start = markers, start
        self._filter()
        self.view.verticalScrollBar().setValue(scroll_position)

    def show_selected(self, index: int | None) -> None:
        self._selected = index
        at = bisect_left(self.found, index or 0)
        with QSignalBlocker(self):
            if index not in self.found[at : at + 1]:
                self.view.selectionModel().clear()
            elif at != self.view.currentIndex().row():
                self.view.selectRow(at)
        self.remove_button.setEnabled(index is not None)

    def _table(self) -> QTableView:
        view = QTableView()
        view.setModel(self._model)
        compact(view)
        view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        view.setEditTriggers(view.EditTrigger.DoubleClicked | view.EditTrigger.EditKeyPressed)
        header = view.horizontalHeader()
        header.setDefaultSectionSize(view.fontMetrics().horizontalAdvance("00:00:00") + 10)
        header.setSectionResizeMode(NOTE_COLUMN, QHeaderView.ResizeMode.Stretch)
        view.selectionModel().selectionChanged.connect(self._choose_selected)
        # A click on the selected row changes no selection, but must still lead back to its marker.
        view.clicked.connect(self._choose_selected)
        return view

    def _choose_selected(self) -> None:
        if selected := self.view.selectionModel().selectedIndexes():
            self.chosen.emit(self.found[selected[0].row()])

    def _filter(self) -> None:
        markers, words = self._model.markers, self.search.text().casefold().split()
        found: Sequence[int] = range(len(markers))
        for word in words:
            found = [index for index in found if word in markers[index].label.casefold()]
        self._model.beginResetModel()
        self._model.found = found
        self._model.endResetModel()
        self.show_selected(self._selected)
        for button in (self.previous, self.next, self.export_button):
            button.setEnabled(bool(found))
        count = f"{len(found):,} of {len(markers):,} markers" if words else ""
        show_text(self.remark, count if markers else "Point at a moment and press K to mark it.")
