"""A paper's table of one recording or of many subjects, with its provenance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..analysis.papers.table_recipe import MeasuredRecording, TableRecipe
from ..export.provenance import provenance
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.table import Table
from ..model.version import VERSION
from ..study.input_files import refuse_replacing, refuse_replacing_input
from ..study.overrides import matching_channel
from ..study.study import Study
from .plan import BatchPlan
from .pooled.pooled_study import UNSURE_REASON
from .pooled.study_notes import shared_notes
from .subject_opening import AlignmentState, open_subject
from .subjects import Subject


@dataclass(frozen=True, kw_only=True, eq=False)
class PaperRun:
    """A table and its provenance. `failures` says why each missing subject was left out."""

    table: Table
    notes: tuple[str, ...]
    record: Mapping[str, Any]
    failures: Mapping[str, str] = field(default_factory=dict)
    studies: tuple[Study, ...] = ()
    paths: tuple[Path, ...] = ()

    def check_output(self, output: Path) -> None:
        """Raise if `output` is one of the files that the table was made from."""
        refuse_replacing(output, self.paths)
        for study in self.studies:
            refuse_replacing_input(study, output)


def recording_table(
    recipe: TableRecipe[Any],
    study: Study,
    preset: str | None = None,
    signals: Sequence[str] = (),
    progress: Progress = SILENT,
) -> PaperRun:
    preset = recipe.preset(preset)
    measured = recipe.measure(study, preset, signals, progress)
    return PaperRun(
        table=recipe.tabulate([measured]),
        notes=(*recipe.preset_notes(preset), *measured.notes),
        record=provenance(study, measured.analyses) | {"table": recipe.name, "preset": preset},
        studies=(study,),
    )


def folder_table(
    recipe: TableRecipe[Any], folder: Path, preset: str, progress: Progress = SILENT
) -> PaperRun:
    plan = BatchPlan(recordings=(folder,), methods=recipe.methods, preset=preset)
    return pooled_table(recipe, plan, progress)


def pooled_table(
    recipe: TableRecipe[Any], plan: BatchPlan, progress: Progress = SILENT
) -> PaperRun:
    """Open the plan's subjects as a batch does, and pool those that can be scored."""
    preset, subjects = recipe.preset(plan.preset), plan.subjects()
    scored: list[_ScoredSubject] = []
    failures: dict[str, str] = {}
    for subject, share in zip(subjects, progress.split(len(subjects)), strict=True):
        try:
            scored.append(_score_subject(recipe, plan, subject, share))
        except PulsescopeError as error:
            failures[subject.name] = str(error)
    left_out = [f"{name} is left out: {reason}" for name, reason in failures.items()]
    if not scored:
        raise PulsescopeError(" ".join(["No subject could be scored.", *left_out[:1]]))
    measured = [each.measured for each in scored]
    notes = *left_out, *recipe.preset_notes(preset), *plan.subject_notes()
    return PaperRun(
        table=recipe.tabulate(measured),
        notes=(*notes, *shared_notes({m.subject: m.notes for m in measured}, "Every subject")),
        record={
            "pulsescope": VERSION,
            "simulated": any(each.study.simulated for each in scored),
            "table": recipe.name,
            "preset": preset,
            "pooling": recipe.pooling,
            "subjects": [each.record for each in scored],
            "failures": failures,
        },
        failures=failures,
        studies=tuple(each.study for each in scored),
        paths=_input_files(plan),
    )


def _input_files(plan: BatchPlan) -> tuple[Path, ...]:
    """The files that are known to be read before any subject is opened."""
    tables = filter(None, (plan.people, plan.scenes, plan.trials))
    return *(path for subject in plan.subjects() for path in subject.files), *tables


@dataclass(frozen=True, eq=False)
class _ScoredSubject:
    """`study` is closed, and only names the subject's files."""

    measured: MeasuredRecording[Any]
    record: Mapping[str, Any]
    study: Study


def _score_subject(
    recipe: TableRecipe[Any], plan: BatchPlan, subject: Subject, progress: Progress
) -> _ScoredSubject:
    with open_subject(plan.request_for(subject.path), progress.part(0, 0.3)) as opened:
        study = opened.study
        # Beats and trials of a few seconds are scored against the wrong ones if the clocks differ.
        if opened.alignment is AlignmentState.UNSURE:
            raise PulsescopeError(f"{UNSURE_REASON} Align them in the window, and save.")
        signals = [matching_channel(study, name).id for name in plan.signals]
        found = recipe.measure(study, recipe.preset(plan.preset), signals, progress.part(0.3, 1))
        notes = (*study.notes, *found.notes)
        names = {"subject": subject.name, "person": subject.person, "group": subject.group}
        record = names | {"alignment": opened.alignment.value, "notes": notes}
        measured = replace(
            found, notes=notes, subject=subject.name, person=subject.person, group=subject.group
        )
        return _ScoredSubject(measured, record | provenance(study, found.analyses), study)
