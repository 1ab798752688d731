"""Where Pulsescope keeps its own files: settings, presets, the log and the demos."""

import os
import sys
from pathlib import Path

from .atomic_write import write_error


def home_folder() -> Path:
    """Return Pulsescope's own folder, and create it if necessary.

    It is `PULSESCOPE_HOME` if that is set, or else lies in the platform's application data folder.
    """
    folder = Path(os.environ.get("PULSESCOPE_HOME") or _platform_folder() / "pulsescope")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(folder, error) from error
    return folder


def _platform_folder() -> Path:
    places = {
        "win32": os.environ.get("LOCALAPPDATA"),
        "darwin": Path.home() / "Library" / "Application Support",
    }
    usual = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(places.get(sys.platform) or usual)
