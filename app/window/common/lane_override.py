"""How a mode shows lanes of its own in place of the channels' lanes."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from PySide6.QtCore import QObject, Signal

from ....processing.model.channel import StudyChannel
from ....processing.model.time.span import Span
from ....widgets.timeline.lane import Lane

# It is given the visible stretch and its width in pixels.
LaneMaker: TypeAlias = Callable[[Span, int], list[Lane]]


class LaneOverride(QObject):
    """`make_lanes` is None unless a mode has set it. Its lanes show the beats of `channels`."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.make_lanes: LaneMaker | None = None
        self.channels: list[StudyChannel] = []

    def set_lanes(self, make_lanes: LaneMaker | None) -> None:
        self.make_lanes = make_lanes
        self.changed.emit()

    def set_channels(self, channels: Sequence[StudyChannel]) -> None:
        if list(channels) != self.channels:
            self.channels = list(channels)
            self.changed.emit()
