"""The page of a study, which fills the window: its subjects beside their pooled results."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette, QShowEvent
from PySide6.QtWidgets import QProgressBar, QPushButton, QSplitter, QWidget

from ..common.screen_fit import scrolling
from ..common.style import (
    column,
    muted_label,
    plain_label,
    row,
    set_icon,
    show_text,
    tool_button,
    tooltip,
    warning_label,
)
from .pooled_view import PooledView
from .subject_panel import SubjectPanel

_STEPS = 1000
_LIST_SHARE = 0.34


class StudyPage(QSplitter):
    def __init__(self) -> None:
        super().__init__()
        self.subjects, self.results = SubjectPanel(), PooledView()
        self.score_button, self.stop_button = QPushButton("Score all"), QPushButton("Stop")
        set_icon(self.score_button, "play")
        set_icon(self.stop_button, "stop")
        self.bar = QProgressBar(maximum=_STEPS)
        self.status, self.warning = plain_label(), warning_label()
        self.place, self.advice = muted_label(), muted_label()
        self.place.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A long path must not widen the window.
        for label in (self.place, self.status, self.warning):
            label.setMinimumWidth(1)
        self.advice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.advice.setMargin(40)
        self.advice.setBackgroundRole(QPalette.ColorRole.Base)
        self.advice.setAutoFillBackground(True)
        self.figure_button = tool_button("chart-line", "Export a pooled figure", text="Figure…")
        self.report_button = tool_button("file-document-outline", "Open the report", text="Report")
        self.folder_button = tool_button(
            "folder-open-outline", "Open the folder with all tables and figures", text="Folder"
        )
        self._exports = self.figure_button, self.report_button, self.folder_button
        self._is_divided = False
        self.addWidget(self.subjects)
        self.addWidget(scrolling(self._right_side()))
        self.setChildrenCollapsible(False)

    def show_progress(self, fraction: float | None) -> None:
        """None says that nothing is being scored."""
        running = fraction is not None
        self.bar.setValue(round((fraction or 0) * _STEPS))
        for part in (self.bar, self.stop_button):
            part.setVisible(running)
        self.score_button.setVisible(not running)

    def show_state(self, status: str, warning: str, advice: str) -> None:
        """With `advice`, that is shown in place of the results."""
        self.status.setText(status)
        show_text(self.warning, warning)
        show_text(self.advice, advice)
        self.results.setVisible(not advice)
        for button in self._exports:
            button.setEnabled(not advice)

    def show_place(self, text: str, more: str) -> None:
        self.place.setText(text)
        self.place.setToolTip(tooltip(more))

    def showEvent(self, event: QShowEvent) -> None:
        if not self._is_divided:
            self._is_divided, width = True, self.window().width()
            self.setSizes([round(_LIST_SHARE * width), round((1 - _LIST_SHARE) * width)])
        super().showEvent(event)

    def _right_side(self) -> QWidget:
        side, running = QWidget(), (self.score_button, self.stop_button, self.bar)
        self.bar.setFixedWidth(140)
        top = row(*running, self.status, *self._exports, grow=self.status)
        top.setSpacing(6)
        layout = column(
            side, top, self.warning, self.advice, self.results, self.place, grow=self.results
        )
        layout.setStretchFactor(self.advice, 1)
        return side
