"""The delay from a beat of the reference to the same beat in the signal."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from ...processing.model.workspace import LONGEST_DELAY_S
from ..common.input_boxes import NumberBox
from ..common.parameter_form import field_label
from ..common.style import column, row, tooltip


class DelayField(QWidget):
    """`edited` carries seconds, or None if the delay is to be estimated."""

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.box, self.automatic = (
            NumberBox(-LONGEST_DELAY_S, LONGEST_DELAY_S, "s", 3),
            QCheckBox("Estimate"),
        )
        self.setToolTip(
            tooltip(
                "How much later the signal shows a beat than the reference does. Each interval "
                "is scored against that of its own heartbeat."
            )
        )
        self.box.setAccessibleName("Delay")
        self.box.valueChanged.connect(self.edited.emit)
        self.automatic.clicked.connect(
            lambda on: self.edited.emit(None if on else self.box.value())
        )
        column(self, row(field_label("Delay"), self.box, self.automatic, grow=self.box), margin=0)

    def show_delay(self, given_s: float | None, used_s: float | None) -> None:
        """The field is hidden for an analysis that has no use for a delay."""
        self.setVisible(used_s is not None or given_s is not None)
        self.automatic.setChecked(given_s is None)
        self.box.show_value(round((used_s or 0) if given_s is None else given_s, 3))
