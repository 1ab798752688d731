"""Input boxes that behave well in a scrolling panel."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QLocale, QObject, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QValidator
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from ...processing.model.parameters import zero_words


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        unfocused = isinstance(watched, QWidget) and not watched.hasFocus()
        if unfocused and event.type() == QEvent.Type.Wheel:
            event.ignore()
            return True
        return False


def guard_wheel(widget: QWidget) -> None:
    """Make `widget` ignore the wheel unless it has the focus, so scrolling does not change it."""
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_WheelGuard(widget))


class NumberBox(QDoubleSpinBox):
    """A number box without trailing zeros. It emits a typed value only when typing is finished.

    `zero_text`, such as "Off", is shown in place of 0 and can be typed. It needs a `low` of 0.
    """

    def __init__(
        self, low: float, high: float, unit: str = "", decimals: int = 4, *, zero_text: str = ""
    ) -> None:
        super().__init__()
        self.setLocale(QLocale.c())
        self.setDecimals(decimals)
        self.setRange(low, high)
        self.setSuffix(f" {unit}" if unit else "")
        self.setSpecialValueText(zero_text)
        self.setKeyboardTracking(False)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
        if decimals:
            self.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        guard_wheel(self)

    def show_value(self, value: float) -> None:
        if value != self.value():
            with QSignalBlocker(self):
                self.setValue(value)

    def event(self, event: QEvent) -> bool:
        """Pass undo, redo and letter shortcuts to the window, unless a value is being typed."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            history = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
            shown = self.textFromValue(self.value()), self.specialValueText() or None
            letter = event.text().isalpha() and not self._begins_zero_word(event.text())
            if self.cleanText() in shown and (letter or any(map(event.matches, history))):
                event.ignore()
                return False
        return super().event(event)

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        if self._begins_zero_word(text):
            return QValidator.State.Acceptable, text, position
        return super().validate(text, position)

    def valueFromText(self, text: str) -> float:
        return 0.0 if self._begins_zero_word(text) else super().valueFromText(text)

    def textFromValue(self, value: float) -> str:
        return f"{value:.10g}"

    def _begins_zero_word(self, text: str) -> bool:
        typed = text.removesuffix(self.suffix()).strip().lower()
        words = zero_words(self.specialValueText())
        return bool(typed) and any(word.startswith(typed) for word in words)


class Choice(QComboBox):
    """A combo box whose entries have values. Only the user's choices emit `activated`."""

    def __init__(self) -> None:
        super().__init__()
        self._options: Sequence[tuple[str, object]] = ()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        guard_wheel(self)

    @property
    def chosen(self) -> object:
        return self._options[self.currentIndex()][1] if self.currentIndex() >= 0 else None

    def offer(self, options: Sequence[tuple[str, object]], chosen: object) -> None:
        """Show `options`, which are pairs of a text and a value, and select the value `chosen`."""
        if options != self._options:
            self._options = options
            self.clear()
            self.addItems([text for text, _ in options])
        values = [value for _, value in options]
        self.setCurrentIndex(values.index(chosen) if chosen in values else -1)
