"""Keeping each visible analysis computed as the workspace changes, the visible stretch first."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from ....processing.analysis import by_scene
from ....processing.analysis.comparison import Comparison, compare
from ....processing.model.progress import Progress
from ....processing.model.time.span import ALWAYS, Span
from ....processing.model.workspace import Analysis
from ....processing.study.study import Study
from .context import Context, Delay
from .rate_curves import RateCurves, rate_curves

# Previewing more of the recording than this would only delay the whole.
_PREVIEW_SHARE = 0.3
_PREVIEW_FROM_S = 1800.0
# The whole waits for the preview, and this long for a slider to come to rest.
_REST_MS = 120


@dataclass(frozen=True, eq=False)
class ComputedResult:
    """A comparison over `span`, and what went into it."""

    comparison: Comparison
    curves: RateCurves
    span: Span
    inputs: tuple[object, ...]


@dataclass
class LiveResult:
    """`whole` may be outdated while a newer one is computed; `preview` then stands in for it."""

    analysis: Analysis
    inputs: tuple[object, ...] = ()
    whole: ComputedResult | None = None
    preview: ComputedResult | None = None
    problem: str = ""
    started: bool = False

    @property
    def is_current(self) -> bool:
        return self.whole is not None and self.whole.inputs == self.inputs

    @property
    def newest(self) -> ComputedResult | None:
        return self.preview or self.whole

    @property
    def is_awaited(self) -> bool:
        """Whether not even the visible stretch has caught up with the settings."""
        return not self.problem and (self.newest is None or self.newest.inputs != self.inputs)


class LiveResults(QObject):
    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context = context
        self.results: dict[str, LiveResult] = {}
        self._rest = Delay(context.window, _REST_MS, self._start_wholes)
        context.document.replaced.connect(self.results.clear)
        context.document.changed.connect(self._follow)

    @property
    def selected(self) -> LiveResult | None:
        analysis = self._context.document.analysis
        return self.results.get(analysis.name) if analysis else None

    @property
    def leading(self) -> LiveResult | None:
        """The selected result, or else any: the one whose reference the lanes show."""
        return self.selected or next(iter(self.results.values()), None)

    def mark_cancelled(self) -> None:
        self._rest.stop()
        for result in self.results.values():
            if not result.is_current and not result.problem:
                self._fail(result, "Cancelled. Change a setting, or press F5, to run it again.")

    def run_again(self) -> None:
        for result in self.results.values():
            if not result.is_current:
                result.inputs = ()
        self._follow()

    def _follow(self) -> None:
        context, earlier = self._context, dict(self.results)
        self.results.clear()
        for analysis in context.document.visible_analyses:
            result = self.results[analysis.name] = earlier.pop(analysis.name, LiveResult(analysis))
            result.analysis, inputs = analysis, _inputs(context.study, analysis)
            if inputs != result.inputs:
                retuned = inputs[:1] != result.inputs[:1]
                result.inputs, result.problem, result.started = inputs, "", False
                self._restart(result, retuned=retuned)
        for name in earlier:
            context.jobs.cancel(f"whole {name}")
        self.changed.emit()

    def _restart(self, result: LiveResult, *, retuned: bool) -> None:
        context, view = self._context, self._context.timeline.span
        whole_s = context.study.span.duration_s
        if result.is_current:
            # Back at the settings of the last whole, as after an undo.
            result.preview, result.started = None, True
            for kind in ("whole", "preview"):
                context.jobs.cancel(f"{kind} {result.analysis.name}")
        elif retuned and whole_s > _PREVIEW_FROM_S and view.duration_s < _PREVIEW_SHARE * whole_s:
            context.jobs.cancel(f"whole {result.analysis.name}")
            self._run(result, "preview", view.widened(view.duration_s / 4 + 60), interrupt=False)
            self._rest.restart()
        else:
            # After a mere edit the estimate is cached; a short recording is quick anyway.
            result.started = True
            self._run(result, "whole", ALWAYS, interrupt=retuned and whole_s > _PREVIEW_FROM_S)

    def _start_wholes(self) -> None:
        for result in self.results.values():
            if not result.started and not result.is_awaited and not result.problem:
                result.started = True
                self._run(result, "whole", ALWAYS, interrupt=True)

    def _run(self, result: LiveResult, kind: str, span: Span, *, interrupt: bool) -> None:
        study, analysis, inputs = self._context.study, result.analysis, result.inputs

        def work(progress: Progress) -> ComputedResult:
            comparison = compare(study, analysis, span, progress)
            return ComputedResult(comparison, rate_curves(comparison), span, inputs)

        self._context.jobs.run(
            f"{kind} {analysis.name}",
            work,
            lambda outcome: self._arrive(result, outcome),
            lambda message: self._fail(result, message) if inputs == result.inputs else None,
            f"Running {analysis.name}",
            interrupt=interrupt,
        )

    def _arrive(self, result: LiveResult, outcome: ComputedResult) -> None:
        if outcome.span == ALWAYS:
            result.whole = outcome
            result.preview = None if result.is_current else result.preview
        elif not result.is_current and not result.problem:
            result.preview = outcome
            if not self._rest.isActive():
                self._start_wholes()
        self.changed.emit()

    def _fail(self, result: LiveResult, message: str) -> None:
        result.whole, result.preview, result.problem = None, None, message
        self.changed.emit()


def _inputs(study: Study, analysis: Analysis) -> tuple[object, ...]:
    """All that a comparison depends on, with the analysis itself first."""
    workspace = study.workspace
    return (
        replace(analysis, colour=0),
        workspace.scenes if analysis.method == by_scene.NAME else (),
        (workspace.devices, workspace.roles, workspace.beat_edits, workspace.min_confidence),
        (workspace.trials, workspace.trial_device),
        (workspace.reference, workspace.breathing_reference),
    )
