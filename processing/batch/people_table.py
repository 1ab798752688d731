"""The table that says which recordings are one person, and their group."""

import csv
import io
import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from unicodedata import normalize

from ..model.errors import PulsescopeError
from ..readers.common.error_messages import explain_errors
from ..readers.common.read_options import check_encoding
from ..readers.common.text_file import TextFile
from ..readers.roles.role_names import spaced_words, split_words
from .subjects import FoundSubjects, Subject

_HEADINGS = {
    "recording": r"(?:recording|record|file|folder|path)s?(?: ?(?:name|id))?",
    "person": r"(?:person|participant|subject|patient)s?(?: ?(?:name|id))?|people",
    "group": r"(?:group|cohort|condition)s?(?: ?(?:name|id))?",
}
_MOST_LINES = 100_000
_LINES_ABOVE_HEADER = 100
_NO_VALUE = ("", "-", "na", "n/a", "#n/a", "nan", "null")
_ENDING = re.compile(r"\.[a-z]\w{1,9}(?:\.(?:gz|bz2|xz))?$")


class _PersonRow(NamedTuple):
    line: int
    recording: str
    person: str
    group: str


def with_people(
    subjects: Sequence[Subject], table: Path, encoding: str | None = None
) -> FoundSubjects:
    """Give each subject its person and group. One without a row stays as it is, with a note."""
    with explain_errors(table.name):
        rows = _one_spelling(_read_rows(table, encoding))
        matched, unmatched = _match(rows, subjects)
        if not matched:
            raise PulsescopeError(
                f"None of its rows names a recording of this study, such as {subjects[0].name}."
            )
    notes = []
    if unmatched:
        named = ", ".join(row.recording for row in unmatched)
        notes.append(f"These rows of {table.name} match no recording: {named}.")
    if missing := [subject.name for subject in subjects if subject.name not in matched]:
        notes.append(
            f"These recordings have no row in {table.name}, so each counts as a person of its own: "
            f"{', '.join(missing)}."
        )
    return FoundSubjects([_with_row(each, matched.get(each.name)) for each in subjects], notes)


def _with_row(subject: Subject, row: _PersonRow | None) -> Subject:
    if row is None:
        return subject
    return replace(subject, person=row.person or subject.person, group=row.group)


def _read_rows(table: Path, encoding: str | None) -> list[_PersonRow]:
    for lines in _sheets(table, encoding):
        for separator in "\t;,| ":
            records = _records(lines, separator)
            for index, (_, cells) in enumerate(records[:_LINES_ABOVE_HEADER]):
                columns = _columns(cells)
                if "recording" in columns and len(columns) > 1:
                    body = [each for each in records[index + 1 :] if each[1] != cells]
                    rows = (_row(*record, columns, len(cells)) for record in body)
                    return [row for row in rows if row is not None]
    raise PulsescopeError(
        "It needs a header with the columns recording and person, and optionally group."
    )


def _sheets(table: Path, encoding: str | None) -> list[list[str]]:
    if table.suffix.lower() in (".xlsx", ".xlsm"):
        from ..readers.tables.worksheets import worksheet_lines

        return [list(islice(lines, _MOST_LINES)) for _, lines in worksheet_lines(table)]
    check_encoding(encoding)
    with ExitStack() as resources:
        file = TextFile(resources.enter_context(table.open("rb")), encoding, resources)
        return [list(islice(file.lines(), _MOST_LINES))]


def _records(lines: Sequence[str], separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, [" ".join(cell.split()) for cell in cells]) for cells in reader]
    except csv.Error:
        return []


def _columns(cells: Sequence[str]) -> dict[str, int]:
    """A heading with the column's own name is preferred to a synonym."""
    words = [spaced_words(cell) for cell in cells]
    columns = {}
    for name, pattern in _HEADINGS.items():
        fitting = [index for index, each in enumerate(words) if re.fullmatch(pattern, each)]
        if fitting:
            columns[name] = words.index(name) if name in words else fitting[0]
    return columns


def _row(line: int, cells: list[str], columns: dict[str, int], width: int) -> _PersonRow | None:
    def cell(name: str) -> str:
        text = cells[columns[name]] if columns.get(name, len(cells)) < len(cells) else ""
        return "" if text.casefold() in _NO_VALUE else normalize("NFC", text)

    if not cell("recording") or cells[0].startswith("#"):
        return None
    if any(cells[width:]):
        raise PulsescopeError(
            f"Line {line} has more cells than the header. Put quotes around a name that holds the "
            "separator."
        )
    return _PersonRow(line, cell("recording"), cell("person"), cell("group"))


def _one_spelling(rows: Sequence[_PersonRow]) -> list[_PersonRow]:
    """Names that differ only in how they were typed are one name, or one person would be two."""
    people = {_plain(row.person): row.person for row in reversed(rows)}
    groups = {_plain(row.group): row.group for row in reversed(rows)}
    return [
        row._replace(person=people[_plain(row.person)], group=groups[_plain(row.group)])
        for row in rows
    ]


def _plain(name: str) -> str:
    return "".join(filter(str.isprintable, normalize("NFKC", name))).casefold().rstrip(".")


def _match(
    rows: Sequence[_PersonRow], subjects: Sequence[Subject]
) -> tuple[dict[str, _PersonRow], list[_PersonRow]]:
    """Return the row of each subject by its name, and the rows that match none."""
    indexes = [_index(subjects, spelling) for spelling in _SPELLINGS]
    matched: dict[str, _PersonRow] = {}
    unmatched = []
    for row in rows:
        names = _names_for(row.recording, subjects, indexes)
        if len(names) > 1:
            raise PulsescopeError(
                f"Line {row.line}: {row.recording!r} fits {' and '.join(names[:3])}. Write one of "
                "these names in full."
            )
        if not names:
            unmatched.append(row)
        elif (first := matched.setdefault(names[0], row))[2:] != row[2:]:
            raise PulsescopeError(
                f"Lines {first.line} and {row.line} give {names[0]} different people or groups."
            )
    return matched, unmatched


def _without_ending(text: str) -> str:
    return _ENDING.sub("", text)


def _as_words(text: str) -> Hashable:
    """A spreadsheet drops the zeros in front of a number."""
    return tuple(int(w) if w.isdecimal() else w for w in split_words(_without_ending(text)))


# From the strictest to the most tolerant. The first that finds a subject decides.
_SPELLINGS: tuple[Callable[[str], Hashable], ...] = (str, _without_ending, _as_words)


def _parts(text: str) -> tuple[str, ...]:
    return PurePosixPath(normalize("NFC", text).casefold().replace("\\", "/")).parts


def _index(
    subjects: Sequence[Subject], spelling: Callable[[str], Hashable]
) -> dict[Hashable, list[str]]:
    """Subjects by their name, and by each end of their paths, such as `b.edf` or `a/b.edf`."""
    index: dict[Hashable, list[str]] = {}
    for subject in subjects:
        paths = [_parts(str(each)) for each in (subject.name, *subject.files)]
        ends = {"/".join(parts[start:]) for parts in paths for start in range(len(parts))}
        for key in {spelling(end) for end in ends}:
            index.setdefault(key, []).append(subject.name)
    return index


def _names_for(
    written: str, subjects: Sequence[Subject], indexes: Sequence[dict[Hashable, list[str]]]
) -> list[str]:
    if any(subject.name == written for subject in subjects):
        return [written]
    parts = _parts(written)
    # A row may hold the path on another computer, or name a file in a subject's folder.
    texts = ["/".join(parts[start:]) for start in range(len(parts))]
    texts += parts[-2:-1]
    for text in texts:
        for spelling, index in zip(_SPELLINGS, indexes, strict=True):
            names = index.get(spelling(text), [])
            if names and not _is_another_folder(parts, text, names[0], subjects):
                return names
    return []


def _is_another_folder(
    parts: Sequence[str], text: str, name: str, subjects: Sequence[Subject]
) -> bool:
    """A file name alone does not match if folders tell the subjects apart and the row's differs."""
    return len(parts) > 1 and text == parts[-1] and "/" in name and len(subjects) > 1
