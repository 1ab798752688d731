"""The pooled agreement as tables: over everybody, for each group, and for each person."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ...model.results.table import Cell, Table
from ...scoring.jackknife import LEAST_PEOPLE, Interval
from .pooled_run import PooledRun, PooledScene
from .run_digest import MIXED_UNITS

FEW_PEOPLE = 10
MIXED_NOTE = "Heart rates and breathing rates cannot be pooled. Score them in separate batches."
NO_INTERVALS_NOTE = f"Confidence intervals need {LEAST_PEOPLE} people."
FEW_PEOPLE_NOTE = f"With fewer than {FEW_PEOPLE} people, the intervals are rough."
_WITH_INTERVALS = ("bias", "loa_low", "loa_high", "mae", "mape", "ccc")
_PERSON_COLUMNS = ("person", "group", "method", "setting", "scene", "n", "coverage", "bias", "mae")


def table_with_columns(columns: Iterable[str], rows: Iterable[Mapping[str, Cell]]) -> Table:
    """A table that has its columns even without rows."""
    listed = list(rows)
    return {name: [row.get(name) for row in listed] for name in columns}


def interval_cells(name: str, interval: Interval) -> dict[str, float]:
    return {name: interval.value, f"{name}_ci_low": interval.low, f"{name}_ci_high": interval.high}


def agreement_table(runs: Sequence[PooledRun]) -> Table:
    return table_with_columns(_columns(), _rows(runs))


def group_table(runs: Sequence[PooledRun], groups: Sequence[str]) -> Table:
    rows = (
        {"group": group} | row
        for group in groups
        for row in _rows([run.of_group(group) for run in runs])
    )
    return table_with_columns(["group", *_columns()], rows)


def person_table(runs: Sequence[PooledRun]) -> Table:
    return table_with_columns(
        [*_PERSON_COLUMNS, "unit"], (row for run in runs for row in _person_rows(run))
    )


def _person_rows(run: PooledRun) -> Iterator[dict[str, Cell]]:
    for person in run.whole.people:
        own = [each for each in run.recordings if each.subject.person == person]
        groups = "; ".join(dict.fromkeys(filter(None, (each.subject.group for each in own))))
        for label, scene in PooledRun(run.run, own).scenes.items():
            sums, known = scene.people[person].sums, person in scene.maes
            yield {
                **{"person": person, "group": groups, **run.names, "scene": label},
                **{"n": int(sums.n), "coverage": scene.coverage, "unit": scene.unit},
                **({"bias": sums.error / sums.n, "mae": sums.mae} if known else {}),
            }


def _columns() -> list[str]:
    return ["method", "setting", "scene", *_numbers(PooledScene([], "")), "simulated", "note"]


def _rows(runs: Sequence[PooledRun]) -> Iterator[dict[str, Cell]]:
    for run in runs:
        for label, scene in run.scenes.items():
            about: dict[str, Cell] = {"simulated": int(run.simulated), "note": _note(scene)}
            yield {**run.names, "scene": label, **_numbers(scene), **about}


def _numbers(scene: PooledScene) -> dict[str, Cell]:
    found = scene.agreement
    row: dict[str, Cell] = {"recordings": scene.recordings, "n": found.n, "bias": None}
    row |= {"loa_low": None, "loa_high": None, "people": found.people}
    for name in _WITH_INTERVALS:
        row |= interval_cells(name, getattr(found, name))
    row |= {"sd": found.sd, "sd_between": found.sd_between, "sd_within": found.sd_within}
    return row | {"coverage": scene.coverage, "unit": scene.unit}


def _note(scene: PooledScene) -> str:
    found = scene.agreement
    if scene.unit == MIXED_UNITS:
        return MIXED_NOTE
    if not found.n:
        return "No estimate could be scored."
    without = sum(bool(each.expected) and not each.sums.n for each in scene.people.values())
    enough, has_concordance = found.people >= LEAST_PEOPLE, not math.isnan(found.ccc.value)
    intervals = [getattr(found, name) for name in _WITH_INTERVALS]
    lacking = any(math.isnan(each.low) and not math.isnan(each.value) for each in intervals)
    notes = {
        f"No estimate for {without} more {'person' if without == 1 else 'people'}.": without,
        "One pair gives no limits.": found.n == 1,
        "The limits describe this one person only.": found.people == 1 < found.n,
        "Each person has one pair, so the limits are the ordinary ones.": 1
        < found.n
        == found.people,
        "The variance between people came out negative, and is taken as zero.": (
            found.no_variance_between
        ),
        "The reference does not vary, so there is no concordance.": not has_concordance,
        "Without one of the people the SD is less than half, so the intervals are wide.": (
            found.one_person_dominates
        ),
        NO_INTERVALS_NOTE: not enough,
        FEW_PEOPLE_NOTE: enough and found.people < FEW_PEOPLE,
        "An interval is empty because too few people's values vary.": enough and lacking,
    }
    return " ".join(text for text, applies in notes.items() if applies)
