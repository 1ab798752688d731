"""Convert frozen dataclasses to and from JSON values, and check the values against their types."""

import json
import math
from collections.abc import Mapping
from enum import Enum
from functools import cache
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints


def to_json(value: object) -> str:
    """Return JSON text in which dataclasses are objects and tuples are lists."""
    return json.dumps(value, default=vars, ensure_ascii=False, allow_nan=False)


def to_json_values(value: object) -> Any:
    """Return `value` as JSON values: dicts, lists, strings, numbers, booleans and None."""
    return json.loads(to_json(value))


def from_json_values(kind: Any, value: Any, where: str = "") -> Any:
    """Build an instance of the type `kind` from JSON values.

    Raises `ValueError` if a value does not fit its type. `where` names the entry in that message.
    """
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        if type(value) in arguments:
            return from_json_values(type(value), value, where)
        return from_json_values(arguments[0], value, where)
    if origin is tuple and isinstance(value, list):
        return tuple(from_json_values(arguments[0], item, where) for item in value)
    if origin is Mapping and isinstance(value, dict):
        return {key: from_json_values(arguments[1], item, where) for key, item in value.items()}
    if origin is None:
        return _from_plain_class(kind, value, where)
    raise _mismatch_error(value, where)


def _from_plain_class(kind: Any, value: Any, where: str) -> Any:
    """Build a scalar, an enum member, a named tuple or a dataclass."""
    if kind is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if type(value) is kind and kind is not float:
        return value
    if issubclass(kind, Enum):
        return kind(value)
    hints = _hints(kind)
    if issubclass(kind, tuple) and isinstance(value, list):
        value = dict(zip(hints, value, strict=True))
    if not hints or not isinstance(value, dict):
        raise _mismatch_error(value, where)
    if unknown := value.keys() - hints.keys():
        raise ValueError(f"{min(unknown)!r} is not a known entry")
    try:
        return kind(
            **{name: from_json_values(hints[name], item, name) for name, item in value.items()}
        )
    except TypeError:
        raise ValueError(f"an entry of {where!r} is incomplete") from None


@cache
def _hints(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind)


def _mismatch_error(value: Any, where: str) -> ValueError:
    return ValueError(f"{where!r} cannot be {str(value)[:40]}")
