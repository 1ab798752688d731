"""The commands that start the window: `open`, `demo` and `screenshot`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from .shared_options import AnalysisOptions, Force, From, Output, Rec, SourceOptions, To


def open_window(
    source: SourceOptions,
    files: Annotated[list[Path] | None, Argument(metavar="[REC]...")] = None,
) -> None:
    """Open the window; the word "open" may be left out."""
    from ...processing.study.open_study import check_readable
    from ..launch import run_window
    from .study_from_options import read_options

    options = read_options(source)
    for path in files or ():
        check_readable(path, options)
    run_window(
        lambda window: window.controllers.files.open_as_given(
            files or [], options, source.scenes, source.trials
        )
    )


def demo(
    hours: Annotated[float | None, Option(help="Its length; a day lasts 24.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Only write it, to this file.")
    ] = None,
    kind: Annotated[Literal["day", "fingertip", "radar"], Option(help="Which demo.")] = "day",
    rate: Annotated[
        float, Option(min=50, max=4096, metavar="HZ", help="With -o, the day's sampling rate.")
    ] = 256.0,
    force: Force = False,
) -> None:
    """Open a simulated recording in the window."""
    from ...processing.study.demos import check_demo, demo_source, write_demo
    from .terminal_output import progress_bar, warn

    if output is None:
        from ..launch import run_window

        check_demo(kind, hours)
        run_window(lambda window: window.controllers.files.open_demo(kind, hours))
        return
    with progress_bar("Simulating") as progress:
        warn(write_demo(demo_source(kind, hours, rate), output, force=force, progress=progress))
    print(f"{output}: simulated {kind}")


def screenshot(
    rec: Rec,
    output: Output,
    chosen: AnalysisOptions,
    source: SourceOptions,
    first: From = None,
    last: To = None,
    theme: Annotated[Literal["light", "dark"], Option()] = "light",
    size: Annotated[tuple[int, int], Option(metavar="WIDTH HEIGHT", min=600, max=8000)] = (
        1366,
        768,
    ),
) -> None:
    """Save a picture of the real window, with or without a display."""
    from ...processing.study.overrides import span_between
    from ..launch import save_screenshot
    from .study_from_options import chosen_analyses, open_input

    with open_input(rec, source, output) as opened:
        study = opened
        if chosen != AnalysisOptions():
            study, analyses = chosen_analyses(opened, chosen)
            study = study.edited(replace(study.workspace, analyses=tuple(analyses)))
        span = span_between(study, first, last) if first or last else None
        save_screenshot(study, rec.name, span, theme, size, output)
