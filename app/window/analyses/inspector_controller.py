"""The Inspector, for the time under the mouse, or else the pinned time or the view's middle."""

import numpy as np

from ....processing.analysis.comparison import Comparison
from ....processing.analysis.diagnostics import inspect_at
from ....processing.charts.chart import Chart
from ....processing.charts.inspection_chart import inspection_chart
from ....processing.model.colours import analysis_colour
from ....processing.model.progress import Progress
from ....processing.model.time.time_format import format_moment
from ....widgets.analyses.inspector_panel import InspectorPanel
from ....widgets.common.enlarging import leave_enlarged
from ..common.context import Context, Delay
from ..common.live_results import LiveResults

# Errors closer together than this count as one episode, which "Next worst" visits once.
_EPISODE_S = 30.0
_WORST_VIEW_S = 120.0


class InspectorController:
    def __init__(self, context: Context, results: LiveResults) -> None:
        self._context, self._results = context, results
        self.panel = InspectorPanel()
        self._hover_s: float | None = None
        self._shown: object = None
        self._visited: tuple[Comparison | None, list[float]] = (None, [])
        self._soon = Delay(context.window, 90, self._refresh)
        self._after_pan = Delay(context.window, 250, self._refresh)
        self.panel.worst_button.clicked.connect(self.go_to_next_worst)
        context.timeline.hovered.connect(self._hover)
        context.timeline.pinned.connect(lambda _: self._hover(None))
        context.timeline.span_changed.connect(self._after_pan.restart)
        results.changed.connect(self._soon.request)
        self.panel.appeared.connect(self._soon.request)

    def go_to_next_worst(self) -> None:
        result = self._results.selected
        if result is None or result.whole is None:
            self._context.tell("Select an analysis that has finished.")
            return
        comparison = result.whole.comparison
        if self._visited[0] is not comparison:
            self._visited = comparison, []
        series, visited_s = comparison.series, self._visited[1]
        size = np.abs(comparison.error_bpm)
        apart_s = _EPISODE_S if series.kind == "frames" else 2.0
        for time_s in visited_s:
            size[np.abs(series.time_s - time_s) < apart_s] = np.nan
        if np.isnan(size).all():
            self._context.tell("No further errors." if visited_s else "Nothing is scored yet.")
            visited_s.clear()
            return
        row = int(np.nanargmax(size))
        visited_s.append(float(series.time_s[row]))
        if not self.panel.enlarger.is_enlarged:
            leave_enlarged(self.panel)
        self._context.timeline.go_to(
            visited_s[-1], _WORST_VIEW_S if series.kind == "frames" else 20
        )
        self._context.tell(
            f"Worst error {len(visited_s)}: {comparison.error_bpm[row]:+.1f} "
            f"{comparison.rate_unit} off the reference"
        )

    def _hover(self, time_s: float | None) -> None:
        self._hover_s = time_s
        self._soon.request()

    def _refresh(self) -> None:
        result, timeline = self._results.selected, self._context.timeline
        if result is None or result.newest is None:
            self._shown = None
            self._context.jobs.cancel("inspect")
            waiting = "Tick an analysis to inspect it." if result is None else result.problem
            self.panel.show_charts("", [("", Chart(message=waiting))])
            return
        moments_s = self._hover_s, timeline.pin_s, timeline.span.middle_s
        time_s = next(moment for moment in moments_s if moment is not None)
        comparison = result.newest.comparison
        row = comparison.row_at(time_s)
        if row is None and comparison.series.kind == "trials" and len(comparison.series):
            row = int(np.argmin(np.abs(comparison.series.time_s - time_s)))
        time_s = (
            time_s if row is None else float(comparison.series.rows(slice(row, row + 1)).time_s[0])
        )
        shown = comparison, time_s, timeline.start
        if shown != self._shown and self.panel.isVisible():
            self._shown = shown
            self._inspect(comparison, row, time_s)

    def _inspect(self, comparison: Comparison, row: int | None, time_s: float) -> None:
        study, analysis = self._context.study, comparison.analysis
        colour = analysis_colour(analysis.colour)
        reference_bpm = np.nan if row is None else float(comparison.reference_bpm[row])
        moment = format_moment(time_s, self._context.timeline.start)
        summary = f"{moment}   {_estimate_text(comparison, row)}"

        def work(progress: Progress) -> list[tuple[str, Chart]]:
            found = inspect_at(study, analysis, time_s, progress)
            charts = [(each.title, inspection_chart(each, colour, reference_bpm)) for each in found]
            return charts or [("", Chart(message="There is nothing to show at this moment."))]

        self._context.jobs.run(
            "inspect",
            work,
            lambda charts: self.panel.show_charts(summary, charts),
            lambda problem: self.panel.show_charts("", [("", Chart(message=problem))]),
            interrupt=False,
        )


def _estimate_text(comparison: Comparison, row: int | None) -> str:
    if row is None or np.isnan(rate_bpm := comparison.series.rate_bpm[row]):
        return "no estimate"
    reference_bpm, confidence = comparison.reference_bpm[row], comparison.series.confidence[row]
    against = "" if np.isnan(reference_bpm) else f" vs {reference_bpm:.1f}"
    timed = comparison.series.timed
    kind = "" if timed is None else ", timed" if timed[row] else ", untimed"
    return f"{rate_bpm:.1f}{against}, confidence {confidence:.2f}{kind}"
