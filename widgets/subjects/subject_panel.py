"""The Subjects panel: the list, with the buttons that change it."""

from collections.abc import Sequence

from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from ..common.noted_view import NotedView, NoteLabel
from ..common.style import column, heading, row, tool_button
from ..common.window_wording import window_text
from .subject_table import SubjectRow, SubjectTable

_HINT = "Click a name to open that subject. Untick a subject to leave it out."


class SubjectPanel(QWidget):
    """The owner fills `add_menu` and `more_menu`."""

    def __init__(self) -> None:
        super().__init__()
        self.table, self.title, self.detail = SubjectTable(), heading("Subjects"), NoteLabel()
        self.add_menu, self.more_menu = QMenu(self), QMenu(self)
        add = tool_button("plus", "Add subjects", text="Add")
        more = tool_button("dots-horizontal", "People, groups and the list's file", text="More")
        for button, menu in ((add, self.add_menu), (more, self.more_menu)):
            button.setMenu(menu)
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.remove_button = tool_button(
            "minus",
            "Take the selected subjects off the list. No file is deleted",
            self.table.remove_wanted.emit,
            "Remove",
        )
        listed = NotedView(self.table, self.detail)
        column(self, row(self.title, None, add, self.remove_button, more), listed, grow=listed)
        self.table.itemSelectionChanged.connect(self._show_selection)

    def show_rows(self, rows: Sequence[SubjectRow], unit: str) -> None:
        used = sum(not each.left_out for each in rows)
        count = f"{used} of {len(rows)}" if used < len(rows) else f"{used}"
        self.title.setText(f"{count} subject{'s' * (len(rows) != 1)}")
        self.table.show_rows(rows, unit)
        self._show_selection()

    def _show_selection(self) -> None:
        """Explain the selected rows, and then those that need attention."""
        selected = self.table.selected_rows()
        self.remove_button.setEnabled(bool(selected))
        problems = [each for each in self.table.rows if each.is_problem and not each.left_out]
        rows = dict.fromkeys([*selected, *problems])
        lines = [f"{each.name}: {each.detail}" for each in rows if each.detail]
        self.detail.setText(window_text("\n\n".join(lines) or _HINT))
