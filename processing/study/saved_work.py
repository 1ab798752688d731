"""Finding the recordings and workspaces that hold work on some files, without opening a study."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

from ..model.errors import PulsescopeError
from ..model.source import DeviceHeader, Role
from ..model.workspace import RecordingLink
from ..store.stored_recording import StoredRecording, is_recording
from ..system.home_folder import home_folder
from .saving.workspace_file import SUFFIX, WorkspaceFile, workspace_path

SENSOR_ROLES = frozenset({Role.PPG, Role.RADAR_I, Role.RADAR_Q, Role.DISPLACEMENT})
_FILES_REMEMBERED = 8192
_FOLDERS_REMEMBERED = 16


class ImportedSource(NamedTuple):
    """A source as `recording` remembers it. `sha256` is empty for simulated data.

    `is_study` marks a folder with several people's recordings, which was imported as if it had one.
    """

    name: str
    sha256: str
    recording: Path
    is_study: bool

    @property
    def identity(self) -> str:
        return self.sha256 or str(self.recording.resolve())


@dataclass(frozen=True, kw_only=True)
class SavedWork:
    """A workspace or a recording. A workspace that cannot be opened is not `sound`."""

    path: Path
    sources: frozenset[ImportedSource]
    saved_ns: int
    sound: bool = True

    @property
    def is_workspace(self) -> bool:
        return self.path.suffix.lower() == SUFFIX

    @property
    def identities(self) -> frozenset[str]:
        return frozenset(source.identity for source in self.sources)

    @property
    def rank(self) -> tuple[bool, bool, int, int]:
        """Higher is preferred: a workspace, then the most sources, then the latest."""
        return self.sound, self.is_workspace, len(self.identities), self.saved_ns


_WorkByName: TypeAlias = dict[str, list[SavedWork]]


class WorkFinder:
    """Looks beside each file, in Pulsescope's own folder, and in `also_in`. Lists each folder once.

    If `quick`, a source that lies beside its recording and is older is not read to compare them.
    """

    def __init__(self, *, quick: bool, also_in: Iterable[Path] = ()) -> None:
        self._quick, self._also_in = quick, list(dict.fromkeys(also_in))
        with suppress(PulsescopeError):
            self._also_in.append(home_folder())
        self._listed: dict[Path, _WorkByName] = {}

    def of_stored(self, path: Path) -> SavedWork | None:
        """The work that a workspace or a recording stands for. None if it is unreadable.

        A recording stands for its own workspace, unless another one joins it with more devices.
        """
        itself = describe_work(path)
        if itself is None or itself.is_workspace:
            return itself
        own_path = workspace_path(path)
        own = describe_work(own_path)
        holders = [
            work
            for name in sorted({each.name for each in itself.sources})
            for work in self._near(path, name)
            if work.is_workspace and any(_is_same(each.recording, path) for each in work.sources)
        ]
        if own and not (own.sound and any(_is_same(each.recording, path) for each in own.sources)):
            # Opening the recording says what is wrong with its workspace.
            return itself
        return max(
            filter(lambda work: work.sound, holders),
            key=lambda work: (len(work.identities), work.path == own_path, work.saved_ns),
            default=itself,
        )

    def of_sources(self, sources: Sequence[Path]) -> list[SavedWork]:
        """All work on any of these sources as they are now, the preferred first."""
        members = [each for source in sources for each in member_files(source)]
        found = {
            work: sum(self.holds(work, member) for member in members)
            or len(members) * any(self.holds(work, source) for source in sources)
            for work in self.named_like(sources)
            if work.sound
        }
        return sorted(
            (work for work, held in found.items() if held),
            key=lambda work: (work.is_workspace, found[work], work.rank),
            reverse=True,
        )

    def named_like(self, sources: Sequence[Path]) -> list[SavedWork]:
        """All work on sources with the names of these, their members, or their folders."""
        members = [each for source in sources for each in member_files(source)]
        forms = {form for path in (*sources, *members) for form in _forms(path)}
        near = (work for form in sorted(forms) for work in self._near(form, form.name))
        return list(dict.fromkeys(near))

    def holds(self, work: SavedWork, source: Path) -> bool:
        """Whether `source`, as it is now, was imported into `work`, alone or with its folder."""
        return any(
            self._is_import_of(each, form)
            for form in _forms(source)
            for each in work.sources
            if each.name == form.name and not (each.is_study and form == source.parent)
        )

    def _is_import_of(self, imported: ImportedSource, source: Path) -> bool:
        with suppress(OSError, PulsescopeError):
            if self._quick and self._is_only_import_beside(imported, source):
                changed_ns = max((each.stat().st_mtime_ns for each in _files(source)), default=0)
                if changed_ns <= imported.recording.stat().st_mtime_ns:
                    return True
            return checksum(source) == imported.sha256
        return False

    def _is_only_import_beside(self, imported: ImportedSource, source: Path) -> bool:
        versions = {
            each.sha256
            for work in self._in(source.parent).get(imported.name, ())
            for each in work.sources
            if each.name == imported.name
        }
        return imported.recording.parent == source.parent and len(versions) == 1

    def _near(self, path: Path, source_name: str) -> list[SavedWork]:
        folders = dict.fromkeys([path.parent, path.resolve().parent, *self._also_in])
        return [work for folder in folders for work in self._in(folder).get(source_name, ())]

    def _in(self, folder: Path) -> _WorkByName:
        if folder not in self._listed:
            stamps = tuple((name, _stamp(f"{folder}/{name}")) for name in _stored_names(folder))
            listed, is_complete = _remembered_listing(folder, stamps)
            self._listed[folder] = listed if is_complete else _listing(folder)[0]
        return self._listed[folder]


@lru_cache(_FOLDERS_REMEMBERED)
def _remembered_listing(folder: Path, _stamps: object) -> tuple[_WorkByName, bool]:
    return _listing(folder)


def _listing(folder: Path) -> tuple[_WorkByName, bool]:
    """A folder's work by the names of its sources, and whether it depends on no other folder."""
    works = list(filter(None, map(describe_work, _stored_files(folder))))
    by_name = defaultdict(list)
    for work in works:
        for name in {source.name for source in work.sources}:
            by_name[name].append(work)
    folders = {source.recording.parent for work in works for source in work.sources}
    return dict(by_name), folders <= {folder} and all(work.sound for work in works)


def _stored_files(folder: Path) -> list[Path]:
    return [folder / name for name in _stored_names(folder)]


def _stored_names(folder: Path) -> list[str]:
    """The names in a folder that end like a recording's or a workspace's."""
    with suppress(OSError), os.scandir(folder) as entries:
        names = (each.name for each in entries if not each.name.startswith("."))
        return sorted(name for name in names if name.lower().endswith((".h5", SUFFIX)))
    return []


def describe_work(path: Path) -> SavedWork | None:
    """Return None if `path` is neither a workspace nor a readable recording."""
    if (stamp := _stamp(path)) is None:
        return None
    if path.suffix.lower() != SUFFIX:
        sources = _recording_facts(path, stamp)[1]
        return SavedWork(path=path, sources=sources, saved_ns=stamp[0]) if sources else None
    linked = [_linked_sources(link, path) for link in _links(path, stamp)]
    sound = bool(linked) and all(linked)
    if not any(linked) and (beside := describe_work(path.with_suffix(".h5"))):
        linked = [beside.sources]
    return SavedWork(path=path, sources=frozenset().union(*linked), saved_ns=stamp[0], sound=sound)


def member_files(source: Path) -> list[Path]:
    """The recordings inside a folder; for a file, only itself."""
    from ..readers.folders_and_zips import recording_paths

    with suppress(OSError, PulsescopeError):
        return (recording_paths(source) if source.is_dir() else []) or [source]
    return [source]


def checksum(source: Path) -> str:
    """A source's SHA-256. It is computed again only if one of its files has changed."""
    return _checksum(source, tuple((each, _stamp(each)) for each in _files(source)))


@lru_cache(_FILES_REMEMBERED)
def _checksum(source: Path, _stamps: object) -> str:
    from ..readers.source_files import source_sha256

    return source_sha256(source)


def _files(source: Path) -> list[Path]:
    from ..readers.source_files import source_files

    return source_files(source)


def _forms(source: Path) -> list[Path]:
    """The paths under which a source may have been imported."""
    parts = [] if source.is_dir() else [source.parent]
    with suppress(OSError, PulsescopeError):
        parts += [] if source.is_dir() else _files(source)
    record = [source.with_suffix("")] if source.suffix.lower() == ".hea" else []
    return list(dict.fromkeys([source, source.resolve(), *parts, *record]))


def _linked_sources(link: RecordingLink, workspace: Path) -> frozenset[ImportedSource]:
    """The sources of a link's recording, which is looked for as it is when a workspace opens."""
    places = [Path(link.path), workspace.with_name(Path(link.path).name)]
    for path in [each for each in places if each.exists()][:1] or _stored_files(workspace.parent):
        fingerprint, sources = _recording_facts(path, _stamp(path))
        if fingerprint == link.fingerprint:
            return sources
    return frozenset()


@lru_cache(_FILES_REMEMBERED)
def _recording_facts(path: Path, _stamp: object) -> tuple[str, frozenset[ImportedSource]]:
    if is_recording(path):
        with suppress(PulsescopeError), closing(StoredRecording(path)) as recording:
            devices = defaultdict(list)
            for device in recording.devices:
                devices[device.source_name, device.source_sha256].append(device.header)
            return recording.fingerprint, frozenset(
                ImportedSource(*source, path, _are_several_sessions(headers))
                for source, headers in devices.items()
            )
    return "", frozenset()


def _are_several_sessions(devices: Sequence[DeviceHeader]) -> bool:
    """Whether there are several sensors and several references, or only several ECGs."""
    roles = [{channel.role for channel in device.channels} for device in devices]
    pairs = list(zip(devices, roles, strict=True))
    sensors = sum(bool(device.cube or own & SENSOR_ROLES) for device, own in pairs)
    references = sum(bool(device.events or own & {Role.ECG, Role.RATE}) for device, own in pairs)
    return min(sensors, references) > 1 if sensors else sum(Role.ECG in own for own in roles) > 1


@lru_cache(_FILES_REMEMBERED)
def _links(workspace: Path, _stamp: object) -> tuple[RecordingLink, ...]:
    with suppress(PulsescopeError):
        return WorkspaceFile(workspace).load().recordings
    return ()


def _stamp(path: Path | str) -> tuple[int, ...] | None:
    with suppress(OSError):
        status = os.stat(path)  # noqa: PTH116
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino
    return None


def _is_same(one: Path, other: Path) -> bool:
    return one == other or (other.is_symlink() and one.resolve() == other.resolve())
