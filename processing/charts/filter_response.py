"""The chart of an analysis's filter, over the spectrum of its signal."""

from ..analysis.diagnostics import FilterView
from ..model.colours import analysis_colour
from ..model.workspace import Analysis
from .chart import GREY, Chart, Layer

_FLOOR_DB = -80.0
_HEADROOM_DB = 5.0


def filter_response(analysis: Analysis, view: FilterView) -> Chart:
    own, *others = view.responses
    layers = [Layer("thin", view.spectrum.x, view.spectrum.y, GREY, view.spectrum.label)]
    layers += [
        Layer("dashed", curve.x, curve.y, analysis_colour(analysis.colour + 1 + index), curve.label)
        for index, curve in enumerate(others)
    ]
    layers.append(Layer("wide", own.x, own.y, analysis_colour(analysis.colour), own.label))
    return Chart(
        layers=layers,
        title=analysis.name,
        x_label="Frequency (Hz)",
        y_label="Gain or relative power (dB)",
        short_y_label="Gain (dB)",
        x_limits=(own.x[0], own.x[-1]),
        y_limits=(_FLOOR_DB, max(own.y.max(), 0) + _HEADROOM_DB),
        x_axis="log",
    )
