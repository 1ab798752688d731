"""The beat-to-beat rate of an ECG or PPG channel."""

from dataclasses import dataclass

import numpy as np

from ..beats.rhythm.irregular_intervals import relative_deviations
from ..model.results.beat_sequence import BeatSequence
from ..model.results.inspection import Curve, Inspection
from ..model.results.rate_series import RateSeries
from ..model.source import Role
from ..model.time.span import Span
from .method import Inputs, Method
from .smoothing import MedianParameters

# The confidence is 0.5 for an interval that differs from the local median by this share.
_HALF_CONFIDENCE_DEVIATION = 0.25
_SHOWN_S = 4.0
_NO_BEATS = BeatSequence(np.empty(0), reason="No beats were given.")


@dataclass(frozen=True, kw_only=True)
class PeaksParameters(MedianParameters):
    """The detector's settings belong to the channel, not to this method."""


def peaks(inputs: Inputs, parameters: PeaksParameters) -> RateSeries:
    """One row for each beat interval. An interval that crosses a bad stretch has no rate.

    The confidence is lower the more an interval differs from its neighbours, which happens next to
    a missed or an extra beat. A true premature beat looks the same, so the rate is kept.
    """
    series = interval_rows(inputs.beats or _NO_BEATS)
    return series.rows(inputs.span.contains(series.time_s))


def interval_rows(beats: BeatSequence) -> RateSeries:
    if len(beats.time_s) < 2:
        return RateSeries.empty(beats.reason or "An interval needs two beats.", "intervals")
    interval_s = beats.intervals_s()
    usable = interval_s > 0
    return RateSeries(
        start_s=beats.time_s[:-1],
        end_s=beats.time_s[1:],
        rate_bpm=60 / np.where(usable, interval_s, np.nan),
        confidence=np.nan_to_num(
            1
            / (
                1
                + (relative_deviations(beats.time_s[1:], interval_s) / _HALF_CONFIDENCE_DEVIATION)
                ** 2
            )
        ),
        kind="intervals",
        reason="" if usable.any() else "Every interval crosses a bad stretch.",
    )


def inspect(inputs: Inputs, parameters: PeaksParameters, time_s: float) -> tuple[Inspection, ...]:
    """Plot the signal around the cursor, with its beats. A list of beats has no signal."""
    if not inputs.signals:
        return ()
    signal, shown = inputs.signals[0], Span(time_s, time_s).widened(_SHOWN_S / 2)
    start, stop = signal.indices(shown)
    if start == stop:
        return ()
    sample_s, samples = np.arange(start, stop) / signal.rate_hz, signal.read(start, stop)
    beats_s = (inputs.beats or _NO_BEATS).time_s
    beats_s = beats_s[shown.contains(beats_s)]
    curves = (
        Curve("Signal", sample_s - time_s, samples),
        Curve("Beats", beats_s - time_s, np.interp(beats_s, sample_s, samples), "points"),
    )
    x_label = "Time from the cursor (s)"
    return (Inspection(title="Beats", x_label=x_label, y_label="Signal", curves=curves),)


METHOD = Method(
    name="peaks",
    title="Beat to beat",
    summary="One rate for each interval between detected beats, hand edits included",
    presets={"default": PeaksParameters()},
    estimate=peaks,
    roles=(Role.PPG, Role.ECG),
    needs=("beats",),
    inspect=inspect,
)
