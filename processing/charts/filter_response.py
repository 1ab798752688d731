"""The charts of an analysis's filter: its gain over the signal's spectrum, phase and delay."""

from collections.abc import Sequence

from ..analysis.diagnostics import FilterView, PhaseView
from ..model.colours import analysis_colour
from ..model.results.inspection import Curve
from ..model.workspace import Analysis
from .chart import GREY, Chart, Layer, limits_around

_FLOOR_DB = -80.0
_HEADROOM_DB = 5.0
_LEAST_PHASE_RANGE_DEG = 90.0
_LEAST_DELAY_RANGE_S = 0.1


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


def filter_phase(analysis: Analysis, view: PhaseView) -> Chart:
    return _by_frequency(analysis, view.phases, "Phase (°)", _LEAST_PHASE_RANGE_DEG)


def filter_delay(analysis: Analysis, view: PhaseView) -> Chart:
    return _by_frequency(analysis, view.delays, "Group delay (s)", _LEAST_DELAY_RANGE_S)


def _by_frequency(
    analysis: Analysis, curves: Sequence[Curve], y_label: str, least_range: float
) -> Chart:
    own, *others = curves
    colour = analysis_colour(analysis.colour)
    return Chart(
        layers=[
            Layer("wide", own.x, own.y, colour, own.label),
            *(Layer("dashed", each.x, each.y, GREY, each.label) for each in others),
        ],
        title=analysis.name,
        x_label="Frequency (Hz)",
        y_label=y_label,
        x_limits=(own.x[0], own.x[-1]),
        y_limits=limits_around([each.y for each in curves], least_range),
        x_axis="log",
    )
