"""The `pulsescope` command."""

import difflib
import gc
import io
import multiprocessing
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from ...processing.model.errors import PulsescopeError
from ...processing.model.version import VERSION
from ...processing.system.error_log import log_unexpected
from ..process_tuning import tune_for_threads
from . import (
    analysis_commands,
    batch_command,
    beat_commands,
    publish_commands,
    recording_commands,
    series_command,
    window_commands,
)
from .shared_options import expand_groups

_COMMANDS: dict[str, Callable[..., None]] = {
    "open": window_commands.open_window,
    "demo": window_commands.demo,
    "import": recording_commands.import_sources,
    "info": recording_commands.info,
    "methods": recording_commands.methods,
    "beats": beat_commands.beats,
    "estimate": analysis_commands.estimate,
    "evaluate": analysis_commands.evaluate,
    "compare": analysis_commands.compare,
    "align": analysis_commands.align,
    "hrv": beat_commands.hrv,
    "series": series_command.series,
    "figure": publish_commands.figure,
    "report": publish_commands.report,
    "screenshot": window_commands.screenshot,
    "batch": batch_command.batch,
}
_OWN_FLAGS = ("--help", "-h", "--version")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"pulsescope {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Heart rate from long PPG, ECG and radar recordings.

    Without a command, "pulsescope [REC]" opens the window. REC is a recording, a workspace,
    or any file that import reads.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name, command in _COMMANDS.items():
        app.command(name)(expand_groups(command))
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    try:
        build_app()(_with_command(list(arguments)), prog_name="pulsescope")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    except PulsescopeError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except Exception as error:
        print(log_unexpected(error), file=sys.stderr)
        return 1
    return 0


def main() -> None:
    # In the frozen app, a batch's worker processes start here too.
    multiprocessing.freeze_support()
    tune_for_threads()
    for name in ("stdout", "stderr"):
        # The frozen app's window has no console.
        if getattr(sys, name) is None:
            setattr(sys, name, io.StringIO())
        stream = getattr(sys, name)
        # Escape characters that the console cannot show, instead of raising an error.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Importing numpy and scipy creates many objects but no garbage, so collect less often.
    gc.set_threshold(50_000)
    sys.exit(run(sys.argv[1:]))


def _with_command(arguments: list[str]) -> list[str]:
    """Put the command `open` first if the arguments do not start with a command."""
    first = arguments[0] if arguments else ""
    if first in _COMMANDS or first in _OWN_FLAGS:
        return arguments
    near = difflib.get_close_matches(first, _COMMANDS, n=1)
    if near and not Path(first).exists() and not Path(first).suffix:
        raise PulsescopeError(f"There is no command or file {first!r}. Did you mean {near[0]}?")
    return ["open", *arguments]
