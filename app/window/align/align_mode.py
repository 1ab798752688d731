"""The Align mode: it keeps the pair, the preview and the panel in step, and applies each edit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt

from ....processing.alignment.clock_check import drift_warning, offset_alone
from ....processing.model.channel import StudyChannel
from ....processing.model.source import Role
from ....processing.model.time.clock import Clock
from ....widgets.align.align_panel import AlignPanel
from ....widgets.results.results_panel import ResultsPanel
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from ..common.live_data import LiveData
from .align_lanes import OVERLAY, RATES
from .align_pair import Pair, PairChoice, fixed_channels, has_second_device, movable_channels
from .align_steps import (
    PREVIEW_HINT,
    anchor_hint,
    mode_hint,
    opening_view_s,
    small_step_s,
    step_names,
)
from .align_view import AlignView
from .align_zoom import bring_overlap_into_view, zoom_to
from .anchors import Anchors
from .candidates import Candidates

_NO_HEART = "Suggest needs heartbeats or a pulse rate on both sides. Align these two by hand."
_NOT_ACCEPTED = (
    "The suggested alignment was not accepted, so nothing has moved. "
    "To use it, choose Align, then Suggest and Accept."
)


class AlignMode(Tool):
    """An edit by hand starts from what is shown, so during a preview it starts from that.

    `on_readings` is told the pair's rate channel, if it has one that is shown where it really lies.
    """

    def __init__(self, context: Context, live: LiveData, tabs: ResultsPanel) -> None:
        self._context = context
        self.panel = panel = AlignPanel()
        self.view = AlignView(context, live, panel, tabs)
        self.candidates = Candidates(context, panel, tabs, self._show_found, self._show_preview)
        self._anchors = Anchors(context, panel, self.view, self._move)
        self._choice, self._active, self._is_preview = PairChoice(), False, False
        self.on_readings: Callable[[StudyChannel | None], None] = lambda channel: None
        self._devices: list[str] = []
        self._position_at_press = Clock()
        self._connect_panel()
        context.document.replaced.connect(lambda: self.set_active(False, quietly=True))
        context.document.changed.connect(self._sync)

    @property
    def possible(self) -> bool:
        return PairChoice().pair(self._context.study) is not None

    def set_active(self, active: bool, *, quietly: bool = False) -> None:
        if active == self._active:
            return
        if self._is_preview and not quietly:
            self._context.banner.show_message(_NOT_ACCEPTED)
        elif self._context.banner.label.text() == _NOT_ACCEPTED:
            self._context.banner.hide()
        self._active = active
        self._sync()
        self._open_view()

    def nudge(self, direction: int, by_beat: bool) -> None:
        """Move by a small step, or by a beat or a second; earlier if `direction` is -1."""
        if (pair := self.view.pair) is None:
            return
        step_s = 1.0 if by_beat else small_step_s(pair)
        if by_beat and pair.has_beats:
            step_s = self._interval_here_s()
        self._move("Nudge", self.view.position.shifted(direction * step_s))

    def suggest(self) -> None:
        if (pair := self.view.pair) is None:
            return
        rivals = self._choice.rivals(self._context.study, pair)
        if Pair(rivals[0][0], rivals[1][0], pair.alone).has_rates:
            self.candidates.search(pair, rivals)
        else:
            self.panel.show_suggestion(_NO_HEART, [])

    def accept(self) -> None:
        if self._is_preview:
            self._move("Accept suggestion", self.view.position)
            self._context.tell("Aligned. Press P to return to the analyses.")

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        if at.place not in (OVERLAY, RATES) or (at.secondary and not self._anchors.wants(at)):
            return None
        picking = self.view.picked_s is not None
        return Qt.CursorShape.CrossCursor if picking else Qt.CursorShape.SizeHorCursor

    def press(self, at: Pointer) -> None:
        self._position_at_press = self.view.position

    def drag(self, origin: Pointer, at: Pointer) -> None:
        """Only the view follows the mouse, so that no analysis is computed again until the drop."""
        if (pair := self.view.pair) is not None:
            self.view.move(self._position_at_press.shifted(at.time_s - origin.time_s))
            self._show_position(pair)

    def drop(self, origin: Pointer, at: Pointer) -> None:
        what = "channel" if self.view.pair and self.view.pair.alone else "device"
        self._move(f"Drag {what}", self._position_at_press.shifted(at.time_s - origin.time_s))

    def click(self, at: Pointer) -> None:
        self._anchors.click(at)

    def _connect_panel(self) -> None:
        panel, view = self.panel, self.view
        panel.moving.activated.connect(lambda: self._choose("moving", panel.moving.chosen))
        panel.fixed.activated.connect(lambda: self._choose("fixed", panel.fixed.chosen))
        panel.alone.clicked.connect(self._choose_alone)
        panel.offset.valueChanged.connect(self._type_offset)
        panel.drift.valueChanged.connect(
            lambda ppm: self._move("Type drift", Clock(view.position.offset_s, ppm))
        )
        panel.nudged.connect(self.nudge)
        panel.reset_button.clicked.connect(lambda: self._move("Reset alignment", Clock()))
        panel.offset_alone_button.clicked.connect(
            lambda: self._move("Use the offset alone", offset_alone(view.position))
        )
        panel.suggest_button.clicked.connect(self.suggest)
        panel.accept_button.clicked.connect(self.accept)
        panel.candidates.itemDoubleClicked.connect(self.accept)
        panel.dismiss_button.clicked.connect(self._dismiss)
        panel.unshift_button.clicked.connect(self._reset_shift)

    def _sync(self) -> None:
        study = self._context.study
        devices = [device.name for device in study.workspace.devices]
        if devices != self._devices:
            self._devices, self._choice = devices, PairChoice()
        pair = self._choice.pair(study) if self._active else None
        self.candidates.keep_for(pair)
        if pair is None:
            self._is_preview = False
            self.view.show(None, Clock())
            self.on_readings(None)
            return
        saved, previewed = pair.position(study), self.candidates.previewed
        self._is_preview = previewed not in (None, saved)
        self.view.show(pair, previewed or saved, is_preview=self._is_preview)
        rates = (each for each in pair.channels if each.role is Role.RATE and not self._is_preview)
        self.on_readings(next(rates, None))
        self._show_pair(pair)
        self._show_position(pair)
        self.panel.show_preview(is_preview=self._is_preview, in_use=self.candidates.includes(saved))
        if (hint := PREVIEW_HINT if self._is_preview else mode_hint(pair)) != self.hint:
            self.hint = hint
            self.panel.hint_changed.emit()

    def _show_pair(self, pair: Pair) -> None:
        study, panel = self._context.study, self.panel
        several = has_second_device(study)
        for box, offered, shown in (
            (panel.moving, movable_channels(study, alone=pair.alone), pair.moving),
            (panel.fixed, fixed_channels(study, pair.moving, alone=pair.alone), pair.fixed),
        ):
            names = [study.label(each) for each in offered]
            texts = [
                f"{name} ({each.device})" if several and name != each.id else name
                for name, each in zip(names, offered, strict=True)
            ]
            box.offer([(t, each.id) for t, each in zip(texts, offered, strict=True)], shown.id)
        panel.show_kind(alone=pair.alone, can_choose=several, has_readings=pair.has_readings)
        panel.show_hints(*step_names(pair), anchor_hint(pair))
        shifts_s = study.workspace.shifts_s
        panel.show_shifts([f"{study.label(c)}   {shifts_s[c.id]:+.3f} s" for c in self._shifted()])

    def _show_position(self, pair: Pair) -> None:
        position = self.view.position
        duration_s = self._context.study.stored(pair.moving.device).duration_s
        self.panel.show_clock(position, drift_warning(position, duration_s))
        self._anchors.show()

    def _shifted(self) -> list[StudyChannel]:
        study = self._context.study
        return [channel for channel in study.channels if channel.id in study.workspace.shifts_s]

    def _choose(self, side: str, channel_id: object) -> None:
        earlier = self.view.pair
        self._choice.choose(side, channel_id, by_user=True)
        self._sync()
        if earlier and self.view.pair and opening_view_s(earlier) != opening_view_s(self.view.pair):
            self._open_view(exactly=True)

    def _choose_alone(self, alone: bool) -> None:
        self._choice.alone = alone
        self._sync()

    def _show_found(self, pair: Pair) -> None:
        self._choice.choose("moving", pair.moving.id, by_user=False)
        self._choice.choose("fixed", pair.fixed.id, by_user=False)
        self._show_preview()

    def _show_preview(self) -> None:
        self._sync()
        bring_overlap_into_view(self._context, self.view.sides)

    def _dismiss(self) -> None:
        self.candidates.deselect()
        self._sync()

    def _type_offset(self, offset_s: float) -> None:
        position = self.view.position
        moved = replace(position.shifted(offset_s - position.offset_s), offset_s=offset_s)
        self._move("Type offset", moved)

    def _reset_shift(self) -> None:
        document, channel = self._context.document, self._shifted()[self.panel.shifts.currentRow()]
        document.edit("Reset shift", document.workspace.with_shift(channel.id, 0))

    def _move(self, description: str, position: Clock) -> None:
        if (pair := self.view.pair) is None:
            return
        # A default could otherwise change with the edit.
        self._choice.choose("moving", pair.moving.id, by_user=False)
        self.candidates.deselect()
        document, workspace = (
            self._context.document,
            pair.workspace_at(self._context.study, position),
        )
        if workspace == document.workspace:
            self._sync()
        else:
            document.edit(description, workspace)

    def _interval_here_s(self) -> float:
        """The usual interval around the middle of the view, in the side that has more beats."""
        side = max(reversed(self.view.sides), key=lambda each: len(each.points_s(OVERLAY)))
        beats_s = side.points_s(OVERLAY)
        here = int(
            np.searchsorted(beats_s, side.clock.to_device(self._context.timeline.span.middle_s))
        )
        around_s = np.diff(beats_s[max(here - 8, 0) : here + 8])
        return float(np.median(around_s)) if len(around_s) else 1.0

    def _open_view(self, *, exactly: bool = False) -> None:
        """Zoom in to what suits the pair; with `exactly`, zoom out to it as well."""
        if (pair := self.view.pair) is None:
            return
        if exactly or self._context.timeline.span.duration_s > opening_view_s(pair):
            zoom_to(self._context, opening_view_s(pair))
        bring_overlap_into_view(self._context, self.view.sides)
