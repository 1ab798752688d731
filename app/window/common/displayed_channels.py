"""Each shown channel's samples as the user wants to see them, quickly enough for panning."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from ....processing.analysis import keys
from ....processing.analysis.channels.channel_signals import channel_signal
from ....processing.analysis.channels.displayed_signals import displayed_signal
from ....processing.dsp.envelopes import FINEST_LEVEL_SAMPLES, EnvelopeLevels, scan_envelope
from ....processing.model import signal
from ....processing.model.channel import StudyChannel
from ....processing.model.display import ChannelLook
from ....processing.model.progress import Progress
from ....processing.model.results.envelope import Envelope
from ....processing.model.time.clock import Clock
from ....processing.model.time.span import Span
from ....processing.study.study import Study
from .context import Context
from .live_values import LiveValues, WantedValue
from .view_details import ViewDetails

T = TypeVar("T")


class DisplayedChannels(QObject):
    """A close view is filtered as it is painted. A wide one uses levels from a background job."""

    changed = Signal()

    def __init__(self, context: Context, details: ViewDetails) -> None:
        super().__init__(context.window)
        self._context, self._details = context, details
        self._signals = LiveValues[signal.Signal](context, "displayed", self.changed.emit)
        self._levels = LiveValues[EnvelopeLevels](context, "levels", self.changed.emit)

    def want(self, channels: Sequence[StudyChannel]) -> None:
        study = self._context.study
        filtered = [each for each in channels if self._look(each).filter and not each.is_list]
        computed = [each for each in channels if each in filtered or each.kind == "derived"]
        self._signals.want(
            {c.id: _wanted(study, c, partial(displayed_signal, study, c)) for c in computed}
        )
        self._levels.want(
            {c.id: _wanted(study, c, partial(_levels, study, c), "Filtering") for c in filtered}
        )

    def clear(self) -> None:
        self._signals.clear()
        self._levels.clear()

    def rate_hz(self, channel: StudyChannel) -> float:
        """The sampling rate. That of a radar's displacement is unknown until it is computed."""
        found = self._signals.values.get(channel.id)
        return channel.rate_hz or (found.rate_hz if found else math.inf)

    def envelope(self, channel: StudyChannel, span: Span, width_px: int) -> Envelope | None:
        """None for a list, and while the envelope is being computed."""
        look, clock = self._look(channel), self._context.study.clock(channel)
        if not look.filter:
            found = self._details.envelope(channel, span, width_px)
            return found.inverted() if found and look.inverted else found
        own = self.own_filtered_envelope(channel, clock.span_to_device(span), width_px)
        return own.on_timeline(clock) if own else None

    def own_filtered_envelope(
        self, channel: StudyChannel, own_span: Span, width_px: int
    ) -> Envelope | None:
        """The envelope of a channel that has a display filter, in its own seconds."""
        if (filtered := self._signals.values.get(channel.id)) is not None:
            start, stop = filtered.indices(own_span)
            if stop - start < FINEST_LEVEL_SAMPLES * width_px:
                return scan_envelope(filtered, own_span, width_px)
        levels = self._levels.values.get(channel.id)
        return levels.envelope(own_span, width_px) if levels else None

    def waiting_message(self, channel: StudyChannel) -> str:
        """Why a waveform has no envelope."""
        problem = self._signals.problems.get(channel.id) or self._levels.problems.get(channel.id)
        return problem or ("Filtering…" if self._look(channel).filter else "Demodulating…")

    def value_at(
        self, channel: StudyChannel, clock: Clock | None = None
    ) -> Callable[[float], float] | None:
        """A function that gives the displayed sample that is nearest to a shared time.

        With a `clock`, the channel is placed by that and not by its own.
        """
        study, look = self._context.study, self._look(channel)
        source, sign, placed = (
            self._signals.values.get(channel.id),
            1,
            clock or study.clock(channel),
        )
        if channel.kind == "samples" and not look.filter:
            source, sign = channel_signal(study, channel), -1 if look.inverted else 1
        if source is None:
            return None

        def nearest_sample(time_s: float) -> float:
            index = round(placed.to_device(time_s) * source.rate_hz)
            return sign * float(source.read(index, index + 1)[0])

        return nearest_sample

    def _look(self, channel: StudyChannel) -> ChannelLook:
        return self._context.study.workspace.display.channel(channel.id)


def _wanted(
    study: Study, channel: StudyChannel, work: Callable[[Progress], T], doing: str = ""
) -> WantedValue[T]:
    key = keys.displayed_key(study, channel)
    description = doing and f"{doing} {study.label(channel)}"
    return WantedValue(key=key, basis=key, work=work, description=description)


def _levels(study: Study, channel: StudyChannel, progress: Progress) -> EnvelopeLevels:
    return EnvelopeLevels(displayed_signal(study, channel, progress.part(0, 0)), progress)
