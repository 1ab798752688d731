"""A study's list of subjects, and its file: small versioned JSON with relative paths."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

from ..model.errors import PulsescopeError
from ..model.version import VERSION
from ..model.workspace import Analysis
from ..readers.common.read_options import ReadOptions
from ..store.typed_json import from_json_values, to_json_values
from ..system.atomic_write import atomic_write, write_error
from ..system.file_access import is_writable, retry_while_busy
from ..system.home_folder import home_folder
from .subjects import Subject

LIST_SUFFIX = ".pulsescope-subjects"
LIST_FORMAT_VERSION = 1
_FORMAT = "pulsescope-subjects"


@dataclass(frozen=True, kw_only=True)
class ListedSubject:
    """`name` is unique in the list. Without a `person`, the subject is a person of its own."""

    name: str
    path: str
    companions: tuple[str, ...] = ()
    person: str = ""
    group: str = ""
    left_out: bool = False

    @property
    def subject(self) -> Subject:
        return Subject(
            name=self.name,
            path=Path(self.path),
            companions=tuple(map(Path, self.companions)),
            person=self.person or self.name,
            group=self.group,
        )


@dataclass(frozen=True, kw_only=True)
class SubjectList:
    """Paths are absolute here, and relative in the file.

    `results` is the folder of the scores. `rate_hz` is for the files that state none. `analyses`
    are those that all subjects are scored with. They were tuned with the references and the least
    confidence that follow them.
    Without `align`, no device is moved by a suggestion.
    `removed` has the paths that are not listed again when their folder is opened.
    """

    results: str
    subjects: tuple[ListedSubject, ...] = ()
    rate_hz: float | None = None
    align: bool = True
    analyses: tuple[Analysis, ...] = ()
    reference: str | None = None
    breathing_reference: str | None = None
    min_confidence: float | None = None
    removed: tuple[str, ...] = ()

    @property
    def included(self) -> list[ListedSubject]:
        return [subject for subject in self.subjects if not subject.left_out]

    @property
    def unticked(self) -> tuple[str, ...]:
        return tuple(subject.name for subject in self.subjects if subject.left_out)

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(rate_hz=self.rate_hz, shared=True) if self.rate_hz else ReadOptions()

    def reads_like(self, other: "SubjectList") -> bool:
        """Whether both lists open a subject in the same way."""
        names = "rate_hz", "align", "reference", "breathing_reference", "min_confidence"
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def find(self, name: str) -> ListedSubject | None:
        return next((subject for subject in self.subjects if subject.name == name), None)


def is_subject_list(path: Path) -> bool:
    return path.suffix.lower() == LIST_SUFFIX


def list_path_for(folder: Path) -> Path:
    """Where a folder's list is kept: in it, or in Pulsescope's own folder if it is read-only."""
    folder = folder.resolve()
    name = f"{folder.name or 'study'}{LIST_SUFFIX}"
    # Two studies may have folders of one name.
    mark = sha256(os.fsencode(folder)).hexdigest()[:6]
    apart = home_folder() / "studies" / f"{folder.name} {mark}" / name
    return folder / name if not apart.exists() and is_writable(folder) else apart


def save_subject_list(path: Path, subjects: SubjectList) -> None:
    def relative(target: str) -> str:
        try:
            return Path(os.path.relpath(target, path.resolve().parent)).as_posix()
        except ValueError:  # Windows has no relative path to another drive.
            return target

    entries = {"format": _FORMAT, "format_version": LIST_FORMAT_VERSION, "written_by": VERSION}
    text = json.dumps(entries | to_json_values(_with_paths(subjects, relative)), indent=1)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(path, error) from error
    with atomic_write(path) as file:
        file.write(f"{text}\n".encode())


def load_subject_list(path: Path) -> SubjectList:
    try:
        subjects = _parse(retry_while_busy(path.read_bytes), path.name)
    except OSError as error:
        raise PulsescopeError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, OverflowError, RecursionError) as error:
        raise PulsescopeError(
            f"{path.name} is not a sound list of subjects: {str(error).rstrip('.')}. Restore it "
            "from a backup, or move it away and open the folder again. The work on each subject "
            "is kept in other files."
        ) from error
    folder = path.resolve().parent
    return _with_paths(subjects, lambda target: os.path.normpath(folder / target))


def _parse(content: bytes, file_name: str) -> SubjectList:
    entries = json.loads(content)
    if not isinstance(entries, dict) or entries.pop("format", None) != _FORMAT:
        raise ValueError("it lacks the format's name")
    version = from_json_values(int, entries.pop("format_version", None), "format_version")
    if version > LIST_FORMAT_VERSION:
        raise PulsescopeError(
            f"{file_name} was written by a newer Pulsescope (list format {version}; this one "
            f"reads up to {LIST_FORMAT_VERSION}). Update Pulsescope to open it."
        )
    entries.pop("written_by", None)
    subjects: SubjectList = from_json_values(SubjectList, entries, "the list")
    if len({subject.name for subject in subjects.subjects}) < len(subjects.subjects):
        raise ValueError("two subjects have one name")
    if subjects.rate_hz is not None and subjects.rate_hz <= 0:
        raise ValueError("its sampling rate is not above 0 Hz")
    return subjects


def _with_paths(subjects: SubjectList, change: Callable[[str], str]) -> SubjectList:
    def moved(each: ListedSubject) -> ListedSubject:
        return replace(each, path=change(each.path), companions=tuple(map(change, each.companions)))

    return replace(
        subjects,
        results=change(subjects.results),
        subjects=tuple(map(moved, subjects.subjects)),
        removed=tuple(map(change, subjects.removed)),
    )
