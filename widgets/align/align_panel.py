"""The controls of the Align mode."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QListWidget, QScrollArea, QWidget

from ...processing.model.time.clock import MAX_DRIFT_PPM, Clock
from ..common.input_boxes import Choice, NumberBox
from ..common.style import column, heading, muted_label, plain_label, row, show_text, tool_button

_NUDGES = (
    ("chevron-double-left", "A beat earlier (Alt+Shift+Left)", -1, True),
    ("chevron-left", "A sample earlier (Alt+Left)", -1, False),
    ("chevron-right", "A sample later (Alt+Right)", 1, False),
    ("chevron-double-right", "A beat later (Alt+Shift+Right)", 1, True),
)


class AlignPanel(QScrollArea):
    """`nudged` carries the direction, and whether the step is a beat rather than a sample."""

    nudged = Signal(int, bool)

    def __init__(self) -> None:
        super().__init__()
        self.moving, self.fixed = Choice(), Choice()
        self.offset = NumberBox(-1e8, 1e8, "s")
        self.drift = NumberBox(-MAX_DRIFT_PPM, MAX_DRIFT_PPM, "ppm", 2)
        for box, step in ((self.offset, 0.01), (self.drift, 1.0)):
            box.setStepType(NumberBox.StepType.DefaultStepType)
            box.setSingleStep(step)
        self.nudge_buttons = [
            tool_button(icon, tip, partial(self.nudged.emit, sign, by_beat))
            for icon, tip, sign, by_beat in _NUDGES
        ]
        for button in self.nudge_buttons:
            button.setAutoRepeat(True)
            button.setAutoRaise(False)
        self.reset_button = tool_button("restore", "Back to no offset and no drift")
        self.mismatch = plain_label()
        self.suggest_button = tool_button("auto-fix", "Compare the beat patterns", text="Suggest")
        self.accept_button = tool_button("check", "Use the selected suggestion", text="Accept")
        self.verdict = muted_label()
        self.candidates, self.anchors = _short_list(), _short_list()
        self.piecewise = QCheckBox("Straight pieces between anchors")
        self.remove_button = tool_button("trash-can-outline", "Remove the selected anchor")
        self._anchor_hint = muted_label(
            "Click a beat of the moving trace, then its partner. One anchor sets the offset, "
            "two set the drift."
        )
        self.setWidget(self._build_content())
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.show_suggestion("", [])

    def show_clock(self, clock: Clock, anchors: Sequence[str]) -> None:
        self.offset.show_value(round(clock.offset_s, 4))
        self.drift.show_value(round(clock.drift_ppm, 2))
        self.piecewise.setChecked(clock.piecewise)
        self.piecewise.setVisible(len(anchors) > 2)
        self._anchor_hint.setVisible(len(anchors) < 2)
        self.remove_button.setVisible(bool(anchors))
        _fill(self.anchors, anchors)

    def show_suggestion(self, verdict: str, candidates: Sequence[str]) -> None:
        show_text(self.verdict, verdict)
        _fill(self.candidates, candidates)
        self.accept_button.setEnabled(bool(candidates))

    def _build_content(self) -> QWidget:
        fields, content = QWidget(), QWidget()
        form = QFormLayout(fields)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(4)
        form.addRow("Move", self.moving)
        form.addRow("Onto", self.fixed)
        form.addRow("Offset", self.offset)
        form.addRow("Drift", self.drift)
        form.addRow("Nudge", row(*self.nudge_buttons, None, self.reset_button))
        column(
            content,
            fields,
            self.mismatch,
            row(self.suggest_button, self.accept_button, None),
            self.verdict,
            self.candidates,
            row(heading("Anchors"), None, self.remove_button),
            self._anchor_hint,
            self.anchors,
            self.piecewise,
            None,
            margin=6,
        ).setSpacing(6)
        return content


def _short_list() -> QListWidget:
    widget = QListWidget()
    widget.setMaximumHeight(80)
    return widget


def _fill(widget: QListWidget, lines: Sequence[str]) -> None:
    current = min(max(widget.currentRow(), 0), len(lines) - 1)
    widget.clear()
    widget.addItems(list(lines))
    widget.setCurrentRow(current)
    widget.setFixedHeight(min(len(lines), 4) * max(widget.sizeHintForRow(0), 16) + 6)
    widget.setVisible(bool(lines))
