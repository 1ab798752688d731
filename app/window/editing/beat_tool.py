"""The Beats mode: correcting beats with the mouse."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt

from ....processing.analysis.channels import beat_editing
from ....processing.model.array_types import Floats
from ....processing.model.channel import StudyChannel
from ....processing.model.time.span import Span
from ....processing.model.workspace import Workspace
from ....processing.study import beat_edits
from ....processing.study.study import Study
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from ..common.live_beats import LiveBeats
from .beat_review import BeatReview

# The least and the greatest distance over which a click snaps to a peak.
_SNAP_S = (0.06, 0.25)
_LONGEST_VIEW_S = 120.0
# A beat that is dropped within this share of the mouse's reach of a detected one is put back there.
_RETURN_SHARE = 0.5


class BeatTool(Tool):
    hint = (
        "Click: add or delete a beat (Alt: no snapping). Drag: move a beat, or exclude a stretch "
        "(Shift: trust it)."
    )

    def __init__(self, context: Context, beats: LiveBeats, review: BeatReview) -> None:
        self._context, self._beats, self._review = context, beats, review

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        if self._channel(at) is None or at.secondary:
            return None
        on_beat = self._beat_s(at) is not None
        return Qt.CursorShape.PointingHandCursor if on_beat else Qt.CursorShape.CrossCursor

    def hover(self, at: Pointer) -> None:
        channel, beat_s = self._channel(at), self._beat_s(at)
        self._review.hover((channel, beat_s) if channel and beat_s is not None else None)

    def click(self, at: Pointer) -> None:
        beat_s = self._beat_s(at)
        if self._context.timeline.span.duration_s > _LONGEST_VIEW_S:
            self._context.tell("Zoom in to two minutes or less to add or delete beats.")
        elif beat_s is not None:
            self._edit(
                "Delete beat",
                at,
                lambda s, c: beat_editing.delete_beat(s, c, self._detected_s(c), beat_s),
            )
        else:
            place = beat_editing.place_beat if at.alt else beat_editing.place_beat_on_peak
            reach_s = 0.0 if at.alt else float(np.clip(2 * at.reach_s, *_SNAP_S))
            self._edit(
                "Add beat", at, lambda s, c: place(s, c, self._detected_s(c), at.time_s, reach_s)
            )

    def drag(self, origin: Pointer, at: Pointer) -> None:
        if self._beat_s(origin) is None:
            self._context.timeline.show_band(Span(*sorted((origin.time_s, at.time_s))))

    def drop(self, origin: Pointer, at: Pointer) -> None:
        beat_s, span = self._beat_s(origin), Span(*sorted((origin.time_s, at.time_s)))
        if beat_s is not None:
            move, reach_s = beat_editing.move_beat, _RETURN_SHARE * at.reach_s * (not at.alt)
            self._edit(
                "Move beat",
                origin,
                lambda s, c: move(s, c, self._detected_s(c), beat_s, at.time_s, reach_s),
            )
        elif span.duration_s > 0 and origin.shift:
            self._edit("Trust stretch", origin, lambda s, c: beat_edits.trust_stretch(s, c, span))
        elif span.duration_s > 0:
            self._edit(
                "Exclude stretch", origin, lambda s, c: beat_edits.exclude_stretch(s, c, span)
            )

    def _edit(
        self, description: str, at: Pointer, edit: Callable[[Study, StudyChannel], Workspace]
    ) -> None:
        if (channel := self._channel(at)) is not None:
            self._review.choose(channel.id)
            self._context.document.edit(description, edit(self._context.study, channel))

    def _channel(self, at: Pointer) -> StudyChannel | None:
        channel = self._context.study.get(at.place)
        ready = channel is not None and channel.id in self._beats.marked
        return channel if channel and ready and channel.has_beats else None

    def _beat_s(self, at: Pointer) -> float | None:
        channel, view = self._channel(at), self._context.timeline.span
        if channel is None or view.duration_s > _LONGEST_VIEW_S:
            return None
        around = Span(at.time_s, at.time_s).widened(at.reach_s)
        times_s = self._beats.beats_in(channel, around)
        return float(times_s[np.argmin(np.abs(times_s - at.time_s))]) if len(times_s) else None

    def _detected_s(self, channel: StudyChannel) -> Floats:
        return self._context.study.clock(channel).to_shared(
            self._beats.marked[channel.id].detected_s
        )
