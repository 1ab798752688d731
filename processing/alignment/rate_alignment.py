"""Aligning by pulse rate alone, for a reference that shows no beats."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import correlate

from ..dsp.extrema import parabola_vertex
from ..model.array_types import Floats, Mask
from ..model.progress import SILENT, Progress
from ..model.time.clock import Clock
from .clock_search import Pattern, propose_clocks
from .verdict import Candidate, Doubt, Suggestion, undecided, verdict

_STEP_S = 1.0
_LONGEST_BRIDGE_S = 5.0
_FEWEST_SECONDS = 60
# Oximeters average over several seconds, and slow trends look alike at any offset.
_SMOOTH_S, _TREND_S = 2.0, 15.0
_SCALE_S = 120.0
_LEAST_SCALE_BPM = 0.1
_PROBE_S = 1200.0
_BLUR_S = 3.0
_SAME_PEAK_S = 10.0
_ABOVE_CHANCE = 1.5
_LEAST_LEAD = 2.0
_LARGEST_DIFFERENCE_BPM = 6.0


def suggest_from_rates(
    signal_time_s: Floats,
    signal_bpm: Floats,
    reference_time_s: Floats,
    reference_bpm: Floats,
    progress: Progress = SILENT,
) -> Suggestion:
    """As `suggest_alignment`, from two rate series with rising times. NaN and 0 are missing.

    It is good to a second or two, and the offset includes the delay of the oximeter's averaging.
    """
    series = []
    for name, time_s, rate_bpm in (
        ("signal", signal_time_s, signal_bpm),
        ("reference", reference_time_s, reference_bpm),
    ):
        even = _evenly(time_s, rate_bpm)
        if np.count_nonzero(even.values) * _STEP_S < _FEWEST_SECONDS:
            return undecided(
                f"The {name} has under {_FEWEST_SECONDS} s of pulse rate, too little to compare. "
                "Align by hand."
            )
        series.append(even)
    signal, reference = map(_swings, series)
    clocks = propose_clocks(signal, reference, probe_s=_PROBE_S, blur_s=_BLUR_S, progress=progress)
    candidates = _ranked(signal, reference, clocks)
    if not candidates:
        return undecided("The pulse rate does not vary, so every offset fits alike. Align by hand.")
    return verdict(
        candidates,
        _doubts(candidates, *series),
        "The rises and falls of the pulse rate fit here and nowhere else. "
        "The offset includes the few seconds by which an oximeter lags.",
    )


def _evenly(time_s: Floats, rate_bpm: Floats) -> Pattern:
    known = np.isfinite(time_s) & np.isfinite(rate_bpm) & (rate_bpm > 0)
    time_s, rate_bpm = time_s[known], rate_bpm[known]
    if len(time_s) < 2:
        return Pattern(np.empty(0), 0.0, _STEP_S)
    grid_s = np.arange(time_s[0], time_s[-1], _STEP_S)
    apart_s = np.diff(time_s)
    around_s = apart_s[np.searchsorted(time_s[1:-1], grid_s, side="right")]
    bridged = around_s <= max(_LONGEST_BRIDGE_S, 1.5 * float(np.median(apart_s)))
    return Pattern(np.interp(grid_s, time_s, rate_bpm) * bridged, float(time_s[0]), _STEP_S)


def _swings(rates: Pattern) -> Pattern:
    """The changes over tens of seconds, scaled so that no wild stretch outweighs the rest."""
    known = rates.values > 0
    swing_bpm = _smooth(rates.values, known, _SMOOTH_S) - _smooth(rates.values, known, _TREND_S)
    scale_bpm = np.maximum(_smooth(np.abs(swing_bpm), known, _SCALE_S), _LEAST_SCALE_BPM)
    swing = np.round(2 * np.tanh(swing_bpm / scale_bpm / 2), 6)
    return Pattern(swing * known, rates.start_s, _STEP_S)


def _smooth(values: Floats, known: Mask, sd_s: float) -> Floats:
    total, weight = (
        gaussian_filter1d(each, sd_s / _STEP_S, mode="constant")
        for each in (values * known, known.astype(float))
    )
    return np.asarray(total / np.maximum(weight, 1e-9))


def _overlaid(signal: Pattern, reference: Pattern, clock: Clock) -> tuple[Floats, Floats]:
    """The values of both wherever both are known."""
    own_s = signal.start_s + np.arange(len(signal.values)) * _STEP_S
    position = (clock.to_shared(own_s) - reference.start_s) / _STEP_S
    values = np.where(reference.values == 0, np.nan, reference.values)
    other = np.interp(position, np.arange(len(values)), values, left=np.nan, right=np.nan)
    both = np.isfinite(other) & (signal.values != 0)
    return signal.values[both], other[both]


def _ranked(signal: Pattern, reference: Pattern, clocks: list[Clock]) -> list[Candidate]:
    span_s = min(len(signal.values), len(reference.values)) * _STEP_S
    middle_s = signal.start_s + len(signal.values) * _STEP_S / 2
    memory = _samples_for_one(signal, reference)
    found = []
    for clock in clocks:
        # Peaks are only placed to about the blur, so less than that over the whole is no drift.
        if clock.drift_ppm and (abs(clock.pace - 1) * span_s < _BLUR_S or span_s < 3 * _PROBE_S):
            continue
        before, at, after = (
            _score(*_overlaid(signal, reference, clock.shifted(by_s)), memory)
            for by_s in (-_STEP_S, 0.0, _STEP_S)
        )
        shift, _ = parabola_vertex(np.array([before]), np.array([at]), np.array([after]))
        found.append((at, clock.shifted(float(shift[0]) * _STEP_S)))
    kept: list[tuple[float, Clock]] = []
    for score, clock in sorted(found, key=lambda each: -each[0]):
        apart_s = [abs(clock.to_shared(middle_s) - each.to_shared(middle_s)) for _, each in kept]
        if score > 0 and min(apart_s, default=math.inf) > _SAME_PEAK_S:
            kept.append((score, clock))
    return [Candidate(clock.offset_s, clock.drift_ppm, score) for score, clock in kept]


def _samples_for_one(signal: Pattern, reference: Pattern) -> float:
    """How many neighbouring samples are worth one independent one (Bartlett's formula)."""
    product = np.ones(_FEWEST_SECONDS - 1)
    for values in (signal.values, reference.values):
        covariance = correlate(values, values, method="fft")[len(values) - 1 :]
        product *= covariance[1:_FEWEST_SECONDS] / max(covariance[0], 1e-9)
    return max(1 + 2 * float(product.sum()), 1.0)


def _score(x: Floats, y: Floats, memory: float) -> float:
    """Fisher's z of the correlation, in SDs of chance."""
    correlation = x @ y / math.sqrt((x @ x + 1) * (y @ y + 1))
    return math.atanh(correlation) * math.sqrt(max(len(x) / memory - 3, 0))


def _doubts(candidates: list[Candidate], signal: Pattern, reference: Pattern) -> list[Doubt]:
    best, *rivals = candidates
    own_bpm, other_bpm = _overlaid(signal, reference, Clock(best.offset_s, best.drift_ppm))
    shifts = (len(signal.values) + len(reference.values)) * _STEP_S / _BLUR_S
    return [
        Doubt(
            best.score - math.sqrt(2 * math.log(shifts)) - _ABOVE_CHANCE,
            "No offset fits clearly better than chance: the rate is too steady, the overlap "
            "too short, or the recordings do not belong together.",
        ),
        Doubt(
            best.score - max((rival.score for rival in rivals), default=0.0) - _LEAST_LEAD,
            "Other offsets fit the pulse rate almost as well. Compare the candidates.",
        ),
        Doubt(
            _LARGEST_DIFFERENCE_BPM - float(np.median(np.abs(own_bpm - other_bpm))),
            "The rates rise and fall together but differ in level. "
            "Check that the recordings belong together.",
        ),
    ]
