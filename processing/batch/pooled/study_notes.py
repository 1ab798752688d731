"""A batch's notes, each said once with the recordings that it concerns."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from ..subject_opening import AlignmentState
from .agreement_tables import MIXED_NOTE
from .pooled_study import PooledStudy, ScoredSubject
from .run_digest import MIXED_UNITS


def pooling_notes(study: PooledStudy) -> Iterator[str]:
    """What a reader must know about the pooled numbers."""
    if study.unticked:
        yield f"Left out by the user: {', '.join(study.unticked)}."
    if unsure := [s.subject.name for s in study.subjects if s.alignment is AlignmentState.UNSURE]:
        yield (
            f"Left out of the pooled numbers for an unsure alignment: {', '.join(unsure)}. "
            "To include one, align its devices in the window and run the batch again."
        )
    if any(run.whole.unit == MIXED_UNITS for run in study.runs):
        yield MIXED_NOTE
    if shared := _people_in_several_groups(study):
        yield f"In several groups, so those groups are not independent: {', '.join(shared)}."
    if study.simulated and not all(each.simulated for each in study.included):
        simulated = ", ".join(each.subject.name for each in study.included if each.simulated)
        yield f"Simulated recordings are pooled with real ones: {simulated}."
    if len(study.shown) < len(study.runs):
        yield (
            "The pooled figures and the differences show each method at its best setting only. "
            "That setting was chosen on the same people; sweep.csv has the error to report."
        )


def _people_in_several_groups(study: PooledStudy) -> list[str]:
    subjects = (each.subject for each in study.included)
    pairs = dict.fromkeys((each.person, each.group) for each in subjects if each.group)
    return [person for person, count in Counter(p for p, _ in pairs).items() if count > 1]


def subject_notes(subjects: Sequence[ScoredSubject]) -> list[str]:
    notes = {
        each.subject.name: [without_name(note, each.subject.name) for note in each.notes]
        for each in subjects
    }
    return shared_notes(notes, "All recordings")


def shared_notes(notes_by_name: Mapping[str, Sequence[str]], everyone: str) -> list[str]:
    """Each note once, after the names that have it, or after `everyone` if all of several do."""
    names: dict[str, list[str]] = {}
    for name, notes in notes_by_name.items():
        for note in dict.fromkeys(notes):
            names.setdefault(note, []).append(name)
    return [
        f"{everyone if len(own) == len(notes_by_name) > 1 else ', '.join(own)}: {note}"
        for note, own in names.items()
    ]


def without_name(text: str, name: str) -> str:
    """Remove the recording's name from the start of a message about it."""
    path = PurePosixPath(name)
    for own in (name, path.name, path.stem):
        text = text.removeprefix(f"{own}: ")
    return text
