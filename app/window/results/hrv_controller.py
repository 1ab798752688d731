"""The HRV tab."""

from dataclasses import replace
from typing import Any

from ....processing.analysis.channels.channel_hrv import (
    hrv_by_scene,
    hrv_channel,
    hrv_within,
    poincare_within,
)
from ....processing.analysis.scores import WHOLE
from ....processing.export.result_tables import hrv_table
from ....processing.model.progress import Progress
from ....processing.model.results.table import Table
from ....widgets.common.plot import Chart
from ....widgets.common.style import show_text
from ....widgets.results.results_panel import ResultsPanel, Scope
from ..common import window_charts
from ..common.context import Context


class HrvController:
    def __init__(self, context: Context, results: ResultsPanel) -> None:
        self._context, self._results, self._panel = context, results, results.hrv
        self._panel.edited.connect(self._edit)

    def refresh(self) -> None:
        study, scope = self._context.study, self._results.scope
        spans = [self._context.timeline.span] if scope is Scope.VIEW else None
        hearts = [c for c in study.channels if c.has_beats and not c.shows_breathing]
        self._panel.show_settings(study.workspace.hrv, [(study.label(c), c.id) for c in hearts])

        def work(progress: Progress) -> tuple[Table, Chart]:
            if scope is Scope.SCENES:
                rows = hrv_by_scene(study, progress)
            else:
                rows = [("view" if spans else WHOLE, hrv_within(study, spans, progress))]
            table = {"signal": [hrv_channel(study).name] * len(rows), **hrv_table(rows)}
            return table, window_charts.poincare(*poincare_within(study, spans, progress))

        self._context.jobs.run(
            "hrv",
            work,
            lambda found: self._show(*found, ""),
            lambda problem: self._show({}, Chart(), problem),
            "Measuring HRV",
            interrupt=False,
        )

    def _show(self, table: Table, chart: Chart, problem: str) -> None:
        self._panel.table.show_table(table)
        self._panel.plot.show_chart(chart)
        show_text(self._panel.problem, problem)

    def _edit(self, name: str, value: Any) -> None:
        workspace = self._context.document.workspace
        changed = replace(workspace, hrv=replace(workspace.hrv, **{name: value}))
        self._context.document.edit("Change HRV settings", changed)
