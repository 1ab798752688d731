"""The papers' tables of one recording, with their usual presets."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..model.progress import SILENT, Progress
from ..model.results.table import Table
from ..study.study import Study
from .papers.radar_filters import RADAR_FILTERS
from .papers.spot_durations import SPOT_DURATIONS
from .papers.table_recipe import TableRecipe


class PaperTable(NamedTuple):
    """A table, and the notes of the comparisons behind it, each once."""

    table: Table
    notes: tuple[str, ...]


def compare_radar_filters(
    study: Study, signals: Sequence[str] = (), progress: Progress = SILENT
) -> PaperTable:
    return _usual_table(RADAR_FILTERS, study, signals, progress)


def compare_spot_durations(
    study: Study, signals: Sequence[str] = (), progress: Progress = SILENT
) -> PaperTable:
    return _usual_table(SPOT_DURATIONS, study, signals, progress)


def _usual_table(
    recipe: TableRecipe[Any], study: Study, signals: Sequence[str], progress: Progress
) -> PaperTable:
    measured = recipe.measure(study, recipe.preset(None), signals, progress)
    return PaperTable(recipe.tabulate([measured]), measured.notes)
