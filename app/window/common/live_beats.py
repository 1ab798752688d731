"""Keeping the beats and bad stretches of the channels on screen up to date."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from ....processing.analysis.channels.channel_beats import own_beats, own_faults
from ....processing.beats.detectors.detection import polarity
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.results.beat_sequence import BeatSequence, Fault
from ....processing.model.source import Role
from ....processing.model.time.clock import Clock
from ....processing.study.beat_edits import edits_of
from ....processing.study.study import Study
from ....widgets.timeline.lane import Bands
from .context import Context

_FAULT_COLOURS = {
    Fault.GAP: "#8c8c8c",
    Fault.FLAT: "#8c8c8c",
    Fault.CLIPPED: "#e0a800",
    Fault.NOISY: "#e5484d",
    Fault.EXCLUDED: "#8b5cf6",
}


@dataclass(frozen=True, eq=False)
class ChannelMarks:
    """In the device's own seconds, so that dragging a clock needs nothing recomputed."""

    beats: BeatSequence
    faults: Bands
    upside_down: bool

    def shared_faults(self, clock: Clock) -> Bands:
        start_s, end_s = clock.to_shared(self.faults.start_s), clock.to_shared(self.faults.end_s)
        return replace(self.faults, start_s=start_s, end_s=end_s)


class LiveBeats(QObject):
    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context = context
        self.marked: dict[str, ChannelMarks] = {}
        self._asked: dict[str, object] = {}
        context.document.replaced.connect(self.marked.clear)
        context.document.replaced.connect(self.forget)

    def forget(self) -> None:
        """Ask for everything again at the next `want`."""
        self._asked.clear()

    def want(self, channels: Iterable[StudyChannel]) -> None:
        study = self._context.study
        for channel in channels:
            inputs = channel, edits_of(study, channel)
            if channel.kind != "derived" and self._asked.get(channel.id) != inputs:
                self._asked[channel.id] = inputs
                self._find(study, channel)

    def _find(self, study: Study, channel: StudyChannel) -> None:
        def arrive(marked: ChannelMarks) -> None:
            self.marked[channel.id] = marked
            self.changed.emit()

        self._context.jobs.run(
            f"beats {channel.id}",
            lambda progress: _marked(study, channel, progress),
            arrive,
            description=f"Examining {channel.name}",
            interrupt=False,
        )


def _marked(study: Study, channel: StudyChannel, progress: Progress) -> ChannelMarks:
    beats = (own_beats if channel.has_beats else own_faults)(study, channel, progress)
    colours = [_FAULT_COLOURS[stretch.fault] for stretch in beats.bad]
    faults = Bands.of(beats.bad, [stretch.fault for stretch in beats.bad], colours)
    pulsing = channel.role in (Role.PPG, Role.ECG) and len(beats.time_s) > 0
    return ChannelMarks(
        beats, faults, pulsing and polarity(study.stored_signal(channel), channel.role) < 0
    )
