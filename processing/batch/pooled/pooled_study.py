"""The pooled results of a batch: who is in them, their tables, and the runs that are drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from ...analysis.scores import WHOLE
from ...beats.hrv.hrv_result import Hrv
from ...model.results.table import Cell, Table
from ..plan import BatchRun
from ..subject_opening import AlignmentState
from ..subjects import Subject
from .agreement_tables import agreement_table, group_table, person_table, table_with_columns
from .method_differences import differences_table
from .pooled_run import PooledRun, RecordingDigest
from .run_digest import RunDigest
from .subject_hrv import SubjectHrv
from .sweep_validation import folds_table, sweep_table, swept_methods

UNSURE_REASON = "Its devices could not be aligned with certainty."
# With more runs than this, each method is drawn and compared only at its best setting.
_MOST_SHOWN = 6
_HEADLINE = ("method", "setting", "people", "n", "bias", "loa_low", "loa_high", "mae", "coverage")
_HRV_COLUMNS = (
    *("recording", "person", "group", "scene"),
    *(each.name for each in fields(Hrv) if each.name != "notes"),
    *("signal", "simulated", "notes"),
)


@dataclass(frozen=True, kw_only=True)
class ScoredSubject:
    """What became of one subject. `alignment` is None if it could not be opened.

    `digests` has an entry for each of the plan's runs, which is None where that run failed.
    """

    subject: Subject
    alignment: AlignmentState | None
    digests: Sequence[RunDigest | None]
    error: str = ""
    notes: Sequence[str] = ()
    hrv: SubjectHrv | None = None
    simulated: bool = False

    @property
    def scenes(self) -> list[str]:
        labels = next((list(each["scenes"]) for each in self.digests if each), [])
        return [label for label in labels if label != WHOLE]

    @property
    def left_out(self) -> str:
        """Why it is in none of the pooled numbers. Empty if it is in them."""
        if self.alignment is AlignmentState.UNSURE:
            return UNSURE_REASON
        if not any(self.digests):
            return self.error
        usable = any(each["scenes"][WHOLE]["expected"] for each in self.digests if each)
        return "" if usable else "No estimate has a usable reference."


class PooledStudy:
    """Each table is the CSV file of its name. `shown` are the runs that are drawn and compared.

    `finding_notes` say how the subjects were found among the files. `unticked` names those that
    the user has left out.
    """

    def __init__(
        self,
        runs: Sequence[BatchRun],
        subjects: Sequence[ScoredSubject],
        finding_notes: Sequence[str] = (),
        unticked: Sequence[str] = (),
    ) -> None:
        self.subjects, self.finding_notes = subjects, finding_notes
        # A subject that was unticked in a list may have been added again under the same name.
        self.unticked = [name for name in unticked if all(s.subject.name != name for s in subjects)]
        self.included = [each for each in subjects if not each.left_out]
        self.simulated = any(each.simulated for each in self.included)
        included = [(index, each) for index, each in enumerate(subjects) if not each.left_out]
        self.runs = [
            PooledRun(
                run,
                [
                    RecordingDigest(index, each.subject, digest, each.simulated)
                    for index, each in included
                    if (digest := each.digests[place])
                ],
            )
            for place, run in enumerate(runs)
        ]
        swept = swept_methods(self.runs)
        narrowed = swept if len(runs) > _MOST_SHOWN else []
        winners = [method.best or method.runs[0] for method in narrowed]
        hidden = {run for method in narrowed for run in method.runs}.difference(winners)
        self.shown = [run for run in self.runs if run not in hidden]
        groups = list(dict.fromkeys(filter(None, (each.subject.group for each in self.included))))
        self.agreement = agreement_table(self.runs)
        self.agreement_by_group = group_table(self.runs, groups)
        self.by_person = person_table(self.shown)
        self.differences = differences_table(self.shown, winners)
        self.sweep, self.sweep_folds = sweep_table(swept), folds_table(swept)
        self.hrv = table_with_columns(_HRV_COLUMNS, (r for s in subjects for r in _hrv_rows(s)))

    def headline(self) -> Table:
        """The main columns of the agreement over whole recordings, for the runs that are shown."""
        table = agreement_table(self.shown)
        rows = [row for row, scene in enumerate(table["scene"]) if scene == WHOLE]
        return {name: [table[name][row] for row in rows] for name in _HEADLINE}

    def tables(self) -> dict[str, Table]:
        """The tables by the names of their files."""
        return {f"{name}.csv": getattr(self, name) for name in TABLE_NAMES}


TABLE_NAMES = (
    "agreement",
    "agreement_by_group",
    "by_person",
    "differences",
    "sweep",
    "sweep_folds",
    "hrv",
)


def _hrv_rows(scored: ScoredSubject) -> list[dict[str, Cell]]:
    if scored.hrv is None:
        return []
    subject = scored.subject
    about: dict[str, Cell] = {"recording": subject.name, "person": subject.person}
    about |= {"group": subject.group, "simulated": int(scored.simulated)}
    lacking: dict[str, Cell] = {"scene": WHOLE, "notes": scored.hrv["error"]}
    return [about | row for row in scored.hrv["rows"] or [lacking]]
