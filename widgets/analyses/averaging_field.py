"""A rate channel's estimated averaging, and the choice to score through it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QPushButton, QWidget

from ...processing.charts.chart import Chart
from ...processing.model.time.averaging import LONGEST_AVERAGING_S, Averaging
from ..common.input_boxes import Choice, NumberBox
from ..common.parameter_form import field_label
from ..common.plot import Plot
from ..common.screen_fit import resize_within_screen
from ..common.style import column, muted_label, plain_label, row, tool_button, tooltip

_SHAPES = (("Moving mean", False), ("Exponential", True))
# An estimated delay follows the alignment, so it can become as large as any offset.
_LONGEST_DELAY_S = 1e6


class AveragingField(QWidget):
    """`typed` carries an `Averaging`. `switched` says whether to score through one."""

    switched = Signal(bool)
    typed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.summary = muted_label()
        self.switch = QCheckBox("Score through its averaging")
        self.switch.setToolTip(
            tooltip(
                "A monitor shows a smoothed and late rate. Put every estimate through the same "
                "averaging and delay before it is compared with this channel."
            )
        )
        self.switch.clicked.connect(self.switched)
        self.plot_button = tool_button(
            "chart-line", "Plot the readings and the fit", self._open_plot
        )
        self.shape = Choice()
        self.length = NumberBox(0, LONGEST_AVERAGING_S, "s", 2)
        self.delay = NumberBox(-_LONGEST_DELAY_S, _LONGEST_DELAY_S, "s", 3)
        self.delay.setToolTip(
            tooltip(
                "From the middle of the average to the reading. 0 if the alignment includes it."
            )
        )
        self.use_button = QPushButton("Use the estimate")
        self.dialog = AveragingDialog(self)
        self._length_label, self._values = field_label(""), QWidget()
        for changed in (self.shape.activated, self.length.valueChanged, self.delay.valueChanged):
            changed.connect(self._emit_typed)
        column(
            self._values,
            row(field_label("Averaging"), self.shape, grow=self.shape),
            row(self._length_label, self.length, grow=self.length),
            row(field_label("Late by"), self.delay, grow=self.delay),
            self.use_button,
            margin=0,
        )
        switches = row(self.switch, self.plot_button, grow=self.switch)
        column(self, self.summary, switches, self._values, margin=0)
        self.hide()

    def show_estimate(self, summary: str, details: str = "", chart: Chart | None = None) -> None:
        self.summary.setText(summary)
        self.summary.setToolTip(tooltip(details))
        self.plot_button.setEnabled(chart is not None)
        self.dialog.show_fit(f"{summary} {details}", chart)

    def show_setting(self, used: Averaging | None, *, waiting: bool, differs: bool) -> None:
        """`waiting` is set until the estimate is known, and `differs` if `used` is not that."""
        self.switch.setChecked(used is not None)
        self.switch.setEnabled(used is not None or not waiting)
        self._values.setVisible(used is not None)
        self.use_button.setVisible(differs)
        if used is not None:
            self.shape.offer(_SHAPES, used.exponential)
            self._length_label.setText("Time constant" if used.exponential else "Length")
            self.length.setAccessibleName(self._length_label.text())
            self.length.show_value(used.length_s)
            self.delay.show_value(used.delay_s)

    def _emit_typed(self) -> None:
        self.typed.emit(Averaging(self.length.value(), self.delay.value(), bool(self.shape.chosen)))

    def _open_plot(self) -> None:
        self.dialog.show()
        self.dialog.draw()
        self.dialog.raise_()


class AveragingDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("The monitor's averaging")
        self.plot, self._words, self._chart = Plot(), plain_label(), Chart()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        column(self, self.plot, self._words, buttons, grow=self.plot, margin=10)
        resize_within_screen(self, 760, 400)

    def show_fit(self, words: str, chart: Chart | None) -> None:
        self._words.setText(words)
        self._chart = chart or Chart()
        if self.isVisible():
            self.draw()

    def draw(self) -> None:
        # Drawing the same chart again would undo the user's zoom.
        if self.plot.chart is not self._chart:
            self.plot.show_chart(self._chart)
