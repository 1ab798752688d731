"""`by-scene`: an ordinary analysis for each scene label, as Kajitani's thesis proposes.

Its settings are flat, so that `--set` can reach them. `LABEL` names a method, as in `yin` or
`yin:paper`, and `LABEL.parameter` changes one of that method's parameters. The label `default`
covers all other time.
"""

from collections.abc import Mapping
from dataclasses import replace

from ..model.errors import ParameterError
from ..model.parameters import Parameters, Value
from ..model.time.scenes import spans_by_label
from ..model.workspace import Analysis, Workspace
from .method import MethodDescription

ELSEWHERE = "default"
DESCRIPTION = MethodDescription(
    name="by-scene",
    title="By scene",
    summary="One configured method for each scene label; tracker wherever none is set.",
    presets={"default": Parameters()},
    needs=("all_channels",),
)


def is_by_scene(analysis: Analysis) -> bool:
    return analysis.method == DESCRIPTION.name


def analyses_by_label(analysis: Analysis) -> dict[str, Analysis]:
    """The ordinary analysis of each label, with `ELSEWHERE` last. Empty for any other method."""
    if not is_by_scene(analysis):
        return {}
    if analysis.preset != "default":
        raise ParameterError(
            f"{analysis.method} has no presets. Write --set 'LABEL=METHOD:PRESET'."
        )
    settings = {ELSEWHERE: "tracker", **analysis.settings}
    labels = [key for key in settings if _label_of(key, settings) is None]
    return {label: _analysis_of(label, settings, analysis) for label in [*labels[1:], ELSEWHERE]}


def ordinary_analyses(analysis: Analysis) -> list[Analysis]:
    """Return the analysis of each label for `by-scene`; otherwise only `analysis` itself."""
    return list(analyses_by_label(analysis).values()) or [analysis]


def with_analyses_by_label(analysis: Analysis, by_label: Mapping[str, Analysis]) -> Analysis:
    """The inverse of `analyses_by_label`."""
    settings: dict[str, Value] = {}
    for label, own in by_label.items():
        settings[label] = own.method + ("" if own.preset == "default" else f":{own.preset}")
        settings |= {f"{label}.{name}": value for name, value in own.settings.items()}
    return replace(analysis, settings=settings)


def follow_relabelling(
    before: Workspace, after: Workspace, old_label: str, new_label: str
) -> tuple[Workspace, list[str]]:
    """Update the `by-scene` analyses after one scene's label was changed.

    `before` and `after` are the workspaces before and after that change. If the new label was not
    in use, it gets the method of the old one. Otherwise the scene gets the method of its new label,
    and a returned message says so.
    """
    is_new = new_label not in spans_by_label(before.scenes)
    old_remains = old_label in spans_by_label(after.scenes)
    messages = []
    for index, analysis in enumerate(after.analyses):
        if not (by_label := analyses_by_label(analysis)):
            continue
        old, new = (by_label.get(label, by_label[ELSEWHERE]) for label in (old_label, new_label))
        if is_new and old_label in by_label and new_label not in by_label:
            by_label = _with_label_copied(by_label, old_label, new_label, keep_old=old_remains)
            after = after.with_analysis(index, with_analyses_by_label(analysis, by_label))
        elif replace(old, name="") != replace(new, name=""):
            messages.append(
                f"{analysis.name} now analyses this scene as it does {new_label}, with "
                f"{_summary(new)} instead of {_summary(old)}."
            )
    return after, messages


def _with_label_copied(
    by_label: Mapping[str, Analysis], old_label: str, new_label: str, *, keep_old: bool
) -> dict[str, Analysis]:
    """Give the new label the old one's analysis and position. The order decides overlaps."""
    copied = {}
    for label, own in by_label.items():
        if label != old_label or keep_old or label == ELSEWHERE:
            copied[label] = own
        if label == old_label:
            copied[new_label] = own
    return copied


def _summary(analysis: Analysis) -> str:
    preset = "" if analysis.preset == "default" else f":{analysis.preset}"
    changes = ", ".join(f"{name}={value}" for name, value in analysis.settings.items())
    return analysis.method + preset + (f" ({changes})" if changes else "")


def _analysis_of(label: str, settings: Mapping[str, Value], whole: Analysis) -> Analysis:
    method, _, preset = str(settings[label]).partition(":")
    if method == whole.method:
        raise ParameterError(f"{method} cannot be one of its own methods.")
    changes = {
        key.removeprefix(f"{label}."): value
        for key, value in settings.items()
        if _label_of(key, settings) == label
    }
    return Analysis(
        name=label,
        method=method,
        preset=preset or "default",
        settings=changes,
        signals=whole.signals,
        chosen_on=whole.chosen_on,
        delay_s=whole.delay_s,
    )


def _label_of(key: str, settings: Mapping[str, Value]) -> str | None:
    """The label in a key of the form `LABEL.parameter`; None if the key is itself a label."""
    label, dot, name = key.rpartition(".")
    return label if dot and label in settings and name.isidentifier() else None
