"""Results as descriptions of plots. These run off the GUI thread."""

from collections.abc import Sequence

import numpy as np

from ....processing.analysis.comparison import Comparison
from ....processing.analysis.diagnostics import FilterView
from ....processing.model.array_types import Floats, Integers
from ....processing.model.colours import analysis_colour
from ....processing.model.results.inspection import Inspection
from ....processing.model.time.span import Span
from ....processing.scoring.rate_metrics import rate_metrics
from ....widgets.common.plot import Chart, Guide, Series

Coloured = Sequence[tuple[Comparison, str]]
_NOTHING_SCORED = Chart(message="Nothing is scored here: that needs an estimate and a reference.")
_CELLS = (260, 70)
_HISTOGRAM_BINS = 61


def bland_altman(results: Coloured, span: Span) -> Chart:
    """The lines belong to the last result, which the caller makes the selected one."""
    series, guides = [], []
    for comparison, colour in results:
        time_s, estimate, reference = _pairs(comparison, span)
        if len(time_s):
            series.append(
                points(
                    (estimate + reference) / 2,
                    estimate - reference,
                    colour,
                    comparison.analysis.name,
                    time_s,
                )
            )
            metrics = rate_metrics(estimate, reference)
            low, high = metrics.limits_of_agreement
            guides = [Guide(metrics.bias, "horizontal", colour, f"bias {metrics.bias:+.2f}", False)]
            if metrics.n > 1:
                limits = f"limits of agreement {low:+.2f} to {high:+.2f}"
                guides += [
                    Guide(low, "horizontal", colour, limits),
                    Guide(high, "horizontal", colour),
                ]
    unit = _unit(results)
    labels = {"x_label": f"Mean of estimate and reference ({unit})", "y_label": "Error"}
    return (
        Chart(series=series, guides=guides, x_label=labels["x_label"], y_label=labels["y_label"])
        if series
        else _NOTHING_SCORED
    )


def scatter(results: Coloured, span: Span) -> Chart:
    series = []
    for comparison, colour in results:
        time_s, estimate, reference = _pairs(comparison, span)
        if len(time_s):
            series.append(points(reference, estimate, colour, comparison.analysis.name, time_s))
    if not series:
        return _NOTHING_SCORED
    unit, guides = _unit(results), [Guide(0, "diagonal")]
    return Chart(x_label=f"Reference ({unit})", y_label="Estimate", series=series, guides=guides)


def histogram(results: Coloured, span: Span) -> Chart:
    errors = [(c.error_bpm[c.scored_rows(span)], c.analysis.name, colour) for c, colour in results]
    errors = [entry for entry in errors if len(entry[0])]
    if not errors:
        return _NOTHING_SCORED
    reach = max(max(float(np.quantile(np.abs(error), 0.95)) for error, _, _ in errors) * 1.5, 0.5)
    edges = np.linspace(-reach, reach, _HISTOGRAM_BINS + 1)
    series = []
    for error, name, colour in errors:
        counts = np.histogram(np.clip(error, -reach, reach), edges)[0]
        series.append(Series(edges, 100 * counts / len(error), colour, name, "steps"))
    x_label = f"Error ({_unit(results)}); the outer bars hold all beyond them"
    return Chart(x_label=x_label, y_label="Share (%)", series=series, guides=[Guide(0, "vertical")])


def filter_response(view: FilterView | None, colour: str) -> Chart:
    if view is None:
        return Chart(message="This method has no filter chain.")
    spectrum, (own, *others) = view.spectrum, view.responses
    series = [Series(spectrum.x, spectrum.y, "muted", spectrum.label, "area")] * bool(
        len(spectrum.x)
    )
    series += [
        Series(c.x, c.y, analysis_colour(n + 1), c.label, "thin") for n, c in enumerate(others)
    ]
    series.append(Series(own.x, own.y, colour, own.label))
    return Chart(
        x_label="Frequency (Hz)", y_label="Gain (dB)", series=series, log_x=True, y_range=(-70, 5)
    )


def poincare(interval_ms: Floats, next_ms: Floats) -> Chart:
    if not len(interval_ms):
        return Chart(message="No beat intervals here.")
    series = [points(interval_ms, next_ms, "accent")]
    return Chart(
        x_label="Interval (ms)",
        y_label="Next (ms)",
        series=series,
        guides=[Guide(0, "diagonal")],
        square=True,
    )


def inspection_chart(
    inspection: Inspection, colour: str, reference_bpm: float = np.nan, *, square: bool = False
) -> Chart:
    colours = [colour, "muted", "beat", "edited", "text"]
    series = [
        Series(c.x, c.y, colours[n % len(colours)], _legend(c.label, inspection), c.style)
        for n, c in enumerate(inspection.curves)
    ]
    guides = []
    if inspection.pick_x is not None and np.isfinite(inspection.pick_x):
        guides.append(Guide(inspection.pick_x, "vertical", colour, "pick", dashed=False))
    if inspection.x_axis != "other" and reference_bpm > 0:
        position = reference_bpm if inspection.x_axis == "rate_bpm" else 60 / reference_bpm
        guides.append(Guide(position, "vertical", "text", "reference"))
    return Chart(
        x_label=inspection.x_label,
        y_label=inspection.y_label,
        series=series,
        guides=guides,
        square=square,
    )


def _legend(label: str, inspection: Inspection) -> str:
    """The legend has little room, and need not repeat the axis."""
    return label if len(inspection.curves) > 1 and label != inspection.y_label else ""


def points(
    x: Floats, y: Floats, colour: str, label: str = "", values: Floats | None = None
) -> Series:
    """One point for each spot of the plot, which keeps every outlier and draws quickly."""
    rows = _distinct(x, y)
    return Series(
        x[rows], y[rows], colour, label, "points", None if values is None else values[rows]
    )


def _distinct(x: Floats, y: Floats) -> Integers:
    if len(x) < 1000:
        return np.arange(len(x))
    column, row = (
        ((v - v.min()) / (np.ptp(v) or 1) * cells).astype(np.intp)
        for v, cells in zip((x, y), _CELLS, strict=True)
    )
    return np.unique(column * (_CELLS[1] + 1) + row, return_index=True)[1]


def _pairs(comparison: Comparison, span: Span) -> tuple[Floats, Floats, Floats]:
    rows, series = comparison.scored_rows(span), comparison.series
    return series.time_s[rows], series.rate_bpm[rows], comparison.reference_bpm[rows]


def _unit(results: Coloured) -> str:
    return "bpm" if all(c.configured.quantity == "heart" for c, _ in results) else "per minute"
