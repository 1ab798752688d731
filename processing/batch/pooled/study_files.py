"""The pooled figures and the report, as the contents of their files."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ...export.figures.figure_options import ONE_COLUMN_MM, TWO_COLUMNS_MM, FigureOptions
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from ...system.atomic_write import write_error
from .pooled_figures import POOLED_KINDS, draw_pooled_figure
from .pooled_study import TABLE_NAMES, PooledStudy
from .study_report import ReportFigure, study_report

REPORT = "report.html"
_FIGURES = tuple(f"pooled-{kind}.{form}" for kind in POOLED_KINDS for form in ("svg", "png"))
STUDY_FILES = (*(f"{name}.csv" for name in TABLE_NAMES), *_FIGURES, REPORT)


def study_files(
    study: PooledStudy, provenance: Mapping[str, Any], progress: Progress
) -> tuple[dict[str, bytes], list[str]]:
    """Return each file's content by its name, and notes on the figures."""
    files: dict[str, bytes] = {}
    figures, notes = [], []
    kinds = _kinds_to_draw(study)
    for done, kind in enumerate(kinds):
        progress.update(done / len(kinds))
        options = FigureOptions(kind=kind, width_mm=_width_mm(study, kind))
        try:
            page = draw_pooled_figure(study, options)
            svg, png = (page.to_bytes(form, options.dpi) for form in ("svg", "png"))
        except PulsescopeError as error:
            notes.append(f"A figure is left out ({POOLED_KINDS[kind]}). {error}")
            continue
        files |= {f"pooled-{kind}.svg": svg, f"pooled-{kind}.png": png}
        figures.append(ReportFigure(svg, POOLED_KINDS[kind], page.caption, options.width_mm))
        notes += page.notes
    report = study_report(study, figures, provenance, notes)
    return files | {REPORT: report.encode(errors="replace")}, notes


def remove_old_figures(folder: Path, written: Collection[str]) -> None:
    """A figure of an earlier batch must not stay beside tables that it does not show."""
    for name in _FIGURES:
        try:
            if name not in written:
                (folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise write_error(folder / name, error) from error


def _kinds_to_draw(study: PooledStudy) -> list[str]:
    """One recording has nothing to pool, and its own figures show all of its points."""
    pools = any(run.whole.recordings > 1 and run.whole.maes for run in study.shown)
    return list(POOLED_KINDS) if pools else []


def _width_mm(study: PooledStudy, kind: str) -> float:
    alone = len(study.shown) == 1 and kind != "error-by-scene"
    return ONE_COLUMN_MM if alone else TWO_COLUMNS_MM
