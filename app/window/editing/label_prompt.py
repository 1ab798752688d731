"""Asking for a text at a place in the timeline."""

from PySide6.QtCore import QPoint

from ....widgets.editing.label_box import LabelBox, LabelQuestion
from ..common.context import Context

_OFFSET_PX = 3


class LabelPrompt:
    """One editor for scenes and markers. It follows its moment when the view moves."""

    def __init__(self, context: Context) -> None:
        self._timeline = timeline = context.timeline
        self._time_s = 0.0
        self.editor = LabelBox(timeline)
        timeline.span_changed.connect(self._follow)
        context.document.replaced.connect(self.editor.withdraw)

    def ask(self, question: LabelQuestion, time_s: float) -> None:
        self._time_s = time_s
        self.editor.ask(question, self._corner())

    def _follow(self) -> None:
        if self.editor.isVisible():
            self.editor.place(self._corner())

    def _corner(self) -> QPoint:
        area = self._timeline.lane_area
        x = min(max(self._timeline.x_at(self._time_s), area.left()), area.right())
        return QPoint(round(x) + _OFFSET_PX, round(area.top()))
