"""Paired differences between methods, in which each person counts once."""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

import numpy as np

from ...model.results.table import Cell, Table
from ...scoring.jackknife import LEAST_PEOPLE, mean_interval
from .agreement_tables import MIXED_NOTE, NO_INTERVALS_NOTE, interval_cells, table_with_columns
from .pooled_run import PooledRun, PooledScene
from .run_digest import MIXED_UNITS

_COLUMNS = (
    *("method", "setting", "other_method", "other_setting", "scene", "people"),
    *("mean_mae", "other_mean_mae", "mae_difference"),
    *("mae_difference_ci_low", "mae_difference_ci_high", "people_better", "people_worse"),
    *("mean_coverage", "other_mean_coverage", "coverage_difference"),
    *("coverage_difference_ci_low", "coverage_difference_ci_high", "unit", "note"),
)
# Above this mean gap in a person's coverage, two methods were not scored on the same time.
_SAME_COVERAGE = 0.02


def differences_table(runs: Sequence[PooledRun], chosen: Collection[PooledRun]) -> Table:
    """A row for each pair of runs and each scene. `chosen` are the winners of large sweeps."""
    return table_with_columns(_COLUMNS, _rows(runs, chosen))


def _rows(runs: Sequence[PooledRun], chosen: Collection[PooledRun]) -> Iterator[dict[str, Cell]]:
    for first, other in combinations(runs, 2):
        names = first.names | {f"other_{key}": name for key, name in other.names.items()}
        favoured = ["A setting was chosen on these same people, which favours it."] * (
            first in chosen or other in chosen
        )
        for label in (label for label in first.scenes if label in other.scenes):
            numbers, notes = _compare(first.scenes[label], other.scenes[label])
            yield {**names, "scene": label, **numbers, "note": " ".join(notes + favoured)}


def _compare(first: PooledScene, other: PooledScene) -> tuple[dict[str, Cell], list[str]]:
    units = {first.unit, other.unit} - {""}
    if MIXED_UNITS in units or len(units) > 1:
        return {"people": 0, "unit": MIXED_UNITS}, [MIXED_NOTE]
    people = [
        person for person in first.maes if other.people.get(person) and other.people[person].sums.n
    ]
    if not people:
        return {"people": 0, "unit": first.unit}, ["Nobody has estimates from both."]
    mae, other_mae = (np.array([s.people[p].sums.mae for p in people]) for s in (first, other))
    share, other_share = (np.array([s.people[p].coverage for p in people]) for s in (first, other))
    numbers: dict[str, Cell] = {
        **{"people": len(people), "unit": first.unit},
        **{"mean_mae": float(mae.mean()), "other_mean_mae": float(other_mae.mean())},
        **interval_cells("mae_difference", mean_interval(mae - other_mae)),
        "people_better": int((mae < other_mae).sum()),
        "people_worse": int((mae > other_mae).sum()),
        **{"mean_coverage": float(share.mean()), "other_mean_coverage": float(other_share.mean())},
        **interval_cells("coverage_difference", mean_interval(share - other_share)),
    }
    unpaired = len({*first.maes, *other.maes}) - len(people)
    notes = {
        "Their coverage differs, so the two are scored on different time.": (
            np.abs(share - other_share).mean() > _SAME_COVERAGE
        ),
        f"Left out, with estimates from only one of the two: {unpaired} of "
        f"{unpaired + len(people)} people.": unpaired,
        NO_INTERVALS_NOTE: len(people) < LEAST_PEOPLE,
    }
    return numbers, [text for text, applies in notes.items() if applies]
