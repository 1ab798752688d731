"""Scoring the subjects of a batch, and writing its files."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..export.csv_file import write_csv
from ..export.provenance import json_text
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.table import Cell, Table, table_from_rows
from ..model.version import VERSION
from ..store.typed_json import to_json_values
from ..study.input_files import refuse_replacing
from ..study.study_request import StudyRequest
from ..system.atomic_write import atomic_write, write_error
from .cohort import Cohort
from .executors import Crash, DaskExecutor, Executor, LocalExecutor
from .plan import USUAL_JOBS, BatchPlan, BatchRun
from .pooled.agreement_tables import table_with_columns
from .pooled.pooled_study import PooledStudy, ScoredSubject
from .pooled.study_files import STUDY_FILES, remove_old_figures, study_files
from .pooled.study_notes import pooling_notes, subject_notes, without_name
from .resume import FinishedRuns
from .subject_opening import AlignmentState
from .subjects import Subject
from .task import RunOutcome, Task, score_recording

SUMMARY = "summary.csv"
_FAILURES = "failures.csv"
_PROVENANCE = "provenance.json"
_COHORT = ("cohort.csv", "cohort.svg", "cohort.png")
_FINISHED = ".finished"
_RUN_COLUMNS = ("recording", "method", "preset", "setting")
_SUBJECT_COLUMNS = ("person", "group", "alignment")


@dataclass(frozen=True)
class RecordingResult:
    """An outcome for each of the plan's runs. `reused` says that none had to be computed."""

    subject: Subject
    outcomes: Sequence[RunOutcome]
    reused: bool

    @property
    def name(self) -> str:
        return self.subject.name

    @property
    def path(self) -> Path:
        return self.subject.path

    @property
    def alignment(self) -> AlignmentState | None:
        """None if the recording could not be opened."""
        return next((AlignmentState(e.alignment) for e in self.outcomes if e.alignment), None)

    @property
    def errors(self) -> list[str]:
        return list(dict.fromkeys(each.error for each in self.outcomes if each.error))

    @property
    def causes(self) -> str:
        """The errors as one text, without the recording's name."""
        return " ".join(without_name(error, self.path.name) for error in self.errors)

    @property
    def scored(self) -> ScoredSubject:
        return ScoredSubject(
            subject=self.subject,
            alignment=self.alignment,
            digests=[each.digest for each in self.outcomes],
            error=self.causes,
            notes=list(dict.fromkeys(note for each in self.outcomes for note in each.notes)),
            hrv=next((each.hrv for each in self.outcomes if each.hrv), None),
            simulated=any(each.provenance.get("simulated") for each in self.outcomes),
        )

    @property
    def status(self) -> str:
        if not self.errors:
            unsure = ", but its alignment is unsure" * (self.alignment is AlignmentState.UNSURE)
            return f"{self.name}: {'done earlier' if self.reused else 'done'}{unsure}"
        partly = "" if all(each.error for each in self.outcomes) else "partly "
        return f"{self.name}: {partly}failed. {self.causes}"


@dataclass(frozen=True, kw_only=True)
class BatchSummary:
    """`table` is summary.csv, `cohort` is cohort.csv and `plot_png` is cohort.png."""

    results: Sequence[RecordingResult]
    table: Table
    cohort: Table
    plot_png: bytes
    notes: Sequence[str]
    pooled: PooledStudy

    @property
    def failed(self) -> list[str]:
        return [result.name for result in self.results if result.errors]

    @property
    def status(self) -> str:
        count, failed = len(self.results), len(self.failed)
        text = f"{count - failed} of {count} recording{'s' * (count != 1)} scored"
        if left_out := sum(bool(s.left_out) and not s.error for s in self.pooled.subjects):
            text += f", {left_out} of them left out of the pooled numbers"
        return f"{text}; see {_FAILURES} for the rest." if failed else f"{text}."


def run_batch(
    plan: BatchPlan,
    folder: Path,
    progress: Progress = SILENT,
    on_result: Callable[[RecordingResult], None] | None = None,
) -> BatchSummary:
    """Compute the runs that are not yet stored in `folder`, then write the tables and plots.

    Finished runs are kept if the batch is stopped. `on_result` is called on this thread, once for
    each recording.
    """
    runs, subjects, is_new = plan.runs(), plan.subjects(), not folder.exists()
    _prepare(plan, subjects, folder)
    try:
        results = _results(plan, subjects, runs, folder, progress, on_result)
        return _write(plan, folder, runs, results, progress.part(0.95, 1))
    finally:
        # If the batch produced nothing, remove its folders. `rmdir` fails on any that is not empty.
        with suppress(OSError):
            (folder / _FINISHED).rmdir()
            if is_new:
                folder.rmdir()


def _results(
    plan: BatchPlan,
    subjects: Sequence[Subject],
    runs: Sequence[BatchRun],
    folder: Path,
    progress: Progress,
    on_result: Callable[[RecordingResult], None] | None,
) -> list[RecordingResult]:
    recordings = {subject.name: subject for subject in subjects}
    results: dict[str, RecordingResult] = {}

    def finish(name: str, outcomes: Sequence[RunOutcome], *, reused: bool) -> None:
        results[name] = RecordingResult(recordings[name], outcomes, reused)
        if on_result is not None:
            on_result(results[name])

    pending = []
    for name, subject in recordings.items():
        progress.check()
        work = _RecordingRuns(name, folder / _FINISHED, plan.request_for(subject.path), runs)
        if work.left:
            pending.append(work)
        else:
            finish(name, work.store_and_merge([]), reused=True)
    tasks = [work.task() for work in pending]
    share = progress.part(0.95 * len(results) / len(recordings), 0.95)
    if tasks:
        with closing(_executor(plan).run(score_recording, tasks, share)) as finished:
            for index, new in finished:
                finish(pending[index].name, pending[index].store_and_merge(new), reused=False)
    progress.update(0.95)
    return [results[name] for name in recordings]


class _RecordingRuns:
    """One recording's runs. `left` lists the analyses that have no stored outcome."""

    def __init__(
        self, name: str, store: Path, request: StudyRequest, runs: Sequence[BatchRun]
    ) -> None:
        self.name, self._request, self._finished = name, request, FinishedRuns(store, request)
        self._known = [self._finished.recall(run.analysis) for run in runs]
        self.left = [run.analysis for run, old in zip(runs, self._known, strict=True) if not old]

    def task(self) -> Task:
        hrv = next((old.hrv for old in self._known if old), None)
        return Task(self._request, self.left, known_hrv=hrv)

    def store_and_merge(self, new: Sequence[RunOutcome] | Crash) -> list[RunOutcome]:
        """Store the new outcomes, and return the outcomes of all runs in order."""
        if isinstance(new, Crash):
            new = [RunOutcome(error=new.message)] * len(self.left)
        for analysis, outcome in zip(self.left, new, strict=True):
            self._finished.keep(analysis, outcome)
        fresh = iter(new)
        return [old or next(fresh) for old in self._known]


def _executor(plan: BatchPlan) -> Executor:
    if plan.scheduler is not None:
        return DaskExecutor(plan.scheduler)
    return LocalExecutor(plan.jobs or USUAL_JOBS)


def _prepare(plan: BatchPlan, subjects: Sequence[Subject], folder: Path) -> None:
    tables = [table for table in (plan.scenes, plan.trials, plan.people) if table]
    own = (path for each in subjects for path in each.files)
    inputs = dict.fromkeys([*own, *tables])
    for name in (SUMMARY, _FAILURES, _PROVENANCE, *_COHORT, *STUDY_FILES):
        refuse_replacing(folder / name, list(inputs))
    for path in tables:
        if not path.exists():
            raise PulsescopeError(f"There is no file {path}.")
    if folder.exists() and not folder.is_dir():
        raise PulsescopeError(f"{folder} is a file. A batch writes into a folder.")
    try:
        (folder / _FINISHED).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from error


def _write(
    plan: BatchPlan,
    folder: Path,
    runs: Sequence[BatchRun],
    results: Sequence[RecordingResult],
    progress: Progress,
) -> BatchSummary:
    """Everything is drawn before anything is written, so that a stop leaves no mixture of files."""
    table, failures = _run_tables(plan, runs, results)
    scored = [result.scored for result in results]
    pooled = PooledStudy(runs, scored, plan.subject_notes(), plan.unticked)
    cohort = Cohort(pooled)
    svg, png, plot_notes = cohort.plots(json_text({"pulsescope": VERSION, "see": _PROVENANCE}))
    shown = [runs.index(each.run) for each in pooled.shown]
    files, figure_notes = study_files(pooled, _provenance(plan, runs, results, shown), progress)
    record = json_text(_provenance(plan, runs, results, range(len(runs))))
    tables = {SUMMARY: table, _FAILURES: failures, _COHORT[0]: cohort.table(), **pooled.tables()}
    for name, each in tables.items():
        write_csv(folder / name, each)
    files |= {_PROVENANCE: record.encode(), _COHORT[1]: svg, _COHORT[2]: png}
    for name, content in files.items():
        with atomic_write(folder / name) as file:
            file.write(content)
    remove_old_figures(folder, files)
    notes = [*pooled.finding_notes, *subject_notes(pooled.subjects), *pooling_notes(pooled)]
    return BatchSummary(
        results=results,
        table=table,
        cohort=tables[_COHORT[0]],
        plot_png=png,
        notes=list(dict.fromkeys(notes + plot_notes + figure_notes)),
        pooled=pooled,
    )


def _run_tables(
    plan: BatchPlan, runs: Sequence[BatchRun], results: Sequence[RecordingResult]
) -> tuple[Table, Table]:
    """The summary and the failures."""
    rows, failures, last = [], [], []
    for result in results:
        about = result.subject.person, result.subject.group, result.alignment
        for run, outcome in zip(runs, result.outcomes, strict=True):
            # On respiration channels, the preset `breathing` runs in place of the default.
            ran = outcome.provenance.get("analyses", [{"preset": run.analysis.preset}])[0]
            names = result.name, run.analysis.name, ran["preset"], run.setting
            first: dict[str, Cell] = dict(zip(_RUN_COLUMNS, names, strict=True))
            swept = {name: _cell(run.swept.get(name)) for name in plan.sweeps}
            rows += [first | swept | row for row in outcome.rows]
            last += [dict(zip(_SUBJECT_COLUMNS, about, strict=True))] * len(outcome.rows)
            failures += [first | {"error": outcome.error}] if outcome.error else []
    scores = table_from_rows(rows) or {name: [] for name in (*_RUN_COLUMNS, "scene")}
    summary = {**scores, **table_with_columns(_SUBJECT_COLUMNS, last)}
    return summary, table_with_columns((*_RUN_COLUMNS, "error"), failures)


def _cell(value: Cell) -> Cell:
    return str(value).lower() if isinstance(value, bool) else value


def _provenance(
    plan: BatchPlan,
    runs: Sequence[BatchRun],
    results: Sequence[RecordingResult],
    places: Sequence[int],
) -> dict[str, Any]:
    """The provenance of the runs at `places`."""
    given = {
        name: to_json_values(str(v) if name == "start" else v)
        for name, v in vars(plan.read_options).items()
        if v
    }
    recordings = []
    for result in results:
        entry: dict[str, Any] = {"recording": result.name, "path": str(result.path)}
        entry |= {"person": result.subject.person, "group": result.subject.group}
        entry |= {"alignment": result.alignment}
        analyses = []
        for run, outcome in ((runs[place], result.outcomes[place]) for place in places):
            entry |= outcome.provenance
            about = {"setting": run.setting, "notes": outcome.notes}
            analyses += [each | about for each in outcome.provenance.get("analyses", ())]
        recordings.append(entry | {"analyses": analyses, "errors": result.errors})
    record = {"pulsescope": VERSION, "read_options": given, "recordings": recordings}
    return record | ({"left_out_by_user": list(plan.unticked)} if plan.unticked else {})
