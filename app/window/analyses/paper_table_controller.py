"""The papers' tables in the window: of the open recording, or pooled over a folder."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject

from ....processing.analysis.papers.table_recipe import TableRecipe
from ....processing.batch.paper_runs import PaperRun, folder_table, recording_table
from ....processing.export.csv_file import write_csv
from ....processing.export.provenance import write_provenance
from ....processing.model.progress import Progress
from ....widgets.analyses.paper_table_dialog import PaperTableDialog
from ....widgets.common.window_wording import window_text
from ..common import prompts
from ..common.context import Context
from ..common.settings import Settings


def open_paper_table(context: Context, settings: Settings, recipe: TableRecipe[Any]) -> None:
    dialog = PaperTableDialog(context.window, recipe.title, recipe.presets)
    PaperTableController(context, settings, recipe, dialog).choose_folder(None)
    dialog.show()


class PaperTableController(QObject):
    """Lives as long as its dialog. The table of the open recording follows every edit."""

    def __init__(
        self,
        context: Context,
        settings: Settings,
        recipe: TableRecipe[Any],
        dialog: PaperTableDialog,
    ) -> None:
        super().__init__(dialog)
        self._context, self._settings = context, settings
        self._recipe, self._dialog = recipe, dialog
        self._job = f"paper table {id(self)}"
        self._folder: Path | None = None
        self._run: PaperRun | None = None
        self._workspace = context.document.workspace
        dialog.preset.activated.connect(self._compute)
        dialog.own_button.clicked.connect(lambda: self.choose_folder(None))
        dialog.folder_button.clicked.connect(self._ask_folder)
        dialog.save_wanted.connect(self._save)
        dialog.finished.connect(self._stop)
        context.document.changed.connect(self._follow_edit)
        context.document.replaced.connect(self._follow_opening)

    def choose_folder(self, folder: Path | None) -> None:
        self._folder = folder
        self._dialog.show_source(folder.name if folder else "")
        self._compute()

    def _ask_folder(self) -> None:
        title = "The folder that holds the subjects"
        if folder := prompts.ask_folder(self._dialog, title, self._settings.folder()):
            self.choose_folder(folder)

    def _follow_edit(self) -> None:
        unchanged = self._context.document.workspace.equals_ignoring_view(self._workspace)
        if self._folder is None and not unchanged:
            self._compute()

    def _follow_opening(self) -> None:
        if self._folder is None:
            self._dialog.reject()

    def _stop(self) -> None:
        self._context.document.changed.disconnect(self._follow_edit)
        self._context.document.replaced.disconnect(self._follow_opening)
        self._context.jobs.cancel(self._job)

    def _compute(self) -> None:
        self._run, self._workspace = None, self._context.document.workspace
        self._dialog.show_message("Computing the table…")
        self._context.jobs.run(self._job, self._work(), self._show, self._fail, self._recipe.title)

    def _work(self) -> Callable[[Progress], PaperRun]:
        preset, analysis = str(self._dialog.preset.chosen), self._context.document.analysis
        if self._folder is not None:
            return partial(folder_table, self._recipe, self._folder, preset)
        signals = analysis.signals if analysis and analysis.method in self._recipe.methods else ()
        return partial(recording_table, self._recipe, self._context.study, preset, signals)

    def _fail(self, message: str) -> None:
        self._dialog.show_message(window_text(message))

    def _show(self, run: PaperRun) -> None:
        self._run = run
        remarks = [self._recipe.remark, *[self._recipe.pooling] * (self._folder is not None)]
        remarks += ["The data are simulated."] * run.record["simulated"]
        notes = "\n".join([" ".join(remarks), *map(window_text, run.notes)])
        self._dialog.show_table(run.table, notes)

    def _save(self) -> None:
        if (run := self._run) is None:
            return
        name = f"{self._recipe.title} ({run.record['preset']}).csv"
        path = prompts.ask_save_path(self._dialog, "Export", self._settings.folder() / name)
        if path is None:
            return
        self._settings.set_folder(path.parent)
        context = self._context

        def write(_: Progress) -> None:
            run.check_output(path)
            write_csv(path, run.table)
            write_provenance(path, run.record)

        context.jobs.run(f"export {path}", write, lambda _: context.tell(f"Saved {path}"))
