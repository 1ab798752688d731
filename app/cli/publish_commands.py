"""`figure`, `report` and `batch`."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ...processing.model.errors import PulsescopeError
from .shared_options import (
    AnalysisOptions,
    From,
    HrvOptions,
    Output,
    Rec,
    SourceOptions,
    To,
    split_pairs,
)

_KINDS = (
    "traces, lanes, day, rate, bland-altman, scatter, histogram, spectrogram, filter, poincare, "
    "tachogram, interval-spectrum, or the name of a series."
)


@dataclass(frozen=True, kw_only=True)
class PageOptions:
    width: Annotated[
        str, Option(metavar="MM", help="Millimetres, one-column (85) or two-column (180).")
    ] = "two-column"
    height: Annotated[
        float | None, Option(metavar="MM", help="By default it suits the panels.")
    ] = None
    dpi: Annotated[int, Option(help="For PNG, and for images inside SVG and PDF.")] = 300
    font_size: Annotated[float, Option(metavar="PT", help="The size of all labels.")] = 8.0
    title: Annotated[str, Option(help="A heading above the panels.")] = ""
    elapsed: Annotated[bool, Option("--elapsed", help="Elapsed time, not clock time.")] = False
    no_scenes: Annotated[bool, Option("--no-scenes", help="Do not colour the scenes.")] = False


def figure(
    rec: Rec,
    kind: Annotated[str, Option("--kind", metavar="KIND", help=_KINDS)],
    output: Output,
    page: PageOptions,
    chosen: AnalysisOptions,
    source: SourceOptions,
    hrv: HrvOptions,
    first: From = None,
    last: To = None,
) -> None:
    """Draw a figure as SVG, PDF or PNG.

    For traces, day, the figures of HRV and a series of a channel, --signal names the channels to
    draw.
    """
    from ...processing.export.figures.draw_figure import save_figure
    from ...processing.export.figures.figure_options import (
        FigureOptions,
        draws_channels,
        figure_format,
    )
    from ...processing.study.overrides import span_between
    from .study_from_options import chosen_analyses, open_input, with_hrv_options
    from .terminal_output import progress_bar, warn

    figure_format(output)
    options = FigureOptions(
        kind=kind,
        width_mm=_width_mm(page.width),
        height_mm=page.height,
        dpi=page.dpi,
        font_size_pt=page.font_size,
        title=page.title,
        clock_time=not page.elapsed,
        scenes=not page.no_scenes,
    )
    with open_input(rec, source, output) as opened:
        if draws_channels(kind):
            options = replace(options, channels=tuple(chosen.signal or ()))
            chosen = replace(chosen, signal=None)
        needs_no_analysis = draws_channels(kind) and chosen == AnalysisOptions()
        study, analyses = (opened, []) if needs_no_analysis else chosen_analyses(opened, chosen)
        study = with_hrv_options(study, hrv)
        if first or last:
            options = replace(options, span=span_between(study, first, last))
        with progress_bar("Drawing") as progress:
            notes = save_figure(study, analyses, options, output, progress)
    warn(notes)


def report(rec: Rec, output: Output, chosen: AnalysisOptions, source: SourceOptions) -> None:
    """Write one HTML file with figures, metrics by scene and settings."""
    from ...processing.analysis.configuration.default_analysis import default_analysis
    from ...processing.export.report import write_report
    from .study_from_options import chosen_analyses, open_input
    from .terminal_output import progress_bar, warn

    if output.suffix.lower() not in (".html", ".htm"):
        raise PulsescopeError(f"A report's name must end in .html; {output} does not.")
    with open_input(rec, source, output) as opened:
        usual = opened.workspace.analyses or default_analysis(opened)
        needs_no_analysis = not usual and chosen == AnalysisOptions()
        study, analyses = (opened, []) if needs_no_analysis else chosen_analyses(opened, chosen)
        with progress_bar("Writing the report") as progress:
            notes = write_report(study, analyses, output, progress)
    warn(notes)


def batch(
    recs: Annotated[list[Path], Argument(metavar="REC...", help="The recordings to score.")],
    method: Annotated[list[str], Option(metavar="M", help="A method, or METHOD:PRESET.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="Where results go.")],
    source: SourceOptions,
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
    """Score many recordings, methods and settings into FOLDER/summary.csv.

    Run it again to carry on after a stop. It exits with 1 if a recording failed.
    """
    from ...processing.batch.plan import BatchPlan, listed_values
    from ...processing.batch.runner import SUMMARY, run_batch
    from .study_from_options import read_options
    from .terminal_output import print_table, progress_bar, warn

    sweeps = split_pairs(sweep, "--sweep", "KEY=V1,V2")
    if len(dict(sweeps)) < len(sweeps):
        raise PulsescopeError("A parameter is swept twice. List all its values in one --sweep.")
    plan = BatchPlan(
        recordings=tuple(recs),
        methods=tuple(method),
        preset=preset,
        settings=dict(split_pairs(settings, "--set", "KEY=VALUE")),
        sweeps={name: listed_values(values) for name, values in sweeps},
        read_options=read_options(source),
        scenes=source.scenes,
        trials=source.trials,
        reference=reference,
        signals=tuple(signal or ()),
        min_confidence=min_confidence,
        jobs=jobs,
        scheduler=scheduler,
    )
    with progress_bar("Scoring") as progress:
        summary = run_batch(plan, output, progress, lambda r: print(r.status, file=sys.stderr))
    warn(summary.notes)
    print_table(summary.cohort)
    print(f"{output / SUMMARY}: {summary.status}")
    if summary.failed:
        raise Exit(1)


def _width_mm(given: str) -> float:
    from ...processing.export.figures.figure_options import WIDTH_PRESETS_MM

    try:
        return WIDTH_PRESETS_MM.get(given) or float(given)
    except ValueError:
        raise PulsescopeError(
            f"--width takes millimetres, {' or '.join(WIDTH_PRESETS_MM)}, not {given!r}."
        ) from None
