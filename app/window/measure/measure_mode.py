"""The Measure mode: its points on the lanes and in the panel, and what can be done with them."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut

from ....processing.model.time.span import Span
from ....widgets.measure.measure_panel import MeasurePanel
from ....widgets.measure.point_pair import PointPair, PointValue, pair_of
from ....widgets.timeline.lane_painter import Canvas
from ..common import prompts
from ..common.context import Context, Delay
from ..common.live_beats import LiveBeats
from .measure_tool import MeasureTool
from .point_painter import DrawnPoint, paint_points
from .stretch_results import StretchResults
from .trace_points import TraceChoice, TracePoints

# The margin on each side of a stretch that is zoomed to, as a share of its length.
_ZOOM_MARGIN = 0.05


class MeasureMode:
    """The points are no edit: they are not saved, but wait while another mode is on."""

    def __init__(
        self, context: Context, beats: LiveBeats, add_scene: Callable[[Span], None]
    ) -> None:
        self._context, self._add_scene = context, add_scene
        self._traces = TracePoints(context, beats)
        self.panel = panel = MeasurePanel()
        self.tool = MeasureTool(context, self._traces, self._points_moved)
        self.results = StretchResults(context, panel)
        self._active = False
        self._shown: object = None
        self._first_trace: TraceChoice | None = None
        self._refresh = Delay(context.window, 0, self._show_points)
        self._escape = QShortcut(QKeySequence("Esc"), context.timeline, self.tool.clear)
        self._escape.setContext(Qt.ShortcutContext.WidgetShortcut)
        panel.snap.toggled.connect(lambda snaps: setattr(self.tool, "snaps", snaps))
        panel.clear_button.clicked.connect(self.tool.clear)
        panel.zoom_button.clicked.connect(self._zoom)
        panel.length_button.clicked.connect(self._ask_length)
        panel.scene_button.clicked.connect(self._make_scene)
        context.timeline.overlays.append(self._paint)
        context.document.replaced.connect(self.tool.clear)
        context.document.changed.connect(self._drop_points_of_removed_channels)

    def set_active(self, active: bool) -> None:
        self._active = active
        self._escape.setEnabled(active)
        self._points_moved()

    def pair(self) -> PointPair | None:
        return self._read()[1]

    def _read(self) -> tuple[list[PointValue], PointPair | None, list[DrawnPoint]]:
        points = self.tool.points
        read = [self._traces.read(point) for point in points]
        values, on_one_trace = [each[0] for each in read], len({p.trace for p in points}) == 1
        return values, pair_of(values, on_one_trace=on_one_trace), [each[1] for each in read]

    def _points_moved(self) -> None:
        first = next((point.trace for point in self.tool.points), None)
        if first != self._first_trace and first is not None and first.channel_id:
            self.results.choose(first.channel_id)
        self._first_trace = first
        self.results.set_span(self.tool.span if self._active else None)
        self._refresh.request()
        self._context.timeline.update()

    def _paint(self, canvas: Canvas) -> None:
        if self._active and self.tool.points:
            values, pair, drawn = self._read()
            paint_points(canvas, drawn, pair.summary if pair else "")
            # The values are read from the lanes as drawn, so whatever changes those is noticed.
            if (values, self._context.timeline.start) != self._shown:
                self._refresh.request()

    def _show_points(self) -> None:
        (values, pair, _), start = self._read(), self._context.timeline.start
        self._shown = values, start
        self.panel.show_points(values, pair, start)

    def _drop_points_of_removed_channels(self) -> None:
        ids = [point.trace.channel_id for point in self.tool.points]
        if any(each and self._context.study.get(each) is None for each in ids):
            self.tool.clear()

    def _zoom(self) -> None:
        if (span := self.tool.span) is not None:
            self._context.timeline.set_span(span.widened(_ZOOM_MARGIN * span.duration_s))

    def _ask_length(self) -> None:
        if (span := self.tool.span) is not None:
            most_s, question = self._context.study.span.end_s - span.start_s, "Seconds from A to B"
            if length_s := prompts.ask_number(self.panel, question, span.duration_s, most_s, 3):
                self.tool.set_length(length_s)

    def _make_scene(self) -> None:
        if (span := self.tool.span) is not None and span.duration_s > 0:
            self._add_scene(span)
