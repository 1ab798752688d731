"""Which source files are one session, judged by what they hold and how they are named."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.source import Role
from ..readers.common.read_options import ReadOptions
from ..readers.roles.role_names import split_words
from ..study.saved_work import SENSOR_ROLES

_LIST = "list"
_REFERENCES = frozenset({Role.ECG, Role.RATE, _LIST})
# Files whose names differ only in their numbers are taken to be alike once this many were.
_ENOUGH_ALIKE = 3


@dataclass(frozen=True)
class FileContents:
    """The roles in a file or a session. `problem` says why a file cannot be read as it is."""

    roles: frozenset[str] = frozenset()
    suffixes: frozenset[str] = frozenset()
    problem: str = ""

    @property
    def has_sensor(self) -> bool:
        return bool(self.roles & SENSOR_ROLES)

    @property
    def has_reference(self) -> bool:
        return bool(self.roles & _REFERENCES)

    @property
    def is_only_reference(self) -> bool:
        """Whether it lists beats or a monitor's readings, and has no waveform to analyse."""
        return self.has_reference and not self.has_sensor and Role.ECG not in self.roles

    @property
    def can_be_scored(self) -> bool:
        return self.has_reference if self.has_sensor else {Role.ECG, _LIST} <= self.roles

    def joined(self, other: "FileContents") -> "FileContents":
        return FileContents(self.roles | other.roles, self.suffixes | other.suffixes)


@dataclass(frozen=True)
class FileGroup:
    """A recording, with the files of its further devices. `unread` ones lack their times.

    A stray is a mere reference that fits no one recording beside it.
    """

    path: Path
    contents: FileContents
    companions: tuple[Path, ...] = ()
    unread: tuple[Path, ...] = ()
    is_stray: bool = False


class ContentsReader:
    """Reads the beginning of files, but only of a few in a numbered series."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = replace(options, shared=True)
        self._seen: dict[str, dict[Path, FileContents]] = defaultdict(dict)

    def of(self, path: Path) -> FileContents:
        seen = self._seen[re.sub(r"\d+", "0", path.name)]
        kinds = set(seen.values())
        if path not in seen and len(seen) >= _ENOUGH_ALIKE and len(kinds) == 1:
            usual = kinds.pop()
            if usual.roles:
                return usual
        if path not in seen:
            seen[path] = self._contents(path)
        return seen[path]

    def _contents(self, path: Path) -> FileContents:
        """The rate that is given for the waveforms is not that of a list of readings."""
        alone = self._read(path, replace(self._options, rate_hz=None))
        if alone.problem and Role.RATE in alone.roles and alone.is_only_reference:
            return replace(alone, problem="Its readings have no times.")
        return self._read(path, self._options) if alone.problem and self._options.rate_hz else alone

    def _read(self, path: Path, options: ReadOptions) -> FileContents:
        from ..readers.open_source import preview_source

        try:
            preview = preview_source(path, options)
        except PulsescopeError as error:
            return FileContents(problem=str(error).removeprefix(f"{path.name}: "))
        roles: set[str] = {channel.role for channel in preview.channels}
        roles |= {Role.DISPLACEMENT for channel in preview.channels if channel.cube}
        if preview.events or (not roles and "beats" in preview.question):
            roles.add(_LIST)
        problem = preview.question.removeprefix(f"{path.name}: ")
        return FileContents(frozenset(roles), frozenset({path.suffix.lower()}), problem)


def group_files(paths: Sequence[Path], reader: ContentsReader) -> tuple[list[FileGroup], list[str]]:
    """Give each reference or further device to its recording, among the files of one folder."""
    contents = {path: reader.of(path) for path in paths}
    hosts = {path: host for path in paths if (host := _host_of(path, contents))}
    hosts = {path: host for path, host in hosts.items() if _beats_rivals(path, hosts, contents)}
    has_waveform = any(each.roles and not each.is_only_reference for each in contents.values())
    groups = {path: FileGroup(path, contents[path]) for path in paths if path not in hosts}
    unread: dict[str, list[str]] = defaultdict(list)
    for path, own in contents.items():
        host = hosts.get(path)
        host = host and hosts.get(host, host)
        if host is None and own.is_only_reference and has_waveform:
            groups[path] = replace(groups[path], is_stray=True)
        elif host is not None and own.problem:
            unread[own.problem].append(f"{path.name} belongs to {host.name}")
            groups[host] = replace(groups[host], unread=(*groups[host].unread, path))
        elif host is not None:
            old = groups[host]
            groups[host] = replace(
                old, contents=old.contents.joined(own), companions=(*old.companions, path)
            )
    return list(groups.values()), [_unread_note(*each) for each in unread.items()]


def _unread_note(problem: str, files: Sequence[str]) -> str:
    alike = f" The same holds for {len(files) - 1} more." * (len(files) > 1)
    return f"{files[0]}, and is not read. {problem}{alike}"


def is_one_session(groups: Sequence[FileGroup]) -> bool:
    """Whether a folder's recordings and subfolders are devices that only together can be scored.

    They are not if two can each be scored alone, or are alike. Alike sensors, as on a left and a
    right hand, are one session if they share a single reference and have no differing numbers.
    """
    known = [each for each in groups if each.contents.roles - {Role.OTHER}] or groups
    if sum(each.contents.can_be_scored for each in known) > 1:
        return False
    references = [each.contents for each in known if each.contents.has_reference]
    share_one = len(references) == 1 and not references[0].has_sensor
    return not any(
        _kind(one.contents) == _kind(other.contents)
        and not (share_one and _numbers(one.path) == _numbers(other.path))
        for one, other in combinations(known, 2)
    )


def _kind(contents: FileContents) -> object:
    """Sensors count as alike whatever else came with them, since a reference may be missing."""
    return (contents.roles & SENSOR_ROLES) or (contents.roles, contents.suffixes)


def _host_of(path: Path, contents: dict[Path, FileContents]) -> Path | None:
    """The recording that `path` adds something to and is named most like, if there is just one."""
    own = contents[path]
    if own.has_sensor or not own.roles - {Role.OTHER}:
        return None
    likeness = {
        other: _likeness(path, other)
        for other, theirs in contents.items()
        if _adds_to(own, theirs) and _numbers_agree(path, other)
    }
    sensors = {other: each for other, each in likeness.items() if contents[other].has_sensor}
    likeness = sensors or likeness
    best = max(likeness.values(), default=None)
    hosts = [other for other, each in likeness.items() if each == best]
    return hosts[0] if len(hosts) == 1 else None


def _adds_to(own: FileContents, theirs: FileContents) -> bool:
    if own.is_only_reference:
        return bool(theirs.roles) and not theirs.is_only_reference
    return theirs.has_sensor and not (own.roles - {Role.OTHER, _LIST}) & theirs.roles


def _beats_rivals(path: Path, hosts: dict[Path, Path], contents: dict[Path, FileContents]) -> bool:
    """Of alike files that fit one recording, only the one that is named most like it is its own."""
    host = hosts[path]
    rivals = (p for p in hosts if p != path and hosts[p] == host and contents[p] == contents[path])
    return all(_likeness(rival, host) < _likeness(path, host) for rival in rivals)


def _likeness(one: Path, other: Path) -> tuple[bool, int, int]:
    words, others = (set(split_words(path.stem)) for path in (one, other))
    shared = len(words & others)
    return _numbers(one) == _numbers(other), shared, -len(words ^ others) if shared else 0


def _numbers_agree(one: Path, other: Path) -> bool:
    """Whether one name's numbers begin the other's, as in s01_ppg and s01_polar_h10."""
    return all(a == b for a, b in zip(_numbers(one), _numbers(other), strict=False))


def _numbers(path: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", path.name if path.is_dir() else path.stem)]
