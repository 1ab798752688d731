"""Pulsescope: heart rate from long PPG, ECG and radar recordings.

The names in `__all__` are the public API; see docs/reference/python.md. The subpackages are not.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from .processing.model.errors import PulsescopeError
from .processing.model.version import VERSION as _VERSION

__version__ = _VERSION
__all__ = [
    "Alignment",
    "Beats",
    "Channel",
    "Evaluation",
    "Hrv",
    "PulsescopeError",
    "Rates",
    "Recording",
    "Samples",
    "Score",
    "Series",
    "detect_beats",
    "estimate",
    "hrv",
    "import_recording",
    "methods",
    "open_recording",
]

if TYPE_CHECKING:
    from .processing.api.array_functions import detect_beats, estimate, hrv, methods
    from .processing.api.file_functions import import_recording, open_recording
    from .processing.api.recording import Recording
    from .processing.api.result_types import (
        Alignment,
        Beats,
        Channel,
        Evaluation,
        Rates,
        Samples,
        Score,
        Series,
    )
    from .processing.beats.hrv.hrv_result import Hrv
else:
    _HOMES = {
        "Hrv": "beats.hrv.hrv_result",
        "Recording": "api.recording",
        **dict.fromkeys(("import_recording", "open_recording"), "api.file_functions"),
        **dict.fromkeys(("detect_beats", "estimate", "hrv", "methods"), "api.array_functions"),
    }

    def __getattr__(name: str) -> object:
        """Names load on first use, so that `pulsescope --help` does not wait for numpy."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = _import_module(f".processing.{_HOMES.get(name, 'api.result_types')}", __name__)
        return getattr(home, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
