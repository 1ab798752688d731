"""Every series, by name. A new series is one file and one line here."""

from importlib import import_module
from typing import cast

from ..model.errors import PulsescopeError
from .series_entry import SeriesEntry

# Each module holds a `SERIES`.
_MODULES = {
    "rate": "estimated_rate",
    "error": "rate_error",
    "interval": "beat_interval",
    "pulse-amplitude": "pulse_amplitude",
}


def all_series() -> dict[str, SeriesEntry]:
    return {name: find_series(name) for name in _MODULES}


def find_series(name: str) -> SeriesEntry:
    if name not in _MODULES:
        raise PulsescopeError(f"There is no series {name!r}. Choose from: {', '.join(_MODULES)}.")
    return cast("SeriesEntry", import_module(f".{_MODULES[name]}", __package__).SERIES)
