"""`figure` and `report`."""

from dataclasses import dataclass, replace
from typing import Annotated

from typer import Option

from ...processing.model.errors import PulsescopeError
from .shared_options import (
    AnalysisOptions,
    From,
    HrvOptions,
    Output,
    Rec,
    SourceOptions,
    To,
)

_KINDS = (
    "traces, lanes, day, rate, bland-altman, scatter, histogram, spectrogram, filter, phase, "
    "poincare, tachogram, interval-spectrum, or the name of a series."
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
    x_limits: Annotated[
        str, Option(metavar="LOW,HIGH", help="Leave one out to keep it automatic.")
    ] = ""
    y_limits: Annotated[str, Option(metavar="LOW,HIGH", help="Such as -10,10.")] = ""
    x_label: Annotated[str, Option(metavar="TEXT", help="Replaces the label and its unit.")] = ""
    y_label: Annotated[str, Option(metavar="TEXT", help="Replaces the label and its unit.")] = ""
    rename: Annotated[
        list[str] | None, Option(metavar="NAME=TEXT", help="Of a method, a scene or a line.")
    ] = None
    colour: Annotated[
        list[str] | None, Option(metavar="NAME=COLOUR", help="Such as yin=#0072b2 or yin=black.")
    ] = None
    no_statistics: Annotated[
        bool, Option("--no-statistics", help="Leave the statistics to the caption.")
    ] = False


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
        check_kind,
        draws_channels,
        figure_format,
    )
    from ...processing.study.overrides import span_between
    from .study_from_options import chosen_analyses, open_input, with_hrv_options
    from .terminal_output import print_caption, progress_bar, warn

    figure_format(output)
    check_kind(kind)
    options = FigureOptions(
        kind=kind,
        width_mm=_width_mm(page.width),
        height_mm=page.height,
        dpi=page.dpi,
        font_size_pt=page.font_size,
        title=page.title,
        clock_time=not page.elapsed,
        scenes=not page.no_scenes,
        x_limits=_limits(page.x_limits, "x"),
        y_limits=_limits(page.y_limits, "y"),
        x_label=page.x_label,
        y_label=page.y_label,
        names=_by_name(page.rename, "A new name"),
        colours=_by_name(page.colour, "A colour"),
        statistics=not page.no_statistics,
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
            notes, caption = save_figure(study, analyses, options, output, progress)
    warn(notes)
    print_caption(caption)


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


def _limits(given: str, axis: str) -> tuple[float | None, float | None]:
    ends = (given or ",").replace("−", "-").split(",")
    try:
        low, high = (float(end) if end.strip() else None for end in ends)
    except ValueError:
        raise PulsescopeError(
            f"Write the limits of the {axis} axis as LOW,HIGH, such as -10,10, not {given!r}."
        ) from None
    return low, high


def _by_name(given: list[str] | None, what: str) -> dict[str, str]:
    pairs = [each.partition("=") for each in given or ()]
    for name, sign, _ in pairs:
        if not sign:
            raise PulsescopeError(f"{what} is written as NAME=VALUE, not {name!r}.")
    return {name.strip(): value for name, _, value in pairs}


def _width_mm(given: str) -> float:
    from ...processing.export.figures.figure_options import WIDTH_PRESETS_MM

    try:
        return WIDTH_PRESETS_MM.get(given) or float(given)
    except ValueError:
        raise PulsescopeError(
            f"--width takes millimetres, {' or '.join(WIDTH_PRESETS_MM)}, not {given!r}."
        ) from None
