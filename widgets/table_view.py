"""A read-only table of results, which can be copied."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableView

from ..processing.export.csv_file import table_text
from ..processing.model.table import Table, cell_text, row_count
from .headings import HEADINGS, Heading
from .style import current_theme, swatch, tooltip

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole


class _Model(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table: Table = {}
        self.keys: list[str] = []
        self.colours: Mapping[str, str] = {}
        self.outdated = False

    def rowCount(self, parent: Index | None = None) -> int:
        return row_count(self.table)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.keys)

    def heading(self, section: int) -> Heading:
        return HEADINGS.get(self.keys[section], Heading(self.keys[section]))

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.keys):
            return None
        if role == _Role.TextAlignmentRole:
            return self._alignment(section)
        heading = self.heading(section)
        return {0: heading.title, int(_Role.ToolTipRole): tooltip(heading.help)}.get(role)

    def data(self, index: Index, role: int = 0) -> Any:
        if role == _Role.DisplayRole:
            return self.text(index.row(), index.column())
        if role == _Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == _Role.ForegroundRole and self.outdated:
            return QColor(current_theme().muted)
        if role == _Role.DecorationRole and self.keys[index.column()] == "method":
            colour = self.colours.get(self.table["method"][index.row()])
            return swatch(colour) if colour else None
        return None

    def text(self, row: int, section: int) -> str:
        cell, form = self.table[self.keys[section]][row], self.heading(section).form
        return format(cell, form) if form and cell is not None and cell == cell else cell_text(cell)

    def _alignment(self, section: int) -> Qt.AlignmentFlag:
        is_text = isinstance(next(iter(self.table[self.keys[section]]), 0), str)
        side = Qt.AlignmentFlag.AlignLeft if is_text else Qt.AlignmentFlag.AlignRight
        return side | Qt.AlignmentFlag.AlignVCenter


def compact(view: QTableView) -> None:
    """The look that all tables share."""
    view.verticalHeader().hide()
    view.verticalHeader().setMinimumSectionSize(12)
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 7)
    view.horizontalHeader().setHighlightSections(False)
    view.setAlternatingRowColors(True)
    view.setShowGrid(False)
    view.setWordWrap(False)
    view.setFrameShape(QTableView.Shape.NoFrame)
    view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
    view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)


class TableView(QTableView):
    def __init__(self) -> None:
        super().__init__()
        self._model = _Model()
        self.setModel(self._model)
        compact(self)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Interactive)

    @property
    def table(self) -> Table:
        return self._model.table

    def show_table(
        self, table: Table, colours: Mapping[str, str] | None = None, first: Sequence[str] = ()
    ) -> None:
        """`colours` mark the methods; the columns in `first` go before the others."""
        model = self._model
        model.beginResetModel()
        model.table, model.colours = table, colours or {}
        model.keys = [key for key in dict.fromkeys([*first, *table]) if key in table]
        model.endResetModel()
        # Qt's own fitting asks the model for every role of every cell, which is far slower.
        for section, key in enumerate(model.keys):
            rows = range(min(row_count(table), 30))
            texts = [model.heading(section).title, *(model.text(row, section) for row in rows)]
            width = max(map(self.fontMetrics().horizontalAdvance, texts))
            self.setColumnWidth(section, min(width, 240) + (38 if key == "method" else 18))

    def set_outdated(self, outdated: bool) -> None:
        """Grey the numbers while newer ones are on their way."""
        self._model.outdated = outdated
        self.viewport().update()

    def copy(self) -> None:
        QApplication.clipboard().setText(table_text(self.table))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
