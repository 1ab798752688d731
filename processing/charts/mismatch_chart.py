"""The chart of how far two devices' beats lie apart over time."""

from ..model.array_types import Floats
from .chart import Chart, Guide, Layer

_HOURS_FROM_S = 7200.0


def mismatch_chart(time_s: Floats, mismatch_ms: Floats, duration_s: float) -> Chart:
    unit, unit_s = ("h", 3600) if duration_s > _HOURS_FROM_S else ("min", 60)
    return Chart(
        layers=[Layer("dots", time_s / unit_s, mismatch_ms, "accent", click_values=time_s)],
        guides=[Guide("horizontal")],
        x_label=f"Time ({unit}). A slope shows drift; scattered points show a wrong offset",
        y_label="Mismatch (ms)",
    )
