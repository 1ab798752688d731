"""The Beats mode: correcting beats with the mouse."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt

from ....processing.beats.edit_helpers import suspicious_times_s
from ....processing.model.channel import StudyChannel
from ....processing.model.source import Role
from ....processing.model.time.span import Span
from ....processing.model.workspace import Workspace
from ....processing.study import beat_edits
from ....processing.study.study import Study
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from ..common.live_beats import LiveBeats
from ..common.shown_channels import shown_channels

# The least and the greatest distance over which a click snaps to a peak.
_SNAP_S = (0.06, 0.25)
_LONGEST_VIEW_S = 120.0
_REVIEW_VIEW_S = 12.0


class BeatTool(Tool):
    hint = (
        "Click to add a beat (Alt: no snapping), click one to delete it, drag one to move it. "
        "Drag elsewhere to exclude a stretch, with Shift to trust it. N: next suspicious."
    )

    def __init__(self, context: Context, beats: LiveBeats) -> None:
        self._context, self._beats = context, beats
        self._last_edited = ""

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        if self._channel(at) is None:
            return None
        on_beat = self._beat_s(at) is not None
        return Qt.CursorShape.PointingHandCursor if on_beat else Qt.CursorShape.CrossCursor

    def click(self, at: Pointer) -> None:
        beat_s = self._beat_s(at)
        if self._context.timeline.span.duration_s > _LONGEST_VIEW_S:
            self._context.tell("Zoom in to two minutes or less to add or delete beats.")
        elif beat_s is not None:
            self._edit("Delete beat", at, lambda s, c: beat_edits.remove_beat(s, c, beat_s))
        elif not at.secondary:
            self._edit(
                "Add beat", at, lambda s, c: beat_edits.add_beat(s, c, at.time_s, _snap_s(at))
            )

    def drag(self, origin: Pointer, at: Pointer) -> None:
        if self._beat_s(origin) is None:
            self._context.timeline.show_band(Span(*sorted((origin.time_s, at.time_s))))

    def drop(self, origin: Pointer, at: Pointer) -> None:
        beat_s, span = self._beat_s(origin), Span(*sorted((origin.time_s, at.time_s)))
        if beat_s is not None:
            move = beat_edits.move_beat
            self._edit("Move beat", origin, lambda s, c: move(s, c, beat_s, at.time_s, _snap_s(at)))
        elif span.duration_s > 0 and origin.shift:
            self._edit("Trust stretch", origin, lambda s, c: beat_edits.trust_stretch(s, c, span))
        elif span.duration_s > 0:
            self._edit(
                "Exclude stretch", origin, lambda s, c: beat_edits.exclude_stretch(s, c, span)
            )

    def go_to_suspicious(self, direction: int) -> None:
        """Go to the next or previous suspicious interval.

        The channel that was last edited is searched, or else an ECG, which is the usual reference.
        """
        context, marked = self._context, self._beats.marked
        channels = [c for c in shown_channels(context.study) if c.has_beats and c.id in marked]
        channels.sort(key=lambda c: (c.id != self._last_edited, c.role is not Role.ECG))
        if not channels:
            context.tell("No channel with beats is shown yet.")
            return
        channel, timeline = channels[0], context.timeline
        times_s = context.study.clock(channel).to_shared(
            suspicious_times_s(marked[channel.id].beats)
        )
        view, pin_s = timeline.span, timeline.pin_s
        in_view = pin_s is not None and view.start_s <= pin_s <= view.end_s
        here_s = pin_s if pin_s is not None and in_view else view.start_s
        ahead = np.flatnonzero((times_s - here_s) * direction > 1e-6)
        if not len(ahead):
            context.tell(f"No more suspicious intervals in {channel.name}.")
            return
        index = ahead[0 if direction > 0 else -1]
        timeline.go_to(float(times_s[index]), _REVIEW_VIEW_S)
        context.tell(f"Suspicious interval {index + 1} of {len(times_s)} in {channel.name}")

    def _edit(
        self, description: str, at: Pointer, edit: Callable[[Study, StudyChannel], Workspace]
    ) -> None:
        if (channel := self._channel(at)) is not None:
            self._last_edited = channel.id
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


def _snap_s(at: Pointer) -> float:
    return 0.0 if at.alt else float(np.clip(2 * at.reach_s, *_SNAP_S))
