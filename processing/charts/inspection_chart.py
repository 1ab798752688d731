"""The chart of what a method shows in the Inspector."""

import numpy as np

from ..model.results.inspection import Inspection
from .chart import GREY, INK, Chart, Guide, Layer


def inspection_chart(inspection: Inspection, colour: str, reference_bpm: float = np.nan) -> Chart:
    """Chart the curves, with vertical lines at the method's estimate and at the reference."""
    colours = [colour, GREY, "beat", "edited", INK]
    layers = [
        Layer(
            "dots" if curve.style == "points" else "wide",
            curve.x,
            curve.y,
            colours[index % len(colours)],
            _legend(curve.label, inspection),
        )
        for index, curve in enumerate(inspection.curves)
    ]
    guides = []
    if inspection.pick_x is not None and np.isfinite(inspection.pick_x):
        guides.append(Guide("vertical", inspection.pick_x, colour, "pick", dashed=False))
    if inspection.x_axis != "other" and reference_bpm > 0:
        position = reference_bpm if inspection.x_axis == "rate_bpm" else 60 / reference_bpm
        guides.append(Guide("vertical", position, INK, "reference"))
    return Chart(
        layers=layers, guides=guides, x_label=inspection.x_label, y_label=inspection.y_label
    )


def _legend(label: str, inspection: Inspection) -> str:
    """Return a curve's legend text; empty if it is the only curve or repeats the axis label."""
    return label if len(inspection.curves) > 1 and label != inspection.y_label else ""
