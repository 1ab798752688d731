"""Heart-rate variability: its settings, its table and its plots."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QMenu,
    QSizePolicy,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from ...processing.model.workspace import HrvSettings
from ..common.input_boxes import Choice, NumberBox
from ..common.plot import Plot
from ..common.style import column, row, show_text, tool_button, tooltip, warning_label
from ..common.table_view import TableView

_SWITCHES = {
    "correct": (
        "Correct",
        "Correct missed, extra and ectopic beats (Lipponen and Tarvainen, 2019)",
    ),
    "drop_ectopic": (
        "Drop ectopic",
        "Leave out the intervals of ectopic beats and artefacts, and those over 20 % from the "
        "median around them",
    ),
    "detrend": ("Detrend", "Remove slow trends by smoothness priors"),
}
# Each number's highest value and unit.
_NUMBERS = {
    **dict.fromkeys(("lf_low_hz", "lf_high_hz", "hf_low_hz", "hf_high_hz"), (10, "Hz")),
    **dict.fromkeys(("window_s", "step_s"), (86400, "s")),
    "detrend_lambda": (100_000, ""),
}
_PLOTS = (("Poincaré", "poincare"), ("Spectrum", "interval-spectrum"), ("Tachogram", "tachogram"))
_PLOT_WIDTH_PX = 250


class HrvPanel(QWidget):
    """`edited` carries the name of a field of `HrvSettings`, and its value."""

    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.channel, self.compared = self._choice("channel"), self._choice("compared")
        self.compared.setToolTip(
            tooltip(
                "Show a second channel beside the first, such as the pulse beside the ECG. Both "
                "are then measured only where both are usable."
            )
        )
        self.switches = {name: self._switch(name) for name in _SWITCHES}
        self.numbers = {name: self._number(name) for name in _NUMBERS}
        self.table, self.plot, self.problem = TableView(), Plot(legend=False), warning_label()
        self.plot_kind, self.more = Choice(), self._more_button()
        self.plot_kind.offer(_PLOTS, "poincare")
        self.plot_kind.setMinimumContentsLength(8)
        self.plot.setFixedWidth(_PLOT_WIDTH_PX)
        self.plot.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        settings = row(
            self.channel, self.compared, *self.switches.values(), self.more, None, self.plot_kind
        )
        left = column(None, settings, self.table, self.problem, grow=self.table, margin=0)
        column(self, row(left, self.plot, grow=left))

    def show_settings(self, settings: HrvSettings, channels: Sequence[tuple[str, object]]) -> None:
        self.channel.offer([("Automatic", None), *channels], settings.channel)
        self.compared.offer(
            [("alone", None), *((f"with {label}", key) for label, key in channels)],
            settings.compared,
        )
        for name, switch in self.switches.items():
            switch.setChecked(getattr(settings, name))
        for name, box in self.numbers.items():
            box.show_value(getattr(settings, name))

    def show_notes(self, notes: Sequence[str], *, warn: bool) -> None:
        """There is room for one note. The others are in its tooltip."""
        roles = QPalette.ColorRole
        self.problem.setForegroundRole(roles.BrightText if warn else roles.PlaceholderText)
        more = f" (+{len(notes) - 1})" if len(notes) > 1 else ""
        show_text(self.problem, notes[0] + more if notes else "")
        self.problem.setToolTip(tooltip("\n\n".join(notes)))

    def _choice(self, name: str) -> Choice:
        choice = Choice()
        choice.setMinimumContentsLength(7)
        choice.activated.connect(lambda: self.edited.emit(name, choice.chosen))
        return choice

    def _switch(self, name: str) -> QCheckBox:
        switch = QCheckBox(_SWITCHES[name][0])
        switch.setToolTip(tooltip(_SWITCHES[name][1]))
        switch.clicked.connect(lambda on: self.edited.emit(name, on))
        return switch

    def _number(self, name: str) -> NumberBox:
        box = NumberBox(0, *_NUMBERS[name])
        box.setFixedWidth(76)
        box.valueChanged.connect(lambda value: self.edited.emit(name, value))
        return box

    def _more_button(self) -> QToolButton:
        button, page, boxes = (
            tool_button("tune-variant", "Bands, detrending and windows"),
            QWidget(),
            self.numbers,
        )
        form = QFormLayout(page)
        form.addRow("LF band", row(boxes["lf_low_hz"], boxes["lf_high_hz"]))
        form.addRow("HF band", row(boxes["hf_low_hz"], boxes["hf_high_hz"]))
        form.addRow("Detrending λ", boxes["detrend_lambda"])
        form.addRow("Window of a series", boxes["window_s"])
        form.addRow("Step between windows", boxes["step_s"])
        menu = QMenu(button)
        action = QWidgetAction(menu)
        action.setDefaultWidget(page)
        menu.addAction(action)
        button.setMenu(menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return button
