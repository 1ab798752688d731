"""The fields of any parameter class, as sliders, boxes and choices."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLabel, QSlider, QWidget

from ...processing.model.parameters import FieldSpec, Value
from .input_boxes import Choice, NumberBox, guard_wheel
from .style import column, heading, plain_label, row, show_text, tooltip, warning_label

_SLIDER_STEPS = 200
_STAGES = {
    "filter": "Filter",
    "estimate": "Estimator",
    "smooth": "Smoothing",
    "resample": "Resampling",
}
LABEL_PX = 108


def field_label(text: str) -> QLabel:
    label = plain_label(text)
    label.setFixedWidth(LABEL_PX)
    return label


class Field(QWidget):
    """`edited` carries the value and a token that is the same throughout one drag."""

    edited = Signal(object, object)

    def __init__(self, spec: FieldSpec) -> None:
        super().__init__()
        self.spec = spec
        self.label = field_label(spec.label)
        self.problem = warning_label()
        self.setToolTip(tooltip(f"{spec.help}."))

    def show_value(self, value: Value) -> None:
        raise NotImplementedError

    def _lay_out(self, main: QWidget, *others: QWidget) -> None:
        main.setAccessibleName(self.spec.label)
        column(self, row(self.label, main, *others, grow=main), self.problem, margin=0)


class NumberField(Field):
    def __init__(self, spec: FieldSpec) -> None:
        super().__init__(spec)
        self._drag: object = None
        self.slider = QSlider(Qt.Orientation.Horizontal)
        whole_steps = spec.kind is int and not spec.log and spec.high - spec.low < _SLIDER_STEPS
        self.slider.setMaximum(int(spec.high - spec.low) if whole_steps else _SLIDER_STEPS)
        guard_wheel(self.slider)
        self.box = NumberBox(
            0 if spec.zero_text else -1e9,
            1e9,
            spec.unit,
            0 if spec.kind is int else 4,
            zero_text=spec.zero_text,
        )
        self.box.setFixedWidth(72)
        self._lay_out(self.slider, self.box)
        self.slider.sliderPressed.connect(lambda: setattr(self, "_drag", object()))
        self.slider.sliderReleased.connect(lambda: setattr(self, "_drag", None))
        self.slider.valueChanged.connect(self._on_slider_moved)
        self.box.valueChanged.connect(lambda value: self.edited.emit(spec.kind(value), None))

    def show_value(self, value: Value) -> None:
        self.box.show_value(float(value))
        # Several positions may round to one value. Moving the handle back to the same position each
        # time would stop the arrow keys from working.
        if self._value_at(self.slider.value()) != value:
            with QSignalBlocker(self.slider):
                self.slider.setValue(round(self._share_of(float(value)) * self.slider.maximum()))

    def _on_slider_moved(self, position: int) -> None:
        value = self._value_at(position)
        self.box.show_value(value)
        self.edited.emit(value, self._drag)

    def _log_range(self) -> float:
        """Return log(high / low); 0 for a linear slider. One from 0 spans three decades."""
        spec = self.spec
        return (math.log(spec.high / spec.low) if spec.low > 0 else math.log(1000)) * spec.log

    def _value_at(self, position: int) -> float:
        spec, log_range, share = self.spec, self._log_range(), position / self.slider.maximum()
        share = math.expm1(log_range * share) / math.expm1(log_range) if log_range else share
        value = spec.low + share * (spec.high - spec.low)
        rounded = round(value) if spec.kind is int else round(float(f"{value:.3g}"), 4)
        within = min(max(rounded, spec.low), spec.high)
        return int(within) if spec.kind is int else within

    def _share_of(self, value: float) -> float:
        spec, log_range = self.spec, self._log_range()
        share = min(max((value - spec.low) / (spec.high - spec.low), 0), 1)
        return math.log1p(share * math.expm1(log_range)) / log_range if log_range else share


class SwitchField(Field):
    def __init__(self, spec: FieldSpec) -> None:
        super().__init__(spec)
        self.switch = QCheckBox()
        self._lay_out(self.switch)
        self.switch.clicked.connect(lambda on: self.edited.emit(on, None))

    def show_value(self, value: Value) -> None:
        self.switch.setChecked(bool(value))


class ChoiceField(Field):
    def __init__(self, spec: FieldSpec) -> None:
        super().__init__(spec)
        self.choice = Choice()
        self._lay_out(self.choice)
        self.choice.activated.connect(lambda: self.edited.emit(self.choice.chosen, None))

    def show_value(self, value: Value) -> None:
        self.choice.offer([(choice, choice) for choice in self.spec.choices], value)


class ParameterForm(QWidget):
    """`edited` carries a field's name, its value and the drag's token."""

    edited = Signal(str, object, object)

    def __init__(self, specs: Sequence[FieldSpec], *, headings: bool = True) -> None:
        super().__init__()
        self.fields: dict[str, Field] = {}
        parts: list[QWidget] = []
        for stage, title in _STAGES.items():
            own = [self._field(spec) for spec in specs if spec.stage == stage]
            parts += [heading(title), *own] if own and headings else own
        column(self, *parts, margin=0).setSpacing(3)

    def show_values(self, values: Mapping[str, Value], changed: Mapping[str, Value]) -> None:
        """Show the values. The labels of those that differ from the preset are bold."""
        for name, field in self.fields.items():
            field.show_value(values[name])
            field.setVisible(field.spec.applies(values))
            font = field.label.font()
            font.setBold(name in changed)
            field.label.setFont(font)
        self.explain("", "")

    def explain(self, name: str, problem: str) -> None:
        """Show `problem` at the field `name`, and clear it from all other fields."""
        # Two methods may label the same key differently, so this form's own label comes first.
        if name in self.fields and problem.startswith(f"{name} must be from"):
            problem = self.fields[name].spec.label + problem.removeprefix(name)
        for other, field in self.fields.items():
            show_text(field.problem, problem if other == name else "")

    def _field(self, spec: FieldSpec) -> Field:
        kinds: dict[type, type[Field]] = {bool: SwitchField, str: ChoiceField}
        field = self.fields[spec.name] = kinds.get(spec.kind, NumberField)(spec)
        field.edited.connect(lambda value, drag: self.edited.emit(spec.name, value, drag))
        return field
