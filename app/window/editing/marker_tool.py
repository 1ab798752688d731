"""The mouse in the strip of markers."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu

from ....processing.model.time.scenes import Scene
from ....processing.model.time.span import Span
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from .marker_editor import MarkerEditor
from .strip_order import MARKER_STRIP


class MarkerTool(Tool):
    """A click selects a marker, a second click edits its note, and a drag moves it."""

    def __init__(self, context: Context, editor: MarkerEditor) -> None:
        self._timeline, self._editor = context.timeline, editor
        self._held: Scene | None = None

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        return None if self._marker_under(at) is None else Qt.CursorShape.PointingHandCursor

    def press(self, at: Pointer) -> None:
        index = self._marker_under(at)
        self._held = None if index is None else self._editor.markers[index]

    def click(self, at: Pointer) -> None:
        if (index := self._marker_under(at)) is None:
            return
        was_selected = index == self._editor.selected
        self._editor.select(index)
        self._timeline.pin(self._editor.markers[index].start_s)
        if at.secondary:
            self._show_menu(index)
        elif was_selected:
            self._editor.edit_note(index)

    def drag(self, origin: Pointer, at: Pointer) -> None:
        # The workspace changes only at the drop, since it may hold many thousands of markers.
        if self._held is not None:
            time_s = self._held.start_s + at.time_s - origin.time_s
            self._timeline.show_band(Span(time_s, time_s).widened(1.5 * at.seconds_per_px))

    def drop(self, origin: Pointer, at: Pointer) -> None:
        if self._held is not None:
            self._editor.move(self._held, self._held.start_s + at.time_s - origin.time_s)

    def _show_menu(self, index: int) -> None:
        menu = QMenu(self._timeline)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Edit the note", lambda: self._editor.edit_note(index))
        menu.addAction("Remove the marker", self._editor.remove_selected)
        menu.popup(QCursor.pos())

    def _marker_under(self, at: Pointer) -> int | None:
        """The marker whose line is within reach, or else the one whose note is under the mouse."""
        strip, selected = self._editor.strip, self._editor.selected
        if at.place != MARKER_STRIP or strip is None:
            return None
        times_s = strip.bands.start_s
        off_s = np.abs(times_s - at.time_s)
        if selected is not None and off_s[selected] <= min(off_s.min(), at.reach_s):
            return selected
        if off_s.min() <= at.reach_s:
            return int(off_s.argmin())
        before = int(np.searchsorted(times_s, at.time_s)) - 1
        if before < 0 or times_s[before] < self._timeline.span.start_s:
            return None
        note_px = self._timeline.fontMetrics().horizontalAdvance(strip.bands.names[before])
        return before if off_s[before] <= note_px * at.seconds_per_px + at.reach_s else None
