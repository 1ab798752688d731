"""A message bar above the timeline, which does not block the window as a dialog would."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ..common.enlarging import leave_enlarged
from ..common.style import column, current_theme, plain_label, row, tint, tool_button
from ..common.window_wording import window_text


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.is_problem = self._lasting = False
        self.label = plain_label()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        close = tool_button("close", "Dismiss", self.hide)
        column(self, row(self.label, close, grow=self.label)).setContentsMargins(10, 3, 3, 3)
        self.hide()

    def show_message(self, text: str, *, problem: bool = False, lasting: bool = False) -> None:
        self.is_problem, self._lasting = problem, lasting
        self.label.setText(window_text(text))
        if text:
            # An enlarged plot would cover the message.
            leave_enlarged(self)
        self.setVisible(bool(text))
        self.update()

    def show_problem(self, text: str) -> None:
        self.show_message(text, problem=True)

    def show_lasting_problem(self, text: str) -> None:
        self.show_message(text, problem=True, lasting=True)

    def expire(self) -> None:
        """Hide the message, unless it is a lasting one, which stays until the user dismisses it."""
        if not self._lasting:
            self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = current_theme().warning if self.is_problem else current_theme().accent
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), tint(colour, 0.14))
            painter.fillRect(0, 0, 3, self.height(), tint(colour, 1))
