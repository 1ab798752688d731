"""The chart of how well two devices fit at each offset, with the suggested candidates."""

from dataclasses import replace

import numpy as np

from ..alignment.fit_curve import FitCurve
from ..model.array_types import Floats, Integers
from .chart import GREY, Chart, Guide, Layer, limits_around

_MOST_POINTS = 3000
# This many points on each side of a candidate keep their full detail, and are shown at first.
_NEAR_POINTS = 150


def fit_chart(curve: FitCurve, candidates_s: Floats, name: str, *, whole: bool) -> Chart:
    """A click on a candidate reports its index. Unless `whole`, only their surroundings show."""
    rows = np.searchsorted(curve.offset_s, candidates_s).clip(1, len(curve.offset_s) - 1)
    heights = np.maximum(curve.correlation[rows - 1], curve.correlation[rows])
    kept = _kept_rows(curve, rows)
    first, last = max(rows.min() - _NEAR_POINTS, 0), rows.max() + _NEAR_POINTS
    shown_s = curve.offset_s if whole else curve.offset_s[first:last]
    numbers = np.arange(len(rows), dtype=float)
    return Chart(
        layers=[
            Layer("thin", curve.offset_s[kept], curve.correlation[kept], GREY),
            Layer(
                "dots", candidates_s, heights, "accent", "Candidate (click)", click_values=numbers
            ),
        ],
        x_label=f"{name} (s). A peak that stands alone shows a clear match",
        y_label="Correlation",
        detail="The scores also weigh single odd beats, so the best can lie on a lower peak.",
        short_y_label="Fit",
        x_limits=(float(shown_s[0]), float(shown_s[-1])),
        y_limits=limits_around([curve.correlation[kept]], 0.2),
    )


def with_previewed(chart: Chart, index: int) -> Chart:
    """Mark candidate number `index` of a `fit_chart`."""
    at_s = float(chart.layers[-1].x[index])
    return replace(chart, guides=[Guide("vertical", at_s, "ectopic", "Previewed")])


def _kept_rows(curve: FitCurve, candidates: Integers) -> Integers:
    """Keep the highest and lowest point of each stretch, so that thinning hides no peak."""
    count = len(curve.correlation)
    size = -(-2 * count // _MOST_POINTS)
    stretches = np.pad(curve.correlation, (0, -count % size), "edge").reshape(-1, size)
    starts = np.arange(len(stretches)) * size
    near = (candidates[:, None] + np.arange(-_NEAR_POINTS, _NEAR_POINTS)).ravel()
    rows = [starts + stretches.argmax(axis=1), starts + stretches.argmin(axis=1), near]
    return np.unique(np.concatenate(rows).clip(0, count - 1))
