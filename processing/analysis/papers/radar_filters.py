"""Tables 2 to 5 of Oishi et al.: `topology` under five filters, by person and on average."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from statistics import fmean

from ...methods.radar.topology import METHOD
from ...model.errors import PulsescopeError
from ...model.results.table import Cell, Table, table_from_rows
from ...model.time.scenes import Scene
from ...model.workspace import Analysis
from ...scoring.interval_metrics import IntervalMetrics
from ..comparison import Comparison
from ..scores import Scorer
from .table_recipe import MeasuredRecording, TableRecipe

_FILTERS = ("filter1", "filter2", "filter3", "filter4", "filter5")
# The parameter behind each column that describes a filter.
_FILTER_COLUMNS = {"window": "filter_kind", "h1_s": "trend_width_s", "h2_s": "smooth_width_s"}
_Recordings = Sequence[MeasuredRecording[IntervalMetrics]]


def mean_metrics(scores: Sequence[IntervalMetrics]) -> IntervalMetrics:
    """Average as the paper does: `ar` is made from the two mean rates, and is no mean itself.

    A score without an RMSE is left out of the mean RMSE. One without any estimate counts as 0 in
    both rates, so that a failure cannot raise them.
    """
    ar_1 = _mean_of_known([each.ar_1 for each in scores])
    ar_all = _mean_of_known([0.0 if each.ar_1 == 0 else each.ar_all for each in scores])
    return IntervalMetrics(
        rmse_ms=_mean_of_known([each.rmse_ms for each in scores]),
        rmse_untrimmed_ms=_mean_of_known([each.rmse_untrimmed_ms for each in scores]),
        ar_all=ar_all,
        ar_1=ar_1,
        ar=math.sqrt(ar_1 * ar_all),
    )


def _mean_of_known(values: Sequence[float]) -> float:
    known = [value for value in values if not math.isnan(value)]
    return fmean(known) if known else math.nan


def _analyses(preset: str) -> list[Analysis]:
    """Each filter, with all other values from `preset`."""
    return [
        Analysis(
            name=name,
            method=METHOD.name,
            preset=preset,
            settings={key: METHOD.presets[name].values()[key] for key in _FILTER_COLUMNS.values()},
        )
        for name in _FILTERS
    ]


def _keep(comparison: Comparison, _: Sequence[Scene]) -> IntervalMetrics:
    intervals = Scorer(comparison).score().intervals
    if intervals is None:
        raise PulsescopeError("Comparing filters needs a reference with beats, such as an ECG.")
    return intervals


def _tabulate(recordings: _Recordings) -> Table:
    """With several recordings, the means of each group come first, and then each recording."""
    analyses = recordings[0].analyses
    if len(recordings) == 1:
        return table_from_rows(_rows(analyses, recordings[0].results))
    rows: list[dict[str, Cell]] = []
    for group in dict.fromkeys(each.group for each in recordings):
        people = _by_person([each for each in recordings if each.group == group])
        means = [_mean_over_people(people, index) for index in range(len(analyses))]
        names: dict[str, Cell] = {"subject": "mean", "group": group, "people": len(people)}
        rows += [names | row for row in _rows(analyses, means)]
    for each in recordings:
        subject = "mean (subject)" if each.subject == "mean" else each.subject
        names = {"subject": subject, "group": each.group, "people": 1}
        rows += [names | row for row in _rows(analyses, each.results)]
    table = table_from_rows(rows)
    return {key: cells for key, cells in table.items() if key != "group" or any(cells)}


def _by_person(recordings: _Recordings) -> list[_Recordings]:
    people = dict.fromkeys(each.person for each in recordings)
    return [[each for each in recordings if each.person == person] for person in people]


def _mean_over_people(people: Sequence[_Recordings], index: int) -> IntervalMetrics:
    """Each person counts once, however many recordings they have."""
    return mean_metrics([mean_metrics([each.results[index] for each in own]) for own in people])


def _rows(
    analyses: Sequence[Analysis], scores: Sequence[IntervalMetrics]
) -> Iterator[dict[str, Cell]]:
    for analysis, score in zip(analyses, scores, strict=True):
        described = {column: analysis.settings[key] for column, key in _FILTER_COLUMNS.items()}
        yield {"filter": analysis.name, **described, **asdict(score), "preset": analysis.preset}


RADAR_FILTERS = TableRecipe(
    name="filters",
    title="Five radar filters",
    remark="The topology method under each filter of Oishi et al., against the reference.",
    pooling="In the means, each person counts once.",
    methods=(METHOD.name,),
    presets=("paper", "default", "low-rate"),
    analyses=_analyses,
    keep=_keep,
    tabulate=_tabulate,
)
