"""The Python API for opening and importing files."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from ..model.errors import PulsescopeError
from ..model.source import Role
from ..readers.common.read_options import ReadOptions
from ..study.import_with_tables import create_recording
from ..study.open_study import open_study
from ..study.overrides import with_tables
from .recording import Recording

File: TypeAlias = str | PathLike[str]


def open_recording(
    path: File,
    *,
    rate_hz: float | None = None,
    start: datetime | None = None,
    roles: Mapping[str, str] | None = None,
    carrier_hz: float | None = None,
    encoding: str | None = None,
    scenes: File | None = None,
    trials: File | None = None,
) -> Recording:
    """Open a recording, a workspace or any file that can be imported. Nothing is written there.

    The options are those of the command line: they settle what the file does not say.
    """
    options = _options(rate_hz, start, roles, carrier_hz, encoding)
    with ExitStack() as stack:
        study = open_study(Path(path), options)
        stack.callback(study.close)
        study = with_tables(study, _path(scenes), _path(trials), options)
        stack.pop_all()
    return Recording(study)


def import_recording(
    sources: File | Sequence[File],
    output: File,
    *,
    overwrite: bool = False,
    rate_hz: float | None = None,
    start: datetime | None = None,
    roles: Mapping[str, str] | None = None,
    carrier_hz: float | None = None,
    encoding: str | None = None,
    scenes: File | None = None,
    trials: File | None = None,
) -> Recording:
    """Store sources in one HDF5 recording, each as a device with its own clock, and open it."""
    paths = [Path(sources)] if isinstance(sources, str | PathLike) else list(map(Path, sources))
    if not paths:
        raise PulsescopeError("There is nothing to import. Give at least one source.")
    if Path(output).exists() and not overwrite:
        raise PulsescopeError(f"{output} exists. Pass overwrite=True to replace it.")
    options = _options(rate_hz, start, roles, carrier_hz, encoding)
    study, _ = create_recording(paths, options, Path(output), _path(scenes), _path(trials))
    return Recording(study)


def _options(
    rate_hz: float | None,
    start: datetime | None,
    roles: Mapping[str, str] | None,
    carrier_hz: float | None,
    encoding: str | None,
) -> ReadOptions:
    if not isinstance(start, datetime | None):
        raise PulsescopeError(f"start must be a datetime, not {start!r}.")
    named = tuple((name, Role.named(role)) for name, role in (roles or {}).items())
    return ReadOptions(
        rate_hz=rate_hz, start=start, roles=named, carrier_hz=carrier_hz, encoding=encoding
    )


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)
