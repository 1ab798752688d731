"""The points and statistics of one recording, for the charts of agreement."""

from collections.abc import Sequence

import numpy as np

from ..analysis.comparison import Comparison
from ..analysis.scores import Scorer
from ..model.array_types import Floats, Mask
from ..model.colours import analysis_colour
from ..model.results.rate_series import RateSeries
from ..model.time.span import Span, rows_within
from ..scoring.block_intervals import block_intervals
from .agreement_points import AgreementLine, AgreementPoints, PointGroup
from .chart import Shade

_OTHER_TIME_COLOUR = "#555555"
_TOO_SHORT = "A panel without bands has too few separate estimates for confidence intervals."
_HEAVY_TAILS = (
    "A few large errors make up much of the SD, so the limits need not hold 95% of the errors, "
    "and their intervals may be too narrow."
)
# A normal distribution has 3.
_HEAVY_KURTOSIS = 6.0
_ONE_RECORDING = (
    "The 95% confidence intervals (CI) come from a jackknife over long blocks of time, which "
    "allows for the correlation of neighbouring estimates. Limits and intervals describe this "
    "recording only, and not other people."
)


def scored_points(
    comparison: Comparison, span: Span, scenes: Sequence[Shade] = ()
) -> AgreementPoints:
    """The rows of a comparison that are scored in `span`, grouped by scene if scenes are given."""
    rows = comparison.scored_rows(span)
    series, metrics = comparison.series.rows(rows), Scorer(comparison).score([span]).rates
    found = block_intervals(comparison.error_bpm[rows], series.start_s, series.end_s)
    low, high = metrics.limits_of_agreement
    return AgreementPoints(
        name=comparison.title,
        colour=analysis_colour(comparison.analysis.colour),
        unit=comparison.rate_unit,
        estimate_bpm=series.rate_bpm,
        reference_bpm=comparison.reference_bpm[rows],
        n=metrics.n,
        bias=AgreementLine(metrics.bias, found.bias if found else None),
        loa_low=AgreementLine(low, found.loa_low if found else None),
        loa_high=AgreementLine(high, found.loa_high if found else None),
        sd=metrics.sd,
        mae=metrics.mae,
        pearson_r=metrics.pearson_r,
        coverage=metrics.coverage,
        interval_label="95% CI, this recording only",
        remark=_ONE_RECORDING if found else _TOO_SHORT,
        warning=_HEAVY_TAILS * _has_heavy_tails(comparison.error_bpm[rows]),
        groups=_scene_groups(series.time_s, scenes) if scenes else (),
        untimed=untimed_rows(series),
        click_values=series.time_s,
    )


def untimed_rows(series: RateSeries) -> Mask | None:
    """A radar's intervals that only follow the rhythm. None for a method that makes no such."""
    return None if series.timed is None or series.kind != "intervals" else ~series.timed


def _has_heavy_tails(errors: Floats) -> bool:
    squares = (errors - errors.mean()) ** 2 if len(errors) else errors
    return bool(len(squares) * (squares**2).sum() > _HEAVY_KURTOSIS * squares.sum() ** 2)


def _scene_groups(time_s: Floats, scenes: Sequence[Shade]) -> list[PointGroup]:
    """A point in two scenes belongs to the first."""
    left, groups = np.ones(len(time_s), bool), []
    for scene in scenes:
        rows = rows_within(scene.spans, time_s)
        rows = rows[left[rows]]
        left[rows] = False
        groups.append(PointGroup(scene.label, scene.colour, rows))
    return [*groups, PointGroup("Other time", _OTHER_TIME_COLOUR, np.flatnonzero(left))]
