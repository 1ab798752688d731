"""Heart-rate variability: its settings, its table and its plots."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QFormLayout,
    QMenu,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from ...processing.model.workspace import HrvSettings
from ..common.input_boxes import Choice, NumberBox
from ..common.noted_view import NotedView, NoteLabel
from ..common.plot import Plot
from ..common.screen_fit import scrolling
from ..common.style import column, row, show_text, tool_button, tooltip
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
# How the table and the plot share the width, or the height when they are enlarged.
_SHARES, _ENLARGED_SHARES = (7, 2), (1, 3)
_MAIN_COLUMNS = (
    *("intervals", "mean_nn_ms", "sdnn_ms", "rmssd_ms"),
    *("left_out_percent", "corrected_percent", "suspicious_percent"),
)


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
        self.table, self.plot, self.problem = (
            TableView(_MAIN_COLUMNS),
            Plot(legend=False),
            NoteLabel(),
        )
        self.plot_kind, self.more = Choice(), self._more_button()
        self.plot_kind.offer(_PLOTS, "poincare")
        self.plot_kind.setMinimumContentsLength(8)
        settings = row(
            self.channel, self.compared, *self.switches.values(), self.more, None, self.plot_kind
        )
        column(bar := QWidget(), settings, margin=0)
        self._settings = scrolling(bar)
        self._settings.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._settings.horizontalScrollBar().rangeChanged.connect(
            self._fit_settings, Qt.ConnectionType.QueuedConnection
        )
        self._numbers = NotedView(self.table, self.problem)
        left = column(None, self._settings, self._numbers, grow=self._numbers, margin=0)
        self._halves = row(left, self.plot)
        column(self, self._halves)
        self._fit_settings()
        self.arrange(False)

    def arrange(self, enlarged: bool) -> None:
        """Put the plot beside the table, or under it with most of the room if it is enlarged."""
        ways = QBoxLayout.Direction
        self._halves.setDirection(ways.TopToBottom if enlarged else ways.LeftToRight)
        for index, share in enumerate(_ENLARGED_SHARES if enlarged else _SHARES):
            self._halves.setStretch(index, share)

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
        roles = QPalette.ColorRole
        self.problem.setForegroundRole(roles.BrightText if warn else roles.PlaceholderText)
        show_text(self.problem, " ".join(notes))
        self.problem.setToolTip(tooltip("\n\n".join(notes)))

    def _fit_settings(self) -> None:
        """In a narrow window the settings scroll sideways, and need room for the scroll bar."""
        bar, content = self._settings.horizontalScrollBar(), self._settings.widget()
        extra = bar.sizeHint().height() if bar.maximum() else 0
        self._settings.setFixedHeight((content.sizeHint().height() if content else 0) + extra)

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
