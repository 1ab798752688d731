"""The toolbar's part for a study: stepping through its subjects, and back to its results."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QSizePolicy, QToolBar

from ..common.style import tool_button, tooltip
from .subject_table import SubjectRow

_LEAST_LETTERS, _MOST_CHOICE_PX = 12, 380


class SubjectStepper(QObject):
    """Each part has its own place in the toolbar, so a narrow window hides only the last ones."""

    open_wanted = Signal(str)
    step_wanted = Signal(int)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._actions: list[QAction] = []
        self._rows: Sequence[SubjectRow] = ()
        self.page_button = tool_button(
            "account-group-outline", "All subjects and their pooled results (Ctrl+L)", text="Study"
        )
        self.page_button.setCheckable(True)
        self.previous_button = tool_button(
            "chevron-left", "Previous subject (Ctrl+Up)", lambda: self.step_wanted.emit(-1)
        )
        self.next_button = tool_button(
            "chevron-right", "Next subject (Ctrl+Down)", lambda: self.step_wanted.emit(1)
        )
        self.score_button = tool_button(
            "play", "Score all subjects with the ticked analyses (Ctrl+R)", text="Score all"
        )
        self.choice = QComboBox(placeholderText="Open a subject")
        self.choice.setAccessibleName("Subject")
        self.choice.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choice.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.choice.setMinimumContentsLength(_LEAST_LETTERS)
        self.choice.setMaxVisibleItems(30)
        self.choice.activated.connect(lambda index: self.open_wanted.emit(self._rows[index].name))
        self.choice.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.choice.setMaximumWidth(_MOST_CHOICE_PX)

    def add_to(self, bar: QToolBar) -> None:
        steps = self.previous_button, self.next_button, self.choice
        parts = map(bar.addWidget, (self.page_button, *steps, self.score_button))
        self._actions = [bar.addSeparator(), *parts]
        self.offer(listed=False, on_page=False)

    def offer(self, *, listed: bool, on_page: bool) -> None:
        """Nothing shows without a list. The study's page has its own button for scoring."""
        self.page_button.setChecked(on_page)
        for action in self._actions:
            action.setVisible(listed and not (on_page and action is self._actions[-1]))

    def show_rows(self, rows: Sequence[SubjectRow]) -> None:
        if rows != self._rows:
            self._rows = rows
            self.choice.clear()
            self.choice.addItems([_summary(each) for each in rows])
            view = self.choice.view()
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        opened = next((number for number, each in enumerate(rows) if each.is_open), -1)
        self.choice.setCurrentIndex(opened)
        about = [_summary(rows[opened]), rows[opened].detail] if opened >= 0 else []
        self.choice.setToolTip(tooltip("\n".join(filter(None, about))))


def _summary(subject: SubjectRow) -> str:
    return f"{subject.name} – {subject.state}"
