"""The modes, which decide what the mouse does in the lanes."""

from collections.abc import Sequence
from enum import Enum
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from ....widgets.timeline.pointer import Tool
from ..align.align_mode import AlignMode
from ..common.context import Context
from ..editing.beat_tool import BeatTool
from ..editing.marker_editor import MarkerEditor
from ..editing.marker_tool import MarkerTool
from ..editing.scene_editor import SceneEditor
from ..editing.trial_editor import TrialEditor
from ..measure.measure_mode import MeasureMode


class Mode(Enum):
    PAN = "Pan"
    MEASURE = "Measure"
    SCENE = "Scenes"
    BEATS = "Beats"
    ALIGN = "Align"


class Modes(QObject):
    """`selected_in` carries the panel that lists the scene, trial or marker just selected."""

    changed = Signal()
    selected_in = Signal(QWidget)

    def __init__(
        self,
        context: Context,
        *,
        scenes: SceneEditor,
        trials: TrialEditor,
        markers: MarkerEditor,
        measure: MeasureMode,
        beats: BeatTool,
        align: AlignMode,
        in_every_mode: Sequence[Tool],
    ) -> None:
        super().__init__(context.window)
        self._context, self._scenes, self._measure, self._align = context, scenes, measure, align
        self._editors = scenes, trials, markers
        self._in_every_mode = [*in_every_mode, MarkerTool(context, markers), scenes, trials]
        self.mode = Mode.PAN
        self._tools: dict[Mode, Tool] = {
            Mode.PAN: Tool(),
            Mode.MEASURE: measure.tool,
            Mode.SCENE: scenes,
            Mode.BEATS: beats,
            Mode.ALIGN: align,
        }
        for editor in self._editors:
            editor.on_select = partial(self._select_only_in, editor)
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
                "Aligning needs a second channel or device: use File > Add device."
            )
            mode = self.mode
        self.mode = mode
        self._scenes.edits_in_lanes = mode is Mode.SCENE
        self._measure.set_active(mode is Mode.MEASURE)
        self._align.set_active(mode is Mode.ALIGN)
        self._context.timeline.tools = [*self._in_every_mode, self._tools[mode]]
        self.changed.emit()
        # The panel that had the focus may be gone, and Qt would pass the keys to the go-to box.
        self._context.timeline.setFocus()

    def remove_selected(self) -> None:
        for editor in self._editors:
            editor.remove_selected()

    def _select_only_in(self, chosen: SceneEditor | TrialEditor | MarkerEditor) -> None:
        """Only one scene, trial or marker is ever selected, so Delete removes the right one."""
        for editor in self._editors:
            if editor is not chosen and editor.selected is not None:
                editor.select(None)
        self.selected_in.emit(chosen.panel)

    def _leave_impossible_mode(self) -> None:
        if self.mode is Mode.ALIGN and not self._align.possible:
            self.switch(Mode.PAN)
