"""The HRV tab."""

from dataclasses import replace
from typing import Any

from ....processing.analysis.configuration.signal_choice import hrv_channel
from ....processing.analysis.hrv_analysis import hrv_by_scene, hrv_within
from ....processing.analysis.keys import Key, hrv_key
from ....processing.analysis.scores import WHOLE
from ....processing.charts.chart import Chart
from ....processing.charts.poincare import poincare
from ....processing.charts.point_thinning import thin_dots
from ....processing.export.result_tables import hrv_table
from ....processing.model.progress import Progress
from ....processing.model.results.table import Table
from ....widgets.common.style import show_text
from ....widgets.results.results_panel import ResultsPanel, Scope
from ..common.context import Context


class HrvController:
    def __init__(self, context: Context, results: ResultsPanel) -> None:
        self._context, self._results, self._panel = context, results, results.hrv
        self._shown_key: Key = None
        self._panel.edited.connect(self._edit)

    def refresh(self) -> None:
        study, scope = self._context.study, self._results.scope
        spans = [self._context.timeline.span] if scope is Scope.VIEW else None
        hearts = [c for c in study.channels if c.has_beats and not c.shows_breathing]
        self._panel.show_settings(study.workspace.hrv, [(study.label(c), c.id) for c in hearts])
        key = hrv_key(study)
        self._panel.table.set_outdated(key != self._shown_key)

        def work(progress: Progress) -> tuple[Table, Chart]:
            if scope is Scope.SCENES:
                rows = hrv_by_scene(study, progress)
            else:
                rows = [("view" if spans else WHOLE, hrv_within(study, spans, progress))]
            table = {"signal": [hrv_channel(study).name] * len(rows), **hrv_table(rows)}
            return table, thin_dots(poincare(study, spans, progress))

        self._context.jobs.run(
            "hrv",
            work,
            lambda found: self._show(key, *found, ""),
            lambda problem: self._show(key, {}, Chart(), problem),
            "Measuring HRV",
            interrupt=False,
        )

    def _show(self, key: Key, table: Table, chart: Chart, problem: str) -> None:
        self._shown_key = key
        self._panel.table.set_outdated(key != hrv_key(self._context.study))
        self._panel.table.show_table(table)
        self._panel.plot.show_chart(chart)
        show_text(self._panel.problem, problem)

    def _edit(self, name: str, value: Any) -> None:
        workspace = self._context.document.workspace
        changed = replace(workspace, hrv=replace(workspace.hrv, **{name: value}))
        self._context.document.edit("Change HRV settings", changed)
