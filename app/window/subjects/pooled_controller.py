"""Showing a study's pooled results, following clicks in them, and exporting them."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices

from ....processing.batch.pooled.pooled_charts import clicked_place
from ....processing.batch.pooled.pooled_figures import pooled_chart
from ....processing.batch.pooled.pooled_run import PooledRun
from ....processing.batch.pooled.study_notes import pooling_notes
from ....processing.charts.chart import Chart
from ....processing.model.colours import analysis_colour
from ....processing.model.results.table import Table, row_count
from ....widgets.common.window_wording import window_text
from ....widgets.subjects.pooled_table import PooledTable
from ....widgets.subjects.study_page import StudyPage
from ..common import prompts
from ..common.context import Context
from .last_run import LastRun

_PLOT_TITLES = {
    "bland-altman": "Bland-Altman",
    "scatter": "Scatter",
    "histogram": "Histogram",
    "error-by-scene": "By scene",
    "error-by-coverage": "Coverage",
}


class PooledController(QObject):
    """`open_subject` is given a subject's name, and a time if there is one."""

    def __init__(
        self, context: Context, page: StudyPage, open_subject: Callable[[str, float | None], None]
    ) -> None:
        super().__init__(context.window)
        self._context, self._view, self._open_subject = context, page.results, open_subject
        self.run: LastRun | None = None
        view = self._view
        view.add_plots(_PLOT_TITLES)
        for plot in view.plots.values():
            plot.picked.connect(self._follow_dot)
        for table in (view.tables["Subjects"], view.tables["HRV"]):
            table.cellClicked.connect(partial(self._follow_row, table))
        view.tabs.currentChanged.connect(self._draw)
        view.analysis.activated.connect(self._draw)
        page.folder_button.clicked.connect(lambda: self.show_file(""))

    @property
    def kind(self) -> str:
        """The kind of the plot in view, or else the first."""
        plots, page = self._view.plots, self._view.tabs.currentWidget()
        return next((kind for kind, plot in plots.items() if plot is page), next(iter(plots)))

    @property
    def analysis_place(self) -> int:
        """The place, among the last run's analyses, of the one whose plots are shown."""
        last = len(self.run.pooled.shown) - 1 if self.run else 0
        return max(min(self._view.analysis.currentIndex(), last), 0)

    def ask_runs(self) -> Sequence[PooledRun]:
        """The analyses that the user wants in a figure. Empty if there are none, or to cancel."""
        runs = self.run.pooled.shown if self.run else []
        if len(runs) < 2:
            return runs
        choices = ["All analyses, side by side", *(each.run.label for each in runs)]
        index = prompts.ask_choice(self._context.window, "Make a figure of:", choices)
        return [] if index is None else [runs[index - 1]] if index else runs

    def show_run(self, run: LastRun | None, notes: Sequence[str]) -> None:
        """`notes` say how the subjects were found."""
        self.run, view = run, self._view
        for plot in view.plots.values():
            plot.show_chart(Chart())
        if run is None:
            view.enlarger.go_back()
            return
        pooled = run.pooled
        colours = {each.name: analysis_colour(each.colour) for each in run.listed.analyses}
        view.agreement.show_pooled(pooled.agreement, colours)
        for title, table in (
            ("Subjects", _with_units(run)),
            ("Differences", pooled.differences),
            ("Groups", pooled.agreement_by_group),
            ("HRV", pooled.hrv),
        ):
            view.tables[title].show_pooled(table, colours)
            view.offer_tab(view.tables[title], row_count(table) > 0)
        texts = map(window_text, [*_notes(run), *notes])
        view.notes.setPlainText("\n\n".join(texts) or "There are no notes.")
        view.offer_analyses([each.run.label for each in pooled.shown])
        self._draw()

    def _draw(self) -> None:
        view = self._view
        if self.run is not None and (plot := view.plots[self.kind]) is view.tabs.currentWidget():
            shown = self.run.pooled.shown[self.analysis_place]
            plot.show_chart(pooled_chart(self.run.pooled, self.kind, shown))

    def _follow_dot(self, click_value: float) -> None:
        if self.run is not None:
            subject, time_s = clicked_place(self.run.pooled, click_value)
            self._open_subject(subject.name, time_s)

    def _follow_row(self, table: PooledTable, row: int, _: int) -> None:
        """A row of scores leads to its largest error."""
        name, time_s = str(table.whole["recording"][row]), None
        if self.run and (scored := self.run.scored(name)) and "method" in table.whole:
            names = [each.name for each in self.run.listed.analyses]
            digests = dict(zip(names, scored.digests, strict=True))
            digest = digests.get(str(table.whole["method"][row]))
            scene = digest["scenes"].get(str(table.whole["scene"][row])) if digest else None
            time_s = scene["worst_s"] if scene and scene["sums"][0] else None
        self._open_subject(name, time_s)

    def show_file(self, name: str) -> None:
        if self.run is None:
            return
        path = Path(self.run.listed.results) / name
        if not path.exists():
            self._context.warn(f"{path} is no longer there. Score all writes it again.")
        elif not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
            self._context.warn(f"No program was found that opens {path}.")


def _with_units(run: LastRun) -> Table:
    """Each subject's rows. Those of a subject that is not pooled say so."""
    names = [each.name for each in run.listed.analyses]
    units = {
        (scored.subject.name, name): digest["unit"]
        for scored in run.pooled.subjects
        for name, digest in zip(names, scored.digests, strict=True)
        if digest
    }
    rows = list(zip(run.table["recording"], run.table["method"], strict=True))
    left_out = {each.subject.name for each in run.pooled.subjects if each.left_out}
    return {
        **run.table,
        "unit": [units.get((str(name), str(method)), "") for name, method in rows],
        "remark": ["not pooled" if name in left_out else "" for name, _ in rows],
    }


def _notes(run: LastRun) -> list[str]:
    table = run.pooled.agreement
    rows = zip(table["method"], table["scene"], table["note"], strict=True)
    of_rows = (f"{method}, {scene}: {note}" for method, scene, note in rows if note)
    return list(dict.fromkeys([*pooling_notes(run.pooled), *of_rows, *run.notes]))
