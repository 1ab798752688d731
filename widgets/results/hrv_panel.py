"""Heart-rate variability: its settings, its table and a Poincaré plot."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from ...processing.model.workspace import HrvSettings
from ..common.input_boxes import Choice, NumberBox
from ..common.plot import Plot
from ..common.style import column, plain_label, row, warning_label
from ..common.table_view import TableView

_EDGES = ("lf_low_hz", "lf_high_hz", "hf_low_hz", "hf_high_hz")


class HrvPanel(QWidget):
    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.channel = Choice()
        self.channel.activated.connect(lambda: self.edited.emit("channel", self.channel.chosen))
        self.edges = {name: self._edge(name) for name in _EDGES}
        self.ectopic = QCheckBox("Drop ectopic")
        self.ectopic.setToolTip("Leave out intervals more than 20 % from the median around them")
        self.ectopic.clicked.connect(lambda on: self.edited.emit("drop_ectopic", on))
        self.table, self.plot, self.problem = TableView(), Plot(legend=False), warning_label()
        self.plot.setFixedWidth(230)
        self.plot.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        lf_low, lf_high, hf_low, hf_high = self.edges.values()
        bands = plain_label("  LF"), lf_low, lf_high, plain_label("  HF"), hf_low, hf_high
        settings = row(self.channel, *bands, self.ectopic, None)
        left = column(None, settings, self.problem, self.table, grow=self.table, margin=0)
        column(self, row(left, self.plot, grow=left))

    def show_settings(self, settings: HrvSettings, channels: Sequence[tuple[str, object]]) -> None:
        self.channel.offer([("Automatic", None), *channels], settings.channel)
        self.ectopic.setChecked(settings.drop_ectopic)
        for name, box in self.edges.items():
            box.show_value(getattr(settings, name))

    def _edge(self, name: str) -> NumberBox:
        box = NumberBox(0, 10, "Hz")
        box.setFixedWidth(68)
        box.valueChanged.connect(lambda value: self.edited.emit(name, value))
        return box
