"""The Align mode: choosing two channels, and every way of changing the clock between them."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt

from ....processing.alignment.suggestion import Suggestion
from ....processing.analysis.channels.channel_trials import shared_trials
from ....processing.analysis.device_alignment import apply_alignment, suggest_clock
from ....processing.analysis.keys import Key, suggestion_key
from ....processing.model.channel import StudyChannel
from ....processing.model.source import Role
from ....processing.model.time.clock import Anchor, Clock
from ....processing.model.time.span import Span
from ....processing.model.time.time_format import format_moment
from ....widgets.align.align_panel import AlignPanel
from ....widgets.results.results_panel import ResultsPanel
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from ..common.live_data import LiveData
from .align_view import OVERLAY, AlignView, Pair

_OPENING_VIEW_S = 12.0
_SENSORS = (Role.PPG, Role.DISPLACEMENT)


class AlignMode(Tool):
    hint = (
        "Drag the coloured trace, or nudge it with Alt+arrows. Click one of its beats and then the "
        "matching one to set an anchor; right-click removes it. Drag in another lane to pan."
    )

    def __init__(self, context: Context, live: LiveData, tabs: ResultsPanel) -> None:
        self._context, self._beats = context, live.beats
        self.panel = panel = AlignPanel()
        self.view = AlignView(context, live, panel, tabs)
        self._active = False
        self._suggested: list[Clock] = []
        self._suggestion_key: Key = None
        self._clock_at_press, self._gesture = Clock(), object()
        for choice in (panel.moving, panel.fixed):
            choice.activated.connect(
                lambda: self._choose_pair(panel.moving.chosen, panel.fixed.chosen)
            )
        panel.offset.valueChanged.connect(lambda value: self._apply_typed_value(offset_s=value))
        panel.drift.valueChanged.connect(lambda value: self._apply_typed_value(drift_ppm=value))
        panel.nudged.connect(self.nudge)
        panel.reset_button.clicked.connect(lambda: self._set_clock("Reset clock", Clock()))
        panel.piecewise.clicked.connect(
            lambda on: self._set_anchors("Change anchors", self._clock.anchors, on)
        )
        panel.remove_button.clicked.connect(lambda: self._remove_anchor(panel.anchors.currentRow()))
        panel.anchors.itemClicked.connect(self._go_to_anchor)
        panel.suggest_button.clicked.connect(self.suggest)
        panel.accept_button.clicked.connect(self.accept)
        panel.candidates.itemDoubleClicked.connect(self.accept)
        context.document.changed.connect(self._sync_with_document)

    @property
    def possible(self) -> bool:
        return len({channel.device for channel in self._channels()}) > 1

    def set_active(self, active: bool) -> None:
        if active == self._active:
            return
        self._active = active
        self._sync_with_document()
        self.view.set_active(active)
        if active and (pair := self.view.pair) and not any(c.role is Role.RATE for c in pair):
            timeline = self._context.timeline
            middle_s = timeline.span.middle_s
            # Between touches there is no pulse to align by.
            touches_s = [trial.middle_s for trial in shared_trials(self._context.study)]
            middle_s = min(touches_s, key=lambda time_s: abs(time_s - middle_s), default=middle_s)
            if timeline.span.duration_s > _OPENING_VIEW_S:
                timeline.set_span(Span(middle_s, middle_s).widened(_OPENING_VIEW_S / 2))

    def nudge(self, direction: int, by_beat: bool) -> None:
        """Shift the moving device by one sample or one beat; earlier if `direction` is -1."""
        if not self._active or (pair := self.view.pair) is None:
            return
        step_s = 1 / (max(channel.rate_hz for channel in pair) or 1000)
        if by_beat:
            beats_s = self._beats.shared_times_s(pair.fixed)
            here = int(np.searchsorted(beats_s, self._context.timeline.span.middle_s))
            around_s = np.diff(beats_s[max(here - 8, 0) : here + 8])
            step_s = float(np.median(around_s)) if len(around_s) else 1.0
        self._set_clock("Nudge", self._clock.shifted(direction * step_s))

    def suggest(self) -> None:
        if (pair := self.view.pair) is None:
            return
        study = self._context.study
        # If only one channel is a PPG or a radar, it is the signal, as on the command line.
        swap = pair.fixed.role in _SENSORS and pair.moving.role not in _SENSORS
        signal, reference = (pair.fixed, pair.moving) if swap else pair

        def on_result(found: Suggestion) -> None:
            relations = [Clock(each.offset_s, each.drift_ppm) for each in found.candidates]
            self._show_suggestion(
                pair, found, [each.inverse() if swap else each for each in relations]
            )

        self.panel.show_suggestion("Comparing the beats…", [])
        self._context.jobs.run(
            "suggest",
            lambda progress: suggest_clock(study, signal, reference, progress),
            on_result,
            lambda problem: self.panel.show_suggestion(problem, []),
            "Aligning",
        )

    def accept(self) -> None:
        if self._suggested:
            self._set_clock(
                "Accept suggestion", self._suggested[self.panel.candidates.currentRow()]
            )
            self._bring_overlap_into_view()

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        if at.place != OVERLAY:
            return None
        picking = self.view.picked_s is not None
        return Qt.CursorShape.CrossCursor if picking else Qt.CursorShape.SizeHorCursor

    def press(self, at: Pointer) -> None:
        self._clock_at_press, self._gesture = self._clock, object()

    def drag(self, origin: Pointer, at: Pointer) -> None:
        self._set_clock(
            "Drag device", self._clock_at_press.shifted(at.time_s - origin.time_s), self._gesture
        )

    def click(self, at: Pointer) -> None:
        pair, clock, picked_s = self.view.pair, self._clock, self.view.picked_s
        self.view.pick(None)
        if pair is None:
            return
        if at.secondary:
            near = [abs(anchor.shared_s - at.time_s) <= 2 * at.reach_s for anchor in clock.anchors]
            self._remove_anchor(near.index(True) if any(near) and picked_s is None else -1)
        elif picked_s is None:
            self.view.pick(clock.to_device(self._snapped_s(pair.moving, at)))
            self._context.tell(
                f"Now click the matching beat of {pair.fixed.name}; right-click cancels."
            )
        else:
            others = [anchor for anchor in clock.anchors if abs(anchor.device_s - picked_s) > 1e-3]
            new = Anchor(picked_s, self._snapped_s(pair.fixed, at))
            self._set_anchors("Add anchor", (*others, new), clock.piecewise)
            self._context.tell("Anchor set.")

    @property
    def _clock(self) -> Clock:
        return self._context.study.clock(self.view.pair.moving) if self.view.pair else Clock()

    def _channels(self) -> list[StudyChannel]:
        """All channels: PPG, ECG and radar first, then lists of beats, then rate channels."""
        order = {Role.PPG: 0, Role.ECG: 0, Role.DISPLACEMENT: 0, Role.RATE: 2}
        return sorted(
            self._context.study.channels,
            key=lambda c: 1 if c.kind == "beats" else order.get(c.role, 3),
        )

    def _sync_with_document(self) -> None:
        pair = self.view.pair
        if self._active and self.possible:
            self._choose_pair(*((channel.id for channel in pair) if pair else (None, None)))
        else:
            self._keep_suggestion_for(None)
            self.view.show_pair(None)

    def _keep_suggestion_for(self, key: Key) -> None:
        """Discard the suggestion and cancel its job, unless it was made for `key`."""
        if key != self._suggestion_key:
            self._suggestion_key, self._suggested = key, []
            self._context.jobs.cancel("suggest")
            self.panel.show_suggestion("", [])

    def _choose_pair(self, moving_id: object, fixed_id: object) -> None:
        study, panel = self._context.study, self.panel
        # The first device defines the timeline, so it is always the other one that moves.
        movable = [c for c in self._channels() if c.device != study.workspace.devices[0].name]
        moving = next((c for c in movable if c.id == moving_id), movable[0])
        others = [channel for channel in self._channels() if channel.device != moving.device]
        fixed = next((c for c in others if c.id == fixed_id), others[0])
        panel.moving.offer([(channel.id, channel.id) for channel in movable], moving.id)
        panel.fixed.offer([(channel.id, channel.id) for channel in others], fixed.id)
        self._keep_suggestion_for(suggestion_key(study, moving, fixed))
        self.view.show_pair(Pair(moving, fixed))
        clock, start = study.clock(moving), self._context.timeline.start
        lines = [
            f"{format_moment(at_s, start, 1)}   offset {at_s - own_s:+.3f} s"
            for own_s, at_s in clock.anchors
        ]
        panel.show_clock(clock, lines)

    def _show_suggestion(self, pair: Pair, found: Suggestion, relations: list[Clock]) -> None:
        study = self._context.study
        clocks = [
            apply_alignment(study, *pair, each).device(pair.moving.device).clock
            for each in relations
        ]
        self._suggested = clocks if found.ambiguous else clocks[:1]
        verdict = "Ambiguous." if found.ambiguous else f"Confidence {found.confidence:.2f}."
        lines = [f"{each.offset_s:+.3f} s, {each.drift_ppm:+.1f} ppm" for each in self._suggested]
        self.panel.show_suggestion(f"{verdict} {found.reason}", lines)

    def _bring_overlap_into_view(self) -> None:
        timeline = self._context.timeline
        spans = [
            self._context.study.device_span(channel.device) for channel in self.view.pair or ()
        ]
        both = Span(max(span.start_s for span in spans), min(span.end_s for span in spans))
        if both.duration_s > 0 and not both.start_s <= timeline.span.middle_s <= both.end_s:
            timeline.pan(both.middle_s - timeline.span.middle_s)

    def _snapped_s(self, channel: StudyChannel, at: Pointer) -> float:
        """Return the time of the nearest beat within 1 s; otherwise, or with Alt, of the click."""
        off_s = self._beats.shared_times_s(channel) - at.time_s
        nearest_s = float(off_s[np.argmin(np.abs(off_s))]) if len(off_s) else np.inf
        return at.time_s + (0.0 if at.alt or abs(nearest_s) > 1 else nearest_s)

    def _apply_typed_value(
        self, offset_s: float | None = None, drift_ppm: float | None = None
    ) -> None:
        clock = self._clock
        if offset_s is not None:
            self._set_clock("Type offset", clock.shifted(offset_s - clock.offset_s))
        if drift_ppm is not None:
            self._set_clock("Type drift", Clock(clock.offset_s, drift_ppm))

    def _set_anchors(self, description: str, anchors: tuple[Anchor, ...], piecewise: bool) -> None:
        with self._context.showing_errors():
            # Reset a drift that was fitted to anchors, so that it goes when they are removed.
            clock = (
                replace(self._clock, drift_ppm=0) if len(self._clock.anchors) > 1 else self._clock
            )
            self._set_clock(description, clock.fit_to_anchors(anchors, piecewise=piecewise))

    def _remove_anchor(self, index: int) -> None:
        clock = self._clock
        if index >= 0:
            self._set_anchors(
                "Remove anchor", clock.anchors[:index] + clock.anchors[index + 1 :], clock.piecewise
            )

    def _go_to_anchor(self) -> None:
        self._context.timeline.go_to(self._clock.anchors[self.panel.anchors.currentRow()].shared_s)

    def _set_clock(self, description: str, clock: Clock, gesture: object = None) -> None:
        if (pair := self.view.pair) is not None:
            document = self._context.document
            document.edit(
                description, document.workspace.with_clock(pair.moving.device, clock), gesture
            )
