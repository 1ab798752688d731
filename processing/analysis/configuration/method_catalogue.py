"""Every method that a user can name: the registered estimators, and `by-scene`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...methods import by_scene
from ...methods.method import MethodDescription
from ...methods.method_registry import METHOD_NAMES, find_method
from ...model.errors import PulsescopeError
from ...model.workspace import Analysis

ALL_METHOD_NAMES = (*METHOD_NAMES, by_scene.DESCRIPTION.name)


def describe_method(name: str) -> MethodDescription[Any]:
    if name not in ALL_METHOD_NAMES:
        choices = ", ".join(ALL_METHOD_NAMES)
        raise PulsescopeError(f"There is no method {name!r}. Choose from: {choices}.")
    return find_method(name) if name in METHOD_NAMES else by_scene.DESCRIPTION


def method_title(name: str) -> str:
    return describe_method(name).title


def shown_name(name: str) -> str:
    """The name that people read for `METHOD` or `METHOD:PRESET`. Any other name stays as it is."""
    method, _, preset = name.partition(":")
    if method not in ALL_METHOD_NAMES or (preset and preset not in describe_method(method).presets):
        return name
    return method_title(method) + f" ({preset})" * bool(preset)


def with_shown_names(analyses: Sequence[Analysis], saved: Sequence[Analysis]) -> list[Analysis]:
    """Rename analyses for a figure or a report. The `saved` ones keep their names in the window."""
    taken = {each.name for each in analyses}
    return [
        each
        if each in saved or shown_name(each.name) in taken
        else replace(each, name=shown_name(each.name))
        for each in analyses
    ]
