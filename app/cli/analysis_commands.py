"""The commands that compute: `estimate`, `evaluate`, `compare` and `align`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Exit, Option

from .shared_options import (
    AlsoCsv,
    AnalysisOptions,
    CsvOutput,
    Json,
    NoAlign,
    People,
    Rec,
    SourceOptions,
    SubjectUnit,
)

if TYPE_CHECKING:
    from ...processing.analysis.papers.table_recipe import TableRecipe
    from ...processing.batch.paper_runs import PaperRun
    from ...processing.batch.plan import BatchPlan

_READ_COLUMNS = (
    *("method", "scene", "n", "coverage", "mae", "bias", "sd", "rms", "gpe_0.10", "fpe_0.10"),
    *("frame_s", "left_out", "rmse_ms", "rmse_untrimmed_ms", "ar_all", "ar_1", "ar", "delay_s"),
    *("kept", "kept_bias", "kept_sd", "kept_rms"),
)


def estimate(rec: Rec, output: CsvOutput, chosen: AnalysisOptions, source: SourceOptions) -> None:
    """Write the rates of one or more methods, beside the reference if there is one."""
    from ...processing.analysis.comparison import compare
    from ...processing.export.provenance import provenance
    from ...processing.export.result_tables import joined_rates_tables
    from .study_from_options import chosen_analyses, open_input
    from .terminal_output import progress_bar, save_table, warn

    with open_input(rec, source, output) as opened:
        study, analyses = chosen_analyses(opened, chosen)
        with progress_bar("Estimating") as progress:
            runs = zip(analyses, progress.split(len(analyses)), strict=True)
            found = [compare(study, each, progress=share) for each, share in runs]
        warn([note for each in found for note in each.notes])
        delay = {} if found[1:] or found[0].delay_s is None else {"delay_s": found[0].delay_s}
        save_table(output, joined_rates_tables(study, found), provenance(study, analyses) | delay)


def evaluate(
    rec: Rec,
    chosen: AnalysisOptions,
    source: SourceOptions,
    as_json: Json = False,
    output: AlsoCsv = None,
) -> None:
    """Score methods against the reference, over the whole and by scene."""
    from ...processing.analysis.comparison import compare_with_reference
    from ...processing.analysis.scores import score_scenes
    from ...processing.export.provenance import provenance
    from ...processing.export.result_tables import score_record, scores_table
    from .study_from_options import chosen_analyses, open_input
    from .terminal_output import print_json, print_table, progress_bar, save_table, warn

    with open_input(rec, source, output) as opened:
        study, analyses = chosen_analyses(opened, chosen)
        with progress_bar("Estimating") as progress:
            runs = zip(analyses, progress.split(len(analyses)), strict=True)
            comparisons = [compare_with_reference(study, each, share) for each, share in runs]
        warn(note for comparison in comparisons for note in comparison.notes)
        scores = [s for each in comparisons for s in score_scenes(each, study.workspace.scenes)]
        table = scores_table(scores)
        if output is not None:
            save_table(output, table, provenance(study, analyses))
        if as_json:
            records = [score_record(score) for score in scores]
            print_json({"results": records, "provenance": provenance(study, analyses)})
        else:
            print_table({name: table[name] for name in _READ_COLUMNS if name in table})


def compare(
    rec: Annotated[Path, Argument(metavar="REC", help="A recording, or a folder of subjects.")],
    what: Annotated[Literal["filters", "durations"], Argument(metavar="filters|durations")],
    source: SourceOptions,
    preset: Annotated[
        str | None,
        Option(metavar="P", help="paper or default. Without it, only filters uses paper."),
    ] = None,
    signal: Annotated[list[str] | None, Option(metavar="CH")] = None,
    reference: Annotated[str | None, Option(metavar="CH")] = None,
    people: People = None,
    subject: SubjectUnit = None,
    no_align: NoAlign = False,
    output: AlsoCsv = None,
) -> None:
    """Tabulate the five radar filters, or the spot methods by duration, as the papers do.

    Several subjects are pooled. It exits with 1 if one of them was left out.
    """
    from ...processing.analysis.papers.radar_filters import RADAR_FILTERS
    from ...processing.analysis.papers.spot_durations import SPOT_DURATIONS
    from ...processing.batch.plan import BatchPlan
    from .study_from_options import read_options
    from .terminal_output import print_table, save_table, warn

    recipe: TableRecipe[Any] = RADAR_FILTERS if what == "filters" else SPOT_DURATIONS
    plan = BatchPlan(
        recordings=(rec,),
        subject_unit=subject,
        people=people,
        align=not no_align,
        methods=recipe.methods,
        preset=recipe.preset(preset),
        read_options=read_options(source),
        scenes=source.scenes,
        trials=source.trials,
        reference=reference,
        signals=tuple(signal or ()),
    )
    run = _paper_run(recipe, plan, source, output)
    warn(run.notes)
    if output is not None:
        run.check_output(output)
        save_table(output, run.table, run.record)
    print_table(run.table)
    if run.failures:
        raise Exit(1)


def _paper_run(
    recipe: "TableRecipe[Any]", plan: "BatchPlan", source: SourceOptions, output: Path | None
) -> "PaperRun":
    """One recording is scored as it is saved, as by `evaluate`; several as by `batch`."""
    from ...processing.batch.paper_runs import pooled_table, recording_table
    from ...processing.study.overrides import with_scoring
    from .study_from_options import open_input
    from .terminal_output import progress_bar

    (path,) = plan.recordings
    if path.is_dir() and [s.path.resolve() for s in plan.subjects()] != [path.resolve()]:
        with progress_bar("Comparing") as progress:
            return pooled_table(recipe, plan, progress)
    with open_input(path, source, output) as opened, progress_bar("Comparing") as progress:
        study = with_scoring(opened, plan.reference)
        return recording_table(recipe, study, plan.preset, plan.signals, progress)


def align(
    rec: Rec,
    source: SourceOptions,
    signal: Annotated[
        str | None,
        Option(metavar="CH", help="The channel whose clock is in doubt. Default: the clearest."),
    ] = None,
    reference: Annotated[
        str | None, Option(metavar="CH", help="The channel to lay it onto. Default: the clearest.")
    ] = None,
    apply: Annotated[bool, Option("--apply", help="Save the result in the workspace.")] = False,
    as_json: Json = False,
) -> None:
    """Find the offset and drift between two devices from their beats or rates."""
    from ...processing.analysis.device_alignment import (
        channels_to_align,
        save_alignment,
        suggest_clock,
    )
    from .study_from_options import open_input
    from .terminal_output import print_json, progress_bar, warn

    with open_input(rec, source) as study, progress_bar("Aligning") as progress:
        channels = channels_to_align(study, signal, reference, progress.part(0, 0.3))
        found = suggest_clock(study, *channels, progress.part(0.3, 1))
    if signal is None or reference is None:
        warn([f"The signal is {channels[0].id}, and the reference is {channels[1].id}."])
    if apply and found.ambiguous:
        warn(["The result is ambiguous, so nothing was saved. Choose a candidate in the window."])
    elif apply:
        warn([f"Saved in {save_alignment(rec, *channels, found)}."])
    if as_json:
        print_json(asdict(found))
        return
    verdict = "ambiguous" if found.ambiguous else f"confidence {found.confidence:.2f}"
    print(f"offset {found.offset_s:.4f} s, drift {found.drift_ppm:.1f} ppm, {verdict}")
    print(found.reason)
    for each in found.candidates if found.ambiguous else ():
        print(
            f"  candidate: {each.offset_s:.4f} s, {each.drift_ppm:.1f} ppm, score {each.score:.2f}"
        )
