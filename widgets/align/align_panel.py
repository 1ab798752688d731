"""The controls of the Align mode."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QWidget,
)

from ...processing.model.time.clock import MAX_DRIFT_PPM, Clock
from ..common.input_boxes import Choice, NumberBox
from ..common.style import (
    column,
    heading,
    muted_label,
    plain_label,
    row,
    show_text,
    tool_button,
    warning_label,
)

_NUDGES = (
    ("chevron-double-left", "earlier (Alt+Shift+Left)", -1, True),
    ("chevron-left", "earlier (Alt+Left)", -1, False),
    ("chevron-right", "later (Alt+Right)", 1, False),
    ("chevron-double-right", "later (Alt+Shift+Right)", 1, True),
)
_MISMATCH_HELP = (
    "<p>For these two channels: in the view, and in all. Beats and intervals: the median "
    "difference. Rates: the mean absolute difference over 8 s.</p>"
)
_MOST_ROWS = 4


class AlignPanel(QScrollArea):
    """`nudged` carries the direction, and whether the step is the large one.

    `hint_changed` is emitted when the mode has another hint. Widgets added to `for_readings` show
    only while the pair has a monitor's rate channel.
    """

    nudged = Signal(int, bool)
    hint_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._build_position_controls()
        self._build_suggestion_controls()
        self._build_lists()
        self.mismatch = plain_label()
        self.mismatch.setToolTip(_MISMATCH_HELP)
        self._readings = QWidget()
        self.for_readings = column(self._readings, margin=0)
        self.setWidget(self._build_content())
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.show_suggestion("", [])
        self.show_preview(is_preview=False, in_use=False)

    def show_kind(self, *, alone: bool, can_choose: bool, has_readings: bool) -> None:
        self.alone.setChecked(alone)
        self.alone.setEnabled(can_choose)
        self._offset_name.setText("Shift" if alone else "Offset")
        self._form.setRowVisible(self.drift, not alone)
        self._anchor_heading.setVisible(not alone)
        self._readings.setVisible(has_readings)
        self.reset_button.setToolTip(
            "Back to no shift" if alone else "Back to no offset and no drift"
        )

    def show_hints(self, small_step: str, large_step: str, anchor_hint: str) -> None:
        for button, (_, way, _, is_large) in zip(self.nudge_buttons, _NUDGES, strict=True):
            button.setToolTip(f"{large_step if is_large else small_step} {way}")
            button.setAccessibleName(button.toolTip())
        self._anchor_hint.setText(anchor_hint)

    def show_clock(self, clock: Clock, warning: str) -> None:
        self.offset.show_value(round(clock.offset_s, 4))
        self.drift.show_value(round(clock.drift_ppm, 2))
        show_text(self.drift_warning, warning)
        self.offset_alone_button.setVisible(bool(warning))

    def show_mismatch(self, text: str) -> None:
        show_text(self.mismatch, text)

    def show_anchors(self, anchors: Sequence[str], note: str, *, piecewise: bool) -> None:
        self.piecewise.setChecked(piecewise)
        self.piecewise.setVisible(len(anchors) > 2)
        self._anchor_hint.setVisible(len(anchors) < 2)
        show_text(self._residual_note, note)
        self.remove_button.setVisible(bool(anchors))
        _fill(self.anchors, anchors)

    def show_shifts(self, shifts: Sequence[str]) -> None:
        _fill(self.shifts, shifts)
        self._shift_group.setVisible(bool(shifts))

    def show_suggestion(
        self, verdict: str, candidates: Sequence[str], *, doubtful: bool = False
    ) -> None:
        roles = QPalette.ColorRole
        self.verdict.setForegroundRole(roles.BrightText if doubtful else roles.PlaceholderText)
        show_text(self.verdict, verdict)
        _fill(self.candidates, candidates)

    def select_candidate(self, index: int) -> None:
        with QSignalBlocker(self.candidates):
            self.candidates.setCurrentRow(index)

    def show_preview(self, *, is_preview: bool, in_use: bool) -> None:
        """`in_use` says that a candidate is what the workspace has already."""
        self.accept_button.setEnabled(is_preview)
        self.dismiss_button.setVisible(is_preview)
        state = (
            "Preview: nothing has moved yet."
            if is_preview
            else "The suggestion is in use." * in_use
        )
        # The verdict is about a candidate, and says nothing about a position set by hand.
        is_left = self.candidates.count() > 0 and not (is_preview or in_use)
        show_text(self.preview_note, "Not in use. Select it to preview it." if is_left else state)
        self.verdict.setVisible(bool(self.verdict.text()) and not is_left)

    def _build_position_controls(self) -> None:
        self.moving, self.fixed = Choice(), Choice()
        self.alone = QCheckBox("Only this channel, not its device")
        self.alone.setToolTip(
            "<p>For a channel that is recorded late within its device. Shifting a pulse onto an "
            "ECG also removes its travel time.</p>"
        )
        self.offset, self._offset_name = NumberBox(-1e8, 1e8, "s"), plain_label(wrap=False)
        self.drift = NumberBox(-MAX_DRIFT_PPM, MAX_DRIFT_PPM, "ppm", 2)
        for box, step in ((self.offset, 0.01), (self.drift, 1.0)):
            box.setStepType(NumberBox.StepType.DefaultStepType)
            box.setSingleStep(step)
        self.nudge_buttons = [
            tool_button(icon, "", partial(self.nudged.emit, sign, is_large))
            for icon, _, sign, is_large in _NUDGES
        ]
        for button in self.nudge_buttons:
            button.setAutoRepeat(True)
            button.setAutoRaise(False)
        self.reset_button = tool_button("restore", "Reset")
        self.drift_warning = warning_label()
        self.offset_alone_button = QPushButton("Use the offset alone")

    def _build_suggestion_controls(self) -> None:
        self.suggest_button = tool_button("auto-fix", "Compare the two rhythms", text="Suggest")
        self.accept_button = tool_button("check", "Use the previewed candidate", text="Accept")
        self.dismiss_button = tool_button("close", "End the preview", text="Dismiss")
        self.preview_note, self.verdict = heading(""), muted_label()
        self.preview_note.setForegroundRole(QPalette.ColorRole.Link)
        self.candidates = _short_list()
        self.candidates.setToolTip(
            "<p>Select a candidate to preview it. Its score says how far its fit lies above "
            "chance, in standard deviations.</p>"
        )

    def _build_lists(self) -> None:
        self.anchors, self.shifts = _short_list(), _short_list()
        self.piecewise = QCheckBox("Straight pieces between anchors")
        self.remove_button = tool_button("trash-can-outline", "Remove the selected anchor")
        self._anchor_heading = heading("Anchors")
        self._anchor_hint, self._residual_note = muted_label(), muted_label()
        self.unshift_button = tool_button("restore", "Reset the selected channel's shift")
        self._shift_group = QWidget()
        title = row(heading("Shifted channels"), None, self.unshift_button)
        column(self._shift_group, title, self.shifts, margin=0)

    def _build_content(self) -> QWidget:
        fields, content = QWidget(), QWidget()
        self._form = form = QFormLayout(fields)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(4)
        form.addRow("Move", self.moving)
        form.addRow("", self.alone)
        form.addRow("Onto", self.fixed)
        form.addRow(self._offset_name, self.offset)
        form.addRow("Drift", self.drift)
        form.addRow("Nudge", row(*self.nudge_buttons, None, self.reset_button))
        # What comes and goes is below the buttons, so that they stay under the mouse.
        column(
            content,
            fields,
            row(self.suggest_button, self.accept_button, self.dismiss_button, None),
            self.candidates,
            self.preview_note,
            self.drift_warning,
            self.offset_alone_button,
            self.mismatch,
            self.verdict,
            self._readings,
            row(self._anchor_heading, None, self.remove_button),
            self._anchor_hint,
            self.anchors,
            self._residual_note,
            self.piecewise,
            self._shift_group,
            None,
            margin=6,
        ).setSpacing(6)
        return content


def _short_list() -> QListWidget:
    widget = QListWidget()
    widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return widget


def _fill(widget: QListWidget, lines: Sequence[str]) -> None:
    current = min(max(widget.currentRow(), 0), len(lines) - 1)
    with QSignalBlocker(widget):
        widget.clear()
        widget.addItems(list(lines))
        widget.setCurrentRow(current)
    widget.setFixedHeight(min(len(lines), _MOST_ROWS) * max(widget.sizeHintForRow(0), 16) + 6)
    widget.setVisible(bool(lines))
