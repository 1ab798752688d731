"""The Export menu."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QApplication

from ....processing.analysis.channels.channel_beats import shared_beats
from ....processing.analysis.comparison import compare, compare_with_reference
from ....processing.analysis.hrv_analysis import hrv_by_scene
from ....processing.analysis.scores import score_scenes
from ....processing.export import result_tables
from ....processing.export.csv_file import write_csv
from ....processing.export.provenance import (
    as_command,
    provenance,
    series_provenance,
    write_provenance,
)
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.results.table import Table
from ....processing.model.source import Role
from ....processing.model.time.scenes import Scene, markers_among
from ....processing.model.time.span import Span
from ....processing.model.time.time_format import format_duration
from ....processing.model.workspace import Analysis
from ....processing.series.measurement import available_series, measure_series, series_label
from ....processing.series.shown_lanes import shown_channels
from ....processing.study.input_files import refuse_replacing_input
from ....processing.study.study import Study
from ....widgets.publish.figure_style_form import KeptStyle
from ..common import prompts
from ..common.context import Context
from ..common.settings import Settings

_MakeTable = Callable[[Study, Progress], Table | Iterable[Table]]


class ExportController:
    """Writes exports. Each is computed from the current workspace, not from what is on screen."""

    def __init__(self, context: Context, settings: Settings) -> None:
        self._context, self._settings = context, settings
        self._style = KeptStyle()

    def rates(self) -> None:
        if analysis := self._selected():
            self._save_rates(f"{analysis.name} rates", [analysis])

    def ticked_rates(self) -> None:
        if analyses := self._context.document.visible_analyses:
            self._save_rates("rates", analyses)
        else:
            self._context.warn("Tick an analysis first.")

    def _save_rates(self, name: str, analyses: Sequence[Analysis]) -> None:
        def make(study: Study, progress: Progress) -> list[Table]:
            runs = zip(analyses, progress.split(len(analyses)), strict=True)
            comparisons = [compare(study, each, progress=share) for each, share in runs]
            return result_tables.joined_rates_tables(study, comparisons)

        self.save_csv(name, make, analyses)

    def metrics(self) -> None:
        analyses = self._context.document.visible_analyses

        def make(study: Study, progress: Progress) -> Table:
            comparisons = [compare_with_reference(study, each, progress) for each in analyses]
            return result_tables.scores_table(
                [s for c in comparisons for s in score_scenes(c, study.workspace.scenes)]
            )

        if analyses:
            self.save_csv("metrics", make, analyses)
        else:
            self._context.warn("Tick an analysis first.")

    def beats(self) -> None:
        channels = [channel for channel in self._context.study.channels if channel.has_beats]
        edited = self._context.study.workspace.beat_edits
        channels.sort(key=lambda each: (each.id not in edited, each.role is not Role.ECG))
        if (index := self.ask_which("Beats of which channel?", self._labels(channels))) is not None:
            channel = channels[index]
            self.save_csv(
                f"{self._context.study.label(channel)} beats",
                lambda study, p: result_tables.beats_table(
                    study, shared_beats(study, channel, p), classes=not channel.shows_breathing
                ),
            )

    def series(self) -> None:
        study = self._context.study
        offered = available_series(study, self._context.document.visible_analyses)
        labels = [series_label(study, *pair) for pair in offered]
        if (index := self.ask_which("Which series?", labels)) is None:
            return
        name, source = offered[index]

        def write(path: Path, progress: Progress) -> None:
            found = measure_series(study, name, source, progress)
            write_csv(path, result_tables.series_table(study, found))
            write_provenance(path, series_provenance(study, name, source))

        self._save(labels[index], ".csv", write)

    def hrv(self) -> None:
        self.save_csv("HRV", lambda study, p: result_tables.hrv_table(hrv_by_scene(study, p)))

    def hrv_windows(self) -> None:
        self.save_csv("HRV by window", result_tables.hrv_windows_table)

    def scenes(self) -> None:
        self.save_csv("scenes", lambda study, _: result_tables.scenes_table(study))

    def markers(self, listed: Sequence[Scene] | None = None) -> None:
        """Export the `listed` markers, or else all."""
        markers = markers_among(self._context.study.workspace.scenes) if listed is None else listed
        self.save_csv("markers", lambda study, _: result_tables.markers_table(study, markers))

    def trials(self) -> None:
        self.save_csv("trials", lambda study, _: result_tables.trials_table(study))

    def figure(self, selected: Span | None = None) -> None:
        """Open the figure dialog for the `selected` stretch, or else for the view."""
        from .figure_controller import open_figure_dialog

        context, shown = self._context, shown_channels(self._context.study)
        analyses, folder = context.document.visible_analyses, self._settings.folder()
        span = selected or context.timeline.span
        dialog = open_figure_dialog(
            context.window, context.jobs, context.study, analyses, span, shown, folder, self._style
        )
        if selected is not None:
            dialog.stretch.setItemText(0, f"From A to B ({format_duration(span.duration_s)})")

    def report(self) -> None:
        from ....processing.export.report import write_report

        study, analyses = self._context.study, self._context.document.visible_analyses
        self._save("report", ".html", lambda path, p: write_report(study, analyses, path, p))

    def copy_timeline(self) -> None:
        QApplication.clipboard().setPixmap(self._context.timeline.grab())
        self._context.tell("Copied to the clipboard.")

    def copy_command(self) -> None:
        context = self._context
        if (analysis := self._selected()) and (path := context.document.path):
            with context.showing_errors():
                command = as_command(context.study, analysis, path)
                QApplication.clipboard().setText(command)
                context.tell(f"Copied: {command}")

    def save_csv(
        self,
        name: str,
        make: _MakeTable,
        analyses: Sequence[Analysis] = (),
        study: Study | None = None,
        *,
        details: Mapping[str, Any] | None = None,
    ) -> None:
        """Ask for a path, and write a table there. `details` are added to its provenance."""
        source = study or self._context.study

        def write(path: Path, progress: Progress) -> None:
            write_csv(path, make(source, progress))
            write_provenance(path, provenance(source, analyses) | dict(details or {}))

        self._save(name, ".csv", write)

    def _save(self, name: str, suffix: str, write: Callable[[Path, Progress], object]) -> None:
        context = self._context
        stem = re.sub(r'[\\/:*?"<>|]', "-", f"{context.document.title} {name}")
        path = prompts.ask_save_path(
            context.window, "Export", self._settings.folder() / (stem + suffix)
        )
        if path is not None:
            self._settings.set_folder(path.parent)
            context.banner.expire()
            study = context.study

            def work(progress: Progress) -> None:
                refuse_replacing_input(study, path)
                write(path, progress)

            context.jobs.run(
                f"export {path}",
                work,
                lambda _: context.tell(f"Saved {path}"),
                description=f"Writing {path.name}",
            )

    def _selected(self) -> Analysis | None:
        if self._context.document.analysis is None:
            self._context.warn("Add an analysis first.")
        return self._context.document.analysis

    def _labels(self, channels: Sequence[StudyChannel]) -> list[str]:
        return [self._context.study.label(channel) for channel in channels]

    def ask_which(self, question: str, labels: list[str]) -> int | None:
        if not labels:
            self._context.warn("This recording has no channel for that.")
            return None
        return prompts.ask_choice(self._context.window, question, labels) if len(labels) > 1 else 0
