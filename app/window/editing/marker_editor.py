"""Markers in the window: their strip, their list, and adding, changing and visiting them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing.model.errors import PulsescopeError
from ....processing.model.time.scenes import Scene, markers_among, without_markers
from ....widgets.editing.label_box import LabelQuestion
from ....widgets.editing.marker_panel import NOTE_COLUMN, MarkerPanel
from ....widgets.timeline.lane import Bands, Strip
from ..common.context import Context
from .label_prompt import LabelPrompt
from .strip_order import MARKER_STRIP, replace_strip
from .strip_selection import StripSelection
from .typed_time import typed_time_s

_COLOUR = "#0d9488"
_PLAIN_NOTE = "marker"
# Closer lines would hide the traces, so such markers are drawn in their strip alone.
_LEAST_PX_PER_LINE = 8
# Going to a marker zooms in to this, as going to a time does.
_LONGEST_VIEW_S = 300.0


class MarkerEditor(StripSelection):
    def __init__(self, context: Context, prompt: LabelPrompt) -> None:
        self.panel = panel = MarkerPanel()
        super().__init__(context, panel.show_selected)
        self._prompt = prompt
        self.markers: Sequence[Scene] = ()
        self._shown: object = None
        panel.edited.connect(self._apply_cell_edit)
        panel.chosen.connect(self.go_to)
        panel.add_button.clicked.connect(self.add_at_cursor)
        panel.remove_button.clicked.connect(self.remove_selected)
        panel.previous.clicked.connect(lambda: self.go_to_next(-1))
        panel.next.clicked.connect(lambda: self.go_to_next(1))
        panel.search.returnPressed.connect(lambda: self.go_to_next(1, wrap=True))
        context.timeline.span_changed.connect(self._suit_lines_to_view)
        context.document.replaced.connect(self._forget)
        context.document.changed.connect(self._sync_with_document)

    @property
    def listed(self) -> list[Scene]:
        """The markers that the search finds."""
        return [self.markers[index] for index in self.panel.found]

    def add_at_cursor(self) -> None:
        timeline = self._context.timeline
        self.add_at(timeline.span.middle_s if timeline.cursor_s is None else timeline.cursor_s)

    def add_at(self, time_s: float) -> None:
        """Ask for a note, and then add a marker with it."""
        self._context.timeline.pin(time_s)
        self._ask_note("Add marker", None, self._at(Scene(0, 0, ""), time_s))

    def edit_note(self, index: int) -> None:
        self._ask_note("Edit marker", self.markers[index], self.markers[index])

    def move(self, marker: Scene, time_s: float) -> None:
        moved = self._at(marker, time_s)
        self._change("Move marker", marker, moved)
        self._context.timeline.pin(moved.start_s)

    def remove_selected(self) -> None:
        if self.selected is not None:
            self._change("Remove marker", self.markers[self.selected], None)

    def go_to(self, index: int) -> None:
        self.select(index)
        self._context.timeline.go_to(self.markers[index].start_s, _LONGEST_VIEW_S)

    def go_to_next(self, step: int, *, wrap: bool = False) -> None:
        """Go to the next (1) or previous (-1) listed marker, from the pin or else from the view."""
        timeline, found, markers = self._context.timeline, self.panel.found, self.markers
        view, pin_s = timeline.span, timeline.pin_s
        search = bisect_right if step > 0 else bisect_left
        if self.selected is not None and markers[self.selected].start_s == pin_s:
            # Several markers may share one moment, so their order counts and not their time.
            row = search(found, self.selected)
        elif pin_s is not None and view.start_s <= pin_s <= view.end_s:
            row = search(found, pin_s, key=lambda index: markers[index].start_s)
        else:
            edge_s = (view.start_s if step > 0 else view.end_s) - step * timeline.seconds_per_px
            row = search(found, edge_s, key=lambda index: markers[index].start_s)
        if 0 <= (row := row - (step < 0)) < len(found):
            self.go_to(found[row])
        elif wrap and found:
            self.go_to(found[0])
        else:
            searched = " that the search finds" * bool(self.panel.search.text().strip())
            self._context.tell(
                f"There is no {'later' if step > 0 else 'earlier'} marker{searched}."
            )

    def _ask_note(self, description: str, old: Scene | None, marker: Scene) -> None:
        def answered(note: str | None) -> None:
            if note is not None:
                self._change(description, old, replace(marker, label=note))

        question = LabelQuestion(
            prompt="Note for this marker",
            known=list(dict.fromkeys(each.label for each in self.markers)),
            answered=answered,
            text=marker.label,
            fallback=_PLAIN_NOTE,
        )
        self._prompt.ask(question, marker.start_s)

    def _at(self, marker: Scene, time_s: float) -> Scene:
        whole = self._context.study.span
        time_s = float(min(max(time_s, whole.start_s), whole.end_s))
        return replace(marker, start_s=time_s, end_s=time_s)

    def _change(self, description: str, old: Scene | None, new: Scene | None) -> None:
        workspace, markers = self._context.study.workspace, list(self.markers)
        if old is None and new is not None:
            markers.append(new)
        elif (index := self._index_of(old)) is not None:
            markers[index : index + 1] = [new] if new else []
        scenes = [*without_markers(workspace.scenes), *markers]
        self._context.document.edit(description, workspace.with_scenes(scenes))
        self.select(self._index_of(new))
        if old is None and self.selected not in self.panel.found:
            self.panel.search.clear()

    def _index_of(self, marker: Scene | None) -> int | None:
        if marker is None or self.strip is None:
            return None
        simultaneous = np.flatnonzero(self.strip.bands.start_s == marker.start_s).tolist()
        return next((index for index in simultaneous if self.markers[index] == marker), None)

    def _apply_cell_edit(self, index: int, column: int, text: str) -> None:
        marker, context = self.markers[index], self._context
        with context.showing_errors():
            if column == NOTE_COLUMN:
                changed = replace(marker, label=text.strip() or _PLAIN_NOTE)
            else:
                time_s = typed_time_s(context, text, marker.start_s)
                changed = self._at(marker, time_s)
                if abs(changed.start_s - time_s) > 1e-3:
                    raise PulsescopeError(f"{text} lies outside the recording.")
            self._change("Edit marker", marker, changed)

    def _forget(self) -> None:
        self.select(None)
        self.panel.search.clear()

    def _sync_with_document(self) -> None:
        timeline = self._context.timeline
        markers = markers_among(self._context.study.workspace.scenes)
        if (markers, timeline.start) == self._shown:
            return
        was = self.markers[self.selected] if self.selected is not None else None
        self._shown = markers, timeline.start
        self.markers = sorted(markers, key=lambda marker: marker.start_s)
        notes = [marker.label for marker in self.markers]
        bands = Bands.of(self.markers, notes, [_COLOUR] * len(notes))
        old, self.strip = self.strip, Strip(MARKER_STRIP, "Markers", bands) if markers else None
        replace_strip(timeline, old, self.strip)
        self._suit_lines_to_view()
        self.panel.show_markers(self.markers, timeline.start)
        self.select(self._index_of(was))

    def _suit_lines_to_view(self) -> None:
        if self.strip is not None:
            timeline = self._context.timeline
            count = len(self.strip.bands.within(timeline.span))
            sparse = count * _LEAST_PX_PER_LINE <= timeline.plot_width
            self.strip.in_lanes = "rules" if sparse else None
