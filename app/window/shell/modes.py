"""The modes, which decide what the mouse does in the lanes."""

from enum import Enum

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QKeySequence, QShortcut

from ....widgets.timeline.pointer import Tool
from ..align.align_mode import AlignMode
from ..common.context import Context
from ..editing.beat_tool import BeatTool
from ..editing.scene_editor import SceneEditor
from ..editing.trial_editor import TrialEditor


class Mode(Enum):
    PAN = "Pan"
    SCENE = "Scenes"
    BEATS = "Beats"
    ALIGN = "Align"


class Modes(QObject):
    changed = Signal()

    def __init__(
        self,
        context: Context,
        scenes: SceneEditor,
        trials: TrialEditor,
        beats: BeatTool,
        align: AlignMode,
        range_bins: Tool,
    ) -> None:
        super().__init__(context.window)
        self._context, self._scenes, self._trials, self._align = context, scenes, trials, align
        self._in_every_mode = [range_bins, scenes, trials]
        self.mode = Mode.PAN
        self._tools: dict[Mode, Tool] = {
            Mode.PAN: Tool(),
            Mode.SCENE: self._scenes,
            Mode.BEATS: beats,
            Mode.ALIGN: self._align,
        }
        # A scene and a trial are never selected together, so Delete cannot remove the wrong one.
        self._scenes.on_select = lambda: self._trials.select(None)
        self._trials.on_select = lambda: self._scenes.select(None)
        for number in range(1, 10):
            key = QShortcut(QKeySequence(str(number)), context.window)
            key.activated.connect(lambda number=number: self._scenes.label_with(number))
        context.document.replaced.connect(lambda: self.switch(Mode.PAN))
        context.document.changed.connect(self._leave_impossible_mode)
        self.switch(Mode.PAN)

    @property
    def hint(self) -> str:
        return self._tools[self.mode].hint

    def is_on(self, mode: Mode) -> bool:
        return mode is self.mode

    def switch(self, mode: Mode) -> None:
        if mode is Mode.ALIGN and not self._align.possible:
            self._context.banner.show_message(
                "Aligning needs a second device: use File > Add device."
            )
            mode = self.mode
        self.mode = mode
        self._scenes.edits_in_lanes = mode is Mode.SCENE
        self._align.set_active(mode is Mode.ALIGN)
        self._context.timeline.tools = [*self._in_every_mode, self._tools[mode]]
        self.changed.emit()

    def remove_selected(self) -> None:
        self._scenes.remove_selected()
        self._trials.remove_selected()

    def _leave_impossible_mode(self) -> None:
        if self.mode is Mode.ALIGN and not self._align.possible:
            self.switch(Mode.PAN)
