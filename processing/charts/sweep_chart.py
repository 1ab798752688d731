"""The chart of a sweep: the error against the value of one parameter."""

from collections.abc import Sequence

import numpy as np

from ..analysis.sweep import SweepPoint
from ..model.number_format import interval_text
from .chart import Chart, Layer


def sweep_chart(points: Sequence[SweepPoint], x_label: str, colour: str) -> Chart:
    scored = [(float(p.value), p.score.rates) for p in points if p.score and p.score.rates.n]
    problems = [point.problem for point in points if point.problem]
    if not scored:
        return Chart(message=next(iter(problems), "No value gave an estimate to score."))
    values, errors = np.transpose([(value, rates.mae) for value, rates in scored])
    coverages = [rates.coverage for _, rates in scored]
    detail = (
        "Click a point to adopt it. "
        f"Coverage {interval_text('coverage', min(coverages), max(coverages))}. "
        f"{f'{len(problems)} values are impossible. ' * bool(problems)}"
        "A value picked here may score worse on other recordings."
    )
    layers = [
        Layer("wide", values, errors, colour),
        Layer("dots", values, errors, colour, click_values=values),
    ]
    return Chart(layers=layers, x_label=x_label, y_label="MAE", detail=detail)
