"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...processing.model.errors import PulsescopeError
from ...processing.system.shell_words import expand_wildcards

Rec = Annotated[
    Path, Argument(metavar="REC", help="A recording, a workspace, or any file that import reads.")
]
Output = Annotated[Path, Option("--output", "-o", help="The file to write.")]
CsvOutput = Annotated[Path, Option("--output", "-o", help="The CSV to write; - prints it.")]
AlsoCsv = Annotated[Path | None, Option("--output", "-o", help="Also write the table as CSV.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Force = Annotated[bool, Option("--force", help="Replace the output if it exists.")]
OneSignal = Annotated[
    str | None,
    Option("--signal", metavar="CH", help="By default the clearest ECG, else the first PPG."),
]
People = Annotated[
    Path | None, Option(metavar="TABLE", help="With the columns recording, person and group.")
]
SubjectUnit = Annotated[
    str | None,
    Option(metavar="UNIT", help="What one subject is: folder or file. By default it is judged."),
]
NoAlign = Annotated[
    bool, Option("--no-align", help="Do not align a subject's devices by suggestion.")
]
From = Annotated[str | None, Option("--from", metavar="T", help="Seconds, clock time or ISO time.")]
To = Annotated[str | None, Option("--to", metavar="T", help="Seconds, clock time or ISO time.")]


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    rate: Annotated[float | None, Option(metavar="HZ", help="The source's sampling rate.")] = None
    channel_rate: Annotated[
        list[str] | None, Option(metavar="CH=HZ", help="One channel's rate, where they differ.")
    ] = None
    start: Annotated[str | None, Option(metavar="ISO-TIME", help="Time of its first sample.")] = (
        None
    )
    role: Annotated[
        list[str] | None,
        Option(
            metavar="CH=ROLE",
            help="ppg, ecg, acc, radar_i, radar_q, displacement, resp, rate, spo2 or other.",
        ),
    ] = None
    name: Annotated[list[str] | None, Option(metavar="CH=NAME", help="Rename a channel.")] = None
    carrier: Annotated[float | None, Option(metavar="HZ", help="A radar's carrier.")] = None
    axes: Annotated[
        str | None, Option(metavar="NAMES", help="Of a radar's array, such as time,antenna,range.")
    ] = None
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as utf-8 or cp932.")] = None
    separator: Annotated[str | None, Option(help="What separates a table's columns.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    time_column: Annotated[str | None, Option(help="Its name or position, or none.")] = None
    time_unit: Annotated[str | None, Option(help="s, ms, us or ns.")] = None
    date_order: Annotated[str | None, Option(help="dmy or mdy.")] = None
    content: Annotated[
        str | None, Option(help="What a table holds: signal, intervals or beats.")
    ] = None
    scenes: Annotated[Path | None, Option(metavar="FILE", help="Start, end and label.")] = None
    trials: Annotated[Path | None, Option(metavar="FILE", help="Start and end.")] = None


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions:
    method: Annotated[
        list[str] | None,
        Option(
            metavar="M", help="A method, or METHOD:PRESET. By default the workspace's analyses."
        ),
    ] = None
    analysis: Annotated[
        list[str] | None, Option(metavar="NAME", help="An analysis saved in the workspace.")
    ] = None
    signal: Annotated[
        list[str] | None,
        Option(metavar="CH", help="The channels to read. By default those the method needs."),
    ] = None
    reference: Annotated[str | None, Option(metavar="CH", help="By default the clearest ECG.")] = (
        None
    )
    preset: Annotated[str | None, Option(metavar="P", help="Such as paper.")] = None
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a parameter.")
    ] = None
    min_confidence: Annotated[float | None, Option(help="Drop estimates below this.")] = None
    delay: Annotated[
        float | None,
        Option(metavar="S", help="From a reference beat to its pulse. By default it is estimated."),
    ] = None
    choose_from: Annotated[
        list[str] | None,
        Option(metavar="M", help="For by-scene: choose among these on half of each scene."),
    ] = None


@dataclass(frozen=True, kw_only=True)
class DetectorOptions:
    preset: Annotated[
        str | None, Option(metavar="P", help="human, neonate, dog, rabbit, rat or mouse.")
    ] = None
    settings: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="KEY=VALUE", help="Change min_bpm, max_bpm, polarity or sensitivity."
        ),
    ] = None


_Band = Annotated[tuple[float, float] | None, Option(metavar="LOW HIGH", help="The band in Hz.")]


@dataclass(frozen=True, kw_only=True)
class HrvOptions:
    lf: _Band = None
    hf: _Band = None
    drop_ectopic: Annotated[
        bool, Option("--drop-ectopic", help="HRV: leave out ectopic and irregular intervals.")
    ] = False
    correct: Annotated[
        bool, Option("--correct", help="HRV: correct missed, extra and ectopic beats.")
    ] = False
    detrend: Annotated[bool, Option("--detrend", help="HRV: remove slow trends.")] = False
    detrend_lambda: Annotated[
        float | None, Option(metavar="N", help="Detrend with this smoothness; by default 500.")
    ] = None
    window: Annotated[
        float | None,
        Option(metavar="S", help="The length of HRV's sliding windows; by default 300."),
    ] = None
    step: Annotated[
        float | None, Option(metavar="S", help="The time between windows; by default 60.")
    ] = None


def expand_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that typer sees each field of a dataclass argument as an option."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {n: p.annotation for n, p in own.items() if is_dataclass(p.annotation)}
    parameters = [
        each.replace(kind=each.KEYWORD_ONLY)
        for name, parameter in own.items()
        for each in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        )
    ]

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{each.name: given.pop(each.name) for each in fields(group)})
        command(**{name: _with_wildcards(name, value) for name, value in given.items()})

    expanded.__dict__["__signature__"] = inspect.Signature(parameters)
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def _with_wildcards(name: str, value: Any) -> Any:
    """Expand patterns in the files to read. Windows' shells leave that to the program."""
    if isinstance(value, list) and all(isinstance(each, Path) for each in value):
        return expand_wildcards(value)
    if name != "rec":
        return value
    first, *others = expand_wildcards([value])
    if others:
        raise PulsescopeError(f"{value} matches several files, and this command takes one.")
    return first


def split_pairs(pairs: Sequence[str] | None, flag: str, form: str) -> list[tuple[str, str]]:
    """Split each `KEY=VALUE` at its last `=`, since a channel name or a label may contain one."""
    split = [pair.rpartition("=") for pair in pairs or ()]
    for key, equals, value in split:
        if not key.strip():
            raise PulsescopeError(f"{flag} takes {form}, not {key + equals + value!r}.")
    return [(key.strip(), value.strip()) for key, _, value in split]
