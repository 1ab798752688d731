"""Write a file so that a crash leaves either the complete old file or the complete new one."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..model.errors import PulsescopeError

_SUFFIX = ".pulsescope-tmp"
_REMEDIES = {
    errno.ENOSPC: "the disk is full. Free some space or choose another disk",
    errno.EDQUOT: "the disk quota is used up. Free some space or choose another disk",
    errno.EFBIG: "the file would be too large for this disk. Choose another",
    errno.EROFS: "the folder is read-only. Choose another folder",
    errno.EACCES: "the folder is read-only or the file is in use. Choose another place",
    errno.ENOENT: "its folder does not exist. Create it or choose another",
    errno.EISDIR: "it is a folder. Give a file's name",
}


class WriteError(PulsescopeError):
    """A file could not be written. Any existing file of that name is unchanged."""


@contextmanager
def atomic_write(path: Path) -> Iterator[IO[bytes]]:
    """Yield a temporary file beside `path`, which replaces `path` only if the block succeeds."""
    try:
        if path.exists() and not path.is_file():
            # A device or pipe, such as /dev/null, must be written to and never replaced.
            with path.open("wb") as stream:
                yield stream
        else:
            yield from _write_and_replace(path.resolve())
    except OSError as error:
        raise write_error(path, error) from error


def write_error(path: Path, error: OSError) -> WriteError:
    cause = _REMEDIES.get(error.errno or 0, error.strerror or str(error))
    return WriteError(f"Cannot write {path}: {cause}. Nothing was changed.")


def remove_abandoned_files(folder: Path) -> None:
    """Remove the temporary files that killed processes left in `folder`."""
    with suppress(OSError):
        for leftover in folder.glob(f".*{_SUFFIX}"):
            with suppress(OSError):
                _remove_unless_in_use(leftover)


def _write_and_replace(path: Path) -> Iterator[IO[bytes]]:
    remove_abandoned_files(path.parent)
    temporary, file = _create_temporary(path)
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(path, temporary)
            if sys.platform == "win32":
                file.close()
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _create_temporary(path: Path) -> tuple[Path, IO[bytes]]:
    """A new file beside `path`, locked so that other writers do not take it for abandoned."""
    while True:
        temporary = path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}{_SUFFIX}")
        file = temporary.open("x+b")
        # On a drive without locks, other writers cannot lock the file either, and so keep it.
        with suppress(OSError):
            _lock(file, wait=True)
        # Another writer may have removed it between its creation and the lock.
        if temporary.exists():
            return temporary, file
        file.close()


def _remove_unless_in_use(path: Path) -> None:
    if sys.platform == "win32":
        path.unlink()
        return
    with path.open("r+b") as file:
        _lock(file, wait=False)
        path.unlink()


def _lock(file: IO[bytes], *, wait: bool) -> None:
    """Mark a temporary file as in use. Windows needs no lock, as it cannot remove an open file."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
