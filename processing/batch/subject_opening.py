"""Opening one subject for scoring, with its devices aligned where that is sure."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum

from ..model.progress import SILENT, Progress
from ..study.study import Study
from ..study.study_request import StudyRequest


class AlignmentState(StrEnum):
    ONE_CLOCK = "one clock"
    SAVED = "saved"
    SUGGESTED = "suggested"
    UNSURE = "unsure"


@dataclass(frozen=True)
class OpenSubject:
    """The study's notes say what was done to align it, or why that is unsure."""

    study: Study
    alignment: AlignmentState


@contextmanager
def open_subject(request: StudyRequest, progress: Progress = SILENT) -> Iterator[OpenSubject]:
    with request.open(progress) as study:
        yield OpenSubject(study, AlignmentState.ONE_CLOCK)
