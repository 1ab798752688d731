"""A dialog that asks for a few numbers, such as the limits of a scale."""

import math
from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from ...processing.model.errors import PulsescopeError
from ..common.style import column, muted_label, plain_label, show_text, warning_label


class NumbersDialog(QDialog):
    """Passes the numbers to `apply`, and stays open with the reason if that refuses them.

    With `can_be_off`, an empty field or the word "off" means 0.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        values: Mapping[str, float],
        apply: Callable[..., object],
        *,
        remark: str = "",
        can_be_off: bool = False,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._apply, self._can_be_off = apply, can_be_off
        self.fields, self.problem, form = dict[str, QLineEdit](), warning_label(), QFormLayout()
        for label, value in values.items():
            field = QLineEdit("" if can_be_off and not value else f"{value:.10g}")
            field.setPlaceholderText("Off" * can_be_off)
            form.addRow(plain_label(label, wrap=False), field)
            self.fields[label] = field
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        fields = QWidget()
        fields.setLayout(form)
        form.setContentsMargins(0, 0, 0, 0)
        column(self, fields, muted_label(remark), self.problem, buttons, margin=10)
        self.setMinimumWidth(320)
        next(iter(self.fields.values())).selectAll()

    def accept(self) -> None:
        try:
            self._apply(*(self._number(label) for label in self.fields))
        except PulsescopeError as error:
            show_text(self.problem, str(error))
            self.resize(self.width(), self.heightForWidth(self.width()))
        else:
            super().accept()

    def _number(self, label: str) -> float:
        text = self.fields[label].text().strip().replace("−", "-")
        if self._can_be_off and text.lower() in ("", "off"):
            return 0.0
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise PulsescopeError(f"{label} must be a number, such as 0.5.")
        return value
