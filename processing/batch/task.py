"""A batch's work on one recording, as it is sent to another process."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..analysis import keys
from ..analysis.comparison import compare_with_reference
from ..analysis.configuration.analysis_names import analyses_from_names
from ..analysis.scores import score_scenes
from ..export.provenance import provenance
from ..export.result_tables import score_row
from ..model.errors import PulsescopeError
from ..model.progress import Progress
from ..model.results.table import Cell
from ..model.workspace import Analysis
from ..study.study import Study
from ..study.study_request import StudyRequest
from .executors import crash_from_error


@dataclass(frozen=True, kw_only=True)
class RunOutcome:
    """One method at one setting on one recording: a row for each scene, or else an `error`."""

    rows: list[dict[str, Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    provenance: dict[str, Any] = field(default_factory=dict)
    error: str = ""


@dataclass(frozen=True)
class Task:
    """All runs that are left for one recording, so that it is read only once."""

    request: StudyRequest
    analyses: Sequence[Analysis]
    code_version: str = field(default_factory=keys.code_version)


def score_recording(task: Task, progress: Progress) -> list[RunOutcome]:
    """An outcome for each of the task's analyses."""
    try:
        if task.code_version != keys.code_version():
            raise PulsescopeError(
                f"A worker has Pulsescope {keys.code_version()}, which is other code than the "
                f"batch's own. Install {task.code_version} on all workers, or start the program "
                "again if it was updated while it ran."
            )
        with task.request.open(progress.part(0, 0.2)) as study:
            shares = progress.part(0.2, 1).split(len(task.analyses))
            return [
                _outcome(study, analysis, share)
                for analysis, share in zip(task.analyses, shares, strict=True)
            ]
    except PulsescopeError as error:
        return [RunOutcome(error=str(error))] * len(task.analyses)


def _outcome(study: Study, wanted: Analysis, progress: Progress) -> RunOutcome:
    # This is outside the `try`, so that a worker stops here if its batch has ended.
    progress.update(0)
    try:
        (analysis,) = analyses_from_names(
            study,
            [wanted.name],
            preset=wanted.preset,
            settings=wanted.settings,
            signals=wanted.signals,
        )
        comparison = compare_with_reference(study, analysis, progress)
        scores = score_scenes(comparison, study.workspace.scenes)
    except PulsescopeError as error:
        return RunOutcome(error=str(error))
    except Exception as error:
        return RunOutcome(error=crash_from_error(error).message)
    return RunOutcome(
        rows=[score_row(score) | {"simulated": int(study.simulated)} for score in scores],
        notes=[*study.notes, *study.reading_notes, *comparison.notes],
        provenance=provenance(study, [analysis]),
    )
