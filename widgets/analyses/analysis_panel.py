"""The list of analyses, and the settings of the selected one."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ...processing.model.colours import analysis_colour
from ...processing.model.workspace import Analysis
from ..common.input_boxes import Choice, NumberBox
from ..common.parameter_form import field_label
from ..common.style import (
    column,
    current_theme,
    heading,
    menu_text,
    row,
    swatch,
    tool_button,
    tooltip,
    warning_label,
)
from .averaging_field import AveragingField
from .delay_field import DelayField

_ROWS_SHOWN = (2, 5)


class AnalysisPanel(QWidget):
    selected = Signal(int)
    changed = Signal(int, str, bool)
    add_wanted = Signal(str)
    signal_toggled = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.list = QListWidget()
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self.selected)
        self.list.itemChanged.connect(self._item_changed)
        self.add_menu, self.signal_menu = QMenu(self), QMenu(self)
        self.add_menu.setToolTipsVisible(True)
        self.add_button = tool_button("plus", "Add an analysis", text="Add")
        self.add_button.setMenu(self.add_menu)
        self.add_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.duplicate_button = tool_button("content-duplicate", "Duplicate, to compare settings")
        self.remove_button = tool_button("trash-can-outline", "Remove this analysis")
        self.save_button = tool_button("content-save-outline", "Save these settings as a preset")
        self.preset, self.reference = Choice(), Choice()
        self.min_confidence = NumberBox(0, 1, decimals=2, zero_text="Off")
        self.min_confidence.setToolTip("In every analysis, estimates below this are dropped")
        self.delay, self.averaging = DelayField(), AveragingField()
        self.signals = QPushButton()
        self.signals.setMenu(self.signal_menu)
        self.signals.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.problem = warning_label()
        self.form: QWidget = QWidget()
        self.settings = QWidget()
        self._settings_layout = column(
            self.settings,
            self.problem,
            row(field_label("Signal"), self.signals, grow=self.signals),
            row(field_label("Reference"), self.reference, grow=self.reference),
            self.averaging,
            self.delay,
            row(field_label("Preset"), self.preset, self.save_button, grow=self.preset),
            self.form,
            heading("Scoring"),
            row(field_label("Least confidence"), self.min_confidence, grow=self.min_confidence),
            None,
        )
        self.scroller = QScrollArea()
        self.scroller.setWidget(self.settings)
        self.scroller.setWidgetResizable(True)
        self.scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        self.scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        others = row(self.duplicate_button, self.remove_button)
        buttons = column(None, self.add_button, others, None, margin=0)
        column(self, row(self.list, buttons, grow=self.list), self.scroller, grow=self.scroller)

    def show_analyses(self, analyses: Sequence[Analysis], selected: int) -> None:
        with QSignalBlocker(self.list):
            while self.list.count() > len(analyses):
                self.list.takeItem(len(analyses))
            for index, analysis in enumerate(analyses):
                self._fill(self.list.item(index) or QListWidgetItem(self.list), analysis)
            self.list.setCurrentRow(selected)
        rows = min(max(len(analyses), _ROWS_SHOWN[0]), _ROWS_SHOWN[1])
        self.list.setFixedHeight(max(rows * max(self.list.sizeHintForRow(0), 18) + 6, 54))
        for part in (self.duplicate_button, self.remove_button):
            part.setEnabled(bool(analyses))
        self.settings.setVisible(bool(analyses))

    def show_form(self, form: QWidget) -> None:
        self._settings_layout.replaceWidget(self.form, form)
        self.form.hide()
        self.form.deleteLater()
        self.form = form

    def offer_methods(self, methods: Sequence[tuple[str, str, str, bool]]) -> None:
        """Fill the Add menu from (name, title, summary, whether a suitable channel exists)."""
        self.add_menu.clear()
        for name, title, summary, possible in methods:
            action = self.add_menu.addAction(title, partial(self.add_wanted.emit, name))
            action.setToolTip(tooltip(summary))
            action.setEnabled(possible)

    def offer_signals(self, channels: Sequence[tuple[str, str | None, bool]]) -> None:
        """Fill the Signal menu from (label, channel id or None for automatic, whether in use)."""
        self.signal_menu.clear()
        for label, key, used in channels:
            action = self.signal_menu.addAction(
                menu_text(label), partial(self.signal_toggled.emit, key)
            )
            action.setCheckable(True)
            action.setChecked(used)

    def _fill(self, item: QListWidgetItem, analysis: Analysis) -> None:
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable | Qt.ItemFlag.ItemIsUserCheckable)
        item.setText(analysis.name)
        item.setToolTip("Double-click to rename")
        item.setIcon(swatch(analysis_colour(analysis.colour, dark=current_theme().dark)))
        item.setCheckState(Qt.CheckState.Checked if analysis.visible else Qt.CheckState.Unchecked)

    def _item_changed(self, item: QListWidgetItem) -> None:
        shown = item.checkState() == Qt.CheckState.Checked
        self.changed.emit(self.list.row(item), item.text().strip(), shown)
