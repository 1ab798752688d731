"""Frozen parameter classes. The panels, `--set`, cache keys and docs are all built from them."""

from __future__ import annotations

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from typing import Literal, Self, TypeAlias, TypeVar

from .errors import ParameterError

Value: TypeAlias = bool | int | float | str
Stage: TypeAlias = Literal["resample", "filter", "estimate", "smooth"]
V = TypeVar("V", bool, int, float, str)

_BOOLEAN_WORDS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEAN_WORDS |= {"false": False, "no": False, "off": False, "0": False}


def zero_words(zero_text: str) -> tuple[str, ...]:
    """What may be typed for 0, in lower case, where 0 is shown as `zero_text`."""
    word = zero_text.lower()
    return (word, "off", *["automatic"] * word.startswith("auto")) if word else ()


@dataclass(frozen=True, kw_only=True)
class FieldSpec:
    """The type, limits and description of one parameter.

    `when` holds the name of another parameter, and the values of it for which this one has an
    effect. `zero_text` is what the window shows for 0, if that means off or automatic.
    """

    name: str = ""
    kind: type[Value]
    label: str
    help: str
    unit: str
    low: float
    high: float
    choices: tuple[str, ...]
    log: bool
    stage: Stage
    when: tuple[str, tuple[Value, ...]] | None
    zero_text: str = ""

    def applies(self, values: Mapping[str, Value]) -> bool:
        """Whether this parameter has any effect, given the `values` of the others."""
        return self.when is None or values[self.when[0]] in self.when[1]

    def parse(self, given: Value) -> Value:
        """Convert `given`, which may be text, to a valid value, or raise `ParameterError`."""
        if self.kind is str:
            return self._parse_text(str(given))
        if self.kind is bool:
            truth = _BOOLEAN_WORDS.get(str(given).strip().lower())
            if truth is None:
                raise self._invalid_value_error("true or false", given)
            return truth
        return self._parse_number(given)

    def _parse_text(self, text: str) -> str:
        if self.choices and text not in self.choices:
            raise self._invalid_value_error(f"one of {', '.join(self.choices)}", text)
        return text

    def _parse_number(self, given: Value) -> float:
        try:
            number = float(given)
        except ValueError:
            raise self._invalid_value_error("a number", given) from None
        if not (math.isfinite(number) and self.low <= number <= self.high):
            raise self._invalid_value_error(
                f"from {self.low:g} to {self.high:g} {self.unit}".strip(), given
            )
        if self.kind is int and not number.is_integer():
            raise self._invalid_value_error("a whole number", given)
        return int(number) if self.kind is int else number

    def _invalid_value_error(self, wanted: str, given: Value) -> ParameterError:
        return ParameterError(f"{self.name} must be {wanted}, not {given!r}.", self.name)


def parameter(
    default: V,
    *,
    label: str,
    help: str,
    unit: str = "",
    low: float = -math.inf,
    high: float = math.inf,
    choices: tuple[str, ...] = (),
    log: bool = False,
    stage: Stage = "estimate",
    when: tuple[str, tuple[Value, ...]] | None = None,
    zero_text: str = "",
) -> V:
    """Declare a field of a parameter class.

    Numbers need `low` and `high`. `log` gives the slider a logarithmic scale.
    """
    spec = FieldSpec(
        kind=type(default),
        label=label,
        help=help,
        unit=unit,
        low=low,
        high=high,
        choices=choices,
        log=log,
        stage=stage,
        when=when,
        zero_text=zero_text,
    )
    return field(default=default, metadata={"spec": spec})


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Base of all parameter classes. The values are validated when an instance is made.

    Subclasses put the rules that involve several fields in `check`.
    """

    def __post_init__(self) -> None:
        for spec in self.specs():
            object.__setattr__(self, spec.name, spec.parse(getattr(self, spec.name)))
        self.check()

    def check(self) -> None:
        """Raise `ParameterError` if fields contradict each other. Overrides call `super()`."""

    @classmethod
    @cache
    def specs(cls) -> tuple[FieldSpec, ...]:
        return tuple(replace(each.metadata["spec"], name=each.name) for each in fields(cls))

    def values(self) -> dict[str, Value]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def changed(self, changes: Mapping[str, Value]) -> Self:
        """Return a copy with some fields changed. The new values may be given as text."""
        names = list(self.values())
        for name in changes:
            if name not in names:
                near = difflib.get_close_matches(name, names, n=1)
                hint = f"Did you mean {near[0]}? " if near else ""
                known = ", ".join(names) or "none"
                raise ParameterError(f"There is no parameter {name!r}. {hint}It has: {known}.")
        return replace(self, **changes)


def find_spec(name: str, base: type[Parameters] = Parameters) -> FieldSpec | None:
    """Return a parameter of this name, from the classes that have been imported so far."""
    own = (spec for spec in base.specs() if spec.name == name)
    inherited = (find_spec(name, each) for each in base.__subclasses__())
    return next(own, None) or next(filter(None, inherited), None)
