"""Opening a study's subjects in the main window, and stepping from one to the next."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ....processing.batch.subject_opening import AlignmentState
from ....processing.model.progress import Progress
from ....processing.model.workspace import Analysis, Device
from ....processing.readers.common.read_options import ReadOptions
from ....processing.study.study import Study
from ..common.context import Context
from .last_run import work_stamp
from .list_document import ListDocument
from .listed_plan import request_of
from .subject_setup import (
    SubjectSetup,
    files_to_open,
    fitted_analyses,
    same_analyses,
    setup_for,
    with_only_ticked,
)

# Given what finds the files, their options, and what prepares the opened study.
OpenFiles = Callable[
    [
        Callable[[Progress], Sequence[Path]],
        ReadOptions,
        Callable[[Study, Progress], Callable[[], None]],
    ],
    None,
]
_PICKED_VIEW_S = 60.0
_ALIGNED = "The devices were aligned by a sure suggestion, as in the scores. Ctrl+Z undoes that."
_PREVIEWED = "Accept the suggested alignment, or move on: Score all uses a sure one by itself."
_UNSURE = (
    "This subject's alignment is unsure, so it is left out of the pooled results. Check the "
    "suggestion, and accept it if it is right."
)


class SubjectOpener(QObject):
    """`name` is that of the open subject, and empty if the open recording is none of them.

    `prepared` carries a subject's name, and the stamps of its work before and after it was opened.
    """

    shown = Signal()
    alignment_wanted = Signal()
    prepared = Signal(str, str, str)

    def __init__(self, context: Context, listed: ListDocument, open_files: OpenFiles) -> None:
        super().__init__(context.window)
        self._context, self._listed, self._open_files = context, listed, open_files
        self.name = ""
        # Steps count from the subject that was asked for last, even if it failed to open.
        self._asked = ""
        # The devices as they lay when a sure suggestion was only previewed.
        self._previewed: tuple[Device, ...] = ()
        context.document.replaced.connect(self._forget)
        listed.replaced.connect(self._forget)

    def open(self, name: str, time_s: float | None = None) -> None:
        listed = self._listed.value
        if (subject := listed.find(name)) is None:
            self._context.warn(f"{name} is no longer on the list.")
            return
        self._asked = name
        if name == self.name and not self._lacks_suggestion:
            self._context.jobs.cancel("open")
            self._arrive(time_s)
            return
        request, stamps = request_of(listed, subject), []

        def find(progress: Progress) -> list[Path]:
            stamps.append(work_stamp(request))
            return files_to_open(request, progress)

        def prepare(study: Study, progress: Progress) -> Callable[[], None]:
            setup = setup_for(study, request, listed.analyses, progress)
            return partial(show, setup)

        def show(setup: SubjectSetup) -> None:
            if self._listed.value.results != listed.results:
                return
            self.name = self._asked = name
            self._apply(setup)
            self._context.document.autosave.flush()
            if not setup.problems:
                self.prepared.emit(name, stamps[0], work_stamp(request))
            self._arrive(time_s)
            self._explain(setup)

        self._open_files(find, request.read_options, prepare)

    def step(self, by: int) -> None:
        """Open the next or the previous subject that is not left out."""
        subjects = self._listed.value.subjects[::by]
        names = [each.name for each in subjects]
        start = names.index(self._asked) + 1 if self._asked in names else 0
        if following := next((each for each in subjects[start:] if not each.left_out), None):
            self.open(following.name)
        else:
            self._context.tell(f"This is the {'last' if by > 0 else 'first'} subject.")

    def shows(self, scored: Sequence[Analysis]) -> bool:
        """Whether a subject is open, and has just these analyses ticked."""
        ticked, study = self._context.document.visible_analyses, self._context.study
        if not self.name:
            return False
        return same_analyses(ticked, scored) or same_analyses(
            ticked, fitted_analyses(study, scored)[0]
        )

    @property
    def _takes_suggestions(self) -> bool:
        """Until the study is scored with its suggestions, the user is shown each one to accept."""
        return bool(self._listed.value.analyses)

    @property
    def _lacks_suggestion(self) -> bool:
        """Whether the open subject has since been scored with a suggestion that it lacks here."""
        unmoved = self._previewed == self._context.document.workspace.devices
        return unmoved and self._takes_suggestions

    def _forget(self) -> None:
        self.name = self._asked = ""

    def _apply(self, setup: SubjectSetup) -> None:
        document = self._context.document
        own, scored = document.workspace, setup.workspace
        unmoved = replace(
            scored, devices=own.devices, scenes=own.scenes, analyses=own.analyses, view=own.view
        )
        document.edit("Use the study's analyses", with_only_ticked(unmoved, setup.analyses))
        is_pending = setup.alignment is AlignmentState.SUGGESTED and not self._takes_suggestions
        self._previewed = own.devices if is_pending else ()
        if self._takes_suggestions:
            moved = replace(document.workspace, devices=scored.devices, scenes=scored.scenes)
            document.edit("Align by suggestion", moved)

    def _arrive(self, time_s: float | None) -> None:
        self.shown.emit()
        if time_s is not None:
            self._context.timeline.go_to(time_s, _PICKED_VIEW_S)

    def _explain(self, setup: SubjectSetup) -> None:
        banner = self._context.banner
        unsure = setup.alignment is AlignmentState.UNSURE
        suggested = setup.alignment is AlignmentState.SUGGESTED
        if unsure or (suggested and not self._takes_suggestions):
            self.alignment_wanted.emit()
        texts = [*setup.problems, *[_UNSURE] * unsure]
        texts += [_ALIGNED if self._takes_suggestions else _PREVIEWED] * suggested
        # What the import had to say stays.
        texts += [] if banner.isHidden() else [banner.label.text()]
        banner.show_message(" ".join(texts), problem=unsure or bool(setup.problems))
