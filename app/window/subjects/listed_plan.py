"""What a list of subjects asks of a batch, and which subjects a folder adds to it."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from ....processing.analysis.configuration.default_analysis import (
    usual_analyses,
    with_default_analysis,
)
from ....processing.batch.plan import BatchPlan
from ....processing.batch.subject_list_file import ListedSubject, SubjectList
from ....processing.batch.subjects import Subject
from ....processing.model.errors import CancelledError, PulsescopeError
from ....processing.model.progress import Progress
from ....processing.model.workspace import Analysis, unused_name
from ....processing.readers.common.read_options import ReadOptions
from ....processing.study.open_study import is_stored, open_stored
from ....processing.study.repeated_files import merge_repeats
from ....processing.study.saved_work import WorkFinder
from ....processing.study.study_request import StudyRequest

# A study's files are mostly alike, and reading the start of each one would take long.
_MOST_PREVIEWS = 30


def plan_of(listed: SubjectList) -> BatchPlan:
    return BatchPlan(
        listed_subjects=tuple(each.subject for each in listed.included),
        unticked=listed.unticked,
        align=listed.align,
        analyses=listed.analyses,
        usual_references=(listed.reference, listed.breathing_reference),
        min_confidence=listed.min_confidence,
        read_options=listed.read_options,
    )


def request_of(listed: SubjectList, entry: ListedSubject) -> StudyRequest:
    """How a batch opens this subject. The list need not have analyses yet."""
    return StudyRequest(
        path=entry.subject.path,
        companions=entry.subject.companions,
        read_options=listed.read_options,
        usual_references=(listed.reference, listed.breathing_reference),
        min_confidence=listed.min_confidence,
        align=listed.align,
        signals=tuple(sorted({name for each in listed.analyses for name in each.signals})),
    )


def default_analyses(listed: SubjectList, progress: Progress) -> tuple[Analysis, ...]:
    """The default analysis of the first subject that has one."""
    errors = []
    for entry in listed.included:
        try:
            with request_of(listed, entry).open(progress) as study:
                bare = study.edited(replace(study.workspace, analyses=()))
                return tuple(usual_analyses(with_default_analysis(bare)))
        except CancelledError:
            raise
        except PulsescopeError as error:
            errors.append(f"{entry.name}: {error}")
    raise PulsescopeError(f"No subject can be scored. {errors[0]}")


def new_entries(
    listed: SubjectList, found: Sequence[Subject], also_known: Sequence[str] = ()
) -> list[ListedSubject]:
    """Those of `found` that are not listed under any of their files, each with an unused name."""
    known = [*(each.subject.files for each in listed.subjects), *((Path(p),) for p in also_known)]
    fresh = [each for each in found if each.files not in known]
    if known and fresh:
        count = len(merge_repeats(known)[0])
        fresh = [each for each in fresh if len(merge_repeats([*known, each.files])[0]) > count]
    entries = list(listed.subjects)
    for each in fresh:
        name = unused_name(each.name, [entry.name for entry in entries])
        companions = tuple(map(str, each.companions))
        entries.append(ListedSubject(name=name, path=str(each.path), companions=companions))
    return entries[len(listed.subjects) :]


def lacks_rate(listed: SubjectList, entries: Sequence[ListedSubject], progress: Progress) -> bool:
    """Whether one of these subjects cannot be read until a sampling rate is given."""
    finder = WorkFinder(quick=True)
    for entry in () if listed.rate_hz else entries[:_MOST_PREVIEWS]:
        progress.check()
        if not finder.of_sources(entry.subject.files) and _states_no_rate(entry):
            return True
    return False


def other_rate_hz(listed: SubjectList, entry: ListedSubject, stored: Path) -> float | None:
    """The rate that was typed when a subject was imported, if it is not the list's."""
    if listed.rate_hz is None:
        return None
    with closing(open_stored(stored)[0]) as study:
        rates_hz = [each.rate_hz for each in study.channels if each.rate_hz]
    if not rates_hz or any(math.isclose(each, listed.rate_hz) for each in rates_hz):
        return None
    return rates_hz[0] if _states_no_rate(entry) else None


def _states_no_rate(entry: ListedSubject) -> bool:
    from ....processing.readers.open_source import preview_source

    # A file that cannot be read at all is reported when it is scored.
    with suppress(PulsescopeError):
        sources = [path for path in entry.subject.files if not is_stored(path)]
        return any(preview_source(path, ReadOptions()).option == "rate_hz" for path in sources)
    return False
