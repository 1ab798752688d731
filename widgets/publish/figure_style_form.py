"""The figure dialog's fields for the axes, names and colours."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QColorDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QToolButton,
    QWidget,
)

from ...processing.charts.chart import ChosenLimits
from ...processing.export.figures.figure_options import AUTOMATIC, FigureOptions
from ...processing.model.errors import ParameterError
from ..common.style import column, heading, muted_label, row, swatch, tooltip

_MOST_NAMES = 24


@dataclass
class KeptStyle:
    """What the user has typed. It outlives a dialog, so that the next figure can look the same."""

    axes_by_kind: dict[str, list[str]] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    colours: dict[str, str] = field(default_factory=dict)


def _text_box(placeholder: str, name: str) -> QLineEdit:
    box = QLineEdit(placeholderText=placeholder)
    box.setAccessibleName(name)
    return box


class _AxisFields:
    def __init__(self, axis: str) -> None:
        self.axis = axis
        self.low, self.high, self.label = self.boxes = [
            _text_box("Automatic", f"{name} of the {axis} axis")
            for name in ("Lower limit", "Upper limit", "Label")
        ]

    def add_to(self, form: QFormLayout) -> None:
        between = muted_label("to", wrap=False)
        form.addRow(f"{self.axis.upper()} limits", row(self.low, between, self.high))
        form.addRow(f"{self.axis.upper()} label", self.label)

    def limits(self) -> ChosenLimits:
        return (
            (self._number(self.low), self._number(self.high)) if self.low.isEnabled() else AUTOMATIC
        )

    def _number(self, box: QLineEdit) -> float | None:
        text = box.text().strip()
        try:
            return float(text.replace("−", "-")) if text else None
        except ValueError:
            raise ParameterError(
                f"A limit of the {self.axis} axis must be a number such as -2.5, not {text!r}."
            ) from None


class FigureStyleForm(QWidget):
    """Names and colours hold for every kind of figure. Each kind has its own axes."""

    changed = Signal()

    def __init__(self, kept: KeptStyle) -> None:
        super().__init__()
        self.x_axis, self.y_axis = _AxisFields("x"), _AxisFields("y")
        self.name_boxes: dict[str, QLineEdit] = {}
        self.colour_buttons: dict[str, QToolButton] = {}
        self._usual_colours: Mapping[str, str] = {}
        self._names, self._colours = kept.names, kept.colours
        self._kind, self._axes_by_kind = "", kept.axes_by_kind
        self._boxes = [*self.x_axis.boxes, *self.y_axis.boxes]
        self._names_heading, axes, names = heading("Names and colours"), QWidget(), QWidget()
        axis_rows, self._name_rows = QFormLayout(axes), QFormLayout(names)
        for rows in (axis_rows, self._name_rows):
            rows.setContentsMargins(0, 0, 0, 8)
        self._names_heading.hide()
        self.reset_button = QPushButton("Reset", autoDefault=False)
        self.reset_button.clicked.connect(self._reset)
        for fields in (self.x_axis, self.y_axis):
            fields.add_to(axis_rows)
        parts = axes, self._names_heading, names, row(None, self.reset_button), None
        column(self, *parts, margin=8)
        for box in self._boxes:
            box.textChanged.connect(self._keep_axes)

    def applied_to(self, options: FigureOptions) -> FigureOptions:
        """Add the user's choices to `options`, or raise an error that says what is wrong."""
        return replace(
            options,
            x_limits=self.x_axis.limits(),
            y_limits=self.y_axis.limits(),
            x_label=self.x_axis.label.text().strip(),
            y_label=self.y_axis.label.text().strip(),
            names={name: text.strip() for name, text in self._names.items() if text.strip()},
            colours=dict(self._colours),
        )

    def suit_kind(self, kind: str, *, over_time: bool) -> None:
        self._kind = kind
        texts = self._axes_by_kind.get(kind, [""] * len(self._boxes))
        for box, text in zip(self._boxes, texts, strict=True):
            box.setText(text)
        for box in (self.x_axis.low, self.x_axis.high):
            box.setEnabled(not over_time)
            box.setPlaceholderText("The stretch" if over_time else "Automatic")

    def offer_names(self, usual_colours: Mapping[str, str]) -> None:
        """List the figure's names, each with its usual colour or "" if it has none."""
        if usual_colours == self._usual_colours:
            return
        self._usual_colours, self.name_boxes, self.colour_buttons = usual_colours, {}, {}
        while self._name_rows.rowCount():
            self._name_rows.removeRow(0)
        for name in list(usual_colours)[:_MOST_NAMES]:
            self._add_name(name)
        self._names_heading.setVisible(bool(usual_colours))
        self._show_colours()

    def _keep_axes(self) -> None:
        self._axes_by_kind[self._kind] = [box.text() for box in self._boxes]
        self.changed.emit()

    def _add_name(self, name: str) -> None:
        box = _text_box(name, f"Name of {name}")
        box.setText(self._names.get(name, ""))
        box.setToolTip(tooltip(f"Another name for {name}"))
        box.textChanged.connect(partial(self._rename, name))
        button = QToolButton()
        button.setAccessibleName(f"Colour of {name}")
        button.setToolTip(tooltip(f"Colour of {name}"))
        button.setEnabled(bool(self._usual_colours[name]))
        button.clicked.connect(lambda: self._ask_colour(name))
        self.name_boxes[name], self.colour_buttons[name] = box, button
        self._name_rows.addRow(button, box)

    def _rename(self, name: str, text: str) -> None:
        self._names[name] = text
        self.changed.emit()

    def _ask_colour(self, name: str) -> None:
        now = QColor(self._colours.get(name, self._usual_colours[name]))
        if (colour := QColorDialog.getColor(now, self, "Choose a colour")).isValid():
            self._colours[name] = colour.name()
            self._show_colours()
            self.changed.emit()

    def _show_colours(self) -> None:
        for name, button in self.colour_buttons.items():
            if usual := self._usual_colours[name]:
                button.setIcon(swatch(self._colours.get(name, usual)))

    def _reset(self) -> None:
        for box in (*self._boxes, *self.name_boxes.values()):
            box.clear()
        self._names.clear()
        self._colours.clear()
        self._show_colours()
        self.changed.emit()
