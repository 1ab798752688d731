"""The samples of a recorded or derived channel."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...dsp.envelopes import scan_envelope
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.envelope import Envelope
from ...model.signal import Signal
from ...model.time.span import Span
from ...study.study import Study
from .. import keys
from ..result_cache import RESULTS
from .radar_echo import device_echo

if TYPE_CHECKING:
    from ...dsp.radar.demodulation import Demodulation


def channel_signal(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> Signal:
    if channel.is_list:
        raise PulsescopeError(
            f"{channel.name} is a list of {channel.kind}, not a waveform. "
            "It can serve as the reference, or as the signal of the method peaks."
        )
    if channel.kind == "derived":
        return demodulation(study, channel.device, progress).signal
    return study.stored_signal(channel)


def channel_envelope(
    study: Study, channel: StudyChannel, span: Span, bins: int, progress: Progress = SILENT
) -> Envelope:
    """Return the envelope over `span` on the shared timeline; slow for a derived channel."""
    clock = study.clock(channel)
    if channel.kind == "samples":
        own = study.stored_signal(channel).envelope(clock.span_to_device(span), bins)
    else:
        signal = channel_signal(study, channel, progress)
        own = scan_envelope(signal, clock.span_to_device(span), bins, progress)
    return own.on_timeline(clock)


def echo_signals(study: Study, device: str, progress: Progress = SILENT) -> tuple[Signal, Signal]:
    """I and Q of the person's echo, with no correction of offset or imbalance.

    Both are NaN in gaps, at a change of range bin, and where the receiver repeats one value.
    """
    from ...dsp.radar.iq_track import complex_parts

    return complex_parts(device_echo(study, device, progress))


def demodulation(study: Study, device: str, progress: Progress = SILENT) -> Demodulation:
    from ...dsp.radar.demodulation import demodulate

    def compute() -> Demodulation:
        echo = device_echo(study, device, progress.part(0, 0.6))
        return demodulate(echo, study.workspace.device(device).carrier_hz, progress.part(0.6, 1))

    return RESULTS.get(keys.demodulation_key(study, device), compute)
