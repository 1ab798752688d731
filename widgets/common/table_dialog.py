"""A table in a window of its own."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from ...processing.model.results.table import Table, row_count
from .noted_view import NotedView, NoteLabel
from .screen_fit import resize_within_screen
from .style import column, show_text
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
        body = NotedView(self.view, notes := NoteLabel())
        show_text(notes, remark)
        column(self, body, buttons, grow=body, margin=10)
        height = (row_count(table) + 1) * self.view.verticalHeader().defaultSectionSize()
        width = min(self.view.needed_width_px + 36, 1200)
        height += max(notes.heightForWidth(width - 20), 0)
        resize_within_screen(self, width, min(height + 80, 640))
