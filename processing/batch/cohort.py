"""Comparing methods and settings over a cohort, in which each recording counts once."""

import math
from collections.abc import Sequence

import numpy as np

from ..analysis.scores import WHOLE
from ..charts.chart import INK, Chart, Layer
from ..export.figures.figure_options import FigureOptions
from ..export.figures.sheet import Row, Sheet
from ..model.array_types import Floats
from ..model.colours import analysis_colour
from ..model.results.table import Cell, Table, table_from_rows
from ..scoring.pair_sums import PairSums
from .pooled.pooled_charts import error_label
from .pooled.pooled_study import PooledStudy
from .pooled.run_digest import MIXED_UNITS

_MOST_PLOTTED = 40
_LABEL_LETTERS = 36


class Cohort:
    """Statistics over recordings, from the whole-recording scores of those that are pooled."""

    def __init__(self, study: PooledStudy) -> None:
        self._study, self._runs = study, [each.run for each in study.runs]

    def table(self) -> Table:
        return table_from_rows(map(self._row, range(len(self._runs))))

    def plots(self, record: str) -> tuple[bytes, bytes, list[str]]:
        """Return the comparison as SVG and as PNG, and notes for the user."""
        from ..export.figures.page_layout import lay_out

        page = lay_out(self._sheet(), FigureOptions(), simulated=self._study.simulated)
        page.record = record
        return page.to_bytes("svg", 300), page.to_bytes("png", 300), page.notes

    def _values(self, run: int, metric: str) -> Floats:
        pooled = self._study.runs[run]
        wholes = [each.digest["scenes"][WHOLE] for each in pooled.recordings]
        if metric == "coverage":
            return np.array([e["answered"] / e["expected"] for e in wholes if e["expected"]])
        sums = [PairSums(*each["sums"]) for each in wholes if pooled.whole.unit != MIXED_UNITS]
        return np.array([each.mae for each in sums if each.n])

    def _row(self, run: int) -> dict[str, Cell]:
        mae, coverage = self._values(run, "mae"), self._values(run, "coverage")
        return {
            "method": self._runs[run].analysis.name,
            "setting": self._runs[run].setting,
            "recordings": self._study.runs[run].whole.recordings,
            "mean_mae": float(mae.mean()) if len(mae) else None,
            "sd_mae": float(mae.std(ddof=1)) if len(mae) > 1 else None,
            "median_mae": float(np.median(mae)) if len(mae) else None,
            "mean_coverage": float(coverage.mean()) if len(coverage) else None,
            "people": self._study.runs[run].whole.agreement.people,
        }

    def _sheet(self) -> Sheet:
        def median_error(run: int) -> float:
            mae = self._values(run, "mae")
            return float(np.median(mae)) if len(mae) else math.inf

        shown = sorted(sorted(range(len(self._runs)), key=median_error)[:_MOST_PLOTTED])
        notes = []
        if len(shown) < len(self._runs):
            notes.append(f"The plot shows the {len(shown)} settings with the least median error.")
        panels = [
            self._panel(shown, "mae", 1, error_label([self._study.runs[run] for run in shown])),
            self._panel(shown, "coverage", 100, "Coverage (%)"),
        ]
        lines = max(math.ceil(len(self._runs[run].label) / _LABEL_LETTERS) for run in shown)
        return Sheet([Row(panels, max(len(shown) * (4 + 3.5 * min(lines, 4)), 20))], notes)

    def _panel(self, shown: Sequence[int], metric: str, scale: float, label: str) -> Chart:
        dots, medians = [], []
        for place, run in enumerate(shown):
            values = scale * self._values(run, metric)
            # Each recording has its own height in the row, so that equal values stay apart.
            heights = place + np.linspace(-0.3, 0.3, len(values) + 2)[1:-1]
            dots.append(Layer("dots", values, heights, analysis_colour(0), "Recording"))
            if len(values):
                across = place + np.array([-0.36, 0.36])
                medians.append(Layer("wide", np.full(2, np.median(values)), across, INK, "Median"))
        highest = max(layer.x.max(initial=0) for layer in dots)
        top = scale if metric == "coverage" else highest or 1
        return Chart(
            layers=medians + dots,
            message="" if medians else "No scores",
            x_label=label,
            x_limits=(-0.02 * top, 1.05 * top),
            y_limits=(len(shown) - 0.4, -0.6),
            categories=[self._runs[run].label for run in shown],
        )
