"""A read-only table of results, which can be copied."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPalette, QResizeEvent
from PySide6.QtWidgets import QApplication, QTableView, QTableWidget, QTableWidgetItem, QWidget

from ...processing.export.csv_file import table_text
from ...processing.model.results.table import Column, Table, row_count
from .column_choice import ColumnMenu
from .column_headings import Heading, column_texts, heading_of
from .style import current_theme, swatch, tint, tooltip

_MOST_ROWS = 120
_NAME_COLUMNS = ("method", "scene", "signal", "recording", "other_method")
_LEAST_NAME_PX = 80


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
    for bar in (view.horizontalScrollBar(), view.verticalScrollBar()):
        bar.rangeChanged.connect(lambda *_: _cover_corner(view))


def _cover_corner(view: QTableView) -> None:
    """Hide the corner between two scroll bars, which the dark theme would paint light."""
    both = view.horizontalScrollBar().maximum() > 0 and view.verticalScrollBar().maximum() > 0
    if view.cornerWidget() is None and both:
        corner = QWidget(autoFillBackground=True)
        corner.setBackgroundRole(QPalette.ColorRole.Base)
        view.setCornerWidget(corner)


class TableView(QTableWidget):
    """A table whose texts are stored in Qt items.

    A model in Python would need the GIL for every repaint, and so wait for busy worker threads.
    With `main_columns` it shows only those, until others are chosen in `column_menu`. `table` and
    `copy` always have all columns. `width_needed` carries the width that shows them uncut.
    """

    width_needed = Signal(int)

    def __init__(self, main_columns: Sequence[str] = (), most_rows: int = _MOST_ROWS) -> None:
        super().__init__()
        self._most_rows = most_rows
        self.table: Table = {}
        self._outdated = False
        self._shape: object = None
        self._colours: Mapping[str, str] = {}
        self._keys: Sequence[str] = ()
        self._rate_units: Sequence[str] = ()
        self._widths_px: dict[str, int] = {}
        compact(self)
        self.setEditTriggers(QTableView.EditTrigger.NoEditTriggers)
        self.column_menu = ColumnMenu(self, main_columns, self.heading) if main_columns else None
        if (menu := self.column_menu) is not None:
            menu.changed.connect(self._fill)
            self.horizontalHeader().setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            self.horizontalHeader().customContextMenuRequested.connect(
                lambda at: menu.popup(self.horizontalHeader().mapToGlobal(at))
            )

    @property
    def needed_width_px(self) -> int:
        return sum(self._widths_px.values()) + self.verticalScrollBar().sizeHint().width()

    def show_table(
        self,
        table: Table,
        colours: Mapping[str, str] | None = None,
        first: Sequence[str] = (),
        rate_units: Sequence[str] = (),
    ) -> None:
        """Show a table. `colours` are by analysis name, and the columns in `first` come first.

        `rate_units` has the unit of each row's rates.
        """
        self.table, self._colours, self._rate_units = table, colours or {}, rate_units
        self._keys = [key for key in dict.fromkeys([*first, *table]) if key in table]
        if self.column_menu is not None:
            self.column_menu.offered = self._keys
        self._fill()

    def heading(self, key: str) -> Heading:
        return heading_of(key)

    def texts(self, key: str, cells: Column) -> tuple[str, list[str]]:
        """A column's title, and its cells as text."""
        return column_texts(key, cells, self._rate_units)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fill(self) -> None:
        table, metrics = self.table, self.fontMetrics()
        keys = self._keys if self.column_menu is None else self.column_menu.shown()
        shape = keys, list(table.get("method", ())), row_count(table), self._colours
        if shape != self._shape:
            self._shape = shape
            self._lay_out(keys, self._colours)
        self._widths_px = {}
        for section, key in enumerate(keys):
            title, texts = self.texts(key, table[key][: self._most_rows])
            if header := self.horizontalHeaderItem(section):
                header.setText(title)
            for row, text in enumerate(texts):
                if item := self.item(row, section):
                    item.setText(text)
                    if key in _NAME_COLUMNS:
                        item.setToolTip(tooltip(text))
            width = min(metrics.horizontalAdvance(max([title, *texts], key=len)), 300)
            self._widths_px[key] = width + (40 if key == "method" else 20)
        self._fit_columns()
        self.width_needed.emit(self.needed_width_px)

    def _fit_columns(self) -> None:
        """Shorten long names, the longest first, rather than push numbers out of view."""
        widths = dict(self._widths_px)
        names = [key for key in widths if key in _NAME_COLUMNS]
        excess = sum(widths.values()) - self.viewport().width()
        if excess <= sum(max(widths[key] - _LEAST_NAME_PX, 0) for key in names):
            for _ in range(excess):
                widths[max(names, key=widths.__getitem__)] -= 1
        for section, width in enumerate(widths.values()):
            self.setColumnWidth(section, width)

    def set_outdated(self, outdated: bool) -> None:
        """Grey the numbers while newer ones are being computed."""
        if outdated != self._outdated:
            self._outdated, palette = outdated, QPalette()
            if outdated:
                palette.setColor(QPalette.ColorRole.Text, tint(current_theme().muted))
            self.setPalette(palette)

    def _lay_out(self, keys: Sequence[str], colours: Mapping[str, str]) -> None:
        rows = min(row_count(self.table), self._most_rows)
        self.clear()
        self.clearSpans()
        self.setColumnCount(len(keys))
        self.setRowCount(rows + (row_count(self.table) > rows))
        for section, key in enumerate(keys):
            cells, title = self.table[key], QTableWidgetItem()
            title.setToolTip(tooltip(self.heading(key).help))
            self.setHorizontalHeaderItem(section, title)
            items = [QTableWidgetItem() for _ in range(rows)]
            # A confidence interval is text, but belongs among the numbers.
            is_text = any(isinstance(cell, str) for cell in cells[:1]) and not key.endswith("_ci")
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
