"""The comparisons that the papers tabulate, run on the user's own recording."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.table import Cell, Table, table_from_rows
from ..model.workspace import Analysis
from ..study.study import Study
from .comparison import compare_with_reference
from .scores import SceneScore, Scorer, score_scenes

RADAR_FILTERS = ("filter1", "filter2", "filter3", "filter4", "filter5")
SPOT_METHODS = ("spot-harmonic", "spot-xcorr", "spot-ampd")
SPOT_DURATIONS_S = (3.0, 4.0, 5.0)


class PaperTable(NamedTuple):
    """A table, and the notes of the comparisons behind it, each once."""

    table: Table
    notes: tuple[str, ...]


def compare_radar_filters(
    study: Study, signals: Sequence[str] = (), progress: Progress = SILENT
) -> PaperTable:
    """`topology` under each of the five filters of Oishi et al."""
    rows: list[dict[str, Cell]] = []
    notes: list[str] = []
    for preset, share in zip(RADAR_FILTERS, progress.split(len(RADAR_FILTERS)), strict=True):
        analysis = Analysis(name=preset, method="topology", preset=preset, signals=tuple(signals))
        comparison = compare_with_reference(study, analysis, share)
        notes += comparison.notes
        chain, intervals = (
            comparison.configured.parameters.values(),
            Scorer(comparison).score().intervals,
        )
        if intervals is None:
            raise PulsescopeError("Comparing filters needs a reference with beats, such as an ECG.")
        rows.append(
            {
                "filter": preset,
                "window": chain["filter_kind"],
                "h1_s": chain["trend_width_s"],
                "h2_s": chain["smooth_width_s"],
                "rmse_ms": intervals.rmse_ms,
                "rmse_untrimmed_ms": intervals.rmse_untrimmed_ms,
                "ar_all": intervals.ar_all,
                "ar_1": intervals.ar_1,
                "ar": intervals.ar,
            }
        )
    return PaperTable(table_from_rows(rows), tuple(dict.fromkeys(notes)))


def compare_spot_durations(
    study: Study, signals: Sequence[str] = (), progress: Progress = SILENT
) -> PaperTable:
    """Each spot method by duration and scene, as Sakaguchi and Yatani report theirs."""
    runs = [(method, duration_s) for method in SPOT_METHODS for duration_s in SPOT_DURATIONS_S]
    rows: list[dict[str, Cell]] = []
    notes: list[str] = []
    for (method, duration_s), share in zip(runs, progress.split(len(runs)), strict=True):
        settings = {"duration_s": duration_s}
        analysis = Analysis(name=method, method=method, settings=settings, signals=tuple(signals))
        comparison = compare_with_reference(study, analysis, share)
        notes += comparison.notes
        scores = score_scenes(comparison, study.workspace.scenes)
        rows += [_spot_row(score, duration_s) for score in scores]
    return PaperTable(table_from_rows(rows), tuple(dict.fromkeys(notes)))


def _spot_row(score: SceneScore, duration_s: float) -> dict[str, Cell]:
    rates = score.rates
    return {
        "method": score.method,
        "duration_s": duration_s,
        "scene": score.scene,
        "n": rates.n,
        "coverage": rates.coverage,
        "mae": rates.mae,
        "bias": rates.bias,
        "sd": rates.sd,
        "rms": rates.rms,
        **score.baseline_values(),
    }
