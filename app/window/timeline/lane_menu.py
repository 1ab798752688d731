"""A lane's menu."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from ....processing.analysis.channels.displayed_signals import channel_lane_key
from ....processing.model.channel import StudyChannel
from ....processing.series.shown_lanes import lanes_with, shown_channels
from ....widgets.common.style import menu_text
from ....widgets.timeline.lane import Lane, Range
from ....widgets.timeline.lane_scaling import fitted_range, value_text
from ....widgets.timeline.numbers_dialog import NumbersDialog
from ..common.context import Context
from .channel_menu import ChannelMenu, add_switch
from .lane_arrangement import guest_scale
from .lane_edits import LaneEdits

_WHEEL = "You can also turn the wheel over a lane's axis, or drag the axis."


class LaneMenu:
    """`at_time` holds the entries that act on the moment that was clicked, by their text."""

    def __init__(self, context: Context, edits: LaneEdits, channel_menu: ChannelMenu) -> None:
        self._context, self._edits, self._channel_menu = context, edits, channel_menu
        self.at_time: dict[str, Callable[[float], object]] = {}
        edits.on_menu = self.show

    def show(self, lane: Lane, time_s: float | None, at: QPoint) -> None:
        menu, edits = QMenu(self._context.timeline), self._edits
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._add_scale(menu, lane, self._context.timeline.placed[lane.key].ranges.get(0))
        self._add_channel(menu, lane)
        if edits.movable:
            self._add_place(menu, lane)
        menu.addSeparator()
        if time_s is not None:
            for text, run in self.at_time.items():
                menu.addAction(text, partial(run, time_s))
        reset = menu.addAction("Reset all scales, heights and places", edits.reset)
        reset.setEnabled(edits.display != edits.display.with_usual_lanes())
        menu.popup(at)

    def _add_scale(self, menu: QMenu, lane: Lane, shown: Range | None) -> None:
        edits = self._edits
        automatic = edits.display.limits(lane.key, lane.unit) is None
        toggle = partial(edits.rescale, lane, shown if automatic else None)
        add_switch(menu, "Automatic scale", automatic, toggle)
        whole = fitted_range(replace(lane, robust=False), 0, None)
        if whole and lane.image is None:
            menu.addAction("Fix the scale around all in view", partial(edits.rescale, lane, whole))
        menu.addAction("Set scale…", partial(self._ask_scale, lane, shown or (0.0, 1.0)))

    def _add_channel(self, menu: QMenu, lane: Lane) -> None:
        if channels := self._channels(lane):
            menu.addSeparator()
            self._channel_menu.add_entries(menu, channels)

    def _add_place(self, menu: QMenu, lane: Lane) -> None:
        edits, placed = self._edits, self._context.timeline.placed
        lanes = [each.lane for each in placed.values()]
        index = list(placed).index(lane.key)
        menu.addSeparator()
        menu.addAction("Move up", partial(edits.move, lane, lanes[index - 1])).setEnabled(index > 0)
        down = menu.addAction(
            "Move down", partial(edits.move, lane, [*lanes, None, None][index + 2])
        )
        down.setEnabled(index + 1 < len(lanes))
        hosts = menu.addMenu("Overlay on")
        for other in lanes:
            if other is not lane and other.image is None and lane.image is None:
                hosts.addAction(menu_text(other.title), partial(edits.overlay, lane, other))
        hosts.setEnabled(not hosts.isEmpty())
        for number, key in enumerate(edits.display.stacked(list(edits.lanes)).get(lane.key, ())):
            self._add_guest(menu, lane, edits.lanes[key], number)
        if ids := self._ids(lane):
            menu.addAction("Hide", partial(self._hide, ids))

    def _add_guest(self, parent: QMenu, host: Lane, guest: Lane, number: int) -> None:
        edits, menu = self._edits, parent.addMenu(menu_text(f"{guest.title} (overlaid)"))
        shared = edits.display.shares_scale(guest.key, guest.unit, host.unit)
        menu.addAction("Back to its own lane", partial(edits.separate, guest))
        toggle = partial(edits.share_scale, guest, not shared)
        add_switch(menu, "Same scale", shared, toggle, guest.unit == host.unit)
        if not shared:
            ranges = self._context.timeline.placed[host.key].ranges
            self._add_scale(menu, guest, ranges.get(guest_scale(number)))
        self._add_channel(menu, guest)

    def _ask_scale(self, lane: Lane, shown: Range) -> None:
        # Limits that were typed are short. The others are rounded.
        if any(float(f"{each:.8g}") != each for each in shown):
            shown = float(value_text(shown[0], shown)), float(value_text(shown[1], shown))
        unit = f" ({lane.unit})" if lane.unit else ""
        NumbersDialog(
            self._context.window,
            f"Scale of {lane.title}",
            {f"Top{unit}": shown[1], f"Bottom{unit}": shown[0]},
            lambda high, low: self._edits.set_scale(lane, (low, high)),
            remark=_WHEEL,
        ).open()

    def _channels(self, lane: Lane) -> list[StudyChannel]:
        shown = shown_channels(self._context.study)
        return [channel for channel in shown if channel_lane_key(channel) == lane.key]

    def _ids(self, lane: Lane) -> list[str]:
        """The entries of `View.channels` that show this lane. The rates have none."""
        is_chosen = lane.key.startswith("/")
        return [lane.key] if is_chosen else [channel.id for channel in self._channels(lane)]

    def _hide(self, ids: list[str]) -> None:
        lanes = lanes_with(self._context.study, ids[0], shown=False)
        self._context.document.change_view(channels=tuple(key for key in lanes if key not in ids))
