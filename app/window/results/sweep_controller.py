"""The Sweep tab: the selected analysis's error against one parameter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing.analysis import by_scene
from ....processing.analysis.sweep import SweepPoint, sweep_parameter
from ....processing.methods.method_registry import find_method
from ....processing.model.colours import analysis_colour
from ....processing.model.errors import PulsescopeError
from ....processing.model.workspace import Analysis
from ....widgets.common.plot import Chart, Series
from ....widgets.common.style import current_theme
from ....widgets.results.sweep_panel import SweepPanel
from ..analyses.analysis_controller import AnalysisController
from ..common.context import Context

_INVITATION = Chart(message="Sweep a parameter, then click a point to adopt its value.")


class SweepController:
    def __init__(self, context: Context, panel: SweepPanel, tuning: AnalysisController) -> None:
        self._context, self._panel = context, panel
        self._swept: tuple[Analysis, str] | None = None
        panel.run_button.clicked.connect(self._run)
        panel.plot.picked.connect(
            lambda value: self._swept and tuning.set_parameter(self._swept[1], value)
        )
        context.document.changed.connect(self._follow)

    def _follow(self) -> None:
        analysis = self._context.document.analysis
        if (
            self._swept is None
            or analysis is None
            or _without(analysis, self._swept[1]) != self._swept[0]
        ):
            self._swept = None
            self._context.jobs.cancel("sweep")
            self._panel.plot.show_chart(_INVITATION)
        try:
            tunable = analysis is not None and analysis.method != by_scene.NAME
            parameters = (
                analysis
                and tunable
                and find_method(analysis.method).parameters(analysis.preset, analysis.settings)
            )
        except PulsescopeError:
            parameters = None
        values = parameters.values() if parameters else {}
        specs = [
            spec
            for spec in (parameters.specs() if parameters else ())
            if spec.kind in (int, float) and spec.applies(values)
        ]
        self._panel.offer(specs, values)

    def _run(self) -> None:
        panel, study, analysis = self._panel, self._context.study, self._context.document.analysis
        if analysis is None or (spec := panel.spec) is None:
            return
        grid = np.linspace(panel.low.value(), panel.high.value(), int(panel.steps.value()))
        values = sorted({round(v) if spec.kind is int else float(f"{v:.3g}") for v in grid})
        colour = analysis_colour(analysis.colour, dark=current_theme().dark)
        label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
        self._swept = _without(analysis, spec.name), spec.name
        panel.plot.show_chart(Chart(message="Sweeping…"))
        self._context.jobs.run(
            "sweep",
            lambda progress: _chart(
                sweep_parameter(study, analysis, spec.name, values, progress), label, colour
            ),
            panel.plot.show_chart,
            lambda problem: panel.plot.show_chart(Chart(message=problem)),
            f"Sweeping {spec.label}",
        )


def _without(analysis: Analysis, name: str) -> Analysis:
    return replace(analysis, settings={k: v for k, v in analysis.settings.items() if k != name})


def _chart(points: Sequence[SweepPoint], label: str, colour: str) -> Chart:
    scored = [(float(p.value), p.score.rates) for p in points if p.score and p.score.rates.n]
    problems = [point.problem for point in points if point.problem]
    if not scored:
        return Chart(message=next(iter(problems), "No value gave an estimate to score."))
    values, errors = np.transpose([(value, rates.mae) for value, rates in scored])
    coverages = [rates.coverage for _, rates in scored]
    remark = (
        f"Click a point to adopt it. Coverage {min(coverages):.0%} to {max(coverages):.0%}. "
        f"{f'{len(problems)} values are impossible. ' * bool(problems)}"
        "A value picked here flatters this recording's scores."
    )
    series = [Series(values, errors, colour), Series(values, errors, colour, "", "markers", values)]
    return Chart(x_label=label, y_label="MAE", series=series, message=remark)
