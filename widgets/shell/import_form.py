"""The import dialog's fields, which show each guess until the user enters something else."""

import re
from collections.abc import Callable
from datetime import datetime
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from ...processing.model.errors import OptionNeededError
from ...processing.model.source import Role
from ...processing.readers.common.array_axes import parse_axes
from ...processing.readers.common.read_options import DECIMALS, SEPARATORS, TIME_UNITS, ReadOptions
from ...processing.readers.preview import Preview
from ..common.input_boxes import Choice
from ..common.style import plain_label, tooltip

OPTION_TITLES = {
    "rate_hz": "Rate (Hz)",
    "start": "Start",
    "carrier_hz": "Carrier (GHz)",
    "axes": "Axes",
    "kind": "Content",
    "time_column": "Time column",
    "time_unit": "Time unit",
    "date_order": "Date order",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
}
_AXES_HELP = (
    "The axes of the radar's array, in order: time, antenna, range (bins), chirp (within a frame), "
    "sample (along a raw chirp) or iq (I and Q)."
)
_CHOICES = {
    "kind": {"samples": "signal", "beat intervals": "intervals", "beat times": "beats"},
    "time_column": {},
    "time_unit": {unit: unit for unit in TIME_UNITS},
    "date_order": {"day first": "dmy", "month first": "mdy"},
    "separator": SEPARATORS,
    "decimal": DECIMALS,
    "encoding": {name: name for name in ("utf-8", "utf-16", "cp1252", "cp932", "cp1250", "gbk")},
}


def parse_positive_number(text: str) -> float:
    """Parse a number above 0 with a decimal point or comma, or raise `ValueError`."""
    # `1,000` could be one or a thousand.
    if re.fullmatch(r"\d{1,3},\d{3}", text) or not 0 < float(text.replace(",", ".")) < 1e13:
        raise ValueError(text)
    return float(text.replace(",", "."))


# For each text field: its parser, and the message if that fails without one of its own.
_TEXT_FIELDS: dict[str, tuple[Callable[[str], object], str]] = {
    "rate_hz": (parse_positive_number, "The rate must be a number above 0, such as 125 or 62.5."),
    "start": (datetime.fromisoformat, "Write the start as 2024-05-31 18:00:00."),
    "carrier_hz": (
        lambda text: parse_positive_number(text) * 1e9,
        "The carrier must be a number of GHz above 0, such as 24.",
    ),
    "axes": (parse_axes, ""),
}


class ImportForm(QWidget):
    """The form of read options. `edited` carries the option's name and its new entry.

    Typed entries are passed on as text, because they may be incomplete.
    """

    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {option: QLineEdit() for option in _TEXT_FIELDS}
        self.choices = {option: Choice() for option in _CHOICES}
        self.fields: dict[str, QWidget] = {**self.boxes, **self.choices}
        self._labels = {
            option: plain_label(OPTION_TITLES[option], wrap=False) for option in self.fields
        }
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        for option, field in self.fields.items():
            field.setAccessibleName(OPTION_TITLES[option])
            self._form.addRow(self._labels[option], field)
        self.boxes["axes"].setToolTip(tooltip(_AXES_HELP))
        for option, box in self.boxes.items():
            box.textEdited.connect(lambda text, option=option: self.edited.emit(option, text))
        for option, choice in self.choices.items():
            choice.activated.connect(
                lambda _, option=option: self.edited.emit(option, self.choices[option].chosen)
            )

    def show_state(
        self, entries: dict[str, str | None], preview: Preview, needed_option: str, messages: str
    ) -> None:
        """Show the entries and guesses. `needed_option` is the one the user must give, if any.

        A field that `messages` name is always shown.
        """
        for option, hint in _placeholders(preview).items():
            box = self.boxes[option]
            box.setPlaceholderText(hint)
            if box.text() != (entries.get(option) or ""):
                box.setText(entries.get(option) or "")
        for option, choice in self.choices.items():
            offered = _CHOICES[option] or {name: name for name in (*preview.columns, "none")}
            guess = preview.guesses.get(option)
            shown = next((text for text, value in offered.items() if value == guess), guess)
            first = f"{shown} (guessed)" if shown and not entries.get(option) else "automatic"
            first = "choose…" if option == needed_option else first
            choice.offer([(first, None), *offered.items()], entries.get(option))
        for option, field in self.fields.items():
            visible = (
                option == needed_option
                or bool(entries.get(option))
                or f"“{OPTION_TITLES[option]}”" in messages
                or _is_relevant(option, preview)
            )
            self._form.setRowVisible(field, visible)
            role = (
                QPalette.ColorRole.BrightText if option == needed_option else self.foregroundRole()
            )
            self._labels[option].setForegroundRole(role)


def parse_options(entries: dict[str, str | None]) -> ReadOptions:
    """Parse the form's entries. Raises `OptionNeededError` if one is invalid."""
    values: dict[str, Any] = {option: entries.get(option) for option in _CHOICES}
    for option, (parse, message) in _TEXT_FIELDS.items():
        text = (entries.get(option) or "").strip()
        try:
            values |= {option: parse(text)} if text else {}
        except ValueError:
            raise OptionNeededError(message, option) from None
    return ReadOptions(**values)


def _is_relevant(option: str, preview: Preview) -> bool:
    """Whether the field of `option` is relevant to the previewed file."""
    if option == "carrier_hz":
        return any(channel.role is Role.RADAR_I or channel.cube for channel in preview.channels)
    if option == "axes":
        return option in preview.guesses
    return option in _TEXT_FIELDS or bool(preview.rows)


def _placeholders(preview: Preview) -> dict[str, str]:
    rates = {channel.rate_hz for channel in preview.channels}
    known = [f"{rate_hz:.8g}" for rate_hz in rates if rate_hz]
    rate = "needed" if None in rates else known[0] if len(known) == 1 else "several" * bool(known)
    return {
        "rate_hz": rate,
        "axes": preview.guesses.get("axes", "needed") or "unknown (optional)",
        "start": preview.start.isoformat(" ", "seconds") if preview.start else "unknown (optional)",
        "carrier_hz": f"{preview.carrier_hz / 1e9:g}"
        if preview.carrier_hz
        else "unknown (optional)",
    }
