"""How far the work on a subject has come, found without reading its source."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.time.scenes import without_markers
from ..study.open_study import is_stored, open_stored
from ..study.saved_work import WorkFinder, member_files
from .subject_opening import AlignmentState, alignment_so_far, scored_devices, waiting_devices
from .subjects import Subject


@dataclass(frozen=True, kw_only=True)
class SubjectState:
    """`stored` is the workspace or recording to open. If there is none, `sources` are to be opened.

    Before an import, `devices` counts the files. `error` says why the subject cannot be opened.
    """

    stored: Path | None = None
    sources: tuple[Path, ...] = ()
    devices: int = 0
    alignment_saved: bool = False
    awaits_alignment: bool = False
    scenes: int = 0
    error: str = ""

    @property
    def imported(self) -> bool:
        return self.stored is not None


def subject_state(subject: Subject, finder: WorkFinder | None = None) -> SubjectState:
    """Pass one `WorkFinder(quick=True)` for many subjects, so that each folder is listed once."""
    finder, files = finder or WorkFinder(quick=True), [path.absolute() for path in subject.files]
    if is_stored(files[0]):
        work = finder.of_stored(files[0])
        return _stored_state(work.path if work else files[0])
    if works := finder.of_sources(files):
        return _stored_state(works[0].path)
    missing = [path for path in files if not path.exists()]
    return SubjectState(
        sources=tuple(files),
        devices=sum(len(member_files(path)) for path in files),
        error=f"There is no file {missing[0]}." if missing else "",
    )


def _stored_state(path: Path) -> SubjectState:
    try:
        with closing(open_stored(path)[0]) as study:
            devices = scored_devices(study)
            waits = bool(waiting_devices(study, devices))
            saved = alignment_so_far(study, devices) is AlignmentState.SAVED
            return SubjectState(
                stored=path,
                devices=len(study.workspace.devices),
                alignment_saved=saved and not waits,
                awaits_alignment=waits,
                scenes=len(without_markers(study.workspace.scenes)),
            )
    except PulsescopeError as error:
        return SubjectState(stored=path, error=str(error))
