"""Turn an exception during reading into a message that names the file and the true cause."""

import errno
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

import numpy as np

from ...model.errors import CancelledError, PulsescopeError
from ...system.error_log import log_error

_OWN_PACKAGE = __name__.partition(".")[0]
# The libraries that parse a file's bytes. What they raise is usually about the file.
_PARSERS = frozenset(
    [
        "bioread",
        "bz2",
        "fitdecode",
        "gzip",
        "h5py",
        "lzma",
        "nptdms",
        "numpy.lib.format",
        "numpy.lib._format_impl",
        "numpy.lib._npyio_impl",
        "openpyxl",
        "pyarrow",
        "pyxdf",
        "scipy.io",
        "soundfile",
        "zipfile",
    ]
)
# These come from a fault in a program at least as often as from a bad file.
_PROGRAM_ERRORS = (AssertionError, AttributeError, NameError, NotImplementedError, TypeError)


@contextmanager
def explain_errors(name: str) -> Iterator[None]:
    """Raise an error about the file as a `PulsescopeError` whose message begins with `name`.

    An error in Pulsescope's own code is a bug. It passes through, like a cancellation.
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
        cause = _system_cause(error) or _library_cause(error)
        if cause is None:
            error.add_note(f"It was reading {name}.")
            raise
        raise PulsescopeError(f"{name}: {cause}") from error


def _system_cause(error: Exception) -> str | None:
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
    if isinstance(error, OSError) and error.errno and not _came_from_parser(error):
        return f"The system cannot read it: {error.strerror}."
    return None


def _library_cause(error: Exception) -> str | None:
    detail = " ".join(str(error).split())[:200] or type(error).__name__
    if isinstance(error, ImportError) or _came_from_import(error):
        return (
            f"A library that reads this format is missing or broken ({detail}). "
            f"Install Pulsescope again.{_logged(error)}"
        )
    if not _came_from_parser(error):
        return None
    if isinstance(error, _PROGRAM_ERRORS):
        return (
            f"The library that reads this format failed ({detail}). The fault may be in the file "
            f"or in the library.{_logged(error)}"
        )
    return f"It is damaged or cut short ({detail}). Copy or export it again."


def _logged(error: Exception) -> str:
    return f" The details are in {path}." if (path := log_error(error)) else ""


def _came_from_import(error: Exception) -> bool:
    return any(frame.f_code.co_name == "<module>" for frame, _ in _frames(error))


def _came_from_parser(error: Exception) -> bool:
    """Return whether a parsing library was running when the error arose, and not our own code."""
    for frame, _ in reversed(list(_frames(error))):
        module = frame.f_globals.get("__name__", "")
        if any(f"{module}.".startswith(f"{parser}.") for parser in _PARSERS):
            return True
        if module.startswith(f"{_OWN_PACKAGE}."):
            break
    # An extension module without Python frames shows itself only by its type of error.
    return type(error).__module__.partition(".")[0] in {*_PARSERS, "zlib", "_lzma"}


def _frames(error: Exception) -> Iterator[tuple[FrameType, int]]:
    return traceback.walk_tb(error.__traceback__)
