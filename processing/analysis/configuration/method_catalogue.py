"""Every method that a user can name: the registered estimators, and `by-scene`."""

from typing import Any

from ...methods import by_scene
from ...methods.method import MethodDescription
from ...methods.method_registry import METHOD_NAMES, find_method
from ...model.errors import PulsescopeError

ALL_METHOD_NAMES = (*METHOD_NAMES, by_scene.DESCRIPTION.name)


def describe_method(name: str) -> MethodDescription[Any]:
    if name not in ALL_METHOD_NAMES:
        choices = ", ".join(ALL_METHOD_NAMES)
        raise PulsescopeError(f"There is no method {name!r}. Choose from: {choices}.")
    return find_method(name) if name in METHOD_NAMES else by_scene.DESCRIPTION


def method_title(name: str) -> str:
    return describe_method(name).title
