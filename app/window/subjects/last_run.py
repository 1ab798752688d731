"""A study's last scores, which are kept so that its list reopens with them."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ....processing.analysis.keys import code_version
from ....processing.analysis.scores import WHOLE
from ....processing.batch.plan import BatchRun
from ....processing.batch.pooled.pooled_study import PooledStudy, ScoredSubject
from ....processing.batch.subject_list_file import SubjectList
from ....processing.batch.subject_opening import AlignmentState
from ....processing.batch.subjects import Subject
from ....processing.model.display import Display
from ....processing.model.results.table import Table
from ....processing.model.workspace import Workspace
from ....processing.scoring.pair_sums import PairSums
from ....processing.store.typed_json import from_json_values, to_json_values
from ....processing.study.study_request import StudyRequest
from ....processing.system.atomic_write import atomic_write

_SCORES_FILE, _STAMPS_FILE = ".last-run.json", ".last-run-stamps.json"


@dataclass(frozen=True, kw_only=True)
class LastRun:
    """`listed` is the list as it was scored, and `table` has each subject's rows.

    `stamps` has, for each subject, the states of its work for which these scores hold.
    """

    listed: SubjectList
    pooled: PooledStudy
    table: Table
    notes: list[str]
    stamps: dict[str, list[str]]
    code: str = field(default_factory=code_version)

    def scored(self, name: str) -> ScoredSubject | None:
        return next((each for each in self.pooled.subjects if each.subject.name == name), None)

    def mae(self, name: str, analysis: int) -> tuple[float | None, str]:
        """A subject's error with the analysis at this place, and its unit."""
        scored = self.scored(name)
        if scored is None or scored.left_out or not (digest := scored.digests[analysis]):
            return None, ""
        sums = PairSums(*digest["scenes"][WHOLE]["sums"])
        return (sums.mae, digest["unit"]) if sums.n else (None, "")

    def save(self) -> None:
        entries = {
            "code": self.code,
            "listed": to_json_values(self.listed),
            "subjects": {
                each.subject.name: vars(each) | {"subject": None} for each in self.pooled.subjects
            },
            "table": {key: list(cells) for key, cells in self.table.items()},
            "notes": self.notes,
        }
        # Scores without stamps count as outdated, so a crash in between shows nothing as current.
        replace(self, stamps={name: [] for name in self.stamps}).save_stamps()
        self._write(_SCORES_FILE, entries)
        self.save_stamps()

    def save_stamps(self) -> None:
        self._write(_STAMPS_FILE, self.stamps)

    def _write(self, name: str, entries: object) -> None:
        with atomic_write(Path(self.listed.results) / name) as file:
            file.write(json.dumps(entries).encode())


def load_last_run(folder: Path) -> LastRun | None:
    """None if there is none, or if it cannot be used. Scoring again then replaces it."""
    try:
        entries = json.loads((folder / _SCORES_FILE).read_bytes())
        listed = replace(from_json_values(SubjectList, entries["listed"]), results=str(folder))
        by_name = {each.name: each.subject for each in listed.included}
        subjects = [_scored(each, by_name[name]) for name, each in entries["subjects"].items()]
        runs = [BatchRun(each, {}) for each in listed.analyses]
        return LastRun(
            listed=listed,
            pooled=PooledStudy(runs, subjects, unticked=listed.unticked),
            table=entries["table"],
            notes=entries["notes"],
            stamps=dict(json.loads((folder / _STAMPS_FILE).read_bytes())),
            code=entries["code"],
        )
    except (OSError, ValueError, TypeError, LookupError, AttributeError):
        return None


def work_stamp(request: StudyRequest) -> str:
    """Text that changes with a subject's files and saved work, but not with the lanes' looks."""
    return hashlib.sha256(ascii(_without_looks(request.file_state())).encode()).hexdigest()[:16]


def _without_looks(state: object) -> object:
    if isinstance(state, Workspace):
        return replace(state, display=Display())
    return list(map(_without_looks, state)) if isinstance(state, list | tuple) else state


def _scored(entries: dict[str, Any], subject: Subject) -> ScoredSubject:
    alignment = entries["alignment"] and AlignmentState(entries["alignment"])
    return replace(ScoredSubject(**entries), subject=subject, alignment=alignment)
