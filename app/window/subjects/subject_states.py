"""Keeping each listed subject's state up to date, and putting it into words."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from ....processing.batch.pooled.pooled_study import ScoredSubject
from ....processing.batch.subject_list_file import ListedSubject, SubjectList
from ....processing.batch.subject_opening import AlignmentState
from ....processing.batch.subject_state import SubjectState, subject_state
from ....processing.model.errors import PulsescopeError
from ....processing.model.number_format import measure_text
from ....processing.model.progress import Progress
from ....processing.study.saved_work import WorkFinder
from ....widgets.subjects.subject_table import SubjectRow
from ..common.context import Context, Delay
from .last_run import LastRun, work_stamp
from .list_document import ListDocument
from .listed_plan import other_rate_hz, request_of

_JOB = "study states"
_AFTER_EDIT_MS = 300
_OTHER_RATE = (
    "It is scored at the rate that it was imported with, which is not the list's. If that rate is "
    "wrong, use File > Import again."
)
_UNSURE = (
    "Open it to check the suggestion. If all devices of the study start together, untick "
    "More > Align devices by suggestion."
)


class KnownState(NamedTuple):
    state: SubjectState
    stamp: str
    other_rate_hz: float | None


class SubjectStates(QObject):
    """`known` is read from the saved files in the background, after every edit."""

    changed = Signal()

    def __init__(self, context: Context, listed: ListDocument) -> None:
        super().__init__(context.window)
        self._context, self._listed = context, listed
        self.known: dict[str, KnownState] = {}
        self._wanted: set[str] = set()
        self._soon = Delay(context.window, _AFTER_EDIT_MS, self._read)
        listed.replaced.connect(self._forget)
        listed.changed.connect(self.refresh_all)

    def refresh(self, name: str) -> None:
        self._wanted.add(name)
        self._soon.restart()

    def refresh_all(self) -> None:
        self._wanted = {each.name for each in self._listed.value.subjects}
        self._read()

    def _forget(self) -> None:
        self._context.jobs.cancel(_JOB)
        self.known = {}

    def _read(self) -> None:
        listed, autosave = self._listed.value, self._context.document.autosave
        entries = [each for each in listed.subjects if each.name in self._wanted]

        def work(progress: Progress) -> dict[str, KnownState]:
            finder, found = WorkFinder(quick=True), {}
            for entry in entries:
                progress.check()
                found[entry.name] = _known_state(listed, entry, finder)
            return found

        def done(found: dict[str, KnownState]) -> None:
            self.known |= found
            if not self._soon.isActive():
                self._wanted -= found.keys()
            self.changed.emit()

        if entries:
            autosave.flush()
            self._context.jobs.run(_JOB, work, done)


def has_changed(name: str, known: KnownState | None, run: LastRun | None) -> bool:
    """Whether a subject's files or work are no longer those that were scored."""
    if known is None or run is None or name not in run.stamps:
        return False
    return known.stamp not in run.stamps[name]


def subject_row(
    entry: ListedSubject, known: KnownState | None, run: LastRun | None, analysis: int
) -> SubjectRow:
    changed = has_changed(entry.name, known, run)
    scored = run.scored(entry.name) if run and not changed else None
    mae = run.mae(entry.name, analysis)[0] if run else None
    problem, detail = _problem(known, scored)
    words = problem or (_progress_words(known.state, scored) if known else "…")
    if changed and not problem:
        detail = "Its files or its saved work have changed since it was scored."
    return SubjectRow(
        name=entry.name,
        state="left out" if entry.left_out else words,
        detail=detail or " ".join([f"{words.capitalize()}.", *(scored.notes if scored else ())]),
        is_problem=bool(problem),
        error="" if mae is None else measure_text("mae", mae),
        outdated=changed,
        person=entry.person,
        group=entry.group,
        left_out=entry.left_out,
    )


def _problem(known: KnownState | None, scored: ScoredSubject | None) -> tuple[str, str]:
    """A few words, and the whole reason."""
    if known and known.state.error:
        return "cannot be opened", known.state.error
    if known and known.other_rate_hz:
        return f"imported at {known.other_rate_hz:g} Hz", _OTHER_RATE
    if scored and scored.error:
        return "partly failed" if any(scored.digests) else "failed", scored.error
    if scored and scored.alignment is AlignmentState.UNSURE:
        return "alignment unsure", f"{scored.left_out} It is not pooled. {_UNSURE}"
    return ("not pooled", scored.left_out) if scored and scored.left_out else ("", "")


def _progress_words(state: SubjectState, scored: ScoredSubject | None) -> str:
    suggested = scored is not None and scored.alignment is AlignmentState.SUGGESTED
    words = {
        "scored" if scored else "imported" if state.imported else "not imported": True,
        "aligned": state.alignment_saved,
        "auto-aligned": suggested and not state.alignment_saved,
        "not aligned": state.awaits_alignment and scored is None,
        f"{state.scenes} scene{'s' * (state.scenes != 1)}": state.scenes,
    }
    return ", ".join(word for word, applies in words.items() if applies)


def _known_state(listed: SubjectList, entry: ListedSubject, finder: WorkFinder) -> KnownState:
    try:
        state = subject_state(entry.subject, finder)
        rate_hz = other_rate_hz(listed, entry, state.stored) if state.stored else None
    except (PulsescopeError, OSError) as error:
        state, rate_hz = SubjectState(error=str(error)), None
    return KnownState(state, work_stamp(request_of(listed, entry)), rate_hz)
