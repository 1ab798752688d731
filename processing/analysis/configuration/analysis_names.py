"""Making analyses from what a user types: method names, a preset and settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...methods import by_scene
from ...model.errors import ParameterError, PulsescopeError
from ...model.parameters import Value
from ...model.time.scenes import spans_by_label
from ...model.workspace import Analysis
from ...study.study import Study
from .configure import configure_parts, unused_labels
from .method_catalogue import describe_method


def analyses_from_names(
    study: Study,
    methods: Sequence[str],
    *,
    preset: str | None = None,
    settings: Mapping[str, Value] | None = None,
    signals: Sequence[str] = (),
) -> list[Analysis]:
    """Make analyses as `named_analyses` does, set their signals, and check them against a study."""
    if not methods and (preset or settings or signals):
        raise PulsescopeError("A preset, settings and signals need a method to apply to.")
    ids = tuple(study.find(signal).id for signal in signals)
    analyses = [
        replace(each, signals=ids, preset=_fitting_preset(study, each, ids))
        for each in named_analyses(methods, preset, settings or {})
    ]
    for analysis in analyses:
        _check(study, analysis)
    return analyses


def named_analyses(
    methods: Sequence[str], preset: str | None, settings: Mapping[str, Value]
) -> list[Analysis]:
    """Make one analysis for each `METHOD` or `METHOD:PRESET`.

    Each setting is given to every method that has that parameter. An unknown setting is given to
    `by-scene`, which reads it as a label. Without `by-scene` it is given to the first method, which
    reports the error.
    """
    names = [name.partition(":")[0] for name in methods]
    known = {name: describe_method(name).parameters().values() for name in names}
    unknown = settings.keys() - {key for keys in known.values() for key in keys}
    combined = by_scene.DESCRIPTION.name
    takes_unknown = combined if combined in names else next(iter(names), None)
    return [
        Analysis(
            name=written,
            method=name,
            preset=written.partition(":")[2] or preset or "default",
            settings={
                key: value
                for key, value in settings.items()
                if key in known[name] or (key in unknown and name == takes_unknown)
            },
            colour=index,
        )
        for index, (written, name) in enumerate(zip(methods, names, strict=True))
    ]


def _fitting_preset(study: Study, analysis: Analysis, signals: Sequence[str]) -> str:
    """Return the preset to use: `breathing` instead of `default` if all signals show breathing."""
    if analysis.preset != "default":
        return analysis.preset
    method = describe_method(analysis.method)
    channels = list(map(study.find, signals)) or [
        c for c in study.channels if c.role in method.roles
    ]
    only_breathing = bool(channels) and all(channel.shows_breathing for channel in channels)
    return "breathing" if only_breathing and "breathing" in method.presets else "default"


def _check(study: Study, analysis: Analysis) -> None:
    for label in unused_labels(study, analysis):
        labels = ", ".join([*spans_by_label(study.workspace.scenes), by_scene.ELSEWHERE])
        raise ParameterError(f"No scene is labelled {label!r}. There are: {labels}.")
    configure_parts(study, analysis)
