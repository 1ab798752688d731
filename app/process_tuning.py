"""Process-wide performance settings. The command applies them; the Python API does not."""

import os
import sys

# glibc's names for `mallopt`.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def tune_for_threads() -> None:
    """Limit BLAS to one thread and tune memory allocation. Call this before importing numpy."""
    # Blocks are already computed in parallel, so BLAS threads would only compete for the cores.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    if sys.platform == "linux":
        _share_freed_memory()


def _share_freed_memory() -> None:
    """Make glibc reuse freed memory across threads.

    By default each thread has its own pool of freed memory, and each large array is mapped anew.
    """
    import ctypes

    if (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)) is not None:
        mallopt(_ARENA_MAX, 1)
        mallopt(_MMAP_THRESHOLD, 32 << 20)
        mallopt(_TRIM_THRESHOLD, 64 << 20)
