"""Figures without a time axis: agreement, errors, filters and the Poincaré plot."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...analysis.channels.channel_hrv import hrv_channel, hrv_within, poincare_within
from ...analysis.comparison import Comparison
from ...analysis.diagnostics import FilterView, filter_view
from ...analysis.scores import Scorer
from ...model.array_types import Floats
from ...model.colours import analysis_colour
from ...model.errors import PulsescopeError
from ...model.progress import Progress
from ...model.time.span import rows_within
from ...model.workspace import Analysis
from ...scoring.rate_metrics import AGREEMENT_SDS, RateMetrics
from .figure_content import FigureContent, notes_of, rate_unit
from .sheet import GREY, INK, Layer, Panel, Row, Sheet, lettered, limits_around, number

_NARROWEST_PANEL_MM = 55.0
_LARGEST_PLOT_MM = 95.0
_AXIS_LABELS_MM = 12.0
_FILTER_FLOOR_DB = -80.0
_MOST_SHARED_RATIO = 5.0


class _Pairs:
    """The scored rows of one comparison in the figure's stretch."""

    def __init__(self, subject: FigureContent, comparison: Comparison) -> None:
        rows = comparison.scored_rows(subject.scored_span)
        self.comparison = comparison
        self.time_s = comparison.series.time_s[rows]
        self.estimate_bpm = comparison.series.rate_bpm[rows]
        self.reference_bpm = comparison.reference_bpm[rows]
        self.error_bpm = self.estimate_bpm - self.reference_bpm
        self.mean_bpm = (self.estimate_bpm + self.reference_bpm) / 2
        self.rates: RateMetrics = Scorer(comparison).score([subject.scored_span]).rates
        self.colour = analysis_colour(comparison.analysis.colour)
        self.unit = rate_unit(comparison)

    def panel(self, numbers: str) -> Panel:
        name, rates = self.comparison.analysis.name, self.rates
        if not rates.n:
            return Panel(title=name, message="Nothing to score")
        count = f"n = {rates.n:,}, coverage {number(100 * rates.coverage)}%"
        return Panel(title=name, detail=f"{numbers}, {count}")


def bland_altman(subject: FigureContent, progress: Progress) -> Sheet:
    everyone = _pairs(subject, progress)
    x_limits = limits_around([each.mean_bpm for each in everyone], 5)
    drawn = [np.append(each.error_bpm, [0, *each.rates.limits_of_agreement]) for each in everyone]
    panels = []
    for pairs, alike in zip(everyone, _sharing_a_scale(drawn), strict=True):
        bias, (low, high) = pairs.rates.bias, pairs.rates.limits_of_agreement
        across, agreement = np.array(x_limits), f"Bias ± {AGREEMENT_SDS} SD"
        numbers = (
            f"bias {number(bias, 2)}, limits {number(low, 2)} to {number(high, 2)} {pairs.unit}"
        )
        layers = [
            *_dots(subject, pairs, pairs.mean_bpm, pairs.error_bpm),
            Layer("line", across, np.full(2, bias), INK, "Bias"),
            *(Layer("dashed", across, np.full(2, at), INK, agreement) for at in (low, high)),
        ]
        panels.append(
            replace(
                pairs.panel(numbers),
                layers=layers,
                x_label=f"Mean of estimate and reference ({pairs.unit})",
                y_label=f"Estimate − reference ({pairs.unit})",
                x_limits=x_limits,
                y_limits=limits_around(alike, 1),
            )
        )
    return Sheet(_grid(subject, panels, 0.7), _notes(everyone) + subject.scene_notes())


def scatter(subject: FigureContent, progress: Progress) -> Sheet:
    everyone = _pairs(subject, progress)
    limits = limits_around([v for p in everyone for v in (p.estimate_bpm, p.reference_bpm)], 5)
    identity = Layer("dashed", np.array(limits), np.array(limits), INK, "Identity")
    panels = [
        replace(
            pairs.panel(
                f"r = {number(pairs.rates.pearson_r, 3)}, "
                f"MAE {number(pairs.rates.mae, 2)} {pairs.unit}"
            ),
            layers=[*_dots(subject, pairs, pairs.reference_bpm, pairs.estimate_bpm), identity],
            x_label=f"Reference ({pairs.unit})",
            y_label=f"Estimate ({pairs.unit})",
            x_limits=limits,
            y_limits=limits,
            square=True,
        )
        for pairs in everyone
    ]
    return Sheet(_grid(subject, panels, 1), _notes(everyone) + subject.scene_notes())


def histogram(subject: FigureContent, progress: Progress) -> Sheet:
    everyone = _pairs(subject, progress)
    errors_bpm = [each.error_bpm for each in everyone]
    panels = []
    for pairs, alike in zip(everyone, _sharing_a_scale(errors_bpm), strict=True):
        edges = _error_edges(alike)
        counts, _ = np.histogram(pairs.error_bpm, edges)
        percent = 100 * counts / max(pairs.rates.n, 1)
        numbers = f"bias {number(pairs.rates.bias, 2)}, SD {number(pairs.rates.sd, 2)} {pairs.unit}"
        if beyond := pairs.rates.n - counts.sum():
            numbers += f", {beyond:,} beyond the axis"
        panels.append(
            replace(
                pairs.panel(numbers),
                layers=[Layer("bars", edges, percent, pairs.colour)],
                x_label=f"Estimate − reference ({pairs.unit})",
                y_label="Share of estimates (%)",
                x_limits=(edges[0], edges[-1]),
                y_limits=(0, 1.05 * percent.max() or 1),
            )
        )
    return Sheet(_grid(subject, panels, 0.6), _notes(everyone))


def filter_response(subject: FigureContent, progress: Progress) -> Sheet:
    panels, lacking = [], []
    for analysis, share in subject.shares(progress):
        if view := filter_view(subject.study, analysis, subject.span, share):
            panels.append(_filter_panel(analysis, view))
        else:
            lacking.append(analysis.name)
    if not panels:
        raise PulsescopeError(
            f"There is no filter to draw in {', '.join(lacking)}. Choose a method such as yin."
        )
    notes = [f"{name} has no filter and is left out." for name in lacking]
    return Sheet(_grid(subject, panels, 0.6), notes)


def poincare(subject: FigureContent, progress: Progress) -> Sheet:
    study, spans = subject.study, [subject.options.span] if subject.options.span else None
    if named := subject.options.channels:
        if len(named) > 1:
            raise PulsescopeError(f"A Poincaré plot shows one channel; {len(named)} were given.")
        settings = replace(study.workspace.hrv, channel=named[0])
        study = study.edited(replace(study.workspace, hrv=settings))
    x_ms, y_ms = poincare_within(study, spans, progress)
    found = hrv_within(study, spans, progress)
    limits = limits_around([x_ms, y_ms], 50)
    layers = [
        Layer("dots", x_ms, y_ms, analysis_colour(0)),
        Layer("dashed", np.array(limits), np.array(limits), GREY, "Identity"),
    ]
    detail = ""
    if len(x_ms) > 1:
        turn = np.linspace(0, 2 * np.pi, 100)
        along, across = found.sd2_ms * np.cos(turn), found.sd1_ms * np.sin(turn)
        x, y = x_ms.mean() + (along - across) / 2**0.5, y_ms.mean() + (along + across) / 2**0.5
        layers.append(Layer("line", x, y, INK, "SD1 and SD2"))
        detail = f"SD1 {number(found.sd1_ms)} ms, SD2 {number(found.sd2_ms)} ms, n = {len(x_ms):,}"
    panel = Panel(
        layers=layers if len(x_ms) else [],
        title=study.label(hrv_channel(study)),
        detail=detail,
        message="" if len(x_ms) else "No beat intervals",
        x_label="Beat interval (ms)",
        y_label="Next interval (ms)",
        x_limits=limits,
        y_limits=limits,
        square=True,
    )
    return Sheet(_grid(subject, [panel], 1))


def _pairs(subject: FigureContent, progress: Progress) -> list[_Pairs]:
    return [_Pairs(subject, each) for each in subject.comparisons(progress, need_reference=True)]


def _notes(everyone: Sequence[_Pairs]) -> list[str]:
    return notes_of([pairs.comparison for pairs in everyone])


def _dots(subject: FigureContent, pairs: _Pairs, x: Floats, y: Floats) -> list[Layer]:
    """By scene, the largest first so that it buries no other."""
    if not subject.shades:
        return [Layer("dots", x, y, pairs.colour)]
    left = np.ones(len(x), bool)
    layers = []
    for shade in subject.shades:
        rows = rows_within(shade.spans, pairs.time_s)
        rows = rows[left[rows]]
        left[rows] = False
        layers.append(Layer("dots", x[rows], y[rows], shade.colour, shade.label))
    layers.append(Layer("dots", x[left], y[left], "#555555", "Other time"))
    return sorted(layers, key=lambda layer: -len(layer.x))


def _sharing_a_scale(errors_bpm: Sequence[Floats]) -> list[Sequence[Floats]]:
    """For each panel, what its axis must hold: all of them, unless that would flatten one."""
    reaches = [_reach(each) for each in errors_bpm]
    alike = max(reaches) <= _MOST_SHARED_RATIO * min(reaches)
    return [errors_bpm if alike else [each] for each in errors_bpm]


def _reach(error_bpm: Floats) -> float:
    """The size of all but the largest hundredth."""
    known = np.abs(error_bpm[~np.isnan(error_bpm)])
    return float(np.percentile(known, 99, method="higher")) if len(known) else 1.0


def _error_edges(errors_bpm: Sequence[Floats]) -> Floats:
    """Round bins, one centred on zero. A few gross errors must not squeeze the rest into it."""
    reach = max(map(_reach, errors_bpm))
    count = min(max(math.sqrt(max(map(len, errors_bpm))), 5), 30)
    least = max(reach / count, 0.01)
    decade = 10.0 ** math.floor(math.log10(least))
    step = decade * next((digit for digit in (1, 2, 5) if digit * decade >= least), 10)
    side = math.ceil(reach / step) + 1
    return np.asarray((np.arange(-side, side + 2) - 0.5) * step)


def _filter_panel(analysis: Analysis, view: FilterView) -> Panel:
    own, *others = view.responses
    layers = [Layer("thin", view.spectrum.x, view.spectrum.y, GREY, view.spectrum.label)]
    layers += [
        Layer("dashed", curve.x, curve.y, analysis_colour(analysis.colour + 1 + index), curve.label)
        for index, curve in enumerate(others)
    ]
    layers.append(Layer("wide", own.x, own.y, analysis_colour(analysis.colour), own.label))
    return Panel(
        layers=layers,
        title=analysis.name,
        x_label="Frequency (Hz)",
        y_label="Gain or relative power (dB)",
        x_limits=(own.x[0], own.x[-1]),
        y_limits=(_FILTER_FLOOR_DB, max(own.y.max(), 0) + 5),
        x_axis="log",
    )


def _grid(subject: FigureContent, panels: Sequence[Panel], aspect: float) -> list[Row]:
    width_mm = subject.options.width_mm
    room = max(int(width_mm // _NARROWEST_PANEL_MM), 1)
    columns = math.ceil(len(panels) / math.ceil(len(panels) / room))
    plot_mm = min(width_mm / columns - _AXIS_LABELS_MM, _LARGEST_PLOT_MM)
    named = [
        replace(panel, title=lettered(panel.title, index, len(panels)))
        for index, panel in enumerate(panels)
    ]
    return [
        Row(named[first : first + columns], plot_mm * aspect)
        for first in range(0, len(named), columns)
    ]
