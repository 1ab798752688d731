"""Showing and setting the delay at which the selected analysis's beats are scored."""

from dataclasses import replace

from ....widgets.analyses.delay_field import DelayField
from ..common.context import Context
from ..common.live_results import LiveResults


class DelayController:
    def __init__(self, context: Context, results: LiveResults, field: DelayField) -> None:
        self._document, self._results, self._field = context.document, results, field
        field.edited.connect(self._set_delay)
        results.changed.connect(self._show_delay)

    def _show_delay(self) -> None:
        analysis, result = self._document.analysis, self._results.selected
        shown = result.newest.comparison if result and result.newest else None
        parts = [part for _, part in shown.parts] or [shown] if shown else []
        used_s = next((part.delay_s for part in parts if part.delay_s is not None), None)
        self._field.show_delay(analysis.delay_s if analysis else None, used_s)

    def _set_delay(self, delay_s: float | None) -> None:
        document = self._document
        if (analysis := document.analysis) is not None:
            changed = document.workspace.with_analysis(
                document.selected, replace(analysis, delay_s=delay_s)
            )
            document.edit("Change delay", changed)
