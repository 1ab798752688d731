"""Scenes in the window."""

from collections.abc import Sequence
from dataclasses import replace

from ....processing.methods.by_scene import follow_relabelling
from ....processing.model.colours import scene_colours, scene_labels
from ....processing.model.errors import PulsescopeError
from ....processing.model.time.scenes import (
    DEFAULT_SCENE_LABELS,
    Scene,
    markers_among,
    without_markers,
)
from ....processing.model.time.span import Span
from ....processing.model.workspace import Workspace
from ....processing.readers.tables.scene_table import parse_scenes
from ....widgets.common.style import tool_button
from ....widgets.editing.label_box import LabelQuestion
from ....widgets.editing.span_panel import SpanPanel
from ....widgets.timeline.lane import Bands, Strip
from ....widgets.timeline.overview import Overview
from ..common import prompts
from ..common.context import Context
from ..common.settings import Settings
from .label_prompt import LabelPrompt
from .span_editor import SpanEditor

_EXAMPLE = "One scene a line, such as\n23:03 – 07:30  Sleep"


class SceneEditor(SpanEditor[Scene]):
    noun = "scene"
    hint = "Drag to add a scene, or drag an edge to move it. Number keys label the selected one."

    def __init__(self, context: Context, overview: Overview, prompt: LabelPrompt) -> None:
        self._overview, self._prompt = overview, prompt
        self.labels = list(DEFAULT_SCENE_LABELS)
        self._offered_label = self._typed_before = ""
        self.suggest_button = tool_button(
            "auto-fix", "Suggest scenes from the signals, for you to review", text="Suggest"
        )
        typing = tool_button("keyboard-outline", "Type or paste scenes", self.type_scenes)
        super().__init__(context, SpanPanel("Label", typing, self.suggest_button))
        context.document.replaced.connect(self._forget)

    def current(self) -> Sequence[Scene]:
        return without_markers(self._context.study.workspace.scenes)

    def workspace_with(self, spans: Sequence[Scene]) -> Workspace:
        workspace = self._context.study.workspace
        return workspace.with_scenes([*markers_among(workspace.scenes), *spans])

    def add(self, span: Span) -> None:
        """Ask for the label, and then add the scene."""
        timeline = self._context.timeline

        def answered(label: str | None) -> None:
            timeline.show_band(None)
            if label is not None:
                self._offered_label = label
                Settings().add_scene_label(label)
                self._commit("Add scene", list(self.spans), Scene(span.start_s, span.end_s, label))

        question = LabelQuestion(
            prompt="Type a label, or its number",
            known=list(dict.fromkeys([*self.labels, *Settings().scene_labels()])),
            answered=answered,
            text=self._offered_label,
            numbered=len(self.labels),
        )
        self._prompt.ask(question, span.start_s)
        timeline.show_band(span)

    def with_last_column(self, span: Scene, value: object) -> Scene:
        if not str(value).strip():
            raise PulsescopeError("A scene needs a label.")
        return replace(span, label=str(value).strip())

    def update_dependents(
        self, old: Scene, new: Scene, workspace: Workspace
    ) -> tuple[Workspace, list[str]]:
        return follow_relabelling(self._context.study.workspace, workspace, old.label, new.label)

    def show(self) -> Strip:
        names = [scene.label for scene in self.spans]
        # A label keeps its number key when a scene with another label is added before it.
        used, colours = scene_labels(names), scene_colours(names)
        self.labels = list(dict.fromkeys([*(each for each in self.labels if each in used), *used]))
        bands = self._overview.bands = Bands.of(self.spans, names, [colours[n] for n in names])
        self._overview.redraw()
        self.panel.show_spans(self.spans, self._context.timeline.start, self.labels)
        keys = [f"{number} {label[:20]}" for number, label in enumerate(self.labels[:6], 1)]
        self.panel.remark.setText("Keys: " + ", ".join(key.replace(" ", "\xa0") for key in keys))
        hint = "Drag here to mark what the wearer was doing"
        return Strip("scenes", "Scenes", bands, hint, in_lanes="tint")

    def label_with(self, number: int) -> None:
        """Give the selected scene the label with this number, and offer it for the next one."""
        if number > len(self.labels):
            return
        self._offered_label = label = self.labels[number - 1]
        if self.selected is None:
            self._context.tell(f"No scene is selected. {label} is offered for the next one.")
        else:
            self.change_selected("Label scene", replace(self.spans[self.selected], label=label))

    def type_scenes(self) -> None:
        study = self._context.study
        # The text is kept, so that the user need not type it all again after a mistake.
        text = self._typed_before = prompts.ask_lines(self.panel, _EXAMPLE, self._typed_before)
        if text.strip():
            with self._context.showing_errors():
                typed = parse_scenes(text, start=study.start, duration_s=study.span.end_s)
                self._context.document.edit(
                    "Add scenes", self.workspace_with([*self.spans, *typed])
                )
                self._typed_before = ""

    def _forget(self) -> None:
        self._offered_label = self._typed_before = ""
        self.labels, self._shown = list(DEFAULT_SCENE_LABELS), None
