"""Shared parts of the spot methods, which give one estimate from the start of each touch.

The "landing" is the moment when the finger meets the sensor, and the transient that this causes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import signal as sps

from ...beats.detectors.periodicity import periodicity
from ...dsp.filtering.filter_design import iir_band
from ...dsp.filtering.resampling import LONGEST_BRIDGED_GAP_S
from ...dsp.gaps import fill_gaps, flat_runs
from ...model.array_types import Floats
from ...model.errors import ParameterError
from ...model.parameters import Parameters, parameter
from ...model.results.rate_series import RateSeries
from ...model.signal import Signal
from ...model.time.span import Span
from ..method import Inputs

_LOWEST_RATE_HZ = 8.0
_WORKING_RATE_HZ = 50.0
# The landing transient has mostly decayed after this share of a touch.
_SETTLED_SHARE = 0.25
_PULSE_LOWPASS_HZ = 6.0
_MIN_PERIODICITY = 0.55
# The SD of the Gaussian that scores an interval, as a share of the period.
_AGREEMENT_SD_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class SpotParameters(Parameters):
    duration_s: float = parameter(
        3.0,
        label="Duration",
        unit="s",
        low=2,
        high=10,
        help="Only this much of each trial is used, from its landing on",
    )
    channel: int = parameter(
        0,
        label="Channel",
        low=0,
        high=16,
        zero_text="Auto",
        help="Which of the chosen channels to use, from 1; 0 takes the clearest in each trial",
    )
    polarity: str = parameter(
        "auto",
        label="Polarity",
        choices=("auto", "upright", "inverted"),
        help="Whether a beat points up or down; auto takes the steeper edge to be the rising one",
    )


@dataclass(frozen=True, kw_only=True)
class SpotPeakParameters(SpotParameters):
    """Settings of the spot methods that measure the time between peaks."""

    lowpass_hz: float = parameter(
        7.0,
        label="Low-pass",
        unit="Hz",
        low=2,
        high=20,
        help="Faster waves are removed first",
    )
    refine: bool = parameter(
        True,
        label="Refine",
        help="Guard against the landing, reflected waves and noise, and time peaks between "
        "samples; off follows the paper",
    )


class SpotEstimate(NamedTuple):
    rate_bpm: float
    confidence: float


NO_ESTIMATE = SpotEstimate(math.nan, 0.0)


@dataclass(frozen=True, eq=False)
class Touch:
    """One channel's first seconds of a trial, without gaps. `channel` counts from 1."""

    samples: Floats
    rate_hz: float
    channel: int

    @property
    def time_s(self) -> Floats:
        """Seconds since the landing."""
        return np.arange(len(self.samples), dtype=np.float64) / self.rate_hz

    @property
    def settled_slope(self) -> Floats:
        """The first difference of the samples, without the landing transient."""
        return np.diff(self.samples[int(_SETTLED_SHARE * len(self.samples)) :])

    def downsample(self, min_rate_hz: float) -> "Touch":
        """Downsample by a whole factor, to no less than `min_rate_hz`.

        It averages groups of samples, which unlike a filter needs no samples beyond the ends.
        """
        factor = max(int(self.rate_hz / min_rate_hz + 1e-6), 1)
        groups = self.samples[: len(self.samples) // factor * factor].reshape(-1, factor)
        return replace(self, samples=groups.mean(axis=1), rate_hz=self.rate_hz / factor)

    def lowpass(self, cutoff_hz: float) -> "Touch":
        if cutoff_hz >= 0.49 * self.rate_hz:
            return self
        design = iir_band("butterworth", 0, cutoff_hz, 2, self.rate_hz, zero_phase=True)
        return replace(self, samples=design.apply(self.samples))

    def periodicity(self) -> float:
        slope = self.lowpass(_PULSE_LOWPASS_HZ).settled_slope
        return float(periodicity(sps.detrend(slope), self.rate_hz))

    def is_inverted(self, polarity: str) -> bool:
        """Whether the beats point down.

        An upright pulse rises faster than it falls, so its slope has positive skewness.
        """
        if polarity != "auto":
            return polarity == "inverted"
        return bool(np.sum(sps.detrend(self.settled_slope) ** 3) < 0)


def read_touches(inputs: Inputs, trial: Span, parameters: SpotParameters) -> list[Touch]:
    """The first `duration_s` of `trial` in each selected channel that is usable for that time."""
    if parameters.channel > len(inputs.signals):
        raise ParameterError(
            f"channel is {parameters.channel}, but the last one chosen is {len(inputs.signals)}. "
            "Use 0 for the clearest.",
            "channel",
        )
    touches = (
        _read_touch(signal, number, trial, parameters.duration_s)
        for number, signal in enumerate(inputs.signals, 1)
        if parameters.channel in (0, number)
    )
    return [touch for touch in touches if touch is not None]


def _read_touch(signal: Signal, channel: int, trial: Span, duration_s: float) -> Touch | None:
    """One channel's touch; None if it is too short, too slowly sampled, flat or has a long gap."""
    wanted = Span(trial.start_s, min(trial.start_s + duration_s, trial.end_s))
    samples = signal.read(*signal.indices(wanted))
    longest_bridged = max(round(LONGEST_BRIDGED_GAP_S * signal.rate_hz), 1)
    if (
        signal.rate_hz < _LOWEST_RATE_HZ
        or len(samples) < duration_s * signal.rate_hz - longest_bridged
    ):
        return None
    for start, stop in zip(*flat_runs(samples, len(samples) // 2), strict=True):
        samples[start:stop] = np.nan
    missing = fill_gaps(samples, longest_bridged)
    if missing is not None and np.count_nonzero(missing) > longest_bridged:
        return None
    return Touch(samples - samples[-1], signal.rate_hz, channel).downsample(_WORKING_RATE_HZ)


def clearest_touch(touches: list[Touch], parameters: SpotPeakParameters) -> Touch | None:
    """The most periodic channel, low-pass filtered and upright.

    With `refine`, the result is None if no channel is periodic enough.
    """
    scores = [touch.periodicity() for touch in touches]
    if parameters.refine and max(scores) < _MIN_PERIODICITY:
        return None
    touch = touches[int(np.argmax(scores))].lowpass(parameters.lowpass_hz)
    inverted = touch.is_inverted(parameters.polarity)
    return replace(touch, samples=-touch.samples) if inverted else touch


def spot_series(
    inputs: Inputs, parameters: SpotParameters, measure: Callable[[list[Touch]], SpotEstimate]
) -> RateSeries:
    """One row for each trial. `measure` is called only if at least one channel is usable."""
    if not inputs.trials:
        return RateSeries.empty("There are no trials. Find them, or mark them by hand.", "trials")
    trials = sorted(inputs.trials, key=lambda trial: trial.start_s)
    start_s = np.array([trial.start_s for trial in trials], float)
    wanted = np.flatnonzero(inputs.span.contains(start_s + parameters.duration_s / 2))
    spots = np.empty((len(wanted), 2))
    for row, index in enumerate(wanted):
        inputs.progress.update(row / len(wanted))
        touches = read_touches(inputs, trials[index], parameters)
        spots[row] = measure(touches) if touches else NO_ESTIMATE
    reason = (
        f"No trial shows a pulse throughout its first {parameters.duration_s:g} s. "
        f"Check the trials and the channel, which needs {_LOWEST_RATE_HZ:g} Hz or more."
    )
    return RateSeries(
        start_s=start_s[wanted],
        end_s=start_s[wanted] + parameters.duration_s,
        rate_bpm=spots[:, 0],
        confidence=spots[:, 1],
        kind="trials",
        reason=reason if len(wanted) and np.isnan(spots[:, 0]).all() else "",
    )


def read_touches_at(inputs: Inputs, parameters: SpotParameters, time_s: float) -> list[Touch]:
    """The result of `read_touches` for the trial that contains `time_s` or is nearest to it."""
    if not inputs.trials:
        return []
    trial = min(inputs.trials, key=lambda each: max(each.start_s - time_s, time_s - each.end_s))
    return read_touches(inputs, trial, parameters)


def interval_agreement(intervals_s: Floats, rate_bpm: float) -> float:
    """How well the intervals agree with `rate_bpm`, from 0 to 1.

    A few intervals give a lower score than many: a single one gives at most 0.5.
    """
    closeness = np.exp(-0.5 * ((intervals_s * rate_bpm / 60 - 1) / _AGREEMENT_SD_SHARE) ** 2)
    return float(closeness.sum() / (len(intervals_s) + 1))
