"""Temporary folders. If the process is killed, the next run removes them."""

import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .file_locks import SWEEP_WAIT_S, holding_lock

_PREFIX = "pulsescope-scratch-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    folder = Path(tempfile.gettempdir()) / f"{_PREFIX}{secrets.token_hex(8)}"
    with holding_lock(folder, SWEEP_WAIT_S):
        try:
            folder.mkdir(mode=0o700)
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned_scratch_folders() -> None:
    """Remove the scratch folders that no running process has locked."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError), holding_lock(folder):
            shutil.rmtree(folder)
