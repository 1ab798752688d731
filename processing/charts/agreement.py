"""Charts of how well estimates agree with their reference: Bland-Altman, scatter and histogram.

Each chart takes one or more results. The lines and statistics that it shows are those of the last
result.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analysis.comparison import Comparison
from ..analysis.scores import Scorer
from ..model.array_types import Floats
from ..model.colours import analysis_colour
from ..model.time.span import Span, rows_within
from ..scoring.rate_metrics import AGREEMENT_SDS
from .chart import INK, Chart, Guide, Layer, Limits, Shade, limits_around, number

_NOTHING_SCORED = "Nothing to score"
_OTHER_TIME_COLOUR = "#555555"
_LEAST_RATE_RANGE_BPM = 5.0
_LEAST_ERROR_RANGE_BPM = 1.0
_BINS_A_SIDE = (5, 30)
_NARROWEST_BIN_BPM = 0.01


class ScoredPairs:
    """The rows of a comparison that are scored in `span`, and their metrics."""

    def __init__(self, comparison: Comparison, span: Span) -> None:
        rows = comparison.scored_rows(span)
        self.name = comparison.title
        self.colour = analysis_colour(comparison.analysis.colour)
        self.unit = comparison.rate_unit
        self.time_s = comparison.series.time_s[rows]
        self.estimate_bpm = comparison.series.rate_bpm[rows]
        self.reference_bpm = comparison.reference_bpm[rows]
        self.error_bpm = self.estimate_bpm - self.reference_bpm
        self.mean_bpm = (self.estimate_bpm + self.reference_bpm) / 2
        self.metrics = Scorer(comparison).score([span]).rates


def bland_altman(results: Sequence[ScoredPairs], scenes: Sequence[Shade] = ()) -> Chart:
    """The error against the mean of estimate and reference (Bland and Altman, 1986)."""
    last = results[-1]
    bias, (low, high) = last.metrics.bias, last.metrics.limits_of_agreement
    colour, agreement = INK if len(results) == 1 else last.colour, f"Bias ± {AGREEMENT_SDS} SD"
    numbers = f"bias {number(bias, 2)}, limits {number(low, 2)} to {number(high, 2)} {last.unit}"
    return replace(
        _chart_with_title(results, numbers),
        layers=_dots(results, [(each.mean_bpm, each.error_bpm) for each in results], scenes),
        guides=[
            Guide("horizontal", bias, colour, "Bias", dashed=False),
            *(Guide("horizontal", limit, colour, agreement) for limit in (low, high)),
        ],
        x_label=f"Mean of estimate and reference ({last.unit})",
        y_label=f"Estimate − reference ({last.unit})",
        short_y_label="Error",
        x_limits=mean_limits(results),
        y_limits=error_limits(results),
    )


def scatter(results: Sequence[ScoredPairs], scenes: Sequence[Shade] = ()) -> Chart:
    last, limits = results[-1], rate_limits(results)
    r, mae = number(last.metrics.pearson_r, 3), number(last.metrics.mae, 2)
    points = [(each.reference_bpm, each.estimate_bpm) for each in results]
    return replace(
        _chart_with_title(results, f"r = {r}, MAE {mae} {last.unit}"),
        layers=_dots(results, points, scenes),
        guides=[Guide("diagonal", colour=INK, label="Identity")],
        x_label=f"Reference ({last.unit})",
        y_label=f"Estimate ({last.unit})",
        short_y_label="Estimate",
        x_limits=limits,
        y_limits=limits,
    )


def histogram(results: Sequence[ScoredPairs], same_bins_as: Sequence[ScoredPairs] = ()) -> Chart:
    """The distribution of the errors. Those beyond the outer bins are counted in the text."""
    last, edges = results[-1], _error_edges([p.error_bpm for p in (*results, *same_bins_as)])
    numbers = f"bias {number(last.metrics.bias, 2)}, SD {number(last.metrics.sd, 2)} {last.unit}"
    layers = []
    for each in results:
        counts, _ = np.histogram(each.error_bpm, edges)
        beyond = each.metrics.n - counts.sum()
        remark = f", {beyond:,} beyond the axis" if beyond else ""
        numbers += remark if each is last else ""
        label = "" if len(results) == 1 else each.name + ("" if each is last else remark)
        percent = 100 * counts / max(each.metrics.n, 1)
        layers.append(Layer("bars", edges, percent, each.colour, label))
    return replace(
        _chart_with_title(results, numbers),
        layers=layers,
        x_label=f"Estimate − reference ({last.unit})",
        y_label="Share of estimates (%)",
        short_y_label="Share (%)",
        x_limits=(edges[0], edges[-1]),
        y_limits=(0, 1.05 * max(layer.y.max() for layer in layers) or 1),
    )


def mean_limits(results: Sequence[ScoredPairs]) -> Limits:
    return limits_around([each.mean_bpm for each in results], _LEAST_RATE_RANGE_BPM)


def rate_limits(results: Sequence[ScoredPairs]) -> Limits:
    rates = [rate for each in results for rate in (each.estimate_bpm, each.reference_bpm)]
    return limits_around(rates, _LEAST_RATE_RANGE_BPM)


def error_limits(results: Sequence[ScoredPairs]) -> Limits:
    """Limits that hold every error, zero and the limits of agreement."""
    drawn = [np.append(each.error_bpm, [0, *each.metrics.limits_of_agreement]) for each in results]
    return limits_around(drawn, _LEAST_ERROR_RANGE_BPM)


def error_size(error_bpm: Floats) -> float:
    """The 99th percentile of the absolute errors."""
    known = np.abs(error_bpm[~np.isnan(error_bpm)])
    return float(np.percentile(known, 99, method="higher")) if len(known) else 1.0


def _chart_with_title(results: Sequence[ScoredPairs], numbers: str) -> Chart:
    name, metrics = results[-1].name, results[-1].metrics
    if not metrics.n:
        return Chart(title=name, message=_NOTHING_SCORED)
    count = f"n = {metrics.n:,}, coverage {number(100 * metrics.coverage)}%"
    return Chart(title=name, detail=f"{numbers}, {count}")


def _dots(
    results: Sequence[ScoredPairs], points: Sequence[tuple[Floats, Floats]], scenes: Sequence[Shade]
) -> list[Layer]:
    """Dots in the colour of their result, or in that of their scene if scenes are given."""
    layers = []
    for each, (x, y) in zip(results, points, strict=True):
        label = each.name if len(results) > 1 else ""
        layer = Layer("dots", x, y, each.colour, label, click_values=each.time_s)
        layers += _split_by_scene(layer, each.time_s, scenes) if scenes else [layer]
    return layers


def _split_by_scene(layer: Layer, time_s: Floats, scenes: Sequence[Shade]) -> list[Layer]:
    """Split dots into one layer for each scene, the largest first so that it hides no other."""
    left = np.ones(len(time_s), bool)
    layers = []
    for scene in scenes:
        rows = rows_within(scene.spans, time_s)
        rows = rows[left[rows]]
        left[rows] = False
        layers.append(Layer("dots", layer.x[rows], layer.y[rows], scene.colour, scene.label))
    layers.append(Layer("dots", layer.x[left], layer.y[left], _OTHER_TIME_COLOUR, "Other time"))
    return sorted(layers, key=lambda each: -len(each.x))


def _error_edges(errors_bpm: Sequence[Floats]) -> Floats:
    """Return bin edges of a round width, with one bin centred on zero.

    The largest 1 % of the errors are ignored when the range is chosen.
    """
    reach = max(map(error_size, errors_bpm))
    count = float(np.clip(math.sqrt(max(map(len, errors_bpm))), *_BINS_A_SIDE))
    least = max(reach / count, _NARROWEST_BIN_BPM)
    decade = 10.0 ** math.floor(math.log10(least))
    step = decade * next((digit for digit in (1, 2, 5) if digit * decade >= least), 10)
    side = math.ceil(reach / step) + 1
    return np.asarray((np.arange(-side, side + 2) - 0.5) * step)
