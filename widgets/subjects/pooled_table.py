"""A table of a study's results. It shows a few columns, and the others on request."""

from collections.abc import Mapping

from PySide6.QtWidgets import QApplication

from ...processing.export.csv_file import table_text
from ...processing.model.results.table import Column, Table
from ..common.column_headings import Heading
from ..common.table_view import TableView
from .pooled_headings import POOLED_HEADINGS, pooled_texts, with_joined_intervals

_MOST_ROWS = 2000
_AGREEMENT = ("people", "n", "coverage", "mae", "mae_ci", "bias", "loa_low", "loa_high")
_MAIN_COLUMNS = {
    "agreement": ("setting", *_AGREEMENT),
    "groups": ("group", *_AGREEMENT),
    "subjects": ("recording", "n", "coverage", "mae", "bias", "loa_low", "loa_high", "remark"),
    "differences": (
        *("other_method", "people", "mae_difference", "mae_difference_ci"),
        *("people_better", "people_worse", "coverage_difference"),
    ),
    "sweep": ("people", "best_setting", "optimistic_mae", "held_out_mae", "held_out_mae_ci"),
    "hrv": ("recording", "signal", "intervals", "mean_nn_ms", "sdnn_ms", "rmssd_ms", "lf_hf"),
}
_NAMES = ("recording", "group", "method", "setting", "other_method", "other_setting", "scene")


class PooledTable(TableView):
    def __init__(self, kind: str) -> None:
        super().__init__(_MAIN_COLUMNS[kind], _MOST_ROWS)
        self._main = _MAIN_COLUMNS[kind]
        self.whole: Table = {}

    def show_pooled(self, table: Table, colours: Mapping[str, str] | None = None) -> None:
        """`table` has a `unit` for each row. Columns that are all blank are not shown."""
        self.whole, joined = table, with_joined_intervals(table)
        shown = {key: cells for key, cells in joined.items() if any(c != "" for c in cells)}
        first = [*(key for key in _NAMES if key in (*self._main, "method", "scene")), *self._main]
        self.show_table(shown, colours, first, [str(unit) for unit in table.get("unit", ())])

    def copy(self) -> None:
        QApplication.clipboard().setText(table_text(self.whole))

    def heading(self, key: str) -> Heading:
        if key.endswith("_ci"):
            title = self.heading(key.removesuffix("_ci")).title
            return Heading(
                f"{title}, 95% CI", f"The 95% confidence interval of {title} over people"
            )
        if key in POOLED_HEADINGS:
            return Heading(*POOLED_HEADINGS[key][:2])
        return super().heading(key)

    def texts(self, key: str, cells: Column) -> tuple[str, list[str]]:
        if key.endswith("_ci"):
            return self.heading(key).title, list(map(str, cells))
        if key in POOLED_HEADINGS:
            return pooled_texts(key, cells, self._rate_units)
        return super().texts(key, cells)
