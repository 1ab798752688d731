"""Reading the reference. No code that estimates imports this."""

import numpy as np

from ...dsp.envelopes import scan_envelope
from ...model.channel import StudyChannel
from ...model.progress import SILENT, Progress
from ...model.source import Role
from ...model.time.span import ALL_TIME
from ...scoring.reference import BeatReference, RateReference, Reference
from ...study.study import Study
from .. import keys
from ..result_cache import RESULTS
from .channel_beats import shared_beats

# Monitors write 0, 255 or 511 while they have no reading.
_READINGS_BPM = (1.0, 254.0)
_MOST_READINGS_HZ = 4.0


def read_reference(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> Reference:
    if channel.role is not Role.RATE:
        return BeatReference(shared_beats(study, channel, progress))
    return shared_readings(study, channel, progress)


def shared_readings(
    study: Study, channel: StudyChannel, progress: Progress = SILENT
) -> RateReference:
    own = own_readings(study, channel, progress)
    return RateReference(study.clock(channel).to_shared(own.time_s), own.rate_bpm)


def own_readings(study: Study, channel: StudyChannel, progress: Progress = SILENT) -> RateReference:
    """Read a rate channel in its own seconds, at no more than `_MOST_READINGS_HZ`."""
    signal = study.stored_signal(channel)

    def read() -> RateReference:
        bins = int(min(signal.length, signal.duration_s * _MOST_READINGS_HZ)) or 1
        envelope = scan_envelope(signal, ALL_TIME, bins, progress)
        valid = (envelope.low >= _READINGS_BPM[0]) & (envelope.high <= _READINGS_BPM[1])
        middle_bpm = (envelope.low + envelope.high) / 2
        return RateReference(envelope.time_s, np.where(valid, middle_bpm, np.nan))

    return RESULTS.get(keys.readings_key(study, channel), read)
