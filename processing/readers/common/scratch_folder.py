"""Temporary folders. If the process is killed, the next run removes them."""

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
# A folder without a lock is kept this long, because its owner may be about to lock it.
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
    """Remove the scratch folders that no running process has locked."""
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
    """Lock the file, or raise OSError if it is locked. A lock ends when its process exits."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
