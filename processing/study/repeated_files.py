"""Telling which files are one recording: its source, imports, workspaces, links and copies."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..model.errors import PulsescopeError
from .open_study import is_stored
from .open_with_work import is_default_import
from .saved_work import SavedWork, WorkFinder, checksum, describe_work, member_files

Files = tuple[Path, ...]
_SAMPLED_BYTES = 4096


@dataclass(frozen=True, kw_only=True)
class _Entry:
    """A candidate. `parts` identify the sources that it covers."""

    index: int
    files: Files
    stored: bool
    work: SavedWork | None
    parts: frozenset[Hashable]


def merge_repeats(candidates: Sequence[Files]) -> tuple[dict[int, Files], list[str]]:
    """Keep each recording once. A candidate is a stored file, or the sources of one session.

    Return the files to open, by the index of the candidate that gives them its name, and notes. One
    candidate repeats another if all its sources are among the other's. Two that merely share a
    device, such as one ECG for two sensors, both stay.
    """
    candidates = [tuple(path.absolute() for path in files) for files in candidates]
    entries = _entries(candidates)
    merged: list[list[_Entry]] = []
    for entry in sorted(entries, key=_precedence):
        home = next((group for group in merged if entry.parts <= group[0].parts), None)
        home = home or next((group for group in merged if _is_outdated(entry, group[0])), None)
        if home is None:
            merged.append([entry])
        else:
            home.append(entry)
    kept, notes = {}, []
    for group in sorted(merged, key=lambda group: group[0].index):
        kept[group[0].index] = _files_to_open(group)
        notes += _merge_notes(group, kept[group[0].index][0])
    return kept, notes


def _entries(candidates: Sequence[Files]) -> list[_Entry]:
    stored = {files[0] for files in candidates if is_stored(files[0])}
    finder = WorkFinder(quick=True, also_in=sorted(path.parent for path in stored))
    members = {
        files: [each for path in files for each in member_files(path)]
        for files in candidates
        if files[0] not in stored
    }
    identity = _identities([each for listed in members.values() for each in listed])
    return [
        _stored_entry(index, files, finder)
        if files[0] in stored
        else _source_entry(index, files, {each: identity[each] for each in members[files]}, finder)
        for index, files in enumerate(candidates)
    ]


def _stored_entry(index: int, files: Files, finder: WorkFinder) -> _Entry:
    work = finder.of_stored(files[0])
    parts: frozenset[Hashable] = work.identities if work else frozenset()
    parts = parts or frozenset({files[0].resolve()})
    return _Entry(index=index, files=files, stored=True, work=work, parts=parts)


def _source_entry(
    index: int, files: Files, members: Mapping[Path, Hashable], finder: WorkFinder
) -> _Entry:
    works = finder.of_sources(files)
    work = works[0] if works else None
    names = {path.name for path in (*files, *members)}
    # Separate imports of its devices are this session too.
    within = [each for each in works if all(source.name in names for source in each.sources)]
    parts: set[Hashable] = {part for each in [*works[:1], *within] for part in each.identities}
    for path, identity in members.items():
        # A checksum is kept in any case, since it ties the file to its copies.
        if isinstance(identity, str) or not (work and finder.holds(work, path)):
            parts.add(identity)
    return _Entry(index=index, files=files, stored=False, work=work, parts=frozenset(parts))


def _identities(sources: Sequence[Path]) -> dict[Path, Hashable]:
    """Equal for links and copies. Only files of the same size, start and end are read in full."""
    alike = defaultdict(list)
    for source in dict.fromkeys(sources):
        alike[_sample(source)].append(source)
    identity: dict[Path, Hashable] = {}
    for group in alike.values():
        for source in group:
            identity[source] = source.resolve()
            with suppress(OSError, PulsescopeError):
                if len(group) > 1 and source.stat().st_size:
                    identity[source] = checksum(source)
    return identity


def _sample(source: Path) -> Hashable:
    with suppress(OSError):
        if source.is_file():
            with source.open("rb") as file:
                head, size = file.read(_SAMPLED_BYTES), source.stat().st_size
                file.seek(max(size - _SAMPLED_BYTES, 0))
                return size, hash((head, file.read()))
    return source.resolve()


def _precedence(entry: _Entry) -> tuple[object, ...]:
    """The fullest first. Among equals a source, whose name an import does not change."""
    has_work = entry.work is not None and entry.work.is_workspace
    is_link = entry.files[0].is_symlink()
    return -len(entry.parts), entry.stored, not has_work, is_link, entry.index


def _is_outdated(entry: _Entry, other: _Entry) -> bool:
    """Whether `entry` is the import of a source of `other` that has changed since."""
    if entry.work is None or other.stored or not entry.stored:
        return False
    return any(is_default_import(entry.work, path) for path in other.files)


def _files_to_open(group: Sequence[_Entry]) -> Files:
    """The first entry's own files, unless they would not lead to the best work that was given."""
    first = group[0]
    given = [e for e in group if e.stored and e.work and e.work.identities <= first.parts]
    best = max(given, key=lambda entry: entry.work.rank if entry.work else (), default=None)
    if best is None or best.work is None:
        return first.files
    if first.stored:
        return first.files if first.work == best.work else best.files
    found = next(iter(WorkFinder(quick=True).of_sources(first.files)), None)
    if found is not None and (found == best.work or not best.work.is_workspace):
        return first.files
    lacks_devices = found is not None and len(best.work.identities) < len(first.parts)
    return first.files if lacks_devices or not best.work.sound else best.files


def _merge_notes(group: Sequence[_Entry], opened: Path) -> list[str]:
    first, *others = group
    name, folder = first.files[0].name, first.files[0].parent

    def named(entries: Sequence[_Entry]) -> str:
        paths = (entry.files[0] for entry in entries)
        return ", ".join(
            p.name if p.parent == folder else f"{p.parent.name}/{p.name}" for p in paths
        )

    copies = [entry for entry in others if _is_copy(entry, first)]
    same = [entry for entry in others if entry not in copies]
    notes = [f"{name} counts once, together with {named(same)}."] if same else []
    if copies:
        notes.append(f"{name} counts once. Left out as an identical copy of it: {named(copies)}.")
    workspaces = {entry.work.path for entry in group if entry.work and entry.work.is_workspace}
    if len(workspaces) > 1 and is_stored(opened):
        notes.append(f"{name} has several workspaces. The work on {opened.name} is used.")
    return notes


def _is_copy(entry: _Entry, first: _Entry) -> bool:
    one, other = entry.files[0], first.files[0]
    if one.resolve() == other.resolve() or entry.stored != first.stored:
        return False
    if entry.stored:
        works = describe_work(one), describe_work(other)
        return all(works) and _sample(one) == _sample(other)
    samples = [{_sample(each) for each in member_files(path)} for path in (one, other)]
    return samples[0] == samples[1]
