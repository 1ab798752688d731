"""The tabs under the timeline, and the stretch that they describe."""

from enum import Enum

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QTabWidget, QToolButton, QWidget

from ..common.plot import Plot
from ..common.style import column, muted_label, row, tool_button
from ..common.table_view import TableView
from .hrv_panel import HrvPanel
from .sweep_panel import SweepPanel


class Scope(Enum):
    VIEW = "View"
    WHOLE = "Whole"
    SCENES = "By scene"


class ResultsPanel(QTabWidget):
    scope_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        # Otherwise the widest tab would set the window's minimum width.
        self.setMinimumWidth(320)
        self.table, self.notes = TableView(), muted_label()
        self.notes.setMargin(3)
        self.metrics = QWidget()
        column(self.metrics, self.table, self.notes, grow=self.table, margin=0).setSpacing(0)
        self.bland_altman, self.scatter, self.histogram = Plot(), Plot(), Plot()
        self.response, self.iq, self.mismatch = Plot(), Plot(), Plot()
        self.hrv, self.sweep = HrvPanel(), SweepPanel()
        for page, title in (
            (self.metrics, "Metrics"),
            (self.bland_altman, "Bland-Altman"),
            (self.scatter, "Scatter"),
            (self.histogram, "Histogram"),
            (self.hrv, "HRV"),
            (self.response, "Filter response"),
            (self.sweep, "Sweep"),
            (self.iq, "I/Q"),
            (self.mismatch, "Beat mismatch"),
        ):
            self.addTab(page, title)
        self.scope_buttons = {scope: _scope_button(scope) for scope in Scope}
        self._group = QButtonGroup(self)
        for button in self.scope_buttons.values():
            self._group.addButton(button)
        self.scope_buttons[Scope.SCENES].setChecked(True)
        self._group.buttonClicked.connect(self.scope_changed)
        self.copy_button = tool_button("content-copy", "Copy this table or plot")
        self._corner = QWidget()
        buttons = row(*self.scope_buttons.values(), self.copy_button)
        buttons.setSpacing(0)
        column(self._corner, buttons, margin=0)
        self.setCornerWidget(self._corner)

    @property
    def scope(self) -> Scope:
        return next(scope for scope, button in self.scope_buttons.items() if button.isChecked())

    def offer_page(self, page: QWidget, offered: bool) -> None:
        if self.isTabVisible(self.indexOf(page)) != offered:
            if not offered and self.currentWidget() is page:
                self.setCurrentWidget(self.metrics)
            self.setTabVisible(self.indexOf(page), offered)


def _scope_button(scope: Scope) -> QToolButton:
    button = QToolButton()
    button.setText(scope.value)
    button.setCheckable(True)
    button.setAutoRaise(True)
    return button
