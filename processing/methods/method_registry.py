"""Every estimator, by name. A new method is one file and one line here."""

from importlib import import_module
from typing import Any, cast

from ..model.errors import PulsescopeError
from .method import Method

# Each module holds a `METHOD`. It is imported on first use, which keeps start-up quick.
_MODULES = {
    "tracker": "tracker.tracker",
    "peaks": "peaks",
    "ncf": "pitch.ncf",
    "cepstrum": "pitch.cepstrum",
    "yin": "pitch.yin",
    "music": "pitch.music",
    "zero-crossing": "pitch.zero_crossing",
    "fft": "rapid.fft",
    "distribution": "rapid.distribution",
    "spot-harmonic": "spot.harmonic",
    "spot-xcorr": "spot.xcorr",
    "spot-ampd": "spot.ampd",
    "echo": "echo.echo_method",
    "matched-filter": "radar.matched_filter",
    "topology": "radar.topology",
}
METHOD_NAMES = tuple(_MODULES)


def find_method(name: str) -> Method[Any]:
    if name not in _MODULES:
        raise PulsescopeError(f"There is no method {name!r}. Choose from: {', '.join(_MODULES)}.")
    return cast("Method[Any]", import_module(f".{_MODULES[name]}", __package__).METHOD)
