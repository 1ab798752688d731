"""Scoring all listed subjects in the background, and keeping the last results."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from ....processing.analysis.keys import code_version
from ....processing.batch.subject_list_file import SubjectList
from ....processing.model.errors import PulsescopeError
from ....processing.model.progress import Progress
from ..common import prompts
from ..common.context import Context
from ..common.jobs import CANCELLED
from .last_run import LastRun, load_last_run, work_stamp
from .list_document import ListDocument
from .listed_plan import default_analyses, plan_of, request_of
from .subject_setup import same_analyses

# Closing a recording spares the jobs whose names begin like these.
_SCORING, _LOADING = "batch of the study", "study results"
_REFERENCE_CHOICES = ["All subjects that have no choice of their own", "This recording only"]
_STOPPED = "Stopped. Score all carries on from here."


class StudyScoring(QObject):
    """`fraction` is None unless a batch runs. `status` says how it goes, or why it ended early."""

    run_changed = Signal()
    changed = Signal()
    _advanced = Signal(object, float, int)

    def __init__(self, context: Context, listed: ListDocument) -> None:
        super().__init__(context.window)
        self._context, self._listed = context, listed
        self.run: LastRun | None = None
        self.fraction: float | None = None
        self.status = ""
        self._ticket: object = None
        self._advanced.connect(self._show_progress)
        listed.replaced.connect(self._load)

    def start(self, *, keep_analyses: bool) -> None:
        """Score with the open recording's ticked analyses, or else the list's, or the default.

        `keep_analyses` says that the ticked ones are the list's, on that subject's channels.
        """
        if self.fraction is not None or not self._take_open_settings(keep_analyses):
            return
        listed, ticket = self._listed.value, object()
        self._ticket, self.fraction, self.status = ticket, 0.0, "Scoring…"
        self._context.document.autosave.flush()
        self._context.jobs.cancel(_LOADING)
        self._context.jobs.run(
            _SCORING,
            lambda progress: self._score(listed, ticket, progress),
            self._finish,
            self._fail,
            "Scoring the subjects",
        )
        self.changed.emit()

    def stop(self) -> None:
        if self.fraction is not None:
            self._context.jobs.cancel(_SCORING)
            self._end(_STOPPED)

    def keep_current(self, name: str, before: str, after: str) -> None:
        """Opening a subject saves what its batch did in memory, so its scores still hold."""
        run, now = self.run, self._listed.value
        if run is None or not run.listed.reads_like(now):
            return
        if before in run.stamps.get(name, ()) and after not in run.stamps[name]:
            run.stamps[name].append(after)
            # Without the file, the subject only counts as changed the next time.
            with suppress(PulsescopeError):
                run.save_stamps()

    def differences(self) -> list[str]:
        """Why the last results are not those that scoring would give now."""
        if (run := self.run) is None:
            return []
        now, then = self._listed.value, run.listed
        reasons = {
            "The analyses have changed.": not same_analyses(now.analyses, then.analyses),
            "The subjects, people or groups have changed.": _members(now) != _members(then),
            "The rate, the reference or the aligning has changed.": not now.reads_like(then),
            "Another version of Pulsescope made them.": run.code != code_version(),
        }
        return [reason for reason, applies in reasons.items() if applies]

    def _take_open_settings(self, keep_analyses: bool) -> bool:
        document, warn = self._context.document, self._context.warn
        if not self._listed.value.included:
            warn("Tick at least one subject, or add some.")
            return False
        if document.is_open and not document.visible_analyses:
            warn(f"Tick at least one analysis in {document.title}, or close that recording.")
            return False
        if document.is_open:
            if (references := self._references_for_all()) is None:
                return False
            now, least = self._listed.value, document.workspace.min_confidence
            self._listed.edit(
                "Choose the study's analyses",
                analyses=now.analyses if keep_analyses else tuple(document.visible_analyses),
                min_confidence=least if least or now.min_confidence is not None else None,
                **references,
            )
        self._context.banner.expire()
        return True

    def _references_for_all(self) -> dict[str, str] | None:
        """The open recording's references that the user wants for everybody. None to cancel.

        This is asked, since a reference is often changed only because one person's is bad.
        """
        references = {}
        for field in ("reference", "breathing_reference"):
            own = getattr(self._context.document.workspace, field)
            usual = getattr(self._listed.value, field) or ""
            if not own or (name := own.partition("/")[2]) == usual.partition("/")[2]:
                continue
            question = f"You chose {name} as the reference here. Use it for:"
            answer = prompts.ask_choice(self._context.window, question, _REFERENCE_CHOICES)
            if answer is None:
                return None
            if answer == 0:
                references[field] = own
        return references

    def _score(self, listed: SubjectList, ticket: object, progress: Progress) -> LastRun:
        """This runs on a worker thread."""
        from ....processing.batch.runner import run_batch

        def advance(fraction: float) -> None:
            progress.update(fraction)
            self._advanced.emit(ticket, fraction, len(listed.included) - len(finished))

        finished: list[object] = []
        if not listed.analyses:
            listed = replace(listed, analyses=default_analyses(listed, progress.part(0, 0.02)))
        plan = plan_of(listed)
        stamps = {each.name: [work_stamp(request_of(listed, each))] for each in listed.included}
        summary = run_batch(
            plan, Path(listed.results), Progress(advance, progress.cancel), finished.append
        )
        notes = [*summary.notes, *plan.subject_notes()]
        run = LastRun(
            listed=listed, pooled=summary.pooled, table=summary.table, notes=notes, stamps=stamps
        )
        run.save()
        return run

    def _show_progress(self, ticket: object, fraction: float, left: int) -> None:
        if ticket is self._ticket:
            self.fraction = fraction
            self.status = f"Scoring… {left} to go" if left else "Drawing the figures…"
            self.changed.emit()

    def _finish(self, run: LastRun) -> None:
        self._set_run(run)
        if not self._listed.value.analyses:
            self._listed.edit("Choose the study's analyses", analyses=run.listed.analyses)
        self._end("")

    def _fail(self, message: str) -> None:
        self._end(_STOPPED if message == CANCELLED else "")
        if message != CANCELLED:
            self._context.warn(message)

    def _end(self, status: str) -> None:
        self._ticket, self.fraction, self.status = None, None, status
        self.changed.emit()

    def _set_run(self, run: LastRun | None) -> None:
        self.run = run
        self.run_changed.emit()

    def _load(self) -> None:
        jobs, folder = self._context.jobs, Path(self._listed.value.results)
        jobs.cancel(_SCORING)
        jobs.cancel(_LOADING)
        self._set_run(None)
        self._end("")
        if self._listed.is_open:
            jobs.run(_LOADING, lambda _: load_last_run(folder), self._set_run)


def _members(listed: SubjectList) -> list[tuple[str, str, str]]:
    return [(each.name, each.subject.person, each.group) for each in listed.included]
