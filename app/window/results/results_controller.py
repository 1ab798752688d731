"""Updating the result tabs under the timeline. Only the visible tab is computed."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QApplication

from ....processing.analysis.channels.echo_notes import echo_notes
from ....processing.analysis.comparison import Comparison
from ....processing.analysis.diagnostics import filter_view, iq_view, phase_view
from ....processing.analysis.scores import WHOLE, SceneScore, Scorer, score_scenes
from ....processing.charts import agreement
from ....processing.charts.agreement_points import AgreementPoints
from ....processing.charts.chart import Chart
from ....processing.charts.filter_response import filter_delay, filter_phase, filter_response
from ....processing.charts.inspection_chart import inspection_chart
from ....processing.charts.point_thinning import thin_dots
from ....processing.charts.scored_points import scored_points
from ....processing.export.result_tables import scores_table
from ....processing.model.colours import analysis_colour
from ....processing.model.progress import Progress
from ....processing.model.results.table import Table
from ....processing.model.time.scenes import Scene
from ....processing.model.time.span import ALL_TIME, Span
from ....processing.model.workspace import Analysis
from ....widgets.common.enlarging import leave_enlarged
from ....widgets.common.plot import Plot
from ....widgets.common.style import current_theme, show_text
from ....widgets.common.table_view import TableView
from ....widgets.results.results_panel import ResultsPanel, Scope
from ..common.context import Context, Delay
from ..common.live_results import LiveResult, LiveResults
from ..common.settings import Settings
from .hrv_controller import HrvController
from .plot_picks import follow_picks

_FIRST_COLUMNS = (
    *("method", "scene", "n", "coverage", "mae", "bias", "sd", "rms"),
    *(
        "rmse_ms",
        "rmse_untrimmed_ms",
        "ar_all",
        "ar_1",
        "ar",
        "delay_s",
        "kept",
        "kept_bias",
        "kept_sd",
    ),
    *("kept_rms", "frame_s", "left_out", "gpe_0.10", "fpe_0.10"),
)
_PICKED_VIEW_S = 120.0
_NOTHING_SCORED = Chart(
    message="Nothing is scored here. Tick an analysis, and choose its Reference, in Analyses."
)


class ResultsController:
    def __init__(self, context: Context, results: LiveResults, panel: ResultsPanel) -> None:
        self._context, self._results = context, results
        self._panel = panel
        self._asked: object = None
        self._hrv = HrvController(context, panel)
        self._soon = Delay(context.window, 0, self._refresh)
        self._after_pan = Delay(context.window, 90, self._view_moved)
        for source in (results.changed, panel.currentChanged, panel.scope_changed):
            source.connect(lambda *_: self._soon.request())
        context.timeline.span_changed.connect(self._after_pan.request)
        context.document.replaced.connect(self._clear)
        context.document.changed.connect(self._sync_with_document)
        panel.response_kind.activated.connect(self._refresh_response)
        panel.copy_button.clicked.connect(self.copy)
        for plot in (panel.bland_altman, panel.scatter):
            follow_picks(plot, context.timeline, _PICKED_VIEW_S)
        for name, table in (("metrics", panel.table), ("hrv", panel.hrv.table)):
            _remember_columns(name, table)

    def copy(self) -> None:
        panel, page = self._panel, self._panel.currentWidget()
        if page in (panel.metrics, panel.hrv):
            (panel.table if page is panel.metrics else panel.hrv.table).copy()
        else:
            shown = panel.sweep.plot if page is panel.sweep else page
            QApplication.clipboard().setPixmap(shown.grab())
        self._context.tell("Copied to the clipboard.")

    @property
    def _span(self) -> Span:
        return self._context.timeline.span if self._panel.scope is Scope.VIEW else ALL_TIME

    def _sync_with_document(self) -> None:
        study = self._context.study
        self._panel.offer_page(self._panel.iq, any(c.kind == "derived" for c in study.channels))

    def _clear(self) -> None:
        self._asked = None
        leave_enlarged(self._panel)
        show_text(self._panel.notes, "")
        self._panel.table.show_table({})
        self._panel.hrv.table.show_table({})
        for plot in self._panel.findChildren(Plot):
            plot.show_chart(Chart())

    def _view_moved(self) -> None:
        panel = self._panel
        if panel.scope is Scope.VIEW or panel.currentWidget() in (panel.response, panel.iq):
            self._refresh()

    def _refresh(self) -> None:
        panel, page = self._panel, self._panel.currentWidget()
        makers: dict[Plot, Callable[[list[AgreementPoints]], Chart]] = {
            panel.bland_altman: agreement.bland_altman,
            panel.scatter: agreement.scatter,
            panel.histogram: agreement.histogram,
        }
        if not self._context.document.is_open:
            return
        if page is panel.metrics:
            self._refresh_metrics()
        elif isinstance(page, Plot) and page in makers:
            self._refresh_agreement(page, makers[page])
        elif page is panel.response:
            self._refresh_response()
        elif page is panel.iq:
            self._refresh_iq()
        elif page is panel.hrv:
            self._hrv.refresh()

    def _comparison(self, result: LiveResult) -> Comparison | None:
        """Return the preview if it covers the stretch to be scored, or else the whole result."""
        preview, view = result.preview, self._span
        if preview and preview.span.start_s <= view.start_s and view.end_s <= preview.span.end_s:
            return preview.comparison
        return result.whole.comparison if result.whole else None

    def _refresh_agreement(
        self, plot: Plot, make: Callable[[list[AgreementPoints]], Chart]
    ) -> None:
        """Draw all results, the selected one last so that its lines and statistics are shown."""
        results = sorted(self._results.by_name.values(), key=lambda r: r is self._results.selected)
        comparisons, span = list(filter(None, map(self._comparison, results))), self._span

        def work(_: Progress) -> Chart:
            everyone = [scored_points(comparison, span) for comparison in comparisons]
            scored = [pairs for pairs in everyone if pairs.n]
            # Heart rates and breathing rates do not share axes.
            alike = [pairs for pairs in scored if pairs.unit == scored[-1].unit]
            return make(alike) if alike else _NOTHING_SCORED

        self._draw(plot, work)

    def _refresh_metrics(self) -> None:
        panel, results = self._panel, list(self._results.by_name.values())
        comparisons = [c for c in map(self._comparison, results) if c]
        scope, span, scenes = panel.scope, self._span, self._context.study.workspace.scenes
        colours = {result.analysis.name: _colour(result.analysis) for result in results}
        if not all(result.is_current or result.problem for result in results):
            panel.table.set_outdated(True)
            if scope is not Scope.VIEW and self._asked == (comparisons, scope):
                return
        self._asked = comparisons, scope
        self._show_notes(results, comparisons)

        units = {each.analysis.name: each.rate_unit for each in comparisons}

        def show(table: Table) -> None:
            rate_units = [units[name] for name in table.get("method", ())]
            panel.table.show_table(table, colours, _FIRST_COLUMNS, rate_units)
            panel.table.set_outdated(not self._are_current(comparisons))

        def work(_: Progress) -> Table:
            scored = [each for each in comparisons if each.reference is not None]
            by_analysis = [_scores(each, scope, span, scenes) for each in scored]
            # Order the rows by scene, so that the analyses are compared in neighbouring rows.
            return scores_table(
                [score for rows in zip(*by_analysis, strict=True) for score in rows]
            )

        self._context.jobs.run("metrics", work, show, interrupt=False)

    def _are_current(self, comparisons: list[Comparison]) -> bool:
        """Whether these are the finished results of the workspace as it is now."""
        results = [result for result in self._results.by_name.values() if not result.problem]
        finished = [result.whole.comparison for result in results if result.whole]
        return finished == comparisons and all(result.is_current for result in results)

    def _show_notes(self, results: list[LiveResult], comparisons: list[Comparison]) -> None:
        notes = [note for comparison in comparisons for note in comparison.notes]
        if comparisons and all(comparison.reference is None for comparison in comparisons):
            notes.append("There is no reference to score against. Add a device, or set a role.")
        if not results:
            notes.append("Add an analysis, or tick one, to see its scores.")
        show_text(self._panel.notes, "\n".join(dict.fromkeys(notes)))

    def _refresh_response(self) -> None:
        study, analysis = self._context.study, self._context.document.analysis
        if analysis is None:
            self._panel.response.show_chart(Chart(message="Add an analysis to see its filter."))
            return
        view, kind = self._context.timeline.span, self._panel.response_kind.chosen

        def work(progress: Progress) -> Chart:
            if kind != "Gain" and (phase := phase_view(study, analysis, view)):
                return (filter_phase if kind == "Phase" else filter_delay)(analysis, phase)
            found = filter_view(study, analysis, view, progress)
            if found is None:
                return Chart(message="This method has no filter chain.")
            return filter_response(analysis, found)

        self._draw(self._panel.response, work)

    def _refresh_iq(self) -> None:
        study, view = self._context.study, self._context.timeline.span
        radar = next(channel for channel in study.channels if channel.kind == "derived")

        def work(progress: Progress) -> Chart:
            chart = inspection_chart(iq_view(study, radar.device, view, progress), "accent")
            notes = " ".join(echo_notes(study, radar, progress, of_arc=True))
            return replace(chart, square=True, detail=notes)

        self._draw(self._panel.iq, work)

    def _draw(self, plot: Plot, work: Callable[[Progress], Chart]) -> None:
        def explain(message: str) -> None:
            plot.show_chart(Chart(message=message))

        self._context.jobs.run(
            "chart", lambda p: thin_dots(work(p)), plot.show_chart, explain, interrupt=False
        )


def _remember_columns(name: str, table: TableView) -> None:
    if (menu := table.column_menu) is not None:
        menu.choose(Settings().columns(name))
        menu.changed.connect(lambda choice: Settings().set_columns(name, choice))


def _scores(
    comparison: Comparison, scope: Scope, span: Span, scenes: tuple[Scene, ...]
) -> list[SceneScore]:
    if scope is Scope.SCENES:
        return score_scenes(comparison, scenes)
    return [Scorer(comparison, scenes).score([span], "view" if scope is Scope.VIEW else WHOLE)]


def _colour(analysis: Analysis) -> str:
    return analysis_colour(analysis.colour, dark=current_theme().dark)
