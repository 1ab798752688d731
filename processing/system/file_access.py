"""Questions about files whose answers depend on the operating system."""

import os
import re
import secrets
import stat
import sys
import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

TEMPORARY_SUFFIX = ".pulsescope-tmp"
# Windows' error codes for a denied access, a sharing violation and a locked region.
_BUSY_CODES = (5, 32, 33)
_RETRY_WAITS_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5)


def retry_while_busy(action: Callable[[], T]) -> T:
    """Repeat an action for about 3 s while another program holds its file.

    On Windows, virus scanners and backup programs open each new file for a moment.
    """
    for wait_s in _RETRY_WAITS_S:
        try:
            return action()
        except PermissionError as error:
            if sys.platform != "win32" and getattr(error, "winerror", 0) not in _BUSY_CODES:
                raise
            time.sleep(wait_s)
    return action()


def is_writable(folder: Path) -> bool:
    """Return whether files should be created in `folder`."""
    # An administrator can write anywhere, but should not where the permissions say no. On Windows
    # these bits show the read-only attribute, which means nothing for a folder.
    any_write = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
    probe = folder / f".{secrets.token_hex(4)}{TEMPORARY_SUFFIX}"
    try:
        if sys.platform != "win32" and not folder.stat().st_mode & any_write:
            return False
        probe.touch(exist_ok=False)
    except OSError:
        return False
    with suppress(OSError):
        probe.unlink()
    return True


def contained_parts(name: str) -> list[str]:
    """Split a path of any system into parts that cannot lead out of a folder.

    Empty parts, "." and ".." are dropped.
    """
    return [part for part in re.split(r"[/\\:\0]", name) if part.strip(".")]


def are_same_file(first: Path, second: Path) -> bool:
    """Return whether two paths lead to one file, or would on a disk that ignores letter case."""
    with suppress(OSError, ValueError):
        if first.samefile(second):
            return True
    return _folded(first) == _folded(second)


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()
