"""The tabs under the timeline, and the stretch that they describe."""

from enum import Enum

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QTabWidget, QToolButton, QWidget

from ..common.column_choice import ColumnMenu
from ..common.enlarging import Enlarger
from ..common.input_boxes import Choice
from ..common.noted_view import NotedView, NoteLabel
from ..common.plot import Plot
from ..common.style import column, row, tool_button
from ..common.table_view import TableView
from .hrv_panel import HrvPanel
from .sweep_panel import SweepPanel

# Only methods that give beat intervals have the last one.
_MAIN_COLUMNS = ("n", "coverage", "mae", "bias", "sd", "rmse_ms")


class Scope(Enum):
    VIEW = "View"
    WHOLE = "Whole"
    SCENES = "By scene"


class ResultsPanel(QTabWidget):
    scope_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setDocumentMode(True)
        # Otherwise the largest tab would set the window's minimum size.
        self.setMinimumSize(240, 76)
        self.enlarger = Enlarger(self)
        self.table, self.notes = TableView(_MAIN_COLUMNS), NoteLabel()
        self.metrics = NotedView(self.table, self.notes)
        self.table.width_needed.connect(self.metrics.set_needed_width)
        self.bland_altman, self.scatter, self.histogram = Plot(), Plot(), Plot()
        self.response, self.iq, self.mismatch = Plot(), Plot(), Plot()
        self.hrv, self.sweep = HrvPanel(), SweepPanel()
        self.enlarger.changed.connect(self.hrv.arrange)
        for plot in (self.hrv.plot, self.sweep.plot):
            plot.enlarge_with(self.enlarger)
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
        self.columns_button = tool_button(
            "table-column", "Show more or fewer columns", text="Columns"
        )
        self.columns_button.setAutoRaise(True)
        self.columns_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.columns_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.response_kind = Choice()
        self.response_kind.offer([(each, each) for each in ("Gain", "Phase", "Delay")], "Gain")
        self.response_kind.setAccessibleName("What to show of the filter")
        self._corner = QWidget()
        scopes = self.scope_buttons.values()
        buttons = row(
            self.response_kind, self.columns_button, *scopes, self.copy_button, self.enlarger.button
        )
        buttons.setSpacing(0)
        column(self._corner, buttons, margin=0)
        self.setCornerWidget(self._corner)
        self.currentChanged.connect(self._offer_columns)
        self.tabBarDoubleClicked.connect(self.enlarger.toggle)
        self._offer_columns()

    @property
    def scope(self) -> Scope:
        return next(scope for scope, button in self.scope_buttons.items() if button.isChecked())

    def offer_page(self, page: QWidget, offered: bool) -> None:
        if self.isTabVisible(self.indexOf(page)) != offered:
            if not offered and self.currentWidget() is page:
                self.setCurrentWidget(self.metrics)
            self.setTabVisible(self.indexOf(page), offered)

    def tabInserted(self, index: int) -> None:
        if isinstance(page := self.widget(index), Plot):
            page.enlarge_with(self.enlarger)

    def _offer_columns(self) -> None:
        page = self.currentWidget()
        menus = page.findChildren(ColumnMenu) if page is not None else []
        self.response_kind.setVisible(page is self.response)
        self.columns_button.setVisible(bool(menus))
        if menus:
            self.columns_button.setMenu(menus[0])


def _scope_button(scope: Scope) -> QToolButton:
    button = QToolButton()
    button.setText(scope.value)
    button.setCheckable(True)
    button.setAutoRaise(True)
    return button
