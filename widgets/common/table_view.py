"""A read-only table of results, which can be copied."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import QApplication, QTableView, QTableWidget, QTableWidgetItem

from ...processing.export.csv_file import table_text
from ...processing.model.results.table import Cell, Table, cell_text, row_count
from .column_headings import HEADINGS, Heading
from .style import current_theme, swatch, tint, tooltip

_MOST_ROWS = 120


def compact(view: QTableView) -> None:
    """Give a table the compact style that all tables share."""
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


class TableView(QTableWidget):
    """A table whose texts are stored in Qt items.

    A model in Python would need the GIL for every repaint, and so wait for busy worker threads.
    """

    def __init__(self) -> None:
        super().__init__()
        self.table: Table = {}
        self._outdated = False
        self._shape: object = None
        compact(self)
        self.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)

    def show_table(
        self, table: Table, colours: Mapping[str, str] | None = None, first: Sequence[str] = ()
    ) -> None:
        """Show a table. `colours` are by analysis name, and the columns in `first` come first."""
        self.table, colours = table, colours or {}
        keys = [key for key in dict.fromkeys([*first, *table]) if key in table]
        shape = keys, list(table.get("method", ())), row_count(table), colours
        if shape != self._shape:
            self._shape = shape
            self._lay_out(keys, colours)
        for section, key in enumerate(keys):
            heading = _heading(key)
            texts = [_text(cell, heading) for cell in table[key][:_MOST_ROWS]]
            for row, text in enumerate(texts):
                if item := self.item(row, section):
                    item.setText(text)
            longest = max([heading.title, *texts], key=len)
            width = min(self.fontMetrics().horizontalAdvance(longest), 300)
            self.setColumnWidth(section, width + (40 if key == "method" else 20))

    def set_outdated(self, outdated: bool) -> None:
        """Grey the numbers while newer ones are being computed."""
        if outdated != self._outdated:
            self._outdated, palette = outdated, QPalette()
            if outdated:
                palette.setColor(QPalette.ColorRole.Text, tint(current_theme().muted))
            self.setPalette(palette)

    def _lay_out(self, keys: Sequence[str], colours: Mapping[str, str]) -> None:
        rows = min(row_count(self.table), _MOST_ROWS)
        self.clear()
        self.clearSpans()
        self.setColumnCount(len(keys))
        self.setRowCount(rows + (row_count(self.table) > rows))
        for section, key in enumerate(keys):
            cells, title = self.table[key], QTableWidgetItem(_heading(key).title)
            title.setToolTip(tooltip(_heading(key).help))
            self.setHorizontalHeaderItem(section, title)
            items = [QTableWidgetItem() for _ in range(rows)]
            is_text = any(isinstance(cell, str) for cell in cells[:1])
            side = Qt.AlignmentFlag.AlignLeft if is_text else Qt.AlignmentFlag.AlignRight
            for item in (title, *items):
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
            for row, item in enumerate(items):
                if key == "method" and cells[row] in colours:
                    item.setIcon(swatch(colours[cells[row]]))
                self.setItem(row, section, item)
        if self.rowCount() > rows:
            more = f"Copy or export the table to see all {row_count(self.table):,} rows."
            self.setItem(rows, 0, QTableWidgetItem(more))
            self.setSpan(rows, 0, 1, len(keys))

    def copy(self) -> None:
        QApplication.clipboard().setText(table_text(self.table))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)


def _heading(key: str) -> Heading:
    return HEADINGS.get(key, Heading(key))


def _text(cell: Cell, heading: Heading) -> str:
    known = cell is not None and cell == cell
    return format(cell, heading.form) if heading.form and known else cell_text(cell)
