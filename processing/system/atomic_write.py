"""Write a file so that a crash leaves either the complete old file or the complete new one."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..model.errors import PulsescopeError
from .file_access import TEMPORARY_SUFFIX, retry_while_busy
from .file_locks import LOCK_SUFFIX, SWEEP_WAIT_S, holding_lock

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
        # A process that was killed may have left the lock alone.
        found = folder.glob(f".*{TEMPORARY_SUFFIX}*")
        for name in {each.name.removesuffix(LOCK_SUFFIX) for each in found}:
            with suppress(OSError), holding_lock(folder / name):
                (folder / name).unlink()


def _write_and_replace(path: Path) -> Iterator[IO[bytes]]:
    remove_abandoned_files(path.parent)
    stem = path.name.lstrip(".")[:40]
    temporary = path.with_name(f".{stem}.{secrets.token_hex(4)}{TEMPORARY_SUFFIX}")
    # The lock comes before the file, so that no other writer can take the file for abandoned.
    with holding_lock(temporary, SWEEP_WAIT_S):
        try:
            with temporary.open("x+b") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(path, temporary)
            retry_while_busy(lambda: temporary.replace(path))
        finally:
            with suppress(OSError):
                temporary.unlink()
