"""Settings for the whole process, which a program may make and a library must not."""

import os
import sys

# glibc's names for `mallopt`.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def tune_for_threads() -> None:
    """Call it before numpy loads."""
    # Blocks are spread over the cores already; BLAS threads on top would only fight for them.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    if sys.platform == "linux":
        _share_freed_memory()


def _share_freed_memory() -> None:
    """By default each thread keeps what it freed, yet large arrays are mapped afresh each time."""
    import ctypes

    if (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)) is not None:
        mallopt(_ARENA_MAX, 1)
        mallopt(_MMAP_THRESHOLD, 32 << 20)
        mallopt(_TRIM_THRESHOLD, 64 << 20)
