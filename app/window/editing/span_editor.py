"""Editing scenes and trials: by dragging in the timeline, and in their tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np
from PySide6.QtCore import Qt

from ....processing.model.errors import PulsescopeError
from ....processing.model.time.scenes import Scene, Trial
from ....processing.model.time.span import Span
from ....processing.model.workspace import Workspace
from ....widgets.editing.span_panel import LAST_COLUMN, START_COLUMN, SpanPanel
from ....widgets.timeline.lane import Strip
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from .strip_order import replace_strip
from .strip_selection import StripSelection
from .typed_time import typed_time_s

S = TypeVar("S", bound=Scene | Trial)


class SpanEditor(StripSelection, Tool, Generic[S]):
    """Base class of the scene and trial editors.

    An editor handles the mouse in its own strip in every mode, and in the lanes too while
    `edits_in_lanes` is set.
    """

    noun = ""

    def __init__(self, context: Context, panel: SpanPanel) -> None:
        super().__init__(context, panel.show_selected)
        self.panel = panel
        self.edits_in_lanes = False
        self.spans: Sequence[S] = ()
        self._shown: object = None
        # During a drag: all other spans, the one that is held, and which of its edges move.
        self._held: tuple[list[S], S, tuple[bool, bool]] | None = None
        self._gesture = object()
        panel.edited.connect(self._apply_cell_edit)
        panel.selected.connect(lambda row: self.select(row if row >= 0 else None))
        panel.add_button.clicked.connect(self._add_in_view)
        panel.remove_button.clicked.connect(self.remove_selected)
        panel.zoom_button.clicked.connect(self._zoom_to_selected)
        context.document.changed.connect(self._sync_with_document)

    def current(self) -> Sequence[S]:
        """The spans in the workspace, on the shared timeline."""
        raise NotImplementedError

    def workspace_with(self, spans: Sequence[S]) -> Workspace:
        """Return the workspace with these spans, which are on the shared timeline."""
        raise NotImplementedError

    def add(self, span: Span) -> None:
        """Add a new scene or trial that covers `span`."""
        raise NotImplementedError

    def with_last_column(self, span: S, value: object) -> S:
        """Return `span` with the value that was entered in the table's last column."""
        raise NotImplementedError

    def show(self) -> Strip | None:
        """Put `spans` in the panel, and return their strip if one is to be drawn."""
        raise NotImplementedError

    def update_dependents(
        self, old: S, new: S, workspace: Workspace
    ) -> tuple[Workspace, list[str]]:
        """Update whatever depends on a span that has changed. Also return what to tell the user."""
        return workspace, []

    def remove_selected(self) -> None:
        if self.selected is not None:
            self._commit(f"Remove {self.noun}", self._others(self.selected), None)

    def change_selected(self, description: str, changed: S) -> None:
        if self.selected is not None:
            self._replace(description, self.selected, changed)

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        if not self._handles(at):
            return None
        index, edges = self._drag_target(at)
        if index is None:
            return Qt.CursorShape.CrossCursor
        return Qt.CursorShape.OpenHandCursor if all(edges) else Qt.CursorShape.SizeHorCursor

    def press(self, at: Pointer) -> None:
        index, edges = self._drag_target(at)
        self._held = None if index is None else (self._others(index), self.spans[index], edges)
        self._gesture = object()

    def click(self, at: Pointer) -> None:
        index = self._drag_target(at)[0]
        self.select(self._span_under(at) if index is None else index)

    def drag(self, origin: Pointer, at: Pointer) -> None:
        if self._held is None:
            self._context.timeline.show_band(self._between(origin.time_s, at.time_s))
            return
        others, span, (start_moves, end_moves) = self._held
        by_s = at.time_s - origin.time_s
        if start_moves and end_moves:
            moved = replace(span, start_s=span.start_s + by_s, end_s=span.end_s + by_s)
        else:
            edges = self._between(span.start_s + by_s * start_moves, span.end_s + by_s * end_moves)
            moved = replace(span, start_s=edges.start_s, end_s=edges.end_s)
        if moved.duration_s > 0:
            self._commit(f"Move {self.noun}", others, moved, self._gesture)

    def drop(self, origin: Pointer, at: Pointer) -> None:
        drawn = self._between(origin.time_s, at.time_s)
        if self._held is None and drawn.duration_s > 0:
            self.add(drawn)

    def _sync_with_document(self) -> None:
        spans, timeline = self.current(), self._context.timeline
        if (spans, timeline.start) == self._shown:
            return
        was = self.spans[self.selected] if self.selected is not None else None
        self.spans, self._shown = spans, (spans, timeline.start)
        old, self.strip = self.strip, self.show()
        replace_strip(timeline, old, self.strip)
        self.select(spans.index(was) if was is not None and was in spans else None)

    def _commit(
        self, description: str, others: list[S], new: S | None, gesture: object = None
    ) -> None:
        self._context.document.edit(
            description, self.workspace_with(others + ([new] if new else [])), gesture
        )
        self._select_nearest(new)

    def _replace(self, description: str, index: int, new: S) -> None:
        workspace = self.workspace_with([*self._others(index), new])
        workspace, messages = self.update_dependents(self.spans[index], new, workspace)
        self._context.document.edit(description, workspace)
        self._select_nearest(new)
        if messages:
            self._context.banner.show_message(" ".join(messages))

    def _select_nearest(self, new: S | None) -> None:
        if new is not None and self.strip is not None:
            # Converting to a device's clock and back may have changed its last digits.
            bands = self.strip.bands
            off_s = np.abs(bands.start_s - new.start_s) + np.abs(bands.end_s - new.end_s)
            self.select(len(off_s) - 1 - int(np.argmin(off_s[::-1])))

    def _others(self, index: int) -> list[S]:
        return [*self.spans[:index], *self.spans[index + 1 :]]

    def _between(self, one_s: float, other_s: float) -> Span:
        whole = self._context.study.span
        first_s, last_s = np.clip(sorted((one_s, other_s)), whole.start_s, whole.end_s)
        return Span(float(first_s), float(last_s))

    def _handles(self, at: Pointer) -> bool:
        strips = [strip.key for strip in self._context.timeline.strips]
        in_lane = bool(at.place) and at.place not in strips and not at.secondary
        return self.strip is not None and (
            at.place == self.strip.key or (self.edits_in_lanes and in_lane)
        )

    def _drag_target(self, at: Pointer) -> tuple[int | None, tuple[bool, bool]]:
        """Return the span that a drag would move, and whether its start and its end move."""
        assert self.strip is not None
        bands = self.strip.bands
        near = bands.within(Span(at.time_s, at.time_s).widened(at.reach_s))
        # Where two spans meet, prefer the selected one, and then the one under the mouse.
        under = self._span_under(at)
        for index in sorted(near.tolist(), key=lambda i: (i != self.selected, i != under)):
            start_off, end_off = (
                abs(edge[index] - at.time_s) for edge in (bands.start_s, bands.end_s)
            )
            if min(start_off, end_off) <= at.reach_s:
                return index, (start_off <= end_off, end_off <= start_off)
        movable = at.place == self.strip.key and under is not None and under == self.selected
        return (under if movable else None), (True, True)

    def _span_under(self, at: Pointer) -> int | None:
        assert self.strip is not None
        rows, levels = self.strip.bands.within(Span(at.time_s, at.time_s)), self.strip.level
        on_level = rows[levels[rows] == at.level] if at.place == self.strip.key else rows[:0]
        return next((int(found[-1]) for found in (on_level, rows) if len(found)), None)

    def _apply_cell_edit(self, row: int, column: int, value: object) -> None:
        span, context = self.spans[row], self._context
        with context.showing_errors():
            if column == LAST_COLUMN:
                changed = self.with_last_column(span, value)
            elif column == START_COLUMN:
                changed = replace(span, start_s=typed_time_s(context, str(value), span.start_s))
            else:
                changed = replace(span, end_s=typed_time_s(context, str(value), span.end_s))
            if changed.duration_s <= 0:
                raise PulsescopeError(f"A {self.noun} must end after it starts.")
            self._replace(f"Edit {self.noun}", row, changed)

    def _add_in_view(self) -> None:
        view = self._context.timeline.span
        self.add(view.widened(-view.duration_s / 3))

    def _zoom_to_selected(self) -> None:
        if self.selected is not None:
            span = self.spans[self.selected]
            self._context.timeline.set_span(span.widened(span.duration_s / 20))
