"""The panel of the Beats mode: a channel's detector, and the review of its beats."""

from PySide6.QtWidgets import QPushButton, QScrollArea, QSizePolicy, QWidget

from ...processing.beats.detectors.detector_parameters import DetectorParameters
from ...processing.model.results.beat_sequence import BeatClass
from ..common.input_boxes import Choice
from ..common.parameter_form import ParameterForm, field_label
from ..common.style import column, muted_label, row, tool_button, warning_label

CLASS_KEYS = {BeatClass.NORMAL: "O", BeatClass.ECTOPIC: "E", BeatClass.ARTEFACT: "X"}


class BeatPanel(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.channel, self.preset = Choice(), Choice()
        self.form = ParameterForm(DetectorParameters.specs(), headings=False)
        self.summary, self.notes = muted_label(), warning_label()
        self.previous = tool_button("chevron-left", "Back to a more suspicious beat (Shift+N)")
        self.next = tool_button("chevron-right", "The next suspicious beat, worst first (N)")
        self.classes = {kind: _class_button(kind) for kind in BeatClass}
        self.detector, self.review, content = QWidget(), QWidget(), QWidget()
        column(
            self.detector,
            row(field_label("Preset"), self.preset, grow=self.preset),
            self.form,
            margin=0,
        )
        column(self.review, row(self.previous, self.next, *self.classes.values()), margin=0)
        channel = row(field_label("Channel"), self.channel, grow=self.channel)
        column(content, channel, self.summary, self.notes, self.review, self.detector, None)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)


def _class_button(kind: BeatClass) -> QPushButton:
    button = QPushButton(kind.capitalize())
    button.setToolTip(
        f"Mark the visited beat, or the one under the mouse, as {kind} ({CLASS_KEYS[kind]})"
    )
    button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return button
