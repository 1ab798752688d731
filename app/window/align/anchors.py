"""Setting, listing and removing anchors: moments that the user points out in both channels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....processing.alignment.clock_check import (
    anchor_residuals_s,
    doubtful_anchor,
    is_judged_by_line,
)
from ....processing.analysis.configuration.channel_timing import shift_s
from ....processing.model.time.clock import Anchor, Clock
from ....processing.model.time.time_format import format_moment
from ....widgets.align.align_panel import AlignPanel
from ....widgets.timeline.pointer import Pointer
from ..common.context import Context
from .align_lanes import Side
from .align_pair import Pair
from .align_view import AlignView

_SNAP_S, _SAME_MOMENT_S = 1.0, 1e-3


class Anchors:
    """`move` applies a new position. A single channel keeps no anchors, only its shift."""

    def __init__(
        self,
        context: Context,
        panel: AlignPanel,
        view: AlignView,
        move: Callable[[str, Clock], None],
    ) -> None:
        self._context, self._panel, self._view, self._move = context, panel, view, move
        self._first_lane = ""
        panel.piecewise.clicked.connect(
            lambda on: self._set("Change anchors", view.position.anchors, on)
        )
        panel.remove_button.clicked.connect(lambda: self._remove(panel.anchors.currentRow()))
        panel.anchors.itemClicked.connect(self._go_to_selected)

    def show(self) -> None:
        clock, start = self._view.position, self._context.timeline.start
        residuals = [f"   residual {1000 * each:+z.0f} ms" for each in anchor_residuals_s(clock)]
        against = "one straight line" if is_judged_by_line(clock) else "the offset alone"
        note = f"Residuals are from {against}." * (len(residuals) > 1)
        if (worst := doubtful_anchor(clock)) is not None:
            residuals[worst] += " ⚠"
            note += (
                f" Check the anchor at {format_moment(clock.anchors[worst].shared_s, start, 1)}."
            )
        lines = [
            f"{format_moment(at_s, start, 1)}   {at_s - own_s:+.3f} s{text * (len(residuals) > 1)}"
            for (own_s, at_s), text in zip(clock.anchors, residuals, strict=True)
        ]
        self._panel.show_anchors(lines, note, piecewise=clock.piecewise)

    def wants(self, at: Pointer) -> bool:
        """Whether a right-click here cancels or removes an anchor."""
        return self._view.picked_s is not None or self._index_at(at) >= 0

    def click(self, at: Pointer) -> None:
        view = self._view
        pair, picked_s = view.pair, view.picked_s
        if picked_s is not None and not at.secondary and at.place != self._first_lane:
            # One lane's points are beats, and the other's lie halfway between beats.
            self._context.tell("Click the second point in the same lane; right-click cancels.")
            return
        self._first_lane = at.place
        view.pick(None)
        if pair is None:
            return
        moving, fixed = view.sides
        if at.secondary:
            self._remove(self._index_at(at) if picked_s is None else -1)
        elif picked_s is None:
            view.pick(_snapped_s(moving, at))
            name = self._context.study.label(pair.fixed)
            self._context.tell(f"Now click the same moment in {name}; right-click cancels.")
        else:
            self._join(pair, picked_s, fixed.clock.to_shared(_snapped_s(fixed, at)))

    def _join(self, pair: Pair, own_s: float, shared_s: float) -> None:
        study, clock = self._context.study, self._view.position
        if pair.alone:
            device_s = study.workspace.device(pair.moving.device).clock.to_device(shared_s)
            self._move("Shift channel", Clock(device_s - own_s))
            self._context.tell("Channel shifted.")
            return
        new = Anchor(own_s + shift_s(study, pair.moving), shared_s)
        others = [a for a in clock.anchors if abs(a.device_s - new.device_s) > _SAME_MOMENT_S]
        if self._set("Add anchor", (*others, new), clock.piecewise):
            self._context.tell("Anchor set. Right-click it to remove it.")

    def _index_at(self, at: Pointer) -> int:
        anchors = self._view.position.anchors
        near = [abs(anchor.shared_s - at.time_s) <= 2 * at.reach_s for anchor in anchors]
        return near.index(True) if any(near) else -1

    def _set(self, description: str, anchors: tuple[Anchor, ...], piecewise: bool) -> bool:
        clock = self._view.position
        # Reset a drift that was fitted to anchors, so that it goes when they are removed.
        clock = replace(clock, drift_ppm=0) if len(clock.anchors) > 1 else clock
        with self._context.showing_errors():
            self._move(description, clock.fit_to_anchors(anchors, piecewise=piecewise))
            return True
        return False

    def _remove(self, index: int) -> None:
        clock = self._view.position
        if index >= 0:
            others = clock.anchors[:index] + clock.anchors[index + 1 :]
            self._set("Remove anchor", others, clock.piecewise)

    def _go_to_selected(self) -> None:
        anchor = self._view.position.anchors[self._panel.anchors.currentRow()]
        self._context.timeline.go_to(anchor.shared_s)


def _snapped_s(side: Side, at: Pointer) -> float:
    """Return the own time of the nearest beat in reach; otherwise, or with Alt, of the click."""
    own_s = side.clock.to_device(at.time_s)
    off_s = side.points_s(at.place) - own_s
    nearest_s = float(off_s[np.argmin(np.abs(off_s))]) if len(off_s) else np.inf
    return own_s + (0.0 if at.alt or abs(nearest_s) > _SNAP_S else nearest_s)
