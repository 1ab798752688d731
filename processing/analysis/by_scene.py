"""`by-scene`: one configured method for each scene label, as Kajitani's thesis proposes.

Its settings are flat, so that `--set` can reach them: `LABEL` names a method, as `yin` or
`yin:paper`, and `LABEL.parameter` changes it. The label `default` covers all other time.
"""

from collections.abc import Mapping

from ..model.errors import ParameterError
from ..model.parameters import Value
from ..model.workspace import Analysis

NAME = "by-scene"
TITLE = "By scene"
SUMMARY = "One configured method for each scene label; tracker wherever none is set."
ELSEWHERE = "default"


def scene_parts(analysis: Analysis) -> dict[str, Analysis]:
    """The analysis that runs under each label, `ELSEWHERE` last."""
    if analysis.preset != "default":
        raise ParameterError(f"{NAME} has no presets. Write --set 'LABEL=METHOD:PRESET'.")
    settings = {ELSEWHERE: "tracker", **analysis.settings}
    labels = [key for key in settings if _owner(key, settings) is None]
    parts = {}
    for label in [*labels[1:], ELSEWHERE]:
        method, _, preset = str(settings[label]).partition(":")
        if method == NAME:
            raise ParameterError(f"{NAME} cannot be one of its own methods.")
        changes = {
            key.removeprefix(f"{label}."): value
            for key, value in settings.items()
            if _owner(key, settings) == label
        }
        parts[label] = Analysis(
            name=label,
            method=method,
            preset=preset or "default",
            settings=changes,
            signals=analysis.signals,
        )
    return parts


def scene_settings(parts: Mapping[str, Analysis]) -> dict[str, Value]:
    """The settings that `scene_parts` turns into `parts`."""
    settings: dict[str, Value] = {}
    for label, part in parts.items():
        settings[label] = part.method + ("" if part.preset == "default" else f":{part.preset}")
        settings |= {f"{label}.{name}": value for name, value in part.settings.items()}
    return settings


def _owner(key: str, settings: Mapping[str, Value]) -> str | None:
    label, dot, name = key.rpartition(".")
    return label if dot and label in settings and name.isidentifier() else None
