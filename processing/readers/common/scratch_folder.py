"""Temporary folders that the next run clears away if this one is killed."""

import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

_PREFIX = "pulsescope-unpacked-"
_LOCK_NAME = ".lock"
_LOCK_GRACE_S = 60.0


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
    try:
        with (folder / _LOCK_NAME).open("wb") as lock:
            _acquire_lock(lock)
            lock.write(b"claimed")
            lock.flush()
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned_scratch_folders() -> None:
    """Remove the folders whose lock no living process holds."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            path = folder / _LOCK_NAME
            if path.exists() and path.stat().st_size:
                with path.open("r+b") as lock:
                    _acquire_lock(lock)
            elif time.time() - folder.stat().st_mtime < _LOCK_GRACE_S:
                continue
            shutil.rmtree(folder)


def _acquire_lock(lock: IO[bytes]) -> None:
    """Raises OSError if the lock is held. The system frees it when its holder ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
