"""A batch's work on one recording, as it is sent to another process."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..analysis.comparison import compare_with_reference
from ..analysis.configuration import analyses_from_names
from ..analysis.scores import score_scenes
from ..export.provenance import provenance
from ..export.result_tables import score_row
from ..model.errors import PulsescopeError
from ..model.progress import Progress
from ..model.results.table import Cell
from ..model.version import VERSION
from ..model.workspace import Analysis
from ..study.open_study import open_study
from ..study.overrides import with_scoring, with_tables
from ..study.study import Study
from .executors import unexpected
from .plan import BatchPlan


@dataclass(frozen=True, kw_only=True)
class RunOutcome:
    """One method at one setting on one recording: a row for each scene, or else an `error`."""

    rows: list[dict[str, Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    provenance: dict[str, Any] = field(default_factory=dict)
    error: str = ""


@dataclass(frozen=True)
class Task:
    """All that is left to do on one recording, so that it is read and its beats are found once."""

    path: Path
    analyses: Sequence[Analysis]
    plan: BatchPlan
    version: str

    @classmethod
    def of(cls, plan: BatchPlan, path: Path, analyses: Sequence[Analysis]) -> "Task":
        """With absolute paths, since a cluster's workers stand in other folders."""
        scenes, trials = (table and table.absolute() for table in (plan.scenes, plan.trials))
        own = replace(plan, recordings=(path,), scenes=scenes, trials=trials)
        return cls(path, analyses, own, VERSION)


def score_recording(task: Task, progress: Progress) -> list[RunOutcome]:
    """An outcome for each of the task's analyses."""
    plan = task.plan
    try:
        if task.version != VERSION:
            raise PulsescopeError(
                f"A worker has Pulsescope {VERSION}. Install {task.version} on all of them."
            )
        with closing(open_study(task.path, plan.read_options, progress.part(0, 0.2))) as opened:
            study = with_tables(opened, plan.scenes, plan.trials, plan.read_options)
            study = with_scoring(study, plan.reference, plan.min_confidence)
            shares = progress.part(0.2, 1).split(len(task.analyses))
            return [
                _outcome(study, analysis, plan.signals, share)
                for analysis, share in zip(task.analyses, shares, strict=True)
            ]
    except PulsescopeError as error:
        return [RunOutcome(error=str(error))] * len(task.analyses)


def _outcome(
    study: Study, wanted: Analysis, signals: Sequence[str], progress: Progress
) -> RunOutcome:
    # Outside the guard below, so that a worker whose batch has gone stops here.
    progress.update(0)
    try:
        (analysis,) = analyses_from_names(
            study, [wanted.name], preset=wanted.preset, settings=wanted.settings, signals=signals
        )
        comparison = compare_with_reference(study, analysis, progress)
        scores = score_scenes(comparison, study.workspace.scenes)
    except PulsescopeError as error:
        return RunOutcome(error=str(error))
    except Exception as error:
        return RunOutcome(error=unexpected(error).message)
    return RunOutcome(
        rows=[score_row(score) | {"simulated": int(study.simulated)} for score in scores],
        notes=list(comparison.notes),
        provenance=provenance(study, [analysis]),
    )
