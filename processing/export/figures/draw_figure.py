"""Figures for a journal, redrawn from the data."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...analysis.configuration.method_catalogue import with_shown_names
from ...model.progress import SILENT, Progress
from ...model.workspace import Analysis
from ...store.typed_json import to_json_values
from ...study.input_files import refuse_replacing_input
from ...study.study import Study
from ..provenance import json_text, provenance
from . import (
    hrv_figures,
    rate_figures,
    series_figure,
    statistics_figures,
    timeline_figure,
    trace_figures,
)
from .figure_content import FigureContent
from .figure_options import FigureOptions, check_kind, draws_channels, figure_format
from .sheet import Sheet
from .sheet_names import refuse_unknown_names

if TYPE_CHECKING:
    from .page import Page

_SHEETS: dict[str, Callable[[FigureContent, Progress], Sheet]] = {
    "traces": trace_figures.traces,
    "lanes": timeline_figure.lanes,
    "day": trace_figures.day,
    "rate": rate_figures.rate,
    "spectrogram": rate_figures.spectrogram,
    "bland-altman": statistics_figures.bland_altman,
    "scatter": statistics_figures.scatter,
    "histogram": statistics_figures.histogram,
    "filter": statistics_figures.filter_response,
    "phase": statistics_figures.phase,
    "poincare": hrv_figures.poincare,
    "tachogram": hrv_figures.tachogram,
    "interval-spectrum": hrv_figures.interval_spectrum,
}
_LONGEST_ENTRY = 20_000


def draw_figure(
    study: Study, analyses: Sequence[Analysis], options: FigureOptions, progress: Progress = SILENT
) -> Page:
    """Draw a figure on any thread. The matplotlib `Figure` is not registered with pyplot."""
    # Imported on use, because matplotlib is slow to load.
    from .page_layout import lay_out

    check_kind(options.kind)
    analyses = () if draws_channels(options.kind) else analyses
    make_sheet = _SHEETS.get(options.kind, series_figure.series)
    shown = with_shown_names(analyses, study.workspace.analyses)
    sheet = make_sheet(FigureContent(study, shown, options), progress.part(0, 0.9))
    progress.update(0.9)
    page = lay_out(sheet, options, simulated=study.simulated)
    page.record = _provenance_text(
        provenance(study, analyses) | {"figure": to_json_values(options), "caption": page.caption}
    )
    progress.update(1)
    return page


def save_figure(
    study: Study,
    analyses: Sequence[Analysis],
    options: FigureOptions,
    path: Path,
    progress: Progress = SILENT,
) -> tuple[list[str], str]:
    """Write SVG, PDF or PNG, according to the file's ending. Return notes and the caption."""
    figure_format(path)
    refuse_replacing_input(study, path)
    page = draw_figure(study, analyses, options, progress)
    refuse_unknown_names(page.names, options)
    return page.save(path, options.dpi), page.caption


def _provenance_text(entries: Mapping[str, Any]) -> str:
    """Return the provenance as JSON. A very long list of scenes, trials or edits is hashed."""
    record = json.loads(json_text(entries))
    for name, entry in record.items():
        text = json.dumps(entry)
        if len(text) > _LONGEST_ENTRY and name in ("scenes", "trials", "beat_edits"):
            record[name] = {"sha256": hashlib.sha256(text.encode()).hexdigest()}
    return json.dumps(record)
