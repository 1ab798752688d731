"""A study's figures, and the same charts for the window."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...charts import agreement
from ...charts.agreement_points import AgreementPoints
from ...charts.chart import Chart, with_statistics
from ...export.figures import statistics_figures
from ...export.figures.figure_options import FigureOptions
from ...export.figures.sheet import Row, Sheet
from ...export.provenance import json_text
from ...model.errors import ParameterError
from ...model.version import VERSION
from ...store.typed_json import to_json_values
from .pooled_charts import error_by_coverage, error_by_scene, pooled_points
from .pooled_run import PooledRun
from .pooled_study import PooledStudy

if TYPE_CHECKING:
    from ...export.figures.page import Page

POOLED_KINDS = {
    "bland-altman": "Bland–Altman plot",
    "scatter": "Estimate against reference",
    "histogram": "Histogram of errors",
    "error-by-scene": "Error by scene",
    "error-by-coverage": "Error against coverage",
}
_ROW_MM = 8.0


def pooled_chart(study: PooledStudy, kind: str, run: PooledRun) -> Chart:
    """One of `POOLED_KINDS` for one of the study's runs."""
    if kind in ("bland-altman", "scatter"):
        make = agreement.scatter if kind == "scatter" else agreement.bland_altman
        return make([pooled_points(study, run)])
    (chart,) = _sheet(study, FigureOptions(kind=kind), [run]).panels
    return chart


def draw_pooled_figure(
    study: PooledStudy, options: FigureOptions, runs: Sequence[PooledRun] | None = None
) -> Page:
    """Draw `options.kind`, one of `POOLED_KINDS`, for `runs` or else for the study's shown ones."""
    # Imported on use, because matplotlib is slow to load.
    from ...export.figures.page_layout import lay_out

    page = lay_out(_sheet(study, options, runs or study.shown), options, simulated=study.simulated)
    recordings = [each.subject.name for each in study.included]
    record = {"pulsescope": VERSION, "see": "provenance.json", "recordings": recordings}
    page.record = json_text(record | {"figure": to_json_values(options), "caption": page.caption})
    return page


def _sheet(study: PooledStudy, options: FigureOptions, runs: Sequence[PooledRun]) -> Sheet:
    if options.kind not in POOLED_KINDS:
        raise ParameterError(
            f"There is no pooled figure {options.kind!r}. Choose from: {', '.join(POOLED_KINDS)}.",
            "kind",
        )
    if options.kind == "error-by-scene":
        chart = error_by_scene(study, runs)
        return Sheet([Row([chart], max(_ROW_MM * len(chart.categories), 20))])
    if options.kind == "error-by-coverage":
        return Sheet([Row([error_by_coverage(study, runs)], min(0.6 * options.width_mm, 70))])
    points = [pooled_points(study, run) for run in runs]
    if options.kind == "histogram":
        return _histogram_sheet(points, options)
    if options.kind == "scatter":
        return statistics_figures.scatter_sheet(points, options)
    return statistics_figures.bland_altman_sheet(points, options)


def _histogram_sheet(points: Sequence[AgreementPoints], options: FigureOptions) -> Sheet:
    sheet, each = statistics_figures.histogram_sheet(points, options), iter(points)
    rows = [
        replace(row, panels=[_as_sample(panel, next(each)) for panel in row.panels])
        for row in sheet.rows
    ]
    return Sheet(rows, [] if any(own.groups for own in points) else sheet.notes)


def _as_sample(chart: Chart, points: AgreementPoints) -> Chart:
    """Say that the bars are of a sample. Its count beyond the axis is not that of all pairs."""
    if not points.groups:
        return chart
    beyond = f"about {100 - chart.layers[0].y.sum():.2g}% {agreement.BEYOND}"
    phrases = (beyond if text.endswith(agreement.BEYOND) else text for text in chart.statistics)
    return replace(
        with_statistics(chart, *phrases),
        y_label="Share of a random sample (%)",
        caption="The bars are of a random sample; the bias and the SD are of all pairs.",
    )
