"""One method at one setting, over the recordings that are pooled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analysis.scores import WHOLE
from ...model.array_types import Floats
from ...scoring.pair_sums import PairSums, added_sums
from ...scoring.repeated_agreement import RepeatedAgreement, repeated_agreement
from ..plan import BatchRun
from ..subjects import Subject
from .run_digest import MIXED_UNITS, RunDigest, SceneDigest, sampled_pairs

_MOST_POINTS = 4000


@dataclass(frozen=True)
class RecordingDigest:
    """`index` is the subject's place among all subjects of the batch."""

    index: int
    subject: Subject
    digest: RunDigest
    simulated: bool = False


@dataclass(frozen=True)
class PersonScore:
    """One person in one scene. `worst` has the index and time for their worst recording."""

    sums: PairSums
    recordings: int
    answered: int
    expected: int
    worst: tuple[int, float]

    @property
    def coverage(self) -> float:
        return self.answered / self.expected if self.expected else math.nan


class PooledScene:
    """One scene of a run. `people` includes those who have a reference but no estimate."""

    def __init__(self, recordings: Sequence[RecordingDigest], scene: str) -> None:
        having = [each for each in recordings if scene in each.digest["scenes"]]
        by_person: dict[str, list[tuple[int, SceneDigest]]] = {}
        for each in having:
            part = each.index, each.digest["scenes"][scene]
            by_person.setdefault(each.subject.person, []).append(part)
        self.people = {person: _person_score(parts) for person, parts in by_person.items()}
        self.recordings = sum(each.digest["scenes"][scene]["sums"][0] > 0 for each in having)
        units = {each.digest["unit"] for each in having}
        self.unit = MIXED_UNITS if len(units) > 1 else next(iter(units), "")
        expected = sum(each.expected for each in self.people.values())
        answered = sum(each.answered for each in self.people.values())
        self.coverage = answered / expected if expected else math.nan

    @cached_property
    def agreement(self) -> RepeatedAgreement:
        """Only the counts, if heart rates and breathing rates would be mixed."""
        found = repeated_agreement([each.sums for each in self.people.values()])
        mixed = self.unit == MIXED_UNITS
        return RepeatedAgreement(people=found.people, n=found.n) if mixed else found

    @property
    def maes(self) -> dict[str, float]:
        """The MAE of each person who has one."""
        if self.unit == MIXED_UNITS:
            return {}
        return {person: each.sums.mae for person, each in self.people.items() if each.sums.n}


class PooledRun:
    def __init__(self, run: BatchRun, recordings: Sequence[RecordingDigest]) -> None:
        self.run, self.recordings = run, recordings
        labels = (label for each in recordings for label in each.digest["scenes"])
        self.scenes = {
            label: PooledScene(recordings, label) for label in dict.fromkeys([WHOLE, *labels])
        }
        self.whole = self.scenes[WHOLE]
        self.simulated = any(each.simulated for each in recordings)

    @property
    def names(self) -> dict[str, str]:
        """The first columns of a table's row."""
        return {"method": self.run.analysis.name, "setting": self.run.setting}

    def of_group(self, group: str) -> "PooledRun":
        return PooledRun(self.run, [r for r in self.recordings if r.subject.group == group])

    def sample(self) -> Floats:
        """Rows of subject index, time, estimate and reference: one share of every recording."""
        pairs = [sampled_pairs(each.digest) for each in self.recordings]
        counts = [each.digest["scenes"][WHOLE]["sums"][0] for each in self.recordings]
        stored = [len(rows) / n for rows, n in zip(pairs, counts, strict=True) if n]
        share = min([1, _MOST_POINTS / max(sum(counts), 1), *stored])
        # Rounding the running total gives short recordings their share too.
        taken = np.diff(np.round(share * np.cumsum([0, *counts])).astype(int))
        parts = [
            np.insert(rows[:count], 0, each.index, axis=1)
            for each, rows, count in zip(self.recordings, pairs, taken, strict=True)
        ]
        return np.concatenate([np.empty((0, 4)), *parts])


def _person_score(parts: Sequence[tuple[int, SceneDigest]]) -> PersonScore:
    sums = [PairSums(*scene["sums"]) for _, scene in parts]
    index, worst = parts[int(np.argmax([each.mae if each.n else -1 for each in sums]))]
    return PersonScore(
        added_sums(sums),
        sum(scene["expected"] > 0 for _, scene in parts),
        sum(scene["answered"] for _, scene in parts),
        sum(scene["expected"] for _, scene in parts),
        (index, worst["worst_s"]),
    )
