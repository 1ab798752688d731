"""Visiting the suspicious beats of one channel, worst first, and giving beats their class."""

from bisect import bisect_left, bisect_right

import numpy as np
from PySide6.QtCore import QObject, Signal

from ....processing.analysis.channels.edited_beats import beats_at
from ....processing.analysis.configuration.lead_choice import ecg_leads
from ....processing.model.channel import StudyChannel
from ....processing.model.results.beat_sequence import BeatClass
from ....processing.series.shown_lanes import shown_channels
from ....processing.study.beat_edits import set_beat_class
from ..common.context import Context
from ..common.live_beats import LiveBeats

# A visit shows about this many beats, and no more than this time.
_REVIEW_BEATS, _LONGEST_REVIEW_S = 16, 12.0


class BeatReview(QObject):
    """Knows which channel is being worked on, and which beat a key applies to."""

    channel_changed = Signal()

    def __init__(self, context: Context, beats: LiveBeats) -> None:
        super().__init__(context.window)
        self._context, self._beats = context, beats
        self._chosen = ""
        # The rank of the last visit. It stays valid when an edit takes that beat off the list.
        self._visited: tuple[float, float] | None = None
        self._visited_beat: tuple[StudyChannel, float] | None = None
        self._hovered_beat: tuple[StudyChannel, float] | None = None
        context.document.replaced.connect(lambda: self.choose(""))
        context.timeline.hovered.connect(
            lambda time_s: self.hover(None) if time_s is None else None
        )
        context.timeline.span_changed.connect(lambda: self.hover(None))

    @property
    def channels(self) -> list[StudyChannel]:
        return [channel for channel in shown_channels(self._context.study) if channel.has_beats]

    @property
    def channel(self) -> StudyChannel | None:
        """The channel that was last chosen or edited, or else an ECG, as the usual reference."""
        shown, study = self.channels, self._context.study
        return next(
            (c for c in (study.get(self._chosen), *ecg_leads(study), *shown) if c in shown), None
        )

    def choose(self, channel_id: str) -> None:
        if channel_id != getattr(self.channel, "id", None):
            self._visited = self._visited_beat = None
        self._chosen = channel_id
        self.channel_changed.emit()

    def hover(self, beat: tuple[StudyChannel, float] | None) -> None:
        self._hovered_beat = beat

    def go_to_suspicious(self, direction: int) -> None:
        """Go to the next less suspicious beat, or back to the last more suspicious one."""
        context, channel = self._context, self.channel
        marked = self._beats.marked.get(channel.id) if channel else None
        if channel is None or marked is None or marked.classes is None:
            context.tell("No channel with heartbeats is shown yet.")
            return
        rows, deviations = marked.classes.to_review()
        ranks = list(zip((-deviations).tolist(), marked.beats.time_s[rows].tolist(), strict=True))
        place = self._next_place(ranks, direction)
        if not 0 <= place < len(ranks):
            self._visited = None
            context.tell(f"No more suspicious beats in {channel.name}.")
            return
        self._visited = ranks[place]
        time_s = float(context.study.clock(channel).to_shared(ranks[place][1]))
        usual_s = float(np.median(np.diff(marked.beats.time_s)))
        name = marked.classes.names[rows[place]]
        # If the beat itself seems normal, the fault lies in the interval before it.
        back_s = (
            (ranks[place][1] - marked.beats.time_s[rows[place] - 1])
            / 2
            * (name == BeatClass.NORMAL)
        )
        context.timeline.go_to(time_s - back_s, min(_REVIEW_BEATS * usual_s, _LONGEST_REVIEW_S))
        self._visited_beat, self._hovered_beat = (channel, time_s), None
        context.tell(
            f"Suspicious beat {place + 1} of {len(ranks)} in {channel.name}: "
            f"{name}, with an interval {deviations[place]:.0%} off"
        )

    def set_class(self, kind: BeatClass) -> None:
        """Give a class to the beat under the mouse, or else to the visited one if it is in view."""
        context, target = self._context, self._hovered_beat or self._visited_beat
        if target is None or not self._is_shown(*target):
            context.tell("Point at a beat in the Beats mode, or press N to visit a suspicious one.")
            return
        self.choose(target[0].id)
        context.document.edit(f"Mark beat as {kind}", set_beat_class(context.study, *target, kind))
        context.tell(f"Marked as {kind}.")

    def _is_shown(self, channel: StudyChannel, time_s: float) -> bool:
        if channel not in self.channels or channel.shows_breathing:
            return False
        return bool(
            len(
                beats_at(
                    self._beats.beats_in(channel, self._context.timeline.span), np.array([time_s])
                )
            )
        )

    def _next_place(self, ranks: list[tuple[float, float]], direction: int) -> int:
        if self._visited is None:
            return 0 if direction > 0 else len(ranks) - 1
        return (
            bisect_right(ranks, self._visited)
            if direction > 0
            else bisect_left(ranks, self._visited) - 1
        )
