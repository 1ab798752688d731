"""The settings of `by-scene`: a method for each label."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ..common.input_boxes import Choice
from ..common.parameter_form import LABEL_PX
from ..common.style import column, heading, muted_label, plain_label, row, tool_button


class BySceneForm(QWidget):
    assigned = Signal(str, object)
    choice_wanted = Signal()

    def __init__(self, titles: Mapping[str, str]) -> None:
        """`titles` says how each label is shown."""
        super().__init__()
        self.choices = {label: self._choice(label) for label in titles}
        rows = []
        for label, choice in self.choices.items():
            name = plain_label(titles[label])
            name.setFixedWidth(LABEL_PX)
            rows.append(row(name, choice, grow=choice))
        self.choose_button = tool_button(
            "auto-fix",
            "Take the best for each scene",
            self.choice_wanted.emit,
            "Choose from the scores",
        )
        remark = muted_label(
            "The choice is made among your other analyses (or, with fewer than two, the standard "
            "methods) on the first half of each scene, and scored on the rest."
        )
        column(self, heading("Method by scene"), *rows, self.choose_button, remark, margin=0)

    def show_choices(
        self, options: Sequence[tuple[str, object]], chosen: Mapping[str, object]
    ) -> None:
        for label, choice in self.choices.items():
            choice.offer(options, chosen.get(label))

    def _choice(self, label: str) -> Choice:
        choice = Choice()
        choice.activated.connect(lambda: self.assigned.emit(label, choice.chosen))
        return choice
