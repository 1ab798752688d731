"""The import dialog's fields, which show each guess until the user gives something else."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from ...processing.model.errors import OptionNeededError
from ...processing.model.source import Role
from ...processing.readers.common.read_options import DECIMALS, SEPARATORS, TIME_UNITS, ReadOptions
from ...processing.readers.preview import Preview
from ..common.input_boxes import Choice
from ..common.style import plain_label

TITLES = {
    "rate_hz": "Rate (Hz)",
    "start": "Start",
    "carrier_hz": "Carrier (GHz)",
    "kind": "Content",
    "time_column": "Time column",
    "time_unit": "Time unit",
    "date_order": "Date order",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
}
_CHOICES = {
    "kind": {"samples": "signal", "beat intervals": "intervals", "beat times": "beats"},
    "time_column": {},
    "time_unit": {unit: unit for unit in TIME_UNITS},
    "date_order": {"day first": "dmy", "month first": "mdy"},
    "separator": SEPARATORS,
    "decimal": DECIMALS,
    "encoding": {name: name for name in ("utf-8", "utf-16", "cp1252", "cp932", "cp1250", "gbk")},
}


def positive_number(text: str) -> float:
    # `1,000` could be one or a thousand.
    if re.fullmatch(r"\d{1,3},\d{3}", text) or not 0 < float(text.replace(",", ".")) < 1e13:
        raise ValueError(text)
    return float(text.replace(",", "."))


_TYPED: dict[str, tuple[Callable[[str], object], str]] = {
    "rate_hz": (positive_number, "The rate must be a number above 0, such as 125 or 62.5."),
    "start": (datetime.fromisoformat, "Write the start as 2024-05-31 18:00:00."),
    "carrier_hz": (
        lambda text: positive_number(text) * 1e9,
        "The carrier must be a number of GHz above 0, such as 24.",
    ),
}


class ImportForm(QWidget):
    """`edited` names the option. What was typed is kept as text, so that it may be unfinished."""

    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {option: QLineEdit() for option in _TYPED}
        self.choices = {option: Choice() for option in _CHOICES}
        self.fields: dict[str, QWidget] = {**self.boxes, **self.choices}
        self._labels = {option: plain_label(TITLES[option], wrap=False) for option in self.fields}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        for option, field in self.fields.items():
            field.setAccessibleName(TITLES[option])
            self._form.addRow(self._labels[option], field)
        for option, box in self.boxes.items():
            box.textEdited.connect(lambda text, option=option: self.edited.emit(option, text))
        for option, choice in self.choices.items():
            choice.activated.connect(
                lambda _, option=option: self.edited.emit(option, self.choices[option].chosen)
            )

    def show_state(self, given: dict[str, str | None], preview: Preview, asked: str) -> None:
        """`asked` is the option that needs an answer, if any."""
        for option, hint in _hints(preview).items():
            box = self.boxes[option]
            box.setPlaceholderText(hint)
            if box.text() != (given.get(option) or ""):
                box.setText(given.get(option) or "")
        for option, choice in self.choices.items():
            offered = _CHOICES[option] or {name: name for name in (*preview.columns, "none")}
            guess = preview.guesses.get(option)
            shown = next((text for text, value in offered.items() if value == guess), guess)
            first = f"{shown} (guessed)" if shown and not given.get(option) else "automatic"
            first = "choose…" if option == asked else first
            choice.offer([(first, None), *offered.items()], given.get(option))
        for option, field in self.fields.items():
            visible = option == asked or bool(given.get(option)) or _applies(option, preview)
            self._form.setRowVisible(field, visible)
            role = QPalette.ColorRole.BrightText if option == asked else self.foregroundRole()
            self._labels[option].setForegroundRole(role)


def options_from(given: dict[str, str | None]) -> ReadOptions:
    """Raises `OptionNeededError` for a field that cannot be read."""
    values: dict[str, Any] = {option: given.get(option) for option in _CHOICES}
    for option, (parse, complaint) in _TYPED.items():
        text = (given.get(option) or "").strip()
        try:
            values[option] = parse(text) if text else None
        except ValueError:
            raise OptionNeededError(complaint, option) from None
    return ReadOptions(**values)


def _applies(option: str, preview: Preview) -> bool:
    if option == "carrier_hz":
        return any(channel.role is Role.RADAR_I for channel in preview.channels)
    return option in _TYPED or bool(preview.rows)


def _hints(preview: Preview) -> dict[str, str]:
    rates = {channel.rate_hz for channel in preview.channels}
    known = [f"{rate_hz:.8g}" for rate_hz in rates if rate_hz]
    rate = "needed" if None in rates else known[0] if len(known) == 1 else "several" * bool(known)
    return {
        "rate_hz": rate,
        "start": preview.start.isoformat(" ", "seconds") if preview.start else "unknown (optional)",
        "carrier_hz": f"{preview.carrier_hz / 1e9:g}"
        if preview.carrier_hz
        else "unknown (optional)",
    }
