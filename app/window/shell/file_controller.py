"""Opening, importing, adding and closing recordings."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal

from ....processing.analysis.channels.channel_trials import with_found_trials
from ....processing.analysis.configuration.default_analysis import with_default_analysis
from ....processing.batch.subject_list_file import LIST_SUFFIX, is_subject_list
from ....processing.model.errors import OptionNeededError
from ....processing.model.progress import Progress
from ....processing.model.time.scenes import markers_among
from ....processing.model.workspace import Workspace
from ....processing.readers.common.read_options import ReadOptions
from ....processing.series.shown_lanes import range_lanes
from ....processing.store.stored_recording import StoredRecording, is_recording
from ....processing.study.demos import kept_demo
from ....processing.study.devices import with_recording
from ....processing.study.earlier_import import earlier_imports
from ....processing.study.import_location import import_beside, recording_title
from ....processing.study.import_sources import Request
from ....processing.study.open_study import (
    MissingRecordingError,
    is_stored,
    open_stored,
    with_options,
)
from ....processing.study.overrides import with_tables
from ....processing.study.saving.lost_workspace import remember_workspace
from ....processing.study.saving.workspace_file import SUFFIX, WorkspaceFile
from ....processing.study.study import Study
from ....processing.system.atomic_write import remove_abandoned_files
from ..common import prompts
from ..common.context import Context
from ..common.settings import Settings
from .drop_question import ask_add_or_open
from .opened_study import (
    OpenedStudy,
    brings_unaligned_devices,
    import_and_open,
    open_earlier,
    open_or_import,
)

_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)"
_FIRST_PAINT_MS = 250
_STILL_WRITING = "An export or a batch is still running, and would be lost."


class FileController(QObject):
    """Handles the File menu. `device_added` is emitted when a new device is to be aligned.

    `list_wanted` carries the path of a list of subjects. `open_folder` is given a folder that may
    hold several subjects, and what to do if it does not.
    """

    device_added = Signal()
    list_wanted = Signal(object)

    def __init__(self, context: Context, settings: Settings) -> None:
        super().__init__(context.window)
        self._context, self._settings = context, settings
        self.open_folder: Callable[[Path, Callable[[], None]], None] = lambda _, single: single()

    def choose_and_open(self) -> None:
        self.open(self._ask_for_sources("Open"))

    def open(self, paths: Sequence[Path]) -> None:
        """Open a recording, a workspace, a list of subjects or a folder of them."""
        self._open_study_or(paths, lambda: self._open_recording(paths))

    def open_subject(
        self,
        find: Callable[[Progress], Sequence[Path]],
        options: ReadOptions,
        prepare: Callable[[Study, Progress], Callable[[], None]],
    ) -> None:
        """Open one of a study's subjects. The import dialog appears only if it is needed.

        `find` gives its stored file, or else its sources. `prepare` returns what to do once the
        subject is shown. Both run in the background.
        """

        def work(progress: Progress, given: Sequence[Request] = ()) -> object:
            paths = [path for path, _ in given] or find(progress.part(0, 0.2))
            try:
                opened = open_or_import(given or [(p, options) for p in paths], progress)
            except OptionNeededError:
                if given:
                    raise
                return paths
            with ExitStack() as stack:
                stack.callback(opened.study.close)
                then = prepare(opened.study, progress.part(0.7, 1))
                stack.pop_all()
            return replace(opened, sources=(), then=then)

        def ask(paths: Sequence[Path]) -> None:
            self._ask_how_to_import(paths, lambda given: self._run(lambda p: work(p, given)))

        self._run(work, ask)

    def _open_study_or(self, paths: Sequence[Path], otherwise: Callable[[], None]) -> None:
        if len(paths) == 1 and is_subject_list(paths[0]):
            self.list_wanted.emit(paths[0])
        elif len(paths) == 1 and paths[0].is_dir():
            self.open_folder(paths[0], otherwise)
        else:
            otherwise()

    def _open_recording(self, paths: Sequence[Path]) -> None:
        """Sources that were not imported before get the import dialog."""
        if len(paths) == 1 and is_stored(paths[0]):
            self._open_stored(paths[0], {})
        elif any(map(is_stored, paths)):
            self._context.warn("Open one recording or workspace, then add others with Add device.")
        elif paths:
            self._run(
                lambda _: open_earlier(paths),
                lambda _: self._ask_how_to_import(paths, self._import),
            )

    def drop(
        self, paths: Sequence[Path], add_subjects: Callable[[Sequence[Path]], None] | None = None
    ) -> None:
        """Open dropped files. If a recording is open, ask whether to add them to it.

        With `add_subjects`, that takes all but a whole study.
        """
        self._open_study_or(paths, lambda: (add_subjects or self._drop_recording)(paths))

    def _drop_recording(self, paths: Sequence[Path]) -> None:
        document = self._context.document
        if not (paths and document.is_open) or any(p.suffix.lower() == SUFFIX for p in paths):
            self._open_recording(paths)
            return
        ask_add_or_open(
            self._context.window,
            paths,
            document.title,
            add=lambda: self.add_devices(paths),
            open_instead=lambda: self._open_recording(paths),
        )

    def choose_and_import(self) -> None:
        """Show the import dialog even for sources that were imported before."""
        if paths := [path for path in self._ask_for_sources("Import") if not is_stored(path)]:
            self._ask_how_to_import(paths, self._import)

    def open_as_given(
        self, paths: Sequence[Path], options: ReadOptions, scenes: Path | None, trials: Path | None
    ) -> None:
        """Open files from the command line. The import dialog appears only if it is needed."""

        def work(progress: Progress, requests: Sequence[Request] = ()) -> OpenedStudy | None:
            if is_stored(paths[0]):
                study, file = open_stored(paths[0])
                opened = OpenedStudy(with_options(study, options), file, paths[0])
            elif not requests and options == ReadOptions() and (earlier := open_earlier(paths)):
                opened = earlier
            else:
                try:
                    opened = import_and_open(requests or [(paths[0], options)], progress)
                except OptionNeededError:
                    if requests:
                        raise
                    return None
            study = with_tables(opened.study, scenes, trials, options)
            return OpenedStudy(study, opened.file, opened.path, opened.notes)

        def ask(_: object = None) -> None:
            self._ask_how_to_import(paths, lambda given: self._run(lambda p: work(p, given), ask))

        if len(paths) == 1 and (
            options != ReadOptions() or scenes or trials or not is_stored(paths[0])
        ):
            self._open_study_or(paths, lambda: self._run(work, ask))
        else:
            self.open(paths)

    def open_demo(self, kind: str, hours: float | None = None) -> None:
        def work(progress: Progress) -> OpenedStudy:
            path = kept_demo(kind, hours, progress)
            study, file = open_stored(path)
            if kind == "fingertip" and not file.path.exists():
                study = with_found_trials(study, study.workspace.devices[0].name)
                advice = "The oximeter's file has no times. Choose Align, then Suggest."
                return OpenedStudy(study, file, path, [advice])
            return OpenedStudy(study, file, path)

        self._run(work, description="Simulating")

    def choose_and_add_device(self) -> None:
        self.add_devices(self._ask_for_sources("Add device"))

    def add_devices(self, paths: Sequence[Path]) -> None:
        def import_and_add(requests: Sequence[Request]) -> None:
            self._context.jobs.run(
                "open",
                lambda progress: import_beside(requests, progress)[0],
                self._add_recording,
                description="Importing",
            )

        def add_earlier_or_ask(earlier: list[Path]) -> None:
            if earlier:
                self._add_recording(earlier[0])
            else:
                self._ask_how_to_import(sources, import_and_add)

        for path in filter(is_recording, paths):
            self._add_recording(path)
        if sources := [path for path in paths if not is_recording(path)]:
            self._context.jobs.run(
                "open",
                lambda _: earlier_imports(sources),
                add_earlier_or_ask,
                description="Opening",
            )

    def read_table(self, kind: str) -> None:
        """Replace the scenes or the trials by those of a file. Markers stay."""
        context = self._context
        if path := prompts.ask_file(
            context.window, f"Read {kind}", self._settings.folder(), _TABLES
        ):
            with context.showing_errors():
                tables = (path, None) if kind == "scenes" else (None, path)
                read = with_tables(context.study, *tables).workspace
                markers = set(markers_among(context.study.workspace.scenes)) - set(read.scenes)
                context.document.edit(
                    f"Read {kind}", read.with_scenes([*read.scenes, *sorted(markers)])
                )

    def save_as(self) -> None:
        context, document = self._context, self._context.document
        proposed = self._settings.folder() / f"{document.title.replace('/', '-')}{SUFFIX}"
        path = prompts.ask_save_path(context.window, "Save workspace as", proposed)
        if path is None:
            return
        with context.showing_errors():
            document.autosave.flush()
            file = WorkspaceFile(
                path if path.suffix == SUFFIX else path.with_name(path.name + SUFFIX)
            )
            file.save(document.workspace, overwrite=file.path == path.absolute())
            document.autosave.switch_to(file)
            self._settings.add_recent(file.path)
            context.banner.show_message(f"Your work is now saved in {file.path}.")

    def close(self, *, quitting: bool = False) -> bool:
        """Close the study. Return False if the user cancels to keep unsaved edits or a job."""
        context, document = self._context, self._context.document
        writing = context.jobs.is_running("export ") or (
            quitting and context.jobs.is_running("batch ")
        )
        if writing and not prompts.confirm(context.window, _STILL_WRITING, "Stop it"):
            return False
        document.remember_span(context.timeline.span)
        document.autosave.flush()
        if document.autosave.failure and document.history.undo_description:
            document.autosave.save(document.workspace)
            document.autosave.flush()
            failure = document.autosave.failure
            if failure and not prompts.confirm(context.window, failure, "Discard my edits"):
                return False
        study = context.study
        # A batch and a list of subjects open their own files.
        context.jobs.stop(sparing=() if quitting else ("batch ", "study "))
        document.show_study(Study(Workspace(), {}), None, "")
        study.close()
        context.banner.hide()
        return True

    def _ask_for_sources(self, title: str) -> list[Path]:
        from ....processing.readers.open_source import FILE_PATTERNS

        patterns = f"Recordings (*{SUFFIX} *{LIST_SUFFIX} {' '.join(FILE_PATTERNS)});;All files (*)"
        paths = prompts.ask_files(self._context.window, title, self._settings.folder(), patterns)
        if paths:
            self._settings.set_folder(paths[0].parent)
        return paths

    def _ask_how_to_import(
        self, paths: Sequence[Path], then: Callable[[Sequence[Request]], None]
    ) -> None:
        from ....processing.readers.open_source import preview_source
        from ....widgets.shell.import_dialog import ImportDialog

        dialog, jobs = ImportDialog(paths, self._context.window), self._context.jobs

        def preview(path: Path, options: ReadOptions) -> None:
            jobs.run(
                f"preview of {path}",
                lambda _: preview_source(path, options),
                lambda found: dialog.show_preview(path, options, found),
                lambda problem: dialog.show_error(path, options, problem),
            )

        dialog.preview_wanted.connect(preview)
        dialog.accepted.connect(lambda: then(dialog.requests()))
        for path in paths:
            dialog.finished.connect(lambda _, path=path: jobs.cancel(f"preview of {path}"))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _import(self, requests: Sequence[Request]) -> None:
        self._run(lambda progress: import_and_open(requests, progress), description="Importing")

    def _open_stored(self, path: Path, found: Mapping[str, Path]) -> None:
        def work(_: Progress) -> OpenedStudy | MissingRecordingError:
            try:
                return OpenedStudy(*open_stored(path, found), path)
            except MissingRecordingError as error:
                return error

        def locate(error: MissingRecordingError) -> None:
            self._context.warn(str(error))
            title = f"Where is {Path(error.path).name}?"
            if place := prompts.ask_file(self._context.window, title, path.parent, "*.h5"):
                self._open_stored(path, {**found, error.path: place})

        self._run(work, locate)

    def _run(
        self,
        work: Callable[[Progress], object],
        otherwise: Callable[..., None] | None = None,
        description: str = "Opening",
    ) -> None:
        """Show what `work` opens; any other result goes to `otherwise`."""

        def on_result(result: object) -> None:
            if isinstance(result, OpenedStudy):
                self._show(result)
            elif otherwise is not None:
                otherwise(result)

        # Save the open workspace first, because `work` may read the same file.
        self._context.document.remember_span(self._context.timeline.span)
        self._context.document.autosave.flush()
        self._context.jobs.run("open", work, on_result, description=description)

    def _show(self, opened: OpenedStudy) -> None:
        if not self.close():
            opened.study.close()
            return
        # Delay the background jobs, so that the traces are painted first.
        self._context.jobs.hold(_FIRST_PAINT_MS)
        document, study = self._context.document, with_default_analysis(opened.study)
        document.show_study(study, opened.file, recording_title(opened.path))
        if opened.file.differs_from(study.workspace):
            document.autosave.save(study.workspace)
        # A study's subjects would push everything else off the recent list.
        if opened.then is None:
            self._settings.add_recent(opened.path)
        remove_abandoned_files(opened.path.parent)
        remember_workspace(study, opened.file.path)
        self._context.banner.show_message(" ".join([*opened.notes, *study.notes]))
        if brings_unaligned_devices(study, opened.sources):
            self.device_added.emit()
        if opened.then is not None:
            opened.then()

    def _add_recording(self, path: Path) -> None:
        context = self._context
        if str(path.absolute()) in [link.path for link in context.study.workspace.recordings]:
            context.warn(f"{path.name} is part of this workspace already.")
            return
        with context.showing_errors():
            study = with_default_analysis(with_recording(context.study, StoredRecording(path)))
            context.document.extend("Add device", _with_new_lanes(context.study, study))
            self.device_added.emit()


def _with_new_lanes(before: Study, study: Study) -> Study:
    """If the lanes were chosen by hand, add one for the new device, and a radar's range."""
    view = study.workspace.view
    new = sorted(
        (c for c in study.channels if c not in before.channels), key=lambda c: not c.has_beats
    )
    if view.channels is None or not new:
        return study
    ranges = [key for key in range_lanes(study) if key not in range_lanes(before)]
    view = replace(view, channels=(*view.channels, new[0].id, *ranges))
    return study.edited(replace(study.workspace, view=view))
