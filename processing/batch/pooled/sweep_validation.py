"""Choosing a sweep's best setting, and scoring that choice on people who had no part in it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.array_types import Floats, Mask
from ...model.results.table import Cell, Table
from ...scoring.jackknife import LOG, mean_interval
from .agreement_tables import MIXED_NOTE, interval_cells, table_with_columns
from .pooled_run import PooledRun
from .run_digest import MIXED_UNITS

# A setting may win only if its coverage is at least this share of the highest coverage.
LEAST_COVERAGE_SHARE = 0.95
_COLUMNS = (
    *("method", "settings", "people", "best_setting", "optimistic_mae", "held_out_mae"),
    *("held_out_mae_ci_low", "held_out_mae_ci_high", "optimistic_coverage", "held_out_coverage"),
    *("folds_with_best", "unit", "note"),
)
_FOLD_COLUMNS = ("method", "left_out", "chosen_setting", "others_mae", "mae", "coverage", "unit")


class SweptMethod:
    """One method's settings. Each person counts once, as a setting can change the number of rows.

    `best` is chosen on everybody, and is None if no setting can be.
    """

    def __init__(self, runs: Sequence[PooledRun]) -> None:
        self.runs = runs
        units = {run.whole.unit for run in runs} - {""}
        self._unit = MIXED_UNITS if len(units) > 1 else next(iter(units), "")
        self._people = list(dict.fromkeys(person for run in runs for person in run.whole.maes))
        if self._unit == MIXED_UNITS:
            self._people = []
        shape = len(runs), len(self._people)
        self._mae, self._coverage = np.full(shape, np.nan), np.zeros(shape)
        recordings = np.zeros(shape)
        for row, run in enumerate(runs):
            for column, person in enumerate(self._people):
                if score := run.whole.people.get(person):
                    self._mae[row, column] = score.sums.mae
                    self._coverage[row, column] = np.nan_to_num(score.coverage)
                    recordings[row, column] = score.recordings
        # A recording on which a setting failed altogether counts as not covered.
        self._coverage *= recordings / recordings.max(axis=0, initial=1)
        everybody = np.ones(len(self._people), bool)
        self._best = self._choose(everybody)
        self.best = None if self._best is None else runs[self._best]
        self._folds = [
            self._choose(everybody & (np.arange(shape[1]) != p)) for p in range(shape[1])
        ]

    def row(self) -> dict[str, Cell]:
        row: dict[str, Cell] = {"method": self.runs[0].run.analysis.name, "unit": self._unit}
        row |= {"settings": len(self.runs), "people": len(self._people)}
        if self._best is None:
            mixed = self._unit == MIXED_UNITS
            return row | {"note": MIXED_NOTE if mixed else "No estimate could be scored."}
        row |= {
            "best_setting": self.runs[self._best].run.setting,
            "optimistic_mae": float(np.nanmean(self._mae[self._best])),
            "optimistic_coverage": float(self._coverage[self._best].mean()),
        }
        if len(self._people) < 2:
            return row | {"note": "With one person, nobody can be left out."}
        mae, coverage = self._held_out(self._mae), np.nan_to_num(self._held_out(self._coverage))
        return row | {
            **interval_cells("held_out_mae", mean_interval(mae[~np.isnan(mae)], LOG)),
            "held_out_coverage": float(coverage.mean()),
            "folds_with_best": self._folds.count(self._best),
            "note": " ".join(self._notes(self._best, int(np.isnan(mae).sum()))),
        }

    def fold_rows(self) -> Iterator[dict[str, Cell]]:
        for column, chosen in enumerate(self._folds):
            if chosen is not None:
                yield {
                    "method": self.runs[chosen].run.analysis.name,
                    "left_out": self._people[column],
                    "chosen_setting": self.runs[chosen].run.setting,
                    "others_mae": float(np.nanmean(np.delete(self._mae[chosen], column))),
                    "mae": float(self._mae[chosen, column]),
                    "coverage": float(self._coverage[chosen, column]),
                    "unit": self._unit,
                }

    def _choose(self, among: Mask) -> int | None:
        """The setting with the least error, of those that do not avoid hard people or hard time."""
        if not among.any():
            return None
        scored = (~np.isnan(self._mae[:, among])).sum(axis=1)
        coverage = np.where(scored == scored.max(), self._coverage[:, among].mean(axis=1), -1)
        allowed = coverage >= LEAST_COVERAGE_SHARE * coverage.max()
        return int(np.argmin(np.where(allowed, self._mean_mae(among), np.inf)))

    def _mean_mae(self, among: Mask) -> Floats:
        scored = (~np.isnan(self._mae[:, among])).sum(axis=1)
        total = np.nansum(self._mae[:, among], axis=1)
        return np.where(scored > 0, total / np.maximum(scored, 1), np.inf)

    def _held_out(self, values: Floats) -> Floats:
        return np.array([np.nan if s is None else values[s, p] for p, s in enumerate(self._folds)])

    def _notes(self, best: int, unscored: int) -> Iterator[str]:
        mae = self._mean_mae(np.ones(len(self._people), bool))
        if mae[least := int(np.argmin(mae))] < mae[best]:
            yield (
                f"{self.runs[least].run.setting} has less error ({mae[least]:.2f}), but was passed "
                f"over for its lower coverage ({self._coverage[least].mean():.1%})."
            )
        if unscored:
            yield f"For {unscored} of the people left out, the chosen setting gave no estimate."


def swept_methods(runs: Sequence[PooledRun]) -> list[SweptMethod]:
    """The methods that have more than one setting."""
    by_method: dict[str, list[PooledRun]] = {}
    for run in runs:
        by_method.setdefault(run.run.analysis.name, []).append(run)
    return [SweptMethod(own) for own in by_method.values() if len(own) > 1]


def sweep_table(methods: Sequence[SweptMethod]) -> Table:
    return table_with_columns(_COLUMNS, (method.row() for method in methods))


def folds_table(methods: Sequence[SweptMethod]) -> Table:
    return table_with_columns(_FOLD_COLUMNS, (r for each in methods for r in each.fold_rows()))
