"""The Python API for opening and importing files."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from ..model.errors import PulsescopeError
from ..model.source import Role
from ..readers.common.array_axes import parse_axes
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
    axes: str | Sequence[str] | None = None,
    encoding: str | None = None,
    scenes: File | None = None,
    trials: File | None = None,
) -> Recording:
    """Open a recording, a workspace or any file that can be imported.

    Nothing is written beside the file. A source is imported into a temporary file. If no option
    is given and an earlier import of it has saved work, that import is opened instead.
    `rate_hz`, `start` and `axes` apply only to a source. A recording or a workspace refuses them.

    Parameters
    ----------
    path : str or path
        The file or folder.
    rate_hz : float, optional
        The sampling rate, for a source that does not state it.
    start : datetime, optional
        The wall-clock time of the first sample.
    roles : dict, optional
        Roles by channel name, such as ``{"green": "ppg"}``. They replace the guessed ones.
    carrier_hz : float, optional
        A radar's carrier frequency. With it, displacement is in mm and not in radians.
    axes : str or list of str, optional
        The axes of a radar's array in order, such as "time,antenna,range". The others are "chirp",
        "sample" (along a raw chirp) and "iq". By default they are found from the file.
    encoding : str, optional
        The encoding of a text file, such as "utf-8" or "cp932". By default it is guessed.
    scenes, trials : str or path, optional
        Tables of scenes or trials, which replace the recording's own.

    Returns
    -------
    Recording
        Close it when you have finished.

    Raises
    ------
    PulsescopeError
        If the file cannot be read, or needs an option that was not given.
    """
    options = _options(rate_hz, start, roles, carrier_hz, axes, encoding)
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
    axes: str | Sequence[str] | None = None,
    encoding: str | None = None,
    scenes: File | None = None,
    trials: File | None = None,
) -> Recording:
    """Store sources in one HDF5 recording, and open it.

    Parameters
    ----------
    sources : str, path or a list of them
        Files or folders. Each gives one or more devices, and each device has its own clock.
    output : str or path
        The recording to write, usually ending in .h5.
    overwrite : bool, optional
        Replace `output` if it exists.
    rate_hz : float, optional
        The sampling rate, for a source that does not state it.
    start : datetime, optional
        The wall-clock time of the first sample. Among several sources, it applies only to those
        that do not state one.
    roles : dict, optional
        Roles by channel name, such as ``{"green": "ppg"}``. They replace the guessed ones.
    carrier_hz : float, optional
        A radar's carrier frequency. With it, displacement is in mm and not in radians.
    axes : str or list of str, optional
        The axes of a radar's array in order, such as "time,antenna,range". The others are "chirp",
        "sample" (along a raw chirp) and "iq". By default they are found from the file.
    encoding : str, optional
        The encoding of a text file, such as "utf-8" or "cp932". By default it is guessed.
    scenes, trials : str or path, optional
        Tables of scenes or trials, which replace the recording's own.

    Returns
    -------
    Recording
        Close it when you have finished.

    Raises
    ------
    PulsescopeError
        If a source cannot be read, or `output` exists. Nothing is written then.
    """
    paths = [Path(sources)] if isinstance(sources, str | PathLike) else list(map(Path, sources))
    if not paths:
        raise PulsescopeError("There is nothing to import. Give at least one source.")
    if Path(output).exists() and not overwrite:
        raise PulsescopeError(f"{output} exists. Pass overwrite=True to replace it.")
    options = _options(rate_hz, start, roles, carrier_hz, axes, encoding)
    study, _ = create_recording(paths, options, Path(output), _path(scenes), _path(trials))
    return Recording(study)


def _options(
    rate_hz: float | None,
    start: datetime | None,
    roles: Mapping[str, str] | None,
    carrier_hz: float | None,
    axes: str | Sequence[str] | None,
    encoding: str | None,
) -> ReadOptions:
    if not isinstance(start, datetime | None):
        raise PulsescopeError(f"start must be a datetime, not {start!r}.")
    named = tuple((name, Role.from_name(role)) for name, role in (roles or {}).items())
    return ReadOptions(
        rate_hz=rate_hz,
        start=start,
        roles=named,
        carrier_hz=carrier_hz,
        axes=parse_axes(axes) if axes else (),
        encoding=encoding,
    )


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)
