"""Finding a study's subjects among files and folders, so that each counts once."""

import itertools
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ..model.errors import PulsescopeError
from ..readers.common.read_options import ReadOptions
from ..study.open_study import is_stored
from ..study.repeated_files import merge_repeats
from .source_grouping import ContentsReader, FileContents, FileGroup, group_files, is_one_session

SUBJECT_UNITS = ("folder", "file")
_NAMES_LISTED = 12
_STORED = FileContents(frozenset({"ppg", "ecg"}))


@dataclass(frozen=True, kw_only=True)
class Subject:
    """One recording of a study. `name` is unique in it, and `path` is what is opened.

    `companions` are the files of further devices, which are opened with it. Several subjects may be
    one `person`. `group` is empty if no table of people gives one.
    """

    name: str
    path: Path
    person: str
    group: str = ""
    companions: tuple[Path, ...] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return self.path, *self.companions


class FoundSubjects(NamedTuple):
    """`notes` say what was taken for one subject, and what was merged or left out."""

    subjects: list[Subject]
    notes: list[str]


def find_subjects(
    paths: Sequence[Path],
    options: ReadOptions | None = None,
    *,
    unit: str | None = None,
    ignore: Iterable[Path | None] = (),
) -> FoundSubjects:
    """Return each subject in these files and folders once.

    By default their contents decide what a subject is. With the `unit` "folder", each given folder
    is one; with "file", each recording's file is. `ignore` names tables and folders of results.
    """
    search = _Search(options or ReadOptions(), unit, ignore)
    groups = search.among([Path(os.path.abspath(path)) for path in paths])  # noqa: PTH100
    kept, notes = merge_repeats([(group.path, *group.companions) for group in groups])
    names = unique_names([groups[index].path for index in kept])
    subjects = [
        Subject(name=name, path=files[0], person=name, companions=files[1:])
        for name, files in zip(names, kept.values(), strict=True)
    ]
    joined = [
        f"{each.name} is read together with {_listed(each.companions)}."
        for each in subjects
        if each.companions
    ]
    return FoundSubjects(subjects, [*search.notes(), *joined, *notes])


def without_repeats(subjects: Sequence[Subject]) -> FoundSubjects:
    """Merge the listed subjects that are one recording, as after a device was added to one."""
    kept, notes = merge_repeats([subject.files for subject in subjects])
    once = [replace(subjects[i], path=files[0], companions=files[1:]) for i, files in kept.items()]
    for name, count in Counter(subject.name for subject in once).items():
        if count > 1:
            raise PulsescopeError(f"{count} different subjects are named {name!r}. Rename one.")
    return FoundSubjects(once, notes)


def unique_names(paths: Sequence[Path]) -> list[str]:
    """Name each path. Names include parent folders if that is needed to tell them apart."""
    for depth in itertools.count(1):
        names = [Path(*path.parts[-depth:]).as_posix() for path in paths]
        if len(set(names)) == len(set(paths)):
            break
    return names


def first_names(names: Sequence[str], most: int) -> str:
    """Such as "a, b and 3 more"."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


class _Search:
    """One walk through the given paths, which collects the reasons for its decisions."""

    def __init__(self, options: ReadOptions, unit: str | None, ignore: Iterable[Path | None]):
        self._reader, self._unit = ContentsReader(options), unit
        self._ignored = {path.resolve() for path in ignore if path}
        self._visited: set[Path] = set()
        self._listed: dict[str, list[Path]] = defaultdict(list)
        self._notes: list[str] = []

    def among(self, paths: Sequence[Path]) -> list[FileGroup]:
        """Given files stay even if they cannot be read, so that they are reported as failures."""
        paths = list(dict.fromkeys(paths))
        paths = self._without_outputs(paths) if len(paths) > 1 else paths
        found = {path: self._in_folder(path) for path in paths if path.is_dir()}
        files: dict[Path, list[Path]] = defaultdict(list)
        for path in paths:
            if path not in found:
                files[path.parent].append(path)
        for alike in files.values():
            for group in self._grouped(alike, given=True):
                found[group.path] = [group]
        place = {path: index for index, path in enumerate(paths)}
        ordered = sorted(found, key=lambda path: (place.get(path, len(place)), path))
        groups = [group for path in ordered for group in found[path]]
        strays = [group.path for group in groups if group.is_stray]
        self._listed["Left out, since they are references that fit no one recording"] = strays
        groups = [group for group in groups if not group.is_stray]
        sessions = [group.path for group in groups if group.path.is_dir() and self._unit is None]
        self._listed["Taken as one subject each, since they hold a single session"] = sessions
        return groups or [FileGroup(path, FileContents()) for path in paths]

    def notes(self) -> list[str]:
        listed = [f"{text}: {_listed(paths)}." for text, paths in self._listed.items() if paths]
        return [*listed, *self._notes]

    def _in_folder(self, folder: Path) -> list[FileGroup]:
        """Return the folder itself if it is one session, and otherwise the subjects in it."""
        if self._unit == "folder":
            return [FileGroup(folder, FileContents())]
        if folder.resolve() in self._visited:
            self._listed["Left out, since they lead to a folder that is counted"].append(folder)
            return []
        self._visited.add(folder.resolve())
        try:
            entries = sorted(
                e for e in folder.iterdir() if not e.name.startswith((".", "~$", "__"))
            )
        except OSError:
            return [FileGroup(folder, FileContents())]
        entries, notes_before = self._without_outputs(entries), len(self._notes)
        inner = [found for each in entries if each.is_dir() and (found := self._in_folder(each))]
        groups = self._grouped([each for each in entries if not each.is_dir()], given=False)
        own = [each for each in groups if each.contents is not _STORED]
        parts = own + [_first_source(found) for found in inner]
        everything = groups + [group for found in inner for group in found]
        # Reading the whole folder would take in the files that must stay unread.
        by_file = self._unit == "file" or (len(parts) == 1 and bool(parts[0].unread))
        # One damaged file among imported recordings fails under its own name.
        by_file |= len(parts) == 1 < len(groups) and not parts[0].contents.roles
        if by_file or not parts or (not own and len(inner) == 1):
            return everything
        holds_study = any(sum(g.contents is not _STORED for g in found) > 1 for found in inner)
        if holds_study or not is_one_session(parts):
            self._listed["Taken as a study of several subjects"].append(folder)
            return everything
        # The folder's reader makes its own notes.
        del self._notes[notes_before:]
        contents = FileContents()
        for part in parts:
            contents = contents.joined(part.contents)
        return [FileGroup(folder, contents), *(g for g in everything if g.contents is _STORED)]

    def _grouped(self, files: Sequence[Path], *, given: bool) -> list[FileGroup]:
        from ..readers.source_files import main_files

        stored = dict.fromkeys(filter(is_stored, files))
        sources, parts = main_files([path for path in files if path not in stored])
        self._listed["Read as parts of their records"] += parts if given else []
        if not given:
            sources = [path for path in sources if not self._is_side_file(path)]
        if self._unit == "file" or (given and len(sources) < 2):
            groups = [FileGroup(path, FileContents()) for path in sources]
        else:
            groups, notes = group_files(sources, self._reader)
            self._notes += notes
        return groups + [FileGroup(path, _STORED) for path in stored]

    def _is_side_file(self, path: Path) -> bool:
        from ..readers.folders_and_zips import could_be_side_file
        from ..readers.format_registry import FORMAT_OF_SUFFIX

        is_side = path.suffix.lower() not in FORMAT_OF_SUFFIX
        if is_side or could_be_side_file(path):
            is_side = is_side or not self._reader.of(path).roles - {"other"}
        self._listed["Left out, since they hold no recording"] += [path] if is_side else []
        return is_side

    def _without_outputs(self, paths: Sequence[Path]) -> list[Path]:
        """Exported tables are kept if there is nothing else, since they may hold signals."""
        from ..readers.source_files import is_document, is_export, is_results_folder

        def is_data(path: Path) -> bool:
            with suppress(OSError):
                is_other = is_results_folder(path) if path.is_dir() else is_document(path)
                return not is_other and path.resolve() not in self._ignored
            return True

        data = list(filter(is_data, paths))
        data = [path for path in data if not is_export(path)] or data
        left = sorted(set(paths) - set(data))
        self._listed["Left out, since they are results, backups or documents"] += left
        return data


def _first_source(groups: Sequence[FileGroup]) -> FileGroup:
    return next((each for each in groups if each.contents is not _STORED), groups[0])


def _listed(paths: Sequence[Path]) -> str:
    return first_names(list(dict.fromkeys(path.name for path in paths)), _NAMES_LISTED)
