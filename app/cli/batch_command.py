"""`batch`."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ...processing.model.errors import PulsescopeError
from .shared_options import NoAlign, People, SourceOptions, SubjectUnit, split_pairs


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    analyses: Annotated[
        Path | None, Option(metavar="WORKSPACE", help="Run the analyses that are saved in it.")
    ] = None
    people: People = None
    subject: SubjectUnit = None
    no_align: NoAlign = False


def batch(
    recs: Annotated[
        list[Path], Argument(metavar="REC...", help="The recordings or folders to score.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Where results go.")],
    source: SourceOptions,
    study: StudyOptions,
    method: Annotated[
        list[str] | None, Option(metavar="M", help="A method, or METHOD:PRESET.")
    ] = None,
    sweep: Annotated[
        list[str] | None, Option(metavar="KEY=V1,V2", help="Run with each of these values.")
    ] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a parameter.")
    ] = None,
    preset: Annotated[str | None, Option(metavar="P", help="Such as paper.")] = None,
    signal: Annotated[
        list[str] | None, Option(metavar="CH", help="Exactly these channels.")
    ] = None,
    reference: Annotated[
        str | None, Option(metavar="CH", help="By default the clearest ECG.")
    ] = None,
    min_confidence: Annotated[float | None, Option(help="Drop estimates below this.")] = None,
    jobs: Annotated[int | None, Option(metavar="N", help="Recordings to work on at once.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")
    ] = None,
) -> None:
    """Score many subjects, methods and settings, and pool them into FOLDER/report.html.

    Run it again to carry on after a stop. It exits with 1 if a recording failed.
    """
    from ...processing.batch.plan import BatchPlan, listed_values
    from ...processing.batch.pooled.study_files import REPORT
    from ...processing.batch.runner import SUMMARY, run_batch
    from ...processing.model.workspace import Workspace
    from ...processing.study.open_with_work import tuned_workspace
    from .study_from_options import read_options
    from .terminal_output import print_table, progress_bar, warn

    sweeps = split_pairs(sweep, "--sweep", "KEY=V1,V2")
    if len(dict(sweeps)) < len(sweeps):
        raise PulsescopeError("A parameter is swept twice. List all its values in one --sweep.")
    if not method and study.analyses is None:
        raise PulsescopeError("Give --method, or --analyses with a workspace.")
    tuned = tuned_workspace(study.analyses) if study.analyses else Workspace()
    plan = BatchPlan(
        recordings=tuple(recs),
        subject_unit=study.subject,
        people=study.people,
        align=not study.no_align,
        methods=tuple(method or ()),
        analyses=tuned.analyses,
        usual_references=(tuned.reference, tuned.breathing_reference),
        preset=preset,
        settings=dict(split_pairs(settings, "--set", "KEY=VALUE")),
        sweeps={name: listed_values(values) for name, values in sweeps},
        read_options=read_options(source),
        scenes=source.scenes,
        trials=source.trials,
        reference=reference,
        signals=tuple(signal or ()),
        min_confidence=(tuned.min_confidence or None) if min_confidence is None else min_confidence,
        jobs=jobs,
        scheduler=scheduler,
    )
    with progress_bar("Scoring") as progress:
        summary = run_batch(plan, output, progress, lambda r: print(r.status, file=sys.stderr))
    warn(summary.notes)
    print_table(summary.cohort)
    if any(run.whole.recordings > 1 for run in summary.pooled.shown):
        print(f"\nPooled over people. {output / REPORT} has the intervals, scenes and figures.")
        print_table(summary.pooled.headline())
    print(f"{output / SUMMARY}: {summary.status}")
    if summary.failed:
        raise Exit(1)
