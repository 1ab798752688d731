"""The toolbar's part for a study: stepping through its subjects, and back to its results."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QWidget

from ..common.style import row, tool_button, tooltip
from .subject_table import SubjectRow

_LEAST_LETTERS = 24


class SubjectStepper(QWidget):
    open_wanted = Signal(str)
    step_wanted = Signal(int)

    def __init__(self) -> None:
        super().__init__()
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
        steps = self.previous_button, self.choice, self.next_button
        self.setLayout(row(None, self.page_button, *steps, self.score_button))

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
    error = f", MAE {subject.error}" if subject.error and not subject.outdated else ""
    return f"{subject.name} – {subject.state}{error}"
