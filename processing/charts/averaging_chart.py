"""The chart of a monitor's readings beside the measured rate, before and after its averaging."""

import numpy as np

from ..analysis.monitor_averaging import MonitorEstimate
from ..model.time.span import Span
from ..scoring.averaged_rates import averaged_rates
from .chart import GREY, Chart, Layer, limits_around

# Seconds of delay are visible only in a short stretch. More is drawn around it, for panning.
_SHOWN_S, _DRAWN_S = 180.0, 1800.0


def averaging_chart(found: MonitorEstimate, label: str, unit: str) -> Chart:
    """It opens on the stretch in which the averaged rate changes most."""
    rates, readings, averaging = found.rates, found.readings, found.fit.averaging
    averaged = averaged_rates(rates, averaging)
    read = np.isfinite(readings.earlier_by(averaging.delay_s).rates_for(averaged)[0])
    stretch = ((averaged.time_s - averaged.time_s[0]) // _SHOWN_S).astype(int)
    changes = np.bincount(stretch[1:], np.nan_to_num(np.abs(np.diff(averaged.rate_bpm))) * read[1:])
    start_s = float(averaged.time_s[0] + changes.argmax() * _SHOWN_S)
    shown = Span(start_s, start_s + _SHOWN_S)
    rows, kept = (shown.widened(_DRAWN_S / 2).contains(s.time_s) for s in (rates, readings))
    time_s = rates.time_s[rows]
    in_view = [each.rate_bpm[shown.contains(each.time_s)] for each in (averaged, readings)]
    low, high = limits_around(in_view, 6)
    return Chart(
        layers=[
            Layer("thin", time_s, rates.rate_bpm[rows], GREY, "Measured rate"),
            Layer("wide", readings.time_s[kept], readings.rate_bpm[kept], label=label),
            Layer(
                "wide",
                time_s + averaging.delay_s,
                averaged.rate_bpm[rows],
                "accent",
                "Measured rate, averaged and delayed",
            ),
        ],
        x_label="Elapsed time (s)",
        y_label=f"Rate ({unit})",
        x_limits=(shown.start_s, shown.end_s),
        y_limits=(low - (high - low) / 3, high + (high - low) / 3),
    )
