"""What the heart's signals show in each epoch. All times are on the epochs' own timeline."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..dsp.gaps import fill_gaps
from ..model.array_types import Floats, Mask
from ..model.results.beat_sequence import BadStretch, BeatSequence, Fault
from ..model.results.rate_series import RateSeries
from ..model.time.span import Span, overlap_s
from .epochs import EPOCH_S, Epochs

# Slower readings are those of breathing, and faster ones are not a person's.
_HEART_BPM = (28.0, 230.0)
_LEAST_CONFIDENCE = 0.5
_LONGEST_BRIDGED_S = 60.0
_DISTURBED_SHARE = 0.1
# A list has stopped if it has no entry for this long, and for this many of its usual intervals.
_SILENCE_S, _SILENCE_INTERVALS = 30.0, 3


@dataclass(frozen=True, kw_only=True, eq=False)
class HeartEpochs:
    """`rate_bpm` is NaN where it is unknown. The masks describe the sensor that is being studied.

    It is `dead` where it gives nothing or a constant, and `pulseless` where it gives a signal
    without a pulse. `disturbed` marks a partly noisy signal. It is given only for a PPG, which
    nearly every movement disturbs.
    """

    rate_bpm: Floats
    dead: Mask
    pulseless: Mask
    disturbed: Mask | None = None

    @classmethod
    def unknown(cls, epochs: Epochs) -> "HeartEpochs":
        never = np.zeros(len(epochs), bool)
        return cls(rate_bpm=np.full(len(epochs), np.nan), dead=never, pulseless=never)


def rates_of_readings(epochs: Epochs, time_s: Floats, rate_bpm: Floats) -> Floats:
    """Each epoch's median rate, with short gaps bridged."""
    possible = (rate_bpm >= _HEART_BPM[0]) & (rate_bpm <= _HEART_BPM[1])
    medians_bpm = epochs.medians(time_s[possible], rate_bpm[possible])
    missing = fill_gaps(medians_bpm, round(_LONGEST_BRIDGED_S / EPOCH_S))
    return medians_bpm if missing is None else np.where(missing, np.nan, medians_bpm)


def rates_of_beats(epochs: Epochs, beats: BeatSequence) -> Floats:
    intervals_s = beats.intervals_s()
    return rates_of_readings(epochs, beats.time_s[1:], 60 / intervals_s.clip(1e-3))


def rates_of_estimates(epochs: Epochs, series: RateSeries) -> Floats:
    sure = series.rows(series.confidence >= _LEAST_CONFIDENCE)
    return rates_of_readings(epochs, sure.time_s, sure.rate_bpm)


def dead_epochs(epochs: Epochs, bad: Iterable[BadStretch]) -> Mask:
    return _share(epochs, (each for each in bad if each.fault in (Fault.GAP, Fault.FLAT))) > 0.5


def disturbed_epochs(epochs: Epochs, bad: Iterable[BadStretch]) -> Mask:
    spans = (each for each in bad if each.fault in (Fault.NOISY, Fault.CLIPPED))
    return _share(epochs, spans) > _DISTURBED_SHARE


def silent_epochs(epochs: Epochs, time_s: Floats, recorded: Span) -> Mask:
    """Mark where a list of beats or readings has stopped, within the time that was `recorded`."""
    usual_s = float(np.median(np.diff(time_s))) if len(time_s) > 1 else 0.0
    edges_s = np.concatenate([[recorded.start_s], time_s, [recorded.end_s]])
    pauses = np.flatnonzero(np.diff(edges_s) > max(_SILENCE_S, _SILENCE_INTERVALS * usual_s))
    return _share(epochs, (Span(edges_s[each], edges_s[each + 1]) for each in pauses)) > 0.5


def _share(epochs: Epochs, spans: Iterable[Span]) -> Floats:
    edges_s = epochs.edges_s
    return np.asarray(overlap_s(spans, edges_s[:-1], edges_s[1:]) / np.diff(edges_s).clip(1e-9))
