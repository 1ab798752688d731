"""Logging unexpected errors."""

import platform
import traceback
from datetime import datetime
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.version import VERSION
from .home_folder import home_folder

_LONGEST_LOG_BYTES = 1 << 20


def log_unexpected(error: BaseException) -> str:
    """Append the traceback to the log, and return what to tell the user."""
    message = f"Pulsescope met an unexpected error ({type(error).__name__}: {error})."
    context = "".join(f" {note}" for note in getattr(error, "__notes__", ()))
    if path := log_error(error):
        return f"{message}{context} Your saved work is unchanged. The details are in {path}."
    return f"{message}\n{''.join(traceback.format_exception(error))}"


def log_error(error: BaseException) -> Path | None:
    """Append the traceback to the log. Return its path, or None if it cannot be written."""
    heading = f"{datetime.now():%Y-%m-%d %H:%M:%S} Pulsescope {VERSION} on {platform.platform()}"
    try:
        path = home_folder() / "errors.log"
        if path.exists() and path.stat().st_size > _LONGEST_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{heading}\n{''.join(traceback.format_exception(error))}\n")
    except (OSError, PulsescopeError):
        return None
    return path
