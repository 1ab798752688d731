"""Locks between processes. The system releases a lock when its process ends."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK_SUFFIX = ".lock"
# A sweep of another process can hold a new lock for a moment.
SWEEP_WAIT_S = 10.0
_POLL_S = 0.005


@contextmanager
def holding_lock(path: Path, wait_s: float = 0.0) -> Iterator[None]:
    """Hold the lock of `path`, or raise `TimeoutError` if another holder keeps it for `wait_s`.

    The lock is a hidden file beside `path`, which is removed afterwards.
    """
    # Imported on use, because it is slow to load and most commands write nothing.
    from filelock import FileLock

    lock = path.with_name(f".{path.name.lstrip('.')}{LOCK_SUFFIX}")
    # filelock would create a missing folder, and so hide a mistake in an output's path.
    lock.parent.stat()
    with FileLock(lock).acquire(timeout=wait_s, poll_interval=_POLL_S):
        try:
            yield
        finally:
            # It is removed while it is still held, so that no other holder's lock is removed.
            with suppress(OSError):
                lock.unlink()
