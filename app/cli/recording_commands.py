"""`import`, `info` and `methods`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...processing.model.errors import PulsescopeError
from .shared_options import Force, Json, Output, Rec, SourceOptions


def import_sources(
    sources: Annotated[list[Path], Argument(metavar="SOURCE...", help="Files, folders or zips.")],
    output: Output,
    source: SourceOptions,
    force: Force = False,
) -> None:
    """Store sources in one HDF5 recording, each as a device with its own clock."""
    from ...processing.study.import_with_tables import create_recording
    from .study_from_options import read_options
    from .terminal_output import progress_bar, warn

    if output.exists() and not force:
        raise PulsescopeError(f"{output} exists. Add --force to replace it.")
    with progress_bar("Importing") as progress:
        study, notes = create_recording(
            sources, read_options(source), output, source.scenes, source.trials, progress
        )
    warn(notes)
    print(f"{output}: {study.channel_list()}")
    study.close()


def info(
    rec: Rec,
    source: SourceOptions,
    stats: Annotated[bool, Option("--stats", help="Add each channel's mean and SD.")] = False,
    as_json: Json = False,
) -> None:
    """List a recording's devices and channels."""
    from ...processing.export.descriptions import describe_study
    from .study_from_options import open_input
    from .terminal_output import print_json, progress_bar

    with open_input(rec, source, tell_notes=as_json) as study, progress_bar("Reading") as progress:
        description = describe_study(study, stats=stats, progress=progress)
    if as_json:
        print_json(description)
    else:
        _print_study(description)


def methods(
    name: Annotated[
        str | None, Argument(metavar="[METHOD]", help="Only this one, in full.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the methods with their parameters and presets."""
    from ...processing.export.descriptions import describe_methods
    from .terminal_output import print_json

    described = [method for method in describe_methods() if name in (None, method["name"])]
    if not described:
        raise PulsescopeError(f"There is no method {name!r}. Run pulsescope methods for the list.")
    if as_json:
        print_json({"methods": described})
        return
    for method in described:
        _print_method(method, in_full=name is not None)
    if name is None:
        print("For units, ranges and help, run: pulsescope methods METHOD")


def _print_study(description: dict[str, Any]) -> None:
    from ...processing.model.results.table import table_from_rows
    from ...processing.model.time.time_format import format_duration
    from .terminal_output import print_table

    if description["simulated"]:
        print("Simulated data")
    for device in description["devices"]:
        start = f"from {device['start']}" if device["start"] else "start unknown"
        print(f"{device['name']}: {format_duration(device['duration_s'])}, {start}")
        if device["offset_s"] or device["drift_ppm"]:
            print(f"  offset {device['offset_s']:.3f} s, drift {device['drift_ppm']:.1f} ppm")
        for note in device["notes"]:
            print(f"  {note}")
    print(f"{description['scenes']} scenes, {description['trials']} trials")
    channels = [
        {"#": number} | _printed(row) for number, row in enumerate(description["channels"], 1)
    ]
    cubes = list(map(_printed, description["cubes"]))
    for rows in filter(None, (channels, cubes, description["lists"])):
        print()
        print_table(table_from_rows(rows))


def _printed(row: dict[str, Any]) -> dict[str, Any]:
    return {key: f"{each:.7g}" if isinstance(each, float) else each for key, each in row.items()}


def _print_method(method: dict[str, Any], *, in_full: bool) -> None:
    import textwrap

    def say(text: str) -> None:
        print(textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="      "))

    print(f"{method['name']} ({', '.join(method['roles'])})")
    say(method["summary"])
    if not in_full:
        say(f"Presets: {', '.join(method['presets'])}")
        names = [parameter["name"] for parameter in method["parameters"]]
        say(f"Parameters: {', '.join(names) or 'LABEL=METHOD, LABEL.parameter=VALUE'}")
        print()
        return
    for each in method["parameters"]:
        allowed = f"{each['low']:g} to {each['high']:g}" if "low" in each else "true or false"
        allowed = ", ".join(each.get("choices", [allowed]))
        say(
            f"{each['name']} = {each['default']} {each['unit']}".strip()
            + f" ({allowed}). {each['help']}."
        )
    for preset, changes in method["presets"].items():
        if preset != "default":
            listed = ", ".join(f"{key}={value}" for key, value in changes.items())
            say(f"Preset {preset}: {listed or 'as the default'}")
