"""Where a channel lies in time, against another channel or on the shared timeline."""

from ...dsp.filtering.retiming import RetimedSignal
from ...model.channel import StudyChannel
from ...model.signal import Signal
from ...model.time.clock import Clock
from ...model.time.span import Span
from ...study.study import Study


def shift_s(study: Study, channel: StudyChannel) -> float:
    """How much later the user has moved the channel within its device."""
    return study.workspace.shifts_s.get(channel.id, 0.0)


def shift_between(study: Study, channel: StudyChannel, target: StudyChannel) -> Clock:
    """The map from a channel's own seconds to those of another channel of its device."""
    return Clock(shift_s(study, channel) - shift_s(study, target))


def clocks_between(
    study: Study, channel: StudyChannel, target: StudyChannel
) -> tuple[Clock, Clock] | None:
    """The clocks that take both channels to one timeline; None if they count the same seconds.

    Within a device only the shifts matter, so aligning that device changes nothing here.
    """
    if channel.device != target.device:
        return study.clock(channel), study.clock(target)
    between = shift_between(study, channel, target)
    return (between, Clock()) if between.offset_s else None


def in_seconds_of(
    study: Study, target: StudyChannel, channel: StudyChannel, signal: Signal
) -> Signal:
    """Read `signal`, which holds the samples of `channel`, in the own seconds of `target`."""
    clocks = clocks_between(study, channel, target)
    return RetimedSignal(signal, *clocks, target.duration_s) if clocks else signal


def channel_span(study: Study, channel: StudyChannel) -> Span:
    """The time in which the channel's device recorded, moved by the channel's shift."""
    return study.clock(channel).span_to_shared(Span(0.0, study.stored(channel.device).duration_s))
