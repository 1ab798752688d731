"""The mouse in the Measure mode: placing and moving the two points."""

from collections.abc import Callable

from PySide6.QtCore import Qt

from ....processing.model.time.span import Span
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from .trace_points import TraceChoice, TracePoint, TracePoints


class MeasureTool(Tool):
    """`points` holds none, one or two points, in order of time."""

    hint = "Drag in a lane, or click two points. Drag a point's line to move it. Esc clears."

    def __init__(self, context: Context, traces: TracePoints, changed: Callable[[], None]) -> None:
        self._timeline, self._traces, self._changed = context.timeline, traces, changed
        self.points: list[TracePoint] = []
        self.snaps = True
        # During a press: the point that stays, and the trace of the one that follows the mouse.
        self._held: tuple[list[TracePoint], TraceChoice] | None = None

    @property
    def span(self) -> Span | None:
        return Span(*(point.time_s for point in self.points)) if len(self.points) == 2 else None

    def clear(self) -> None:
        self._held = None
        self._set_points([])

    def set_length(self, length_s: float) -> None:
        first, second = self.points
        self._set_points([first, TracePoint(first.time_s + length_s, second.trace)])

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        if at.secondary or at.place not in self._timeline.placed:
            return None
        on_point = self._point_under(at) is not None
        return Qt.CursorShape.SizeHorCursor if on_point else Qt.CursorShape.CrossCursor

    def press(self, at: Pointer) -> None:
        if (index := self._point_under(at)) is not None:
            self._held = self.points[:index] + self.points[index + 1 :], self.points[index].trace
        else:
            trace = self._traces.trace_at(at)
            self._held = [self._point(trace, at)], trace

    def click(self, at: Pointer) -> None:
        if at.place in self._timeline.placed:
            point = self._point(self._traces.trace_at(at), at)
            waiting = len(self.points) == 1 and self.points != [point]
            self._set_points([*self.points, point] if waiting else [point])

    def drag(self, origin: Pointer, at: Pointer) -> None:
        if self._held is not None:
            staying, trace = self._held
            self._set_points([*staying, self._point(trace, at)])

    def drop(self, origin: Pointer, at: Pointer) -> None:
        self.drag(origin, at)

    def _point(self, trace: TraceChoice, at: Pointer) -> TracePoint:
        return self._traces.point_at(trace, at, snap=self.snaps and not at.alt)

    def _point_under(self, at: Pointer) -> int | None:
        off_s = [abs(point.time_s - at.time_s) for point in self.points]
        return off_s.index(min(off_s)) if off_s and min(off_s) <= at.reach_s else None

    def _set_points(self, points: list[TracePoint]) -> None:
        if (points := sorted(points, key=lambda point: point.time_s)) != self.points:
            self.points = points
            self._changed()
