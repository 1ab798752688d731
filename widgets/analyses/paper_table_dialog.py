"""A paper's table, with the choice of its preset and of its recordings."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPushButton, QWidget

from ...processing.model.results.table import Table
from ..common.input_boxes import Choice
from ..common.noted_view import NotedView, NoteLabel
from ..common.screen_fit import resize_within_screen
from ..common.style import column, muted_label, plain_label, row, show_text, tooltip
from ..common.table_view import TableView

# The size is not fitted to each table, which could push the buttons off the screen.
_SIZE_PX = 1100, 600


class PaperTableDialog(QDialog):
    save_wanted = Signal()

    def __init__(self, parent: QWidget, title: str, presets: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.preset = Choice()
        self.preset.offer([(name, name) for name in presets], presets[0])
        self.preset.setAccessibleName("Preset")
        self.preset.setMinimumContentsLength(10)
        self.preset.setToolTip(tooltip("paper is the published method; default is improved."))
        self.source = muted_label()
        self.own_button = QPushButton("This recording")
        self.folder_button = QPushButton("Pool a folder…")
        self.folder_button.setToolTip(tooltip("Make the table of all subjects in a folder."))
        self.view, self.notes = TableView(), NoteLabel()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        action = QDialogButtonBox.ButtonRole.ActionRole
        self.copy_button = buttons.addButton("Copy", action)
        self.save_button = buttons.addButton("Save as CSV…", action)
        self.copy_button.clicked.connect(self.view.copy)
        self.save_button.clicked.connect(self.save_wanted)
        for button in (self.own_button, self.folder_button):
            button.setAutoDefault(False)
        label, body = plain_label("Preset", wrap=False), NotedView(self.view, self.notes)
        choices = self.preset, self.source, self.own_button, self.folder_button
        column(self, row(label, *choices, grow=self.source), body, buttons, grow=body, margin=10)
        resize_within_screen(self, *_SIZE_PX)

    def show_source(self, folder_name: str) -> None:
        """Name the folder that is pooled; without one, the table is of the open recording."""
        self.source.setText(f"Subjects in {folder_name}, as saved" if folder_name else "")
        self.own_button.setVisible(bool(folder_name))

    def show_message(self, message: str) -> None:
        self.show_table({}, message)

    def show_table(self, table: Table, notes: str) -> None:
        self.view.show_table(table)
        show_text(self.notes, notes)
        for button in (self.copy_button, self.save_button):
            button.setEnabled(bool(table))
