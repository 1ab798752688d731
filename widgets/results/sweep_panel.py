"""Error against the value of one parameter."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QFormLayout, QWidget

from ...processing.model.parameters import FieldSpec, Value
from ..common.input_boxes import Choice, NumberBox
from ..common.plot import Plot
from ..common.screen_fit import scrolling
from ..common.style import column, row, tool_button


class SweepPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._specs: Sequence[FieldSpec] = ()
        self._values: Mapping[str, Value] = {}
        self.parameter = Choice()
        self.parameter.activated.connect(self._propose_range)
        self.low, self.high = NumberBox(-1e6, 1e6), NumberBox(-1e6, 1e6)
        for box in (self.low, self.high):
            box.setMinimumWidth(50)
        self.steps = NumberBox(2, 50, decimals=0)
        self.steps.setValue(9)
        self.run_button = tool_button("play", "Score the analysis at each value", text="Sweep")
        self.plot = Plot(pick_edits=True)
        fields = QWidget()
        form = QFormLayout(fields)
        form.setContentsMargins(4, 4, 4, 4)
        form.addRow("Parameter", self.parameter)
        form.addRow("From, to", row(self.low, self.high))
        form.addRow("Steps", row(self.steps, self.run_button))
        column(self, row(scrolling(fields, 250), self.plot, grow=self.plot), margin=0)

    @property
    def spec(self) -> FieldSpec | None:
        return self._specs[self.parameter.currentIndex()] if self._specs else None

    def offer(self, specs: Sequence[FieldSpec], values: Mapping[str, Value]) -> None:
        self._values = values
        if specs != self._specs:
            self._specs = specs
            first = specs[0].name if specs else None
            self.parameter.offer([(spec.label, spec.name) for spec in specs], first)
            self.run_button.setEnabled(bool(specs))
            self._propose_range()

    def _propose_range(self) -> None:
        """Propose half to twice the current value. The full range is seldom useful."""
        if (spec := self.spec) is not None:
            for box in (self.low, self.high):
                box.setMinimum(0 if spec.zero_text else -1e6)
                box.setSpecialValueText(spec.zero_text)
                box.setSuffix(f" {spec.unit}" if spec.unit else "")
            value = float(self._values[spec.name])
            self.low.setValue(max(value / 2, spec.low))
            self.high.setValue(min(value * 2 or spec.high / 10, spec.high))
