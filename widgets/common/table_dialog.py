"""A table in a window of its own."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from ...processing.model.results.table import Table, row_count
from .style import column, muted_label
from .table_view import TableView


class TableDialog(QDialog):
    save_wanted = Signal()

    def __init__(self, parent: QWidget, title: str, table: Table, remark: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.view = TableView()
        self.view.show_table(table)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        action = QDialogButtonBox.ButtonRole.ActionRole
        buttons.addButton("Copy", action).clicked.connect(self.view.copy)
        buttons.addButton("Save as CSV…", action).clicked.connect(self.save_wanted)
        column(self, self.view, muted_label(remark), buttons, grow=self.view, margin=10)
        height = (row_count(table) + 1) * self.view.verticalHeader().defaultSectionSize()
        self.resize(min(self.view.horizontalHeader().length() + 50, 1200), min(height + 110, 640))
