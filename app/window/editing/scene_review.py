"""Suggesting scenes, and letting the user review them before they apply."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from ....processing.analysis import keys
from ....processing.analysis.scene_suggestion import SuggestedScenes, suggest_scenes
from ....processing.model.colours import scene_colours, scene_labels
from ....processing.model.time.scenes import Scene, markers_among, without_markers
from ....processing.model.time.span import subtract_spans
from ....processing.model.time.suggested_labels import SuggestedLabel
from ....processing.scenes.scene_merging import scenes_to_add
from ....widgets.common.style import current_theme
from ....widgets.editing.scene_review_dialog import SceneReviewDialog
from ....widgets.timeline.lane import Bands, Strip
from ....widgets.timeline.pointer import Pointer, Tool
from ..common.context import Context
from ..common.jobs import CANCELLED
from ..common.live_values import LiveValues, WantedValue
from .strip_order import replace_strip

# The name of the value and the key of its strip. Strips are sorted, so it comes after "scenes".
_NAME = "suggested"
# A picked scene is shown with this share of its length to either side, to judge its edges by.
_MARGIN_SHARE = 0.25


class SceneReview(Tool):
    """As a tool, it lets a click in its strip select that suggestion's row."""

    def __init__(self, context: Context) -> None:
        self._context, self._reviewing = context, False
        self._live = LiveValues[SuggestedScenes](context, "scenes", self._show)
        self._strip: Strip | None = None
        self.dialog = SceneReviewDialog(context.window)
        self.dialog.changed.connect(self._show)
        self.dialog.picked.connect(self._go_to_picked)
        self.dialog.accepted.connect(self._apply)
        self.dialog.rejected.connect(self._end)
        context.document.replaced.connect(self.dialog.reject)
        context.document.changed.connect(self._sync_with_document)

    def suggest(self) -> None:
        if self._live.problems:
            self._live.clear()
        self._reviewing = True
        self._sync_with_document()
        self._context.timeline.set_span(self._context.study.span)
        self.dialog.open_beside(self._context.window.centralWidget() or self._context.timeline)

    def cursor(self, at: Pointer) -> Qt.CursorShape | None:
        return Qt.CursorShape.PointingHandCursor if at.place == _NAME else None

    def click(self, at: Pointer) -> None:
        self.dialog.select_at(at.time_s)
        self._outline_picked()

    @property
    def _existing(self) -> Sequence[Scene]:
        return without_markers(self._context.study.workspace.scenes)

    @property
    def _kept(self) -> Sequence[Scene]:
        return self._existing if self.dialog.keep.isChecked() else ()

    def _sync_with_document(self) -> None:
        if not self._reviewing:
            return
        if not self._context.document.is_open:
            self.dialog.reject()
            return
        study = self._context.study
        key = keys.scene_suggestion_key(study)
        wanted = WantedValue(
            key=key,
            basis=key,
            work=lambda progress: suggest_scenes(study, progress),
            description="Suggesting scenes",
        )
        self._live.want({_NAME: wanted})
        self._show()

    def _show(self) -> None:
        if not self._reviewing:
            return
        found, problem = self._live.values.get(_NAME), self._live.problems.get(_NAME)
        if found is not None and found.scenes:
            self._show_suggestions(found)
            return
        message = problem or "Looking at the signals…"
        if problem == CANCELLED:
            message = "Cancelled. Use Edit > Suggest scenes to start again."
        if found is not None:
            basis = found.sources.description(self._context.study)
            message = " ".join(["No stretch is clear enough for a scene.", basis, *found.limits])
        self.dialog.show_waiting(message)
        self._put_strip(None)

    def _show_suggestions(self, found: SuggestedScenes) -> None:
        dialog, study = self.dialog, self._context.study
        basis = found.sources.description(study)
        dialog.show_suggestions(found.scenes, basis, " ".join(found.limits))
        existing, accepted = self._existing, dialog.accepted_scenes
        dialog.offer_labels(
            list(dict.fromkeys([*map(str, SuggestedLabel), *scene_labels(_labels(existing))]))
        )
        added = scenes_to_add(accepted, self._kept)
        # In order of time, as in the workspace, so that Apply changes no colour.
        in_use = sorted([*self._kept, *added])
        colours = scene_colours([*_labels([*in_use, *accepted]), *SuggestedLabel])
        dialog.show_labels(colours, self._context.timeline.start)
        outcome = _outcome(len(accepted), len(added), len(existing) - len(self._kept))
        dialog.show_outcome(outcome, can_apply=bool(added), has_scenes=bool(existing))
        # What the kept scenes leave no room for is shown faintly, so that the two can be compared.
        shown = {scene: _faint(colours[scene.label]) for scene in subtract_spans(accepted, added)}
        shown |= {scene: colours[scene.label] for scene in added}
        scenes = sorted(shown)
        bands = Bands.of(scenes, _labels(scenes), [shown[scene] for scene in scenes])
        self._put_strip(Strip(_NAME, "Review", bands, "Nothing is ticked"))

    def _put_strip(self, strip: Strip | None) -> None:
        replace_strip(self._context.timeline, self._strip, strip)
        self._strip = strip
        self._outline_picked()

    def _outline_picked(self) -> None:
        if self._strip is not None:
            picked = self.dialog.current_scenes
            self._strip.selected = None
            if len(picked) == 1:
                under = self._strip.bands.within(picked[0].widened(-1))
                self._strip.selected = next(iter(under.tolist()), None)
        self._context.timeline.redraw()

    def _go_to_picked(self) -> None:
        picked = self.dialog.current_scenes
        if len(picked) == 1:
            self._context.timeline.set_span(picked[0].widened(_MARGIN_SHARE * picked[0].duration_s))
        elif picked:
            self._context.timeline.set_span(self._context.study.span)
        self._outline_picked()

    def _apply(self) -> None:
        workspace, kept = self._context.study.workspace, self._kept
        added = scenes_to_add(self.dialog.accepted_scenes, kept)
        self._end()
        scenes = [*markers_among(workspace.scenes), *kept, *added]
        self._context.document.edit("Apply suggested scenes", workspace.with_scenes(scenes))
        self._context.tell(f"Added {_count(len(added))}. Edit > Undo takes this back.")

    def _end(self) -> None:
        self._reviewing = False
        self._live.clear()
        self._put_strip(None)
        self.dialog.forget()


def _labels(scenes: Sequence[Scene]) -> list[str]:
    return [scene.label for scene in scenes]


def _faint(colour: str) -> str:
    """Halfway to the background."""
    one, other = QColor(colour), QColor(current_theme().base)
    red, green = (one.red() + other.red()) // 2, (one.green() + other.green()) // 2
    return QColor(red, green, (one.blue() + other.blue()) // 2).name()


def _count(scenes: int) -> str:
    return f"{scenes} scene{'s' * (scenes != 1)}"


def _outcome(ticked: int, added: int, removed: int) -> str:
    if not ticked:
        return "Nothing is ticked."
    if not added:
        return "Your scenes already cover this time. Choose Replace to use the suggestions."
    return f"Apply adds {_count(added)}" + (f" and removes your {removed}." if removed else ".")
