"""Trials in the window."""

from collections.abc import Sequence
from dataclasses import replace

from ....processing.analysis.channels.channel_trials import shared_trials, with_found_trials
from ....processing.analysis.keys import Key, found_trials_key
from ....processing.model.source import Role
from ....processing.model.time.scenes import Trial
from ....processing.model.time.span import Span
from ....processing.model.workspace import Workspace
from ....processing.study.overrides import with_shared_trials
from ....processing.study.study import Study
from ....widgets.common.style import tool_button
from ....widgets.editing.span_panel import SpanPanel
from ....widgets.timeline.lane import Bands, Strip
from ..common.context import Context
from .span_editor import SpanEditor

_USED, _EXCLUDED = "#3aa981", "#8c8c8c"


class TrialEditor(SpanEditor[Trial]):
    noun = "trial"

    def __init__(self, context: Context) -> None:
        find = tool_button("auto-fix", "Split the PPG into touches", self.find, "Find")
        super().__init__(context, SpanPanel("Use", find))
        self.panel.remark.setText("A trial is one touch, from the finger's landing.")

    def current(self) -> Sequence[Trial]:
        return shared_trials(self._context.study)

    def workspace_with(self, spans: Sequence[Trial]) -> Workspace:
        return with_shared_trials(self._context.study, tuple(spans))

    def add(self, span: Span) -> None:
        self._commit("Add trial", list(self.spans), Trial(span.start_s, span.end_s))

    def with_last_column(self, span: Trial, value: object) -> Trial:
        return replace(span, excluded=not value)

    def show(self) -> Strip | None:
        trials = self.spans
        self.panel.show_spans(trials, self._context.timeline.start)
        names = [f"{n} excluded" if t.excluded else str(n) for n, t in enumerate(trials, 1)]
        colours = [_EXCLUDED if trial.excluded else _USED for trial in trials]
        return Strip("trials", "Trials", Bands.of(trials, names, colours)) if trials else None

    def find(self) -> None:
        context, study = self._context, self._context.study
        sensors = [c for c in study.with_role(Role.PPG) if c.id != study.workspace.reference]
        if not sensors:
            context.warn("Finding trials needs a channel with the role ppg.")
            return

        def key_in(current: Study) -> Key:
            return found_trials_key(current, current.with_role(Role.PPG, sensors[0].device))

        def store_trials(found: Study) -> None:
            if key_in(context.study) != key_in(study):
                context.tell("The channels changed meanwhile. Choose Find trials again.")
                return
            trials, device = found.workspace.trials, found.workspace.trial_device
            workspace = replace(context.study.workspace, trials=trials, trial_device=device)
            context.document.edit("Find trials", workspace)
            context.tell(f"Trials found: {len(trials)}")

        context.jobs.run(
            "trials",
            lambda _: with_found_trials(study, sensors[0].device),
            store_trials,
            description="Finding trials",
        )
