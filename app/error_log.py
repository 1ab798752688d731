"""Logging unexpected errors."""

import platform
import traceback
from datetime import datetime

from ..processing.model.errors import PulsescopeError
from ..processing.model.version import VERSION
from ..processing.store.home_folder import home_folder

_LONGEST_LOG_BYTES = 1 << 20


def log_unexpected(error: BaseException) -> str:
    """Append the traceback to the log, and return what to tell the user."""
    message = f"Pulsescope met an unexpected error ({type(error).__name__}: {error})."
    heading = f"{datetime.now():%Y-%m-%d %H:%M:%S} Pulsescope {VERSION} on {platform.platform()}"
    details = "".join(traceback.format_exception(error))
    try:
        path = home_folder() / "errors.log"
        if path.exists() and path.stat().st_size > _LONGEST_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{heading}\n{details}\n")
    except (OSError, PulsescopeError):
        return f"{message}\n{details}"
    return f"{message} Your saved work is unchanged. The details are in {path}."
