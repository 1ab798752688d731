"""What the mouse does in the lanes."""

from enum import Enum

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QKeySequence, QShortcut

from ....widgets.results.results_panel import ResultsPanel
from ....widgets.timeline.pointer import Tool
from ..align.align_mode import AlignMode
from ..common.context import Context
from ..editing.beat_tool import BeatTool
from ..editing.scene_editor import SceneEditor
from ..editing.trial_editor import TrialEditor
from ..timeline.timeline_controller import TimelineController


class Mode(Enum):
    PAN = "Pan"
    SCENE = "Scenes"
    BEATS = "Beats"
    ALIGN = "Align"


class Modes(QObject):
    changed = Signal()

    def __init__(
        self, context: Context, browsing: TimelineController, results: ResultsPanel
    ) -> None:
        super().__init__(context.window)
        self._context = context
        self.mode = Mode.PAN
        self.scenes, self.trials = SceneEditor(context, browsing.overview), TrialEditor(context)
        self.beats, self.align = BeatTool(context, browsing), AlignMode(context, browsing, results)
        self._tools: dict[Mode, Tool] = {
            Mode.PAN: Tool(),
            Mode.SCENE: self.scenes,
            Mode.BEATS: self.beats,
            Mode.ALIGN: self.align,
        }
        # Only one thing is ever selected, so Delete cannot hit the wrong one.
        self.scenes.on_select = lambda: self.trials.select(None)
        self.trials.on_select = lambda: self.scenes.select(None)
        for number in range(1, 10):
            key = QShortcut(QKeySequence(str(number)), context.window)
            key.activated.connect(lambda number=number: self.scenes.label_with(number))
        context.document.replaced.connect(lambda: self.switch(Mode.PAN))
        context.document.changed.connect(self._leave_impossible_mode)
        self.switch(Mode.PAN)

    @property
    def hint(self) -> str:
        return self._tools[self.mode].hint

    def is_on(self, mode: Mode) -> bool:
        return mode is self.mode

    def switch(self, mode: Mode) -> None:
        if mode is Mode.ALIGN and not self.align.possible:
            self._context.banner.show_message(
                "Aligning needs a second device: use File > Add device."
            )
            mode = self.mode
        self.mode = mode
        self.scenes.everywhere = mode is Mode.SCENE
        self.align.set_active(mode is Mode.ALIGN)
        self._context.timeline.tools = [self.scenes, self.trials, self._tools[mode]]
        self.changed.emit()

    def remove_selected(self) -> None:
        self.scenes.remove_selected()
        self.trials.remove_selected()

    def _leave_impossible_mode(self) -> None:
        if self.mode is Mode.ALIGN and not self.align.possible:
            self.switch(Mode.PAN)
