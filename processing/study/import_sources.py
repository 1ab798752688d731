"""Turning source files into a recording."""

import itertools
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.source import ChannelHeader, Role, Source
from ..readers.common.read_options import ReadOptions
from ..store.recording_writer import RecordingCheck, write_recording
from ..store.stored_recording import StoredRecording
from .input_files import refuse_replacing
from .saving.workspace_file import WorkspaceFile, unused_path, workspace_path

Request = tuple[Path, ReadOptions]


def import_files(
    requests: Sequence[Request],
    output: Path,
    progress: Progress = SILENT,
    check: RecordingCheck | None = None,
) -> None:
    """Write one recording from sources that each have their own options."""
    refuse_replacing(output, [path for path, _ in requests])
    with ExitStack() as stack:
        sources = _open_all(stack, requests, progress.part(0, 0.5))
        write_recording(output, sources, progress.part(0.5, 1), check)


def import_together(
    paths: Sequence[Path],
    options: ReadOptions,
    output: Path,
    progress: Progress = SILENT,
    check: RecordingCheck | None = None,
) -> None:
    """Write one recording from sources that share their options.

    Among several sources, a rate or a start goes only to those that lack one, and a role to the
    channels that it names.
    """
    if len(paths) == 1:
        import_files([(paths[0], options)], output, progress, check)
        return
    refuse_replacing(output, paths)
    general = replace(options, roles=(), shared=True)
    with ExitStack() as stack:
        sources = _open_all(stack, [(path, general) for path in paths], progress.part(0, 0.5))
        write_recording(output, _with_roles(sources, options), progress.part(0.5, 1), check)


def set_aside_stale_workspace(output: Path) -> list[str]:
    """Rename a workspace that belongs to an earlier recording at `output`. Return any note."""
    path = workspace_path(output)
    if not path.exists():
        return []
    with suppress(PulsescopeError), closing(StoredRecording(output)) as recording:
        if WorkspaceFile(path).load().recordings[0].fingerprint == recording.fingerprint:
            return []
    kept = path.rename(unused_path(path, " (earlier)"))
    return [f"{path.name} belonged to another recording, and is kept as {kept.name}."]


def _open_all(stack: ExitStack, requests: Sequence[Request], progress: Progress) -> list[Source]:
    # Imported on use, so that opening a stored recording does not wait for the readers.
    from ..readers.open_source import open_source

    shares = zip(requests, progress.split(len(requests)), strict=True)
    return [stack.enter_context(open_source(*request, share)) for request, share in shares]


def _with_roles(sources: Sequence[Source], options: ReadOptions) -> list[Source]:
    roles = _roles_by_position(sources, options)
    positions = itertools.count(1)
    return [
        replace(
            source,
            devices=tuple(
                replace(
                    device,
                    channels=tuple(
                        _with_role(channel, roles.get(next(positions)))
                        for channel in device.channels
                    ),
                )
                for device in source.devices
            ),
        )
        for source in sources
    ]


def _with_role(channel: ChannelHeader, role: Role | None) -> ChannelHeader:
    return channel if role is None else replace(channel, role=role, role_is_unsure=False)


def _roles_by_position(sources: Sequence[Source], options: ReadOptions) -> dict[int, Role]:
    """Return the user's roles by channel position, counted from 1 over all sources."""
    names = [
        (channel.name, f"{device.name}/{channel.name}")
        for source in sources
        for device in source.devices
        for channel in device.channels
    ]
    roles = {}
    for wanted, role in options.roles:
        folded = wanted.casefold()
        named = [n for n, pair in enumerate(names, 1) if folded in map(str.casefold, pair)]
        found = named or [n for n in range(1, len(names) + 1) if str(n) == wanted]
        if len(found) != 1:
            listed = ", ".join(full for _, full in names)
            raise PulsescopeError(f"{wanted!r} must name exactly one of the channels: {listed}.")
        roles[found[0]] = role
    return roles
