"""A study's pooled results: the table of agreement, above tabs of plots and other tables."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QPlainTextEdit, QTabWidget, QToolButton, QWidget

from ..common.enlarging import Enlarger
from ..common.input_boxes import Choice
from ..common.plot import Plot
from ..common.style import column, heading, muted_label, row, tool_button
from ..common.table_view import TableView
from .pooled_table import PooledTable

# The table of agreement scrolls beyond this, so that the plots keep their room.
_MOST_AGREEMENT_ROWS = 5


class PooledView(QWidget):
    """`analysis` chooses whose dots the plots show."""

    def __init__(self) -> None:
        super().__init__()
        self.agreement = PooledTable("agreement")
        self.tables = {
            "Subjects": PooledTable("subjects"),
            "Differences": PooledTable("differences"),
            "Groups": PooledTable("groups"),
            "HRV": PooledTable("hrv"),
        }
        self.plots: dict[str, Plot] = {}
        self.notes = QPlainTextEdit(readOnly=True)
        self.analysis, self.tabs = Choice(), QTabWidget(documentMode=True)
        self.analysis.setMinimumContentsLength(22)
        self.analysis.setAccessibleName("Analysis in the plots")
        self.tabs.setMinimumSize(240, 160)
        self.enlarger = Enlarger(self.tabs)
        for title, table in self.tables.items():
            self.tabs.addTab(table, title)
        self.tabs.addTab(self.notes, "Notes")
        self._columns_button = _columns_button(self.agreement)
        copy = tool_button("content-copy", "Copy this table or plot", self._copy_tab)
        corner = QWidget()
        column(corner, row(self._columns_button, copy, self.enlarger.button), margin=0)
        self.tabs.setCornerWidget(corner)
        self.tabs.currentChanged.connect(self._offer_columns)
        top = row(
            heading("Agreement over all people"),
            None,
            _columns_button(self.agreement),
            tool_button("content-copy", "Copy this table, with all columns", self.agreement.copy),
        )
        self._choice_title = heading("Plots of")
        hint = muted_label("Click a dot or a row to open its subject.")
        hint.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        middle = row(self._choice_title, self.analysis, hint, grow=hint)
        column(self, top, self.agreement, middle, self.tabs, grow=self.tabs, margin=0)
        self.agreement.width_needed.connect(self._fit_agreement)
        self.agreement.horizontalScrollBar().rangeChanged.connect(self._fit_agreement)

    def add_plots(self, titles: Mapping[str, str]) -> None:
        """Add a tab for each kind of plot, before the tables."""
        for place, (kind, title) in enumerate(titles.items()):
            self.plots[kind] = plot = Plot(large=True)
            plot.enlarge_with(self.enlarger)
            self.tabs.insertTab(place, plot, title)
        self.tabs.setCurrentIndex(0)

    def offer_analyses(self, names: list[str]) -> None:
        chosen = self.analysis.chosen if self.analysis.chosen in names else next(iter(names), None)
        self.analysis.offer([(name, name) for name in names], chosen)
        for part in (self._choice_title, self.analysis):
            part.setVisible(len(names) > 1)

    def offer_tab(self, page: QWidget, offered: bool) -> None:
        if not offered and self.tabs.currentWidget() is page:
            self.tabs.setCurrentIndex(0)
        if self.tabs.isTabVisible(self.tabs.indexOf(page)) != offered:
            self.tabs.setTabVisible(self.tabs.indexOf(page), offered)

    def set_outdated(self, outdated: bool) -> None:
        for table in (self.agreement, *self.tables.values()):
            table.set_outdated(outdated)

    def _fit_agreement(self) -> None:
        table, bar = self.agreement, self.agreement.horizontalScrollBar()
        rows = min(table.rowCount(), _MOST_AGREEMENT_ROWS)
        height_px = table.horizontalHeader().sizeHint().height() + 2
        height_px += rows * table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(height_px + bar.sizeHint().height() * (bar.maximum() > 0))

    def _offer_columns(self) -> None:
        page = self.tabs.currentWidget()
        menu = page.column_menu if isinstance(page, TableView) else None
        self._columns_button.setVisible(menu is not None)
        if menu is not None:
            self._columns_button.setMenu(menu)

    def _copy_tab(self) -> None:
        page = self.tabs.currentWidget()
        if isinstance(page, TableView):
            page.copy()
        elif page is self.notes:
            QApplication.clipboard().setText(self.notes.toPlainText())
        else:
            QApplication.clipboard().setPixmap(page.grab())


def _columns_button(table: TableView) -> QToolButton:
    button = tool_button("table-column", "Show more or fewer columns", text="Columns")
    button.setAutoRaise(True)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    if table.column_menu is not None:
        button.setMenu(table.column_menu)
    return button
