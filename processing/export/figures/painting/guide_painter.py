"""The confidence bands of horizontal lines, and the labels at their ends."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from ....charts.chart import INK, Chart, Guide
from ....model.number_format import interval_text, measure_text
from ..sheet import PRINT_COLOURS
from .fonts import MM_PER_POINT

# Bands lie under the points. Where two overlap they are darker, so that each keeps its ends.
BAND_STYLE: dict[str, Any] = {"facecolor": (0, 0, 0, 0.08), "linewidth": 0}
CUT_BAND_CAPTION = "A band that reaches the edge of its plot goes on beyond it."
_WIDE_PANEL_MM = 130.0
_LEADER_PT = 7.0
_LEADER = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 1, "shrinkB": 1, "relpos": (0, 0.5)}


def has_cut_band(panel: Chart) -> bool:
    low, high = panel.y_limits or (-np.inf, np.inf)
    return any(not low <= end <= high for guide in panel.guides for end in guide.interval or ())


def draw_bands(axes: Axes, panel: Chart) -> None:
    for guide in panel.guides:
        if guide.interval is not None:
            axes.axhspan(*guide.interval, zorder=0.5, **BAND_STYLE)


def label_guides(
    axes: Axes, panel: Chart, wide_mm: float, high_mm: float, size_pt: float
) -> list[Annotation]:
    """Label the lines in the margin, where no point lies. Close labels move apart, on leaders."""
    low, high = axes.get_ylim()
    guides = [each for each in panel.guides if each.end_label and low <= each.position <= high]
    guides.sort(key=lambda each: each.position)
    line_mm = 1.25 * size_pt * MM_PER_POINT
    two_lines = any(each.measure for each in guides) and 2.2 * line_mm * len(guides) <= high_mm
    gap = (2.2 if two_lines else 1.1) * line_mm / high_mm
    places = _spread([(each.position - low) / (high - low) for each in guides], gap)
    return [
        axes.annotate(
            _text(guide, two_lines=two_lines, wide=wide_mm >= _WIDE_PANEL_MM),
            (1, guide.position),
            (_LEADER_PT, place),
            xycoords=axes.get_yaxis_transform(),
            textcoords=("offset points", "axes fraction"),
            va="center",
            color=PRINT_COLOURS[INK],
            arrowprops=_LEADER | {"color": PRINT_COLOURS[INK], "patchA": None},
            annotation_clip=False,
        )
        for guide, place in zip(guides, places, strict=True)
    ]


def _text(guide: Guide, *, two_lines: bool, wide: bool) -> str:
    if not guide.measure:
        return guide.end_label
    value = measure_text(guide.measure, guide.position)
    if not two_lines or (wide and guide.interval is None):
        return f"{guide.end_label}: {value}"
    if wide and guide.interval is not None:
        return f"{guide.end_label}: {value}\n({interval_text(guide.measure, *guide.interval)})"
    return f"{guide.end_label}\n{value}"


def _spread(places: Sequence[float], gap: float) -> list[float]:
    """The nearest places between 0 and 1 that are `gap` apart, for places in rising order."""
    steps = gap * np.arange(len(places))
    # Without the steps, the places need only keep their order. Those that do not are averaged.
    runs: list[list[float]] = []
    for place in np.array(places) - steps:
        runs.append([place])
        while len(runs) > 1 and np.mean(runs[-2]) > np.mean(runs[-1]):
            runs[-2:] = [runs[-2] + runs[-1]]
    even = [np.mean(run) for run in runs for _ in run]
    return list(np.clip(even, gap / 2, 1 - gap * (len(places) - 0.5)) + steps)
