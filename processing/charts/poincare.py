"""The Poincaré plot: each beat interval against the next."""

from collections.abc import Sequence

import numpy as np

from ..analysis.configuration.signal_choice import hrv_channel
from ..analysis.hrv_analysis import hrv_within, poincare_within
from ..model.colours import analysis_colour
from ..model.progress import SILENT, Progress
from ..model.time.span import Span
from ..study.study import Study
from .chart import INK, Chart, Guide, Layer, limits_around, number

_LEAST_RANGE_MS = 50.0


def poincare(study: Study, spans: Sequence[Span] | None, progress: Progress = SILENT) -> Chart:
    """The plot of the study's HRV channel, with the ellipse of SD1 and SD2."""
    x_ms, y_ms = poincare_within(study, spans, progress)
    limits = limits_around([x_ms, y_ms], _LEAST_RANGE_MS)
    layers, detail = [Layer("dots", x_ms, y_ms, analysis_colour(0))], ""
    if len(x_ms) > 1:
        found, turn = hrv_within(study, spans, progress), np.linspace(0, 2 * np.pi, 100)
        along, across = found.sd2_ms * np.cos(turn), found.sd1_ms * np.sin(turn)
        x, y = x_ms.mean() + (along - across) / 2**0.5, y_ms.mean() + (along + across) / 2**0.5
        layers.append(Layer("line", x, y, INK, "SD1 and SD2"))
        detail = f"SD1 {number(found.sd1_ms)} ms, SD2 {number(found.sd2_ms)} ms, n = {len(x_ms):,}"
    return Chart(
        layers=layers if len(x_ms) else [],
        guides=[Guide("diagonal", label="Identity")] if len(x_ms) else [],
        title=study.label(hrv_channel(study)),
        detail=detail,
        message="" if len(x_ms) else "No beat intervals",
        x_label="Beat interval (ms)",
        y_label="Next interval (ms)",
        short_y_label="Next (ms)",
        x_limits=limits,
        y_limits=limits,
        square=True,
    )
