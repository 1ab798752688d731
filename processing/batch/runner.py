"""Scoring a cohort into one table."""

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
from ..system.atomic_write import atomic_write, write_error
from .cohort import Cohort
from .executors import Crash, DaskExecutor, Executor, LocalExecutor
from .plan import USUAL_JOBS, BatchPlan, BatchRun
from .resume import FinishedRuns
from .task import RunOutcome, Task, score_recording

SUMMARY = "summary.csv"
_FAILURES = "failures.csv"
_PROVENANCE = "provenance.json"
_COHORT = ("cohort.csv", "cohort.svg", "cohort.png")
_FINISHED = ".finished"
_RUN_COLUMNS = ("recording", "method", "preset", "setting")


@dataclass(frozen=True)
class RecordingResult:
    """An outcome for each of the plan's runs. `reused` says that none had to be computed."""

    name: str
    path: Path
    outcomes: Sequence[RunOutcome]
    reused: bool

    @property
    def errors(self) -> list[str]:
        return list(dict.fromkeys(each.error for each in self.outcomes if each.error))

    @property
    def status(self) -> str:
        if not self.errors:
            return f"{self.name}: {'done earlier' if self.reused else 'done'}"
        partly = "" if all(each.error for each in self.outcomes) else "partly "
        causes = " ".join(error.removeprefix(f"{self.path.name}: ") for error in self.errors)
        return f"{self.name}: {partly}failed. {causes}"


@dataclass(frozen=True, kw_only=True)
class BatchSummary:
    """`table` is summary.csv, `cohort` is cohort.csv and `plot_png` is cohort.png."""

    results: Sequence[RecordingResult]
    table: Table
    cohort: Table
    plot_png: bytes
    notes: Sequence[str]

    @property
    def failed(self) -> list[str]:
        return [result.name for result in self.results if result.errors]

    @property
    def status(self) -> str:
        count, failed = len(self.results), len(self.failed)
        text = f"{count - failed} of {count} recording{'s' * (count != 1)} scored"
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
    runs, is_new = plan.runs(), not folder.exists()
    _prepare(plan, folder)
    try:
        return _write(plan, folder, runs, _results(plan, runs, folder, progress, on_result))
    finally:
        # If the batch produced nothing, remove its folders. `rmdir` fails on any that is not empty.
        with suppress(OSError):
            (folder / _FINISHED).rmdir()
            if is_new:
                folder.rmdir()


def _results(
    plan: BatchPlan,
    runs: Sequence[BatchRun],
    folder: Path,
    progress: Progress,
    on_result: Callable[[RecordingResult], None] | None,
) -> list[RecordingResult]:
    recordings = plan.named_recordings()
    results: dict[str, RecordingResult] = {}

    def finish(name: str, outcomes: Sequence[RunOutcome], *, reused: bool) -> None:
        results[name] = RecordingResult(name, recordings[name], outcomes, reused)
        if on_result is not None:
            on_result(results[name])

    pending = []
    for name, path in recordings.items():
        progress.check()
        work = _RecordingRuns(name, FinishedRuns(folder / _FINISHED, plan.request_for(path)), runs)
        if work.left:
            pending.append(work)
        else:
            finish(name, work.store_and_merge([]), reused=True)
    tasks = [Task(plan.request_for(recordings[work.name]), work.left) for work in pending]
    share = progress.part(0.95 * len(results) / len(recordings), 0.95)
    if tasks:
        with closing(_executor(plan).run(score_recording, tasks, share)) as finished:
            for index, new in finished:
                finish(pending[index].name, pending[index].store_and_merge(new), reused=False)
    progress.update(0.95)
    return [results[name] for name in recordings]


class _RecordingRuns:
    """One recording's runs. `left` lists the analyses that have no stored outcome."""

    def __init__(self, name: str, finished: FinishedRuns, runs: Sequence[BatchRun]) -> None:
        self.name, self._finished = name, finished
        self._known = [finished.recall(run.analysis) for run in runs]
        self.left = [run.analysis for run, old in zip(runs, self._known, strict=True) if not old]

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


def _prepare(plan: BatchPlan, folder: Path) -> None:
    tables = [table for table in (plan.scenes, plan.trials) if table]
    for name in (SUMMARY, _FAILURES, _PROVENANCE, *_COHORT):
        refuse_replacing(folder / name, (*plan.recordings, *tables))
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
    plan: BatchPlan, folder: Path, runs: Sequence[BatchRun], results: Sequence[RecordingResult]
) -> BatchSummary:
    rows, failures, notes = [], [], []
    for result in results:
        for run, outcome in zip(runs, result.outcomes, strict=True):
            # On respiration channels, the preset `breathing` runs in place of the default.
            ran = outcome.provenance.get("analyses", [{"preset": run.analysis.preset}])[0]
            names = result.name, run.analysis.name, ran["preset"], run.setting
            first: dict[str, Cell] = dict(zip(_RUN_COLUMNS, names, strict=True))
            swept = {name: _cell(run.swept.get(name)) for name in plan.sweeps}
            rows += [first | swept | row for row in outcome.rows]
            failures += [first | {"error": outcome.error}] if outcome.error else []
            notes += [f"{result.name}: {note}" for note in outcome.notes]
    table = table_from_rows(rows) or {name: [] for name in (*_RUN_COLUMNS, "scene")}
    cohort = Cohort(runs, [result.outcomes for result in results])
    record = json_text(_provenance(plan, runs, results))
    svg, png, plot_notes = cohort.plots(json_text({"pulsescope": VERSION, "see": _PROVENANCE}))
    write_csv(folder / SUMMARY, table)
    write_csv(
        folder / _FAILURES, table_from_rows(failures) or {n: [] for n in (*_RUN_COLUMNS, "error")}
    )
    write_csv(folder / _COHORT[0], cohort.table())
    for name, content in ((_PROVENANCE, record.encode()), (_COHORT[1], svg), (_COHORT[2], png)):
        with atomic_write(folder / name) as file:
            file.write(content)
    notes = list(dict.fromkeys(notes + plot_notes))
    return BatchSummary(
        results=results, table=table, cohort=cohort.table(), plot_png=png, notes=notes
    )


def _cell(value: Cell) -> Cell:
    return str(value).lower() if isinstance(value, bool) else value


def _provenance(
    plan: BatchPlan, runs: Sequence[BatchRun], results: Sequence[RecordingResult]
) -> object:
    given = {
        name: to_json_values(str(v) if name == "start" else v)
        for name, v in vars(plan.read_options).items()
        if v
    }
    recordings = []
    for result in results:
        entry: dict[str, Any] = {"recording": result.name, "path": str(result.path)}
        analyses = []
        for run, outcome in zip(runs, result.outcomes, strict=True):
            entry |= outcome.provenance
            about = {"setting": run.setting, "notes": outcome.notes}
            analyses += [each | about for each in outcome.provenance.get("analyses", ())]
        recordings.append(entry | {"analyses": analyses, "errors": result.errors})
    return {"pulsescope": VERSION, "read_options": given, "recordings": recordings}
