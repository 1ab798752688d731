"""Keeping each visible analysis computed as the workspace changes, the visible stretch first."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from ....processing.analysis.comparison import Comparison, compare
from ....processing.analysis.keys import Key, comparison_key
from ....processing.model.progress import Progress
from ....processing.model.time.span import ALL_TIME, Span
from ....processing.model.workspace import Analysis
from .context import Context, Delay
from .jobs import CANCELLED
from .rate_curves import RateCurves, rate_curves

# The visible stretch is computed first only if it is under this share of the recording, and the
# recording is longer than this. Otherwise a preview would only delay the whole result.
_PREVIEW_SHARE = 0.3
_PREVIEW_FROM_S = 1800.0
# The whole recording is computed after the preview, once a slider has been still for this long.
_WHOLE_DELAY_MS = 120


@dataclass(frozen=True, eq=False)
class ComputedResult:
    """A comparison over `span`, and the key that it was computed for."""

    comparison: Comparison
    curves: RateCurves
    span: Span
    key: Key


@dataclass
class LiveResult:
    """One analysis's result. `key` is the key for the current workspace.

    `whole` covers the whole recording, and may be outdated while a newer one is computed. `preview`
    covers the visible stretch in the meantime.
    """

    analysis: Analysis
    key: Key = None
    whole: ComputedResult | None = None
    preview: ComputedResult | None = None
    problem: str = ""
    started: bool = False

    @property
    def is_current(self) -> bool:
        return self.whole is not None and self.whole.key == self.key

    @property
    def newest(self) -> ComputedResult | None:
        return self.preview or self.whole

    @property
    def is_awaited(self) -> bool:
        """Whether there is no current result yet, not even for the visible stretch."""
        return not self.problem and (self.newest is None or self.newest.key != self.key)


class LiveResults(QObject):
    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context = context
        self.by_name: dict[str, LiveResult] = {}
        self._whole_delay = Delay(context.window, _WHOLE_DELAY_MS, self._start_wholes)
        context.document.replaced.connect(self.by_name.clear)
        context.document.changed.connect(self._sync_with_document)

    @property
    def selected(self) -> LiveResult | None:
        analysis = self._context.document.analysis
        return self.by_name.get(analysis.name) if analysis else None

    @property
    def leading(self) -> LiveResult | None:
        """The selected result, or else the first. The overview and the Align panel show it."""
        return self.selected or next(iter(self.by_name.values()), None)

    def mark_cancelled(self) -> None:
        self._whole_delay.stop()
        for result in self.by_name.values():
            if not result.is_current and not result.problem:
                self._fail(result, CANCELLED)

    def run_again(self) -> None:
        for result in self.by_name.values():
            if not result.is_current:
                result.key = None
        self._sync_with_document()

    def _sync_with_document(self) -> None:
        context, earlier = self._context, dict(self.by_name)
        self.by_name.clear()
        for analysis in context.document.visible_analyses:
            result = self.by_name[analysis.name] = earlier.pop(analysis.name, LiveResult(analysis))
            settings_changed = result.key is None or analysis != result.analysis
            result.analysis, key = analysis, comparison_key(context.study, analysis)
            if key != result.key:
                result.key, result.problem, result.started = key, "", False
                self._restart(result, settings_changed=settings_changed)
        for name in earlier:
            self._cancel(name)
        self.changed.emit()

    def _cancel(self, name: str) -> None:
        for kind in ("whole", "preview"):
            self._context.jobs.cancel(f"{kind} {name}")

    def _restart(self, result: LiveResult, *, settings_changed: bool) -> None:
        context, view = self._context, self._context.timeline.span
        whole_s = context.study.span.duration_s
        if result.is_current:
            # The last whole result is current again, as after an undo.
            result.preview, result.started = None, True
            self._cancel(result.analysis.name)
        elif (
            settings_changed
            and whole_s > _PREVIEW_FROM_S
            and view.duration_s < _PREVIEW_SHARE * whole_s
        ):
            context.jobs.cancel(f"whole {result.analysis.name}")
            self._run(result, "preview", view.widened(view.duration_s / 4 + 60), interrupt=False)
            self._whole_delay.restart()
        else:
            # No preview is needed: either the estimate is cached, or the recording is short.
            result.started = True
            self._run(
                result, "whole", ALL_TIME, interrupt=settings_changed and whole_s > _PREVIEW_FROM_S
            )

    def _start_wholes(self) -> None:
        for result in self.by_name.values():
            if not result.started and not result.is_awaited and not result.problem:
                result.started = True
                self._run(result, "whole", ALL_TIME, interrupt=True)

    def _run(self, result: LiveResult, kind: str, span: Span, *, interrupt: bool) -> None:
        study, analysis, key = self._context.study, result.analysis, result.key

        def work(progress: Progress) -> ComputedResult:
            comparison = compare(study, analysis, span, progress)
            return ComputedResult(comparison, rate_curves(comparison), span, key)

        self._context.jobs.run(
            f"{kind} {analysis.name}",
            work,
            lambda computed: self._on_result(result, computed),
            lambda message: self._fail(result, message) if key == result.key else None,
            f"Running {analysis.name}",
            interrupt=interrupt,
        )

    def _on_result(self, result: LiveResult, computed: ComputedResult) -> None:
        if result.problem:
            return
        if computed.span == ALL_TIME:
            result.whole = computed
            result.preview = None if result.is_current else result.preview
        elif not result.is_current:
            result.preview = computed
            if not self._whole_delay.isActive():
                self._start_wholes()
        self.changed.emit()

    def _fail(self, result: LiveResult, message: str) -> None:
        result.whole, result.preview, result.problem = None, None, message
        self.changed.emit()
