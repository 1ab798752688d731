"""Keeping the beats and bad stretches of the channels on screen up to date."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PySide6.QtCore import QObject, Signal

from ....processing.analysis import keys
from ....processing.analysis.channels.channel_beats import (
    channel_detector,
    own_beats,
    own_faults,
    unedited_beats,
)
from ....processing.beats.rhythm.beat_classes import ClassifiedBeats, classify_beats
from ....processing.model.array_types import Floats
from ....processing.model.channel import StudyChannel
from ....processing.model.progress import Progress
from ....processing.model.results.beat_sequence import BeatSequence, Fault
from ....processing.model.source import Role
from ....processing.model.time.clock import Clock
from ....processing.model.time.span import Span
from ....processing.study.study import Study
from ....widgets.timeline.lane import Bands
from .context import Context
from .live_values import LiveValues, WantedValue

_LEAST_PX_PER_BEAT = 5
_FAULT_COLOURS = {
    Fault.GAP: "#8c8c8c",
    Fault.FLAT: "#8c8c8c",
    Fault.CLIPPED: "#e0a800",
    Fault.NOISY: "#e5484d",
    Fault.EXCLUDED: "#8b5cf6",
}


@dataclass(frozen=True, eq=False)
class BeatsAndFaults:
    """Beats and bad stretches in the device's own seconds, so that aligning recomputes none.

    `detected_s` holds the beats before the user's edits. Breaths have no `classes`.
    """

    beats: BeatSequence
    detected_s: Floats
    classes: ClassifiedBeats | None
    faults: Bands
    upside_down: bool

    @cached_property
    def rate_bpm(self) -> Floats:
        """The rate from each beat to the next, in the device's own seconds."""
        return 60 / np.diff(self.beats.time_s)

    def shared_faults(self, clock: Clock) -> Bands:
        start_s, end_s = clock.to_shared(self.faults.start_s), clock.to_shared(self.faults.end_s)
        return replace(self.faults, start_s=start_s, end_s=end_s)


class LiveBeats(QObject):
    """Finds beats in the background. `marked` holds the finished results by channel id."""

    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__(context.window)
        self._context = context
        self._live = LiveValues[BeatsAndFaults](context, "beats", self.changed.emit)
        self.marked = self._live.values

    def want(self, channels: Iterable[StudyChannel], *, of_radar: bool) -> None:
        """A radar's beats are slow to find, so they are found only if `of_radar` is set."""
        study, wanted = self._context.study, {}
        for channel in channels:
            with_beats = shows_beats(channel) if of_radar else channel.has_beats
            if with_beats or channel.kind != "derived":
                wanted[channel.id] = _wanted(study, channel, with_beats)
        self._live.want(wanted)

    def clear(self) -> None:
        self._live.clear()

    def problem(self, channel: StudyChannel) -> str:
        return self._live.problems.get(channel.id, "")

    def shared_times_s(self, channel: StudyChannel) -> Floats:
        marked, clock = self.marked.get(channel.id), self._context.study.clock(channel)
        return clock.to_shared(marked.beats.time_s) if marked else np.empty(0)

    def beats_in(self, channel: StudyChannel, span: Span) -> Floats:
        """Return the beat times in a shared `span`; none if they are too dense to draw."""
        marked, clock = self.marked.get(channel.id), self._context.study.clock(channel)
        return (
            clock.to_shared(marked.beats.time_s[self.rows_in(channel, span)])
            if marked
            else np.empty(0)
        )

    def rows_in(self, channel: StudyChannel, span: Span) -> slice:
        """As `beats_in`, but return their rows. The channel's beats must be in `marked`."""
        own = self._context.study.clock(channel).span_to_device(span)
        first, stop = np.searchsorted(
            self.marked[channel.id].beats.time_s, [own.start_s, own.end_s]
        )
        too_dense = stop - first > self._context.timeline.plot_width / _LEAST_PX_PER_BEAT
        return slice(0, 0) if too_dense else slice(first, stop)


def shows_beats(channel: StudyChannel) -> bool:
    """Whether beats can be found in the channel. Those of a radar cannot be edited."""
    return channel.has_beats or channel.role is Role.DISPLACEMENT


def _wanted(study: Study, channel: StudyChannel, with_beats: bool) -> WantedValue[BeatsAndFaults]:
    return WantedValue(
        key=keys.beats_key(study, channel),
        basis=(keys.samples_key(study, channel), channel.role, with_beats),
        work=lambda progress: _find_beats_and_faults(study, channel, with_beats, progress),
        description=f"Examining {channel.name}",
    )


def _find_beats_and_faults(
    study: Study, channel: StudyChannel, with_beats: bool, progress: Progress
) -> BeatsAndFaults:
    beats = (own_beats if with_beats else own_faults)(study, channel, progress)
    colours = [_FAULT_COLOURS[stretch.fault] for stretch in beats.bad]
    faults = Bands.of(beats.bad, [stretch.fault for stretch in beats.bad], colours)
    pulsing = channel.role in (Role.PPG, Role.ECG) and len(beats.time_s) > 0
    return BeatsAndFaults(
        beats=beats,
        detected_s=unedited_beats(study, channel).time_s if with_beats else beats.time_s,
        classes=None if channel.shows_breathing or not len(beats.time_s) else classify_beats(beats),
        faults=faults,
        upside_down=pulsing and channel_detector(study, channel).polarity < 0,
    )
