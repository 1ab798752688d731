"""Lists the public surface as facts, one a line: commands, API, methods and output keys.

`python -m support.surface FILE` writes the list. It is run once at each release, with that release
installed, and the file under tests/released/ is then never written again.
"""

import contextlib
import csv
import inspect
import io
import json
import sys
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer.main

import pulsescope
from pulsescope.app.cli.entry_point import build_app, run

# A new required argument breaks users' scripts. So these facts may be removed but not added.
REQUIRED = "required"
# These end in two numbers, and a later release may widen the range between them.
RANGE = "range"
FIGURE_KINDS = (
    *("traces", "day", "rate", "bland-altman", "scatter", "histogram", "spectrogram", "filter"),
    "poincare",
)
ROLES = ("ppg", "ecg", "acc", "radar_i", "radar_q", "displacement", "resp", "rate", "other")
_JSON_COMMANDS = (
    "info day.h5 --stats",
    "methods",
    "evaluate day.h5 --method yin --method peaks",
    "evaluate day.h5 --method by-scene --choose-from yin --choose-from fft",
    "evaluate touch.h5 --method spot-ampd",
    "align day.h5 --signal PPG --reference ECG",
    "hrv day.h5",
)
_CSV_COMMANDS = (
    "beats day.h5",
    "estimate day.h5 --method yin",
    "evaluate day.h5 --method yin --method peaks",
    "evaluate touch.h5 --method spot-ampd",
    "compare touch.h5 durations",
    "compare radar.h5 filters",
)


def public_surface(folder):
    """All facts, sorted. `folder` receives the recordings and outputs that this needs."""
    with contextlib.chdir(folder):
        _output_of("demo --hours 0.1 -o day.h5")
        _output_of("demo --kind radar --hours 0.02 -o radar.h5")
        _output_of("demo --kind fingertip -o touch.h5")
        groups = _commands(), _api(), _methods(), _outputs(), _batch_outputs(), _api_results()
        return sorted({fact for group in groups for fact in group})


def _output_of(line):
    output, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        code = run(line.split())
    assert code == 0, f"{line}: {errors.getvalue()}"
    return output.getvalue()


def _commands():
    root = typer.main.get_command(build_app())
    for name, command in {"pulsescope": root, **root.commands}.items():
        yield f"command {name}"
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            flags = [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts
            for flag in flags:
                yield from _option(f"command {name} {flag}", each)
                for choice in _choices(command, each):
                    yield f"command {name} {flag} can be {choice}"


def _option(place, option):
    count = 0 if getattr(option, "is_flag", False) else option.nargs
    yield f"{place} takes {count if count >= 0 else 'any number of'} values"
    if option.multiple:
        yield f"{place} can be repeated"
    if option.required:
        yield f"{place} {REQUIRED}"
    elif option.default is not None:
        yield f"{place} defaults to {option.default!r}"


def _choices(command, option):
    """Read from the annotation, because typer's own record of them differs between versions."""
    annotated = inspect.signature(command.callback).parameters[option.name].annotation
    kind = next(iter(get_args(annotated)), annotated)
    return get_args(kind) if get_origin(kind) is Literal else ()


def _api():
    for name in pulsescope.__all__:
        member = getattr(pulsescope, name)
        yield f"api {name}"
        if inspect.isfunction(member):
            yield from _arguments(name, member)
            continue
        if is_dataclass(member):
            yield from (f"api {name}.{each.name}" for each in fields(member))
        for inner, value in vars(member).items():
            if not inner.startswith("_") or inner in ("__enter__", "__exit__"):
                yield f"api {name}.{inner}"
                if inspect.isfunction(value):
                    yield from _arguments(f"{name}.{inner}", value)


def _arguments(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values(), 1):
        place = f"api {name}({each.name})"
        yield place
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{place} is at position {position}"
        yield f"{place} {REQUIRED if each.default is each.empty else f'= {each.default!r}'}"


def _methods():
    for method in json.loads(_output_of("methods --json"))["methods"]:
        place = f"method {method['name']}"
        yield from (f"{place} has preset {preset}" for preset in method["presets"])
        yield from (f"{place} reads role {role}" for role in method["roles"])
        for each in method["parameters"]:
            name = f"{place} parameter {each['name']}"
            yield f"{name} is {type(each['default']).__name__} {each['unit']}".strip()
            yield from (f"{name} can be {choice}" for choice in each.get("choices", ()))
            if "low" in each:
                yield f"{name} {RANGE} {each['low']!r} {each['high']!r}"
    for name, presets in pulsescope.methods().items():
        yield from (f"api methods()[{name}][{preset}]" for preset in presets)


def _outputs():
    for line in _JSON_COMMANDS:
        yield from _keys(f"json of {line}: ", json.loads(_output_of(f"{line} --json")))
    for line in _CSV_COMMANDS:
        _output_of(f"{line} -o out.csv")
        yield from _columns(f"csv of {line}", Path("out.csv"))
    yield from _keys("csv provenance: ", json.loads(Path("out.csv.provenance.json").read_text()))
    for kind in FIGURE_KINDS:
        _output_of(f"figure day.h5 --kind {kind} --method yin --dpi 50 -o out.png")
        yield f"figure kind {kind}"
    for role in ROLES:
        _output_of(f"info day.h5 --role 1={role}")
        yield f"role {role}"


def _batch_outputs():
    _output_of("batch day.h5 --method yin --sweep threshold=0.1,0.2 --jobs 1 -o batch")
    for path in Path("batch").glob("[a-z]*"):
        yield f"batch writes {path.name}"
        if path.suffix == ".csv":
            yield from _columns(f"batch {path.name}", path)
    yield from _keys("batch provenance: ", json.loads(Path("batch/provenance.json").read_text()))


def _api_results():
    with pulsescope.open_recording("day.h5") as recording:
        evaluation = recording.evaluate(["yin", "peaks"])
        results = recording.read("ECG"), recording.beats(), recording.estimate("yin"), evaluation
    for result in results:
        place = f"api {type(result).__name__}.to_pandas()"
        yield from (f"{place} has column {name}" for name in result.to_pandas().columns)
    for score in evaluation.scores:
        yield from _keys("api Score", {"gpe": score.gpe, "fpe": score.fpe, "more": score.more})


def _columns(place, path):
    with path.open(encoding="utf-8", newline="") as file:
        headings = next(csv.reader(file))
    return [f"{place}: column {number} is {name}" for number, name in enumerate(headings, 1)]


def _keys(place, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(f"{place}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{place}.{key}"
            # The keys inside a preset are its departures from the defaults, which may improve.
            if key != "presets":
                yield from _keys(f"{place}.{key}", item)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        facts = public_surface(scratch)
    Path(sys.argv[1]).write_text("\n".join(facts) + "\n", encoding="utf-8")
