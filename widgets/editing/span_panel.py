"""The editable table of scenes, or of trials."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSignalBlocker,
    Qt,
    Signal,
)
from PySide6.QtWidgets import (
    QCompleter,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QToolButton,
    QWidget,
)

from ...processing.model.time.scenes import Scene, Trial
from ...processing.model.time.time_format import format_duration, format_moment
from ..common.style import column, muted_label, row, tool_button, tooltip
from ..common.table_view import compact

Index = QModelIndex | QPersistentModelIndex
_DataRole = Qt.ItemDataRole
# The columns. The last holds a scene's label, or a check box for whether a trial is used.
START_COLUMN, END_COLUMN, LAST_COLUMN = range(3)


class _SpanTableModel(QAbstractTableModel):
    edited = Signal(int, int, object)

    def __init__(self, last_heading: str) -> None:
        super().__init__()
        self._headings = ("Start", "End", last_heading)
        self.spans: Sequence[Scene | Trial] = ()
        self.start: datetime | None = None

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.spans)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        wanted = role == _DataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self._headings[section] if wanted else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        checkable = index.column() == LAST_COLUMN and isinstance(self.spans[index.row()], Trial)
        edit_flag = Qt.ItemFlag.ItemIsUserCheckable if checkable else Qt.ItemFlag.ItemIsEditable
        return super().flags(index) | edit_flag

    def data(self, index: Index, role: int = 0) -> Any:
        span = self.spans[index.row()]
        if role == _DataRole.ToolTipRole:
            return tooltip(f"{getattr(span, 'label', 'Trial')}: {format_duration(span.duration_s)}")
        if index.column() != LAST_COLUMN and role in (_DataRole.DisplayRole, _DataRole.EditRole):
            time_s = span.start_s if index.column() == START_COLUMN else span.end_s
            return format_moment(time_s, self.start, 3 if role == _DataRole.EditRole else 0)
        if index.column() != LAST_COLUMN:
            return None
        if isinstance(span, Trial):
            return (
                Qt.CheckState(2 * (not span.excluded)) if role == _DataRole.CheckStateRole else None
            )
        return span.label if role in (_DataRole.DisplayRole, _DataRole.EditRole) else None

    def setData(self, index: Index, value: Any, role: int = _DataRole.EditRole) -> bool:
        if role == _DataRole.CheckStateRole:
            value = Qt.CheckState(value) == Qt.CheckState.Checked
        if value != self.data(index, _DataRole.EditRole):
            self.edited.emit(index.row(), index.column(), value)
        return True


class _LabelDelegate(QStyledItemDelegate):
    labels: Sequence[str] = ()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = QLineEdit(parent)
        completer = QCompleter(list(self.labels), editor)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
        editor.setCompleter(completer)
        return editor


class SpanPanel(QWidget):
    """A table of scenes or trials, with buttons to add, remove and zoom to one.

    `edited` carries the row, the column and the typed text (or whether a trial is used).
    """

    edited = Signal(int, int, object)
    selected = Signal(int)

    def __init__(self, last_heading: str, *extra: QToolButton) -> None:
        super().__init__()
        self._model = _SpanTableModel(last_heading)
        # The connection is queued because an edit resets the model, which must not happen while the
        # cell's editor is still handling the edit.
        self._model.edited.connect(self.edited, Qt.ConnectionType.QueuedConnection)
        self._labels = _LabelDelegate(self)
        self.view = view = QTableView()
        view.setModel(self._model)
        compact(view)
        view.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        view.setItemDelegateForColumn(LAST_COLUMN, self._labels)
        view.setEditTriggers(view.EditTrigger.DoubleClicked | view.EditTrigger.EditKeyPressed)
        view.horizontalHeader().setDefaultSectionSize(
            view.fontMetrics().horizontalAdvance("00:00:00") + 10
        )
        view.horizontalHeader().setSectionResizeMode(LAST_COLUMN, QHeaderView.ResizeMode.Stretch)
        view.selectionModel().currentRowChanged.connect(lambda now: self.selected.emit(now.row()))
        self.add_button = tool_button("plus", "Add one over the middle of the view")
        self.remove_button = tool_button("trash-can-outline", "Remove the selected one (Delete)")
        self.zoom_button = tool_button("magnify-scan", "Zoom to the selected one")
        self.remark = muted_label()
        buttons = row(self.add_button, self.remove_button, self.zoom_button, None, *extra)
        column(self, view, self.remark, buttons, grow=view)

    def show_spans(
        self, spans: Sequence[Scene | Trial], start: datetime | None, labels: Sequence[str] = ()
    ) -> None:
        scroll_position = self.view.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.spans, self._model.start = spans, start
        self._model.endResetModel()
        self.view.verticalScrollBar().setValue(scroll_position)
        self._labels.labels = labels

    def show_selected(self, index: int | None) -> None:
        with QSignalBlocker(self):
            if index is None:
                self.view.selectionModel().clear()
            elif index != self.view.currentIndex().row():
                self.view.selectRow(index)
        for button in (self.remove_button, self.zoom_button):
            button.setEnabled(index is not None)
