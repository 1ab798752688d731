"""The options with which a user corrects a guess about a file, or adds what cannot be guessed."""

import codecs
import math
from dataclasses import dataclass
from datetime import datetime

from ...model.errors import PulsescopeError
from ...model.source import Role
from .array_axes import Axes

SECONDS_PER_UNIT = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "d": 86400.0,
}
TIME_UNITS = (*SECONDS_PER_UNIT, "samples")
DATE_ORDERS = ("dmy", "mdy")
CONTENT_KINDS = ("signal", "intervals", "beats")
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"}
DECIMALS = {"point": ".", "comma": ","}

_SPELLINGS = {
    "separator": SEPARATORS | {"\\t": "\t"},
    "decimal": DECIMALS | {"dot": "."},
    "time_unit": {"µs": "us", "μs": "us"},
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. An option that is None or empty is guessed.

    A channel is given by its name, in any letter case, or by its position from 1. `channel_rates`
    (`--channel-rate CH=HZ`) is for variables with different rates that the file does not state.
    `axes` names the axes of a radar's array.

    `shared` means that the options apply to several files at once. `rate_hz` and `start` are then
    used only where a file has none, and a channel that a file does not have is ignored.
    """

    rate_hz: float | None = None
    start: datetime | None = None
    roles: tuple[tuple[str, Role], ...] = ()
    names: tuple[tuple[str, str], ...] = ()
    channel_rates: tuple[tuple[str, float], ...] = ()
    carrier_hz: float | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    kind: str | None = None
    axes: Axes = ()
    shared: bool = False

    def __post_init__(self) -> None:
        for rate_hz in (self.rate_hz, *(rate_hz for _, rate_hz in self.channel_rates)):
            _check_frequency("--rate", rate_hz)
        _check_frequency("--carrier", self.carrier_hz)
        for name, spellings in _SPELLINGS.items():
            given = getattr(self, name)
            object.__setattr__(self, name, given and spellings.get(given.lower(), given))
        _check_choice("--decimal", self.decimal, tuple(DECIMALS.values()))
        _check_choice("--time-unit", self.time_unit, TIME_UNITS)
        _check_choice("--date-order", self.date_order, DATE_ORDERS)
        _check_choice("--content", self.kind, CONTENT_KINDS)
        check_encoding(self.encoding)
        if self.separator and not (len(self.separator) == 1 and self.separator in ",;\t |:/~^!&"):
            raise PulsescopeError(
                f"--separator must be a sign such as ; or one of {', '.join(SEPARATORS)}, "
                f"not {self.separator!r}."
            )


def check_encoding(encoding: str | None) -> None:
    try:
        if encoding:
            codecs.getincrementaldecoder(encoding)
            "a".encode(encoding)
    except (LookupError, ValueError):
        raise PulsescopeError(
            f"--encoding {encoding!r} is unknown. Usual ones are utf-8, utf-16, cp1252 and cp932."
        ) from None


def _check_frequency(flag: str, value_hz: float | None) -> None:
    if value_hz is not None and not (math.isfinite(value_hz) and value_hz > 0):
        raise PulsescopeError(f"{flag} must be above 0 Hz, not {value_hz:g}.")


def _check_choice(flag: str, given: str | None, choices: tuple[str, ...]) -> None:
    if given and given not in choices:
        listed = ", ".join(map(repr, choices))
        raise PulsescopeError(f"{flag} must be one of {listed}, not {given!r}.")
