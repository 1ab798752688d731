"""A batch's work on one recording, as it is sent to another process."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..analysis import keys
from ..analysis.comparison import compare_with_reference
from ..analysis.scores import score_scenes
from ..export.provenance import provenance
from ..export.result_tables import score_row
from ..model.errors import LEFT_OUT, PulsescopeError
from ..model.progress import Progress
from ..model.results.table import Cell
from ..model.workspace import Analysis
from ..study.study import Study
from ..study.study_request import StudyRequest
from .executors import crash_from_error
from .pooled.run_digest import RunDigest, digest_run
from .pooled.subject_hrv import SubjectHrv, measure_hrv
from .subject_opening import analysis_for, open_subject


@dataclass(frozen=True, kw_only=True)
class RunOutcome:
    """One method at one setting on one recording: a row for each scene, or else an `error`.

    It holds only JSON values. `alignment`, the value of an `AlignmentState`, and `hrv` belong to
    the recording. Every outcome has them, so that they are resumed with whichever runs are kept.
    """

    rows: list[dict[str, Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    provenance: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    digest: RunDigest | None = None
    alignment: str = ""
    hrv: SubjectHrv | None = None


@dataclass(frozen=True)
class Task:
    """All runs that are left for one recording, so that it is read only once."""

    request: StudyRequest
    analyses: Sequence[Analysis]
    code_version: str = field(default_factory=keys.code_version)
    known_hrv: SubjectHrv | None = None


def score_recording(task: Task, progress: Progress) -> list[RunOutcome]:
    """An outcome for each of the task's analyses."""
    try:
        if task.code_version != keys.code_version():
            raise PulsescopeError(
                f"A worker has Pulsescope {keys.code_version()}, which is other code than the "
                f"batch's own. Install {task.code_version} on all workers, or start the program "
                "again if it was updated while it ran."
            )
        with open_subject(task.request, progress.part(0, 0.2)) as opened:
            shares = progress.part(0.2, 0.95).split(len(task.analyses))
            outcomes = [
                _outcome(opened.study, analysis, share)
                for analysis, share in zip(task.analyses, shares, strict=True)
            ]
            hrv = task.known_hrv or measure_hrv(opened.study, progress.part(0.95, 1))
            return [replace(each, alignment=opened.alignment.value, hrv=hrv) for each in outcomes]
    except PulsescopeError as error:
        return [RunOutcome(error=str(error))] * len(task.analyses)


def _outcome(study: Study, wanted: Analysis, progress: Progress) -> RunOutcome:
    # This is outside the `try`, so that a worker stops here if its batch has ended.
    progress.update(0)
    scenes = study.workspace.scenes
    try:
        analysis = analysis_for(study, wanted)
        comparison = compare_with_reference(study, analysis, progress)
        scores = score_scenes(comparison, scenes)
        digest = digest_run(comparison, scenes, [score.scene for score in scores])
    except PulsescopeError as error:
        return RunOutcome(error=" ".join([*_unread_files(study), str(error)]))
    except Exception as error:
        return RunOutcome(error=crash_from_error(error).message)
    return RunOutcome(
        rows=[score_row(score) | {"simulated": int(study.simulated)} for score in scores],
        notes=[*study.notes, *study.reading_notes, *comparison.notes],
        provenance=provenance(study, [analysis]),
        digest=digest,
    )


def _unread_files(study: Study) -> list[str]:
    """The notes on files that could not be read. They are often why a channel is lacking."""
    notes = (*study.notes, *study.reading_notes)
    return [note[note.index(LEFT_OUT) :] for note in notes if LEFT_OUT in note]
