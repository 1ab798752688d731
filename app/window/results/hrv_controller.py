"""The HRV tab."""

from dataclasses import replace
from typing import Any

from ....processing.analysis.hrv_analysis import (
    hrv_by_scene,
    hrv_intervals,
    hrv_within,
    scene_notes,
)
from ....processing.analysis.keys import Key, hrv_key
from ....processing.analysis.scores import WHOLE
from ....processing.charts.chart import Chart
from ....processing.charts.hrv_charts import HRV_CHARTS, with_readable_time
from ....processing.charts.point_thinning import thin_dots
from ....processing.export.result_tables import hrv_table
from ....processing.model.progress import Progress
from ....processing.model.results.table import Table
from ....widgets.results.results_panel import ResultsPanel, Scope
from ..common.context import Context
from ..common.live_beats import shows_beats
from .plot_picks import follow_picks

_FIRST_COLUMNS = (
    "scene",
    "signal",
    "intervals",
    "mean_nn_ms",
    "sdnn_ms",
    "rmssd_ms",
    "left_out_percent",
    "corrected_percent",
    "suspicious_percent",
)
_PICKED_VIEW_S = 20.0


class HrvController:
    def __init__(self, context: Context, results: ResultsPanel) -> None:
        self._context, self._results, self._panel = context, results, results.hrv
        self._shown_key: Key = None
        self._panel.edited.connect(self._edit)
        self._panel.plot_kind.activated.connect(lambda: self.refresh())
        follow_picks(self._panel.plot, context.timeline, _PICKED_VIEW_S)

    def refresh(self) -> None:
        study, scope = self._context.study, self._results.scope
        spans = [self._context.timeline.span] if scope is Scope.VIEW else None
        hearts = [c for c in study.channels if shows_beats(c) and not c.shows_breathing]
        self._panel.show_settings(study.workspace.hrv, [(study.label(c), c.id) for c in hearts])
        key, make_chart = hrv_key(study), HRV_CHARTS[str(self._panel.plot_kind.chosen)]
        self._panel.table.set_outdated(key != self._shown_key)

        def work(progress: Progress) -> tuple[Table, Chart, list[str], bool]:
            if scope is Scope.SCENES:
                rows = hrv_by_scene(study, progress)
            else:
                rows = hrv_within(study, spans, "view" if spans else WHOLE, progress)
            first = hrv_intervals(study, progress)[0]
            chart = make_chart(
                replace(first, intervals=first.intervals.within(spans)), study.workspace.hrv
            )
            table = {name: cells for name, cells in hrv_table(rows).items() if name != "notes"}
            # Every radar has notes on its echo, so they alone do not get the colour of a warning.
            warn = any(note not in first.of_echo for row in rows for note in row.values.notes)
            return table, thin_dots(with_readable_time(chart)), scene_notes(rows), warn

        self._context.jobs.run(
            "hrv",
            work,
            lambda found: self._show(key, *found),
            lambda problem: self._show(key, {}, Chart(), [problem], warn=True),
            "Measuring HRV",
            interrupt=False,
        )

    def _show(self, key: Key, table: Table, chart: Chart, notes: list[str], warn: bool) -> None:
        self._shown_key = key
        self._panel.table.set_outdated(key != hrv_key(self._context.study))
        self._panel.table.show_table(table, first=_FIRST_COLUMNS)
        self._panel.plot.show_chart(chart)
        self._panel.show_notes(notes, warn=warn)

    def _edit(self, name: str, value: Any) -> None:
        document = self._context.document
        document.edit("Change HRV settings", document.workspace.with_hrv(**{name: value}))
