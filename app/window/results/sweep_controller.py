"""The Sweep tab: the selected analysis's error against one parameter."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....processing.analysis.configuration.method_catalogue import describe_method
from ....processing.analysis.keys import Key
from ....processing.analysis.sweep import sweep_key, sweep_parameter
from ....processing.charts.chart import Chart
from ....processing.charts.sweep_chart import sweep_chart
from ....processing.model.colours import analysis_colour
from ....processing.model.errors import PulsescopeError
from ....processing.model.parameters import Parameters, Value
from ....processing.model.workspace import Analysis
from ....widgets.results.sweep_panel import SweepPanel
from ..common.context import Context

_INVITATION = Chart(message="Sweep a parameter, then click a point to adopt its value.")


@dataclass(frozen=True)
class _Sweep:
    parameter: str
    values: list[Value]
    key: Key


class SweepController:
    def __init__(
        self, context: Context, panel: SweepPanel, set_parameter: Callable[[str, Value], None]
    ) -> None:
        self._context, self._panel = context, panel
        self._shown: _Sweep | None = None
        panel.run_button.clicked.connect(self._run)
        panel.plot.picked.connect(
            lambda value: self._shown and set_parameter(self._shown.parameter, value)
        )
        context.document.changed.connect(self._sync_with_document)

    def _sync_with_document(self) -> None:
        analysis = self._context.document.analysis
        if not self._is_current(analysis):
            self._shown = None
            self._context.jobs.cancel("sweep")
            self._panel.plot.show_chart(_INVITATION)
        parameters = _parameters_of(analysis)
        values = parameters.values()
        specs = [s for s in parameters.specs() if s.kind in (int, float) and s.applies(values)]
        self._panel.offer(specs, values)

    def _is_current(self, analysis: Analysis | None) -> bool:
        if analysis is None or (shown := self._shown) is None:
            return False
        return shown.key == sweep_key(self._context.study, analysis, shown.parameter, shown.values)

    def _run(self) -> None:
        panel, study, analysis = self._panel, self._context.study, self._context.document.analysis
        if analysis is None or (spec := panel.spec) is None:
            return
        grid = np.linspace(panel.low.value(), panel.high.value(), int(panel.steps.value()))
        values: list[Value] = sorted(
            {round(v) if spec.kind is int else float(f"{v:.3g}") for v in grid}
        )
        label = f"{spec.label} ({spec.unit})" if spec.unit else spec.label
        colour = analysis_colour(analysis.colour)
        self._shown = _Sweep(spec.name, values, sweep_key(study, analysis, spec.name, values))
        panel.plot.x_zero_text = spec.zero_text
        panel.plot.show_chart(Chart(message="Sweeping…"))
        self._context.jobs.run(
            "sweep",
            lambda progress: sweep_parameter(study, analysis, spec.name, values, progress),
            lambda points: panel.plot.show_chart(sweep_chart(points, label, colour)),
            lambda problem: panel.plot.show_chart(Chart(message=problem)),
            f"Sweeping {spec.label}",
        )


def _parameters_of(analysis: Analysis | None) -> Parameters:
    """An empty set if there is no analysis, or none with valid parameters."""
    if analysis is None:
        return Parameters()
    try:
        found: Parameters = describe_method(analysis.method).parameters(
            analysis.preset, analysis.settings
        )
    except PulsescopeError:
        return Parameters()
    return found
