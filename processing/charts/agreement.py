"""Charts of how well estimates agree with their reference: Bland-Altman, scatter and histogram.

Each chart takes one or more results. The lines and statistics that it shows are those of the last
result.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.array_types import Floats
from ..model.number_format import interval_text, measure_text, measure_with_unit
from ..scoring.rate_metrics import AGREEMENT_SDS
from .agreement_points import AgreementLine, AgreementPoints
from .chart import INK, Chart, ChosenLimits, Guide, Layer, Limits, limits_around, with_statistics

BEYOND = "beyond the axis"
_NOTHING_SCORED = "Nothing to score"
_LEAST_RATE_RANGE_BPM = 5.0
_LEAST_ERROR_RANGE_BPM = 1.0
_PALEST_GREY = 135
_INTERVAL_ROOM_SHARE = 0.5
_BINS_A_SIDE = (5, 30)
_NARROWEST_BIN_BPM = 0.01


def bland_altman(results: Sequence[AgreementPoints]) -> Chart:
    """The error against the mean of estimate and reference (Bland and Altman, 1986)."""
    last = results[-1]
    chart = _titled_chart(last)
    limits = interval_text("loa_low", last.loa_low.value, last.loa_high.value)
    numbers = f"bias {measure_text('bias', last.bias.value)}, limits {limits} {last.unit}"
    return replace(
        chart,
        detail=f"{numbers}, {chart.detail}" if last.n else "",
        caption=_agreement_caption(last) if last.n else "",
        explanation=last.remark if last.n else "",
        layers=_dots(results, [(each.mean_bpm, each.error_bpm) for each in results]),
        guides=_agreement_guides(last, INK if len(results) == 1 else last.colour),
        x_label=f"Mean of estimate and reference ({last.unit})",
        y_label=f"Estimate − reference ({last.unit})",
        short_y_label="Error",
        x_limits=mean_limits(results),
        y_limits=error_limits(results),
    )


def scatter(results: Sequence[AgreementPoints]) -> Chart:
    last, limits = results[-1], rate_limits(results)
    numbers = (
        _phrase("MAE", "mae", last.mae, last.unit),
        _phrase("r =", "pearson_r", last.pearson_r, last.unit),
        _phrase("CCC", "ccc", last.ccc, last.unit),
    )
    return replace(
        _titled_chart(last, *numbers),
        layers=_dots(results, [(each.reference_bpm, each.estimate_bpm) for each in results]),
        guides=[Guide("diagonal", colour=INK, label="Identity")],
        x_label=f"Reference ({last.unit})",
        y_label=f"Estimate ({last.unit})",
        short_y_label="Estimate",
        x_limits=limits,
        y_limits=limits,
    )


def histogram(
    results: Sequence[AgreementPoints],
    same_bins_as: Sequence[AgreementPoints] = (),
    chosen: ChosenLimits = (None, None),
) -> Chart:
    """The distribution of the errors. Those beyond the axis are counted in the text."""
    last, errors = results[-1], [each.error_bpm for each in (*results, *same_bins_as)]
    edges, layers = _error_edges(errors, chosen), []
    for each in results:
        counts, _ = np.histogram(each.error_bpm, edges)
        beyond = len(each.error_bpm) - int(counts.sum())
        remark = f"{measure_text('n', beyond)} {BEYOND}" if beyond else ""
        label = each.name + f", {remark}" * bool(beyond and each is not last)
        percent = 100 * counts / max(len(each.error_bpm), 1)
        layers.append(Layer("bars", edges, percent, each.colour, label * (len(results) > 1)))
    bias = _phrase("bias", "bias", last.bias.value, last.unit)
    return replace(
        _titled_chart(last, remark, bias, _phrase("SD", "sd", last.sd, last.unit)),
        layers=layers,
        x_label=f"Estimate − reference ({last.unit})",
        y_label="Share of estimates (%)",
        short_y_label="Share (%)",
        x_limits=(edges[0], edges[-1]),
        y_limits=(0, 1.05 * max(layer.y.max() for layer in layers) or 1),
    )


def mean_limits(results: Sequence[AgreementPoints]) -> Limits:
    return limits_around([each.mean_bpm for each in results], _LEAST_RATE_RANGE_BPM)


def rate_limits(results: Sequence[AgreementPoints]) -> Limits:
    rates = [rate for each in results for rate in (each.estimate_bpm, each.reference_bpm)]
    return limits_around(rates, _LEAST_RATE_RANGE_BPM)


def error_limits(results: Sequence[AgreementPoints]) -> Limits:
    """Limits that hold every error, zero and the limits of agreement.

    Their intervals get some more room, but a very wide one is cut so that it flattens no points.
    """
    lines = [line for each in results for line in (each.loa_low, each.loa_high)]
    drawn = [np.array([0.0, *(line.value for line in lines)]), *(r.error_bpm for r in results)]
    low, high = limits_around(drawn, _LEAST_ERROR_RANGE_BPM)
    ends = np.array([end for line in lines for end in line.interval or ()], float)
    room = _INTERVAL_ROOM_SHARE * (high - low)
    near = ends[(low - room < ends) & (ends < high + room)]
    return limits_around([*drawn, near], _LEAST_ERROR_RANGE_BPM)


def error_size(error_bpm: Floats) -> float:
    """The 99th percentile of the absolute errors."""
    known = np.abs(error_bpm[~np.isnan(error_bpm)])
    return float(np.percentile(known, 99, method="higher")) if len(known) else 1.0


def _phrase(name: str, measure: str, value: float, unit: str) -> str:
    return "" if math.isnan(value) else f"{name} {measure_with_unit(measure, value, unit)}"


def _titled_chart(points: AgreementPoints, *numbers: str) -> Chart:
    if not points.n:
        return Chart(title=points.name, message=_NOTHING_SCORED)
    count = f"n = {measure_text('n', points.n)}"
    coverage = _phrase("coverage", "coverage", points.coverage, points.unit)
    chart = with_statistics(Chart(title=points.name), *numbers, count, *points.counts, coverage)
    crosses = points.untimed is not None and bool(points.untimed.any())
    return replace(chart, detail=chart.detail + ", crosses are not timed" * crosses)


def _agreement_guides(points: AgreementPoints, colour: str) -> list[Guide]:
    lines = (
        ("bias", points.bias, "Bias"),
        ("loa_low", points.loa_low, f"−{AGREEMENT_SDS} SD"),
        ("loa_high", points.loa_high, f"+{AGREEMENT_SDS} SD"),
    )
    return [
        Guide(
            "horizontal",
            line.value,
            colour,
            "Bias" if measure == "bias" else f"Bias ± {AGREEMENT_SDS} SD",
            dashed=measure != "bias",
            end_label=name,
            measure=measure,
            interval=_known_interval(line),
            interval_label=points.interval_label,
        )
        for measure, line, name in lines
    ]


def _known_interval(line: AgreementLine) -> Limits | None:
    return line.interval if line.interval and np.isfinite(line.interval).all() else None


def _agreement_caption(points: AgreementPoints) -> str:
    def text(line: AgreementLine) -> str:
        value, ends = measure_with_unit("bias", line.value, points.unit), _known_interval(line)
        return f"{value} (95% CI {interval_text('bias', *ends)})" if ends else value

    return (
        f"Bias {text(points.bias)}; limits of agreement {text(points.loa_low)} and "
        f"{text(points.loa_high)}. {points.warning}"
    ).strip()


def _dots(
    results: Sequence[AgreementPoints], points: Sequence[tuple[Floats, Floats]]
) -> list[Layer]:
    """Dots in the colour of their result, or in that of their group if there are groups."""
    layers = []
    for each, (x, y) in zip(results, points, strict=True):
        label = each.name if len(results) > 1 else ""
        whole = Layer("dots", x, y, each.colour, label, None, each.click_values, each.untimed)
        parts = [
            replace(whole.rows(rows), colour=_dark_enough(colour), label=name, shape=index)
            for index, (name, colour, rows) in enumerate(each.groups)
        ]
        # The largest group comes first, so that it hides no other.
        layers += sorted(parts, key=lambda part: -len(part.x)) or [whole]
    return layers


def _dark_enough(colour: str) -> str:
    """Darken a colour that was chosen for shading, and would be pale as a small dot."""
    levels = np.array(list(bytes.fromhex(colour.removeprefix("#"))))
    grey = float(levels @ (0.299, 0.587, 0.114))
    return "#" + bytes((levels * _PALEST_GREY / max(grey, _PALEST_GREY)).astype(np.uint8)).hex()


def _error_edges(errors_bpm: Sequence[Floats], chosen: ChosenLimits) -> Floats:
    """Return bin edges of a round width, with one bin centred on zero, cut at `chosen` limits.

    The largest 1 % of the errors are ignored when the range is automatic.
    """
    reach = max(map(error_size, errors_bpm))
    low, high = (
        -reach if chosen[0] is None else chosen[0],
        reach if chosen[1] is None else chosen[1],
    )
    if low >= high:
        # One limit was chosen, and it lies beyond the other end of the errors.
        low, high = (low, low + 1) if chosen[1] is None else (high - 1, high)
    count = float(np.clip(math.sqrt(max(map(len, errors_bpm))), *_BINS_A_SIDE))
    least = max((high - low) / 2 / count, _NARROWEST_BIN_BPM)
    decade = 10.0 ** math.floor(math.log10(least))
    step = decade * next((digit for digit in (1, 2, 5) if digit * decade >= least), 10)
    edges = (np.arange(math.floor(low / step) - 1, math.ceil(high / step) + 3) - 0.5) * step
    first, last = (edges[end] if chosen[end] is None else chosen[end] for end in (0, -1))
    return np.unique(np.clip(edges, first, last))
