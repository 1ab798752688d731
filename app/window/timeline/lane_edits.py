"""What the user's changes to a lane's scale, height and place do to the workspace."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from PySide6.QtCore import QPoint

from ....processing.model.display import WEIGHT_LIMITS, Display, FixedScale
from ....processing.model.errors import PulsescopeError
from ....widgets.timeline.lane import Lane, Range
from ....widgets.timeline.lane_handles import LaneEditor
from ..common.context import Context
from .lane_arrangement import arranged_lanes, sized_lane


class LaneEdits(LaneEditor):
    """`lanes` holds the lanes by key and in their usual order, before any is overlaid.

    They cannot be moved or overlaid unless `movable`, since a mode has its own arrangement.
    """

    def __init__(self, context: Context) -> None:
        self._context = context
        self.lanes: dict[str, Lane] = {}
        self.movable = True
        self.on_menu: Callable[[Lane, float | None, QPoint], None] = lambda lane, time_s, at: None

    @property
    def display(self) -> Display:
        return self._context.study.workspace.display

    def arrange(self, lanes: Sequence[Lane], *, movable: bool) -> list[Lane]:
        self.lanes, self.movable = {lane.key: lane for lane in lanes}, movable
        if movable:
            return arranged_lanes(lanes, self.display)
        return [sized_lane(lane, self.display) for lane in lanes]

    def set_scale(self, lane: Lane, limits: Range | None, gesture: object = None) -> None:
        scale = (
            None if limits is None else FixedScale(float(limits[0]), float(limits[1]), lane.unit)
        )
        self._change("Change scale", self.display.with_lane(lane.key, scale=scale), gesture)

    def rescale(self, lane: Lane, limits: Range | None, gesture: object = None) -> None:
        # The wheel simply stops where a scale cannot become smaller or larger.
        with suppress(PulsescopeError):
            self.set_scale(lane, limits, gesture)
        self._context.timeline.redraw()

    def resize(self, weights: Mapping[str, float], gesture: object) -> None:
        display = self.display
        for key, weight in weights.items():
            display = display.with_lane(key, weight=float(np.clip(weight, *WEIGHT_LIMITS)))
        self._change("Resize lanes", display, gesture)

    def move(self, lane: Lane, before: Lane | None) -> None:
        if self._may_move():
            moved = self.display.moved(list(self.lanes), lane.key, before.key if before else None)
            self._change("Move lane", moved)

    def overlay(self, lane: Lane, onto: Lane) -> None:
        if self._may_move():
            # Without a unit, nothing says that the two have comparable values.
            shared = bool(lane.unit) and lane.unit == onto.unit
            overlaid = self.display.overlaid(lane.key, onto.key, shares_scale=shared)
            self._change("Overlay lanes", overlaid)

    def separate(self, lane: Lane) -> None:
        self._change(
            "Separate lanes", self.display.with_lane(lane.key, onto=None, shares_scale=False)
        )

    def share_scale(self, lane: Lane, shared: bool) -> None:
        self._change("Change scale", self.display.with_lane(lane.key, shares_scale=shared))

    def reset(self) -> None:
        self._change("Reset lanes", self.display.with_usual_lanes())

    def show_menu(self, lane: Lane, time_s: float | None, at: QPoint) -> None:
        self.on_menu(lane, time_s, at)

    def _may_move(self) -> bool:
        if not self.movable:
            self._context.tell("Lanes cannot be moved while you align. Choose Pan first.")
        return self.movable

    def _change(self, description: str, display: Display, gesture: object = None) -> None:
        self._context.document.change_display(description, display, gesture)
