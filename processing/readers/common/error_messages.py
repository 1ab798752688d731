"""Convert the exceptions that libraries raise on a bad file into messages that name the file."""

import errno
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...model.errors import CancelledError, PulsescopeError


@contextmanager
def explain_errors(name: str) -> Iterator[None]:
    """Raise any error in the block as a `PulsescopeError` whose message begins with `name`.

    A cancellation passes through unchanged.
    """
    try:
        # Numbers in a damaged file may overflow. They are then treated as missing.
        with np.errstate(all="ignore"):
            yield
    except CancelledError:
        raise
    except PulsescopeError as error:
        error.args = (f"{name}: {error}",)
        raise
    except Exception as error:
        raise PulsescopeError(f"{name}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return f"There is no file {error.filename or error}. Check its name and folder."
    if isinstance(error, PermissionError):
        return "It may not be read. Check its permissions, and close programs that hold it."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return (
            f"There is no room left in {tempfile.gettempdir()}, where it is unpacked. "
            "Free some space, or set TMPDIR to another folder."
        )
    if isinstance(error, MemoryError):
        return "It is damaged, or too large for this computer's memory."
    detail = " ".join(str(error).split())[:200] or type(error).__name__
    return f"It is damaged or cut short ({detail}). Copy or export it again."
