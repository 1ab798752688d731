"""Aligning by pulse rate alone, where a channel has no usable beats."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import correlate

from ..dsp.extrema import parabola_vertex
from ..model.array_types import Floats, Mask
from ..model.progress import SILENT, Progress
from ..model.time.clock import Clock
from .clock_search import Pattern, propose_clocks
from .verdict import AlignmentCheck, Candidate, Suggestion, empty_suggestion, make_suggestion

_STEP_S = 1.0
_MAX_INTERPOLATED_GAP_S = 5.0
# With less than the first there are no candidates, and with less than the second none is sure.
_MIN_DURATION_S, _MIN_SURE_DURATION_S = 30, 60
_CORRELATED_LAGS = 59
# SDs of the two Gaussians of a band-pass filter. Fast changes are removed because oximeters average
# over several seconds, and slow trends because they look similar at any offset.
_SMOOTH_SD_S, _TREND_SD_S = 2.0, 15.0
# SD of the Gaussian window in which the local size of the fluctuations is measured.
_SCALE_SD_S = 120.0
_MIN_SCALE_BPM = 0.1
_PROBE_S = 1200.0
_MIN_PROBES_FOR_DRIFT = 3
_RESOLUTION_S = 3.0
# Clocks that differ by no more than this count as one candidate.
_SAME_PEAK_S = 10.0
# The best score must exceed the best that is expected by chance, and the second best, by these
# margins (in SDs).
_CHANCE_MARGIN = 1.5
_MIN_LEAD = 2.0
# The margin by which a short series fails its check.
_SHORTNESS_MARGIN = 0.5
# Limit of the median absolute difference between the two aligned rates.
_MAX_DIFFERENCE_BPM = 6.0


def suggest_from_rates(
    signal_time_s: Floats,
    signal_bpm: Floats,
    reference_time_s: Floats,
    reference_bpm: Floats,
    progress: Progress = SILENT,
) -> Suggestion:
    """Suggest a clock as `suggest_alignment` does, but from two series of pulse rates.

    Times must be sorted. Rates of NaN or 0 are missing. The offset is accurate to one or two
    seconds, and includes the delay caused by the oximeter's averaging.
    """
    series = []
    for name, time_s, rate_bpm in (
        ("signal", signal_time_s, signal_bpm),
        ("reference", reference_time_s, reference_bpm),
    ):
        even = _resample_rates(time_s, rate_bpm)
        if np.count_nonzero(even.values) * _STEP_S < _MIN_DURATION_S:
            return empty_suggestion(
                f"The {name} has under {_MIN_DURATION_S} s of pulse rate, too little to compare. "
                "Align by hand."
            )
        series.append(even)
    signal, reference = map(_rate_fluctuations, series)
    clocks = propose_clocks(
        signal, reference, probe_s=_PROBE_S, resolution_s=_RESOLUTION_S, progress=progress
    )
    candidates = _rank_candidates(signal, reference, clocks)
    if not candidates:
        return empty_suggestion(
            "The pulse rate does not vary, so every offset fits alike. Align by hand."
        )
    return make_suggestion(
        candidates,
        _check_alignment(candidates, *series),
        "The rises and falls of the pulse rate fit here and nowhere else.",
    )


def rate_pattern(time_s: Floats, rate_bpm: Floats) -> Pattern:
    """Return the changes of rate that `suggest_from_rates` compares."""
    return _rate_fluctuations(_resample_rates(time_s, rate_bpm))


def _resample_rates(time_s: Floats, rate_bpm: Floats) -> Pattern:
    """Interpolate the rates onto an even grid, with 0 inside long gaps."""
    known = np.isfinite(time_s) & np.isfinite(rate_bpm) & (rate_bpm > 0)
    time_s, rate_bpm = time_s[known], rate_bpm[known]
    if len(time_s) < 2:
        return Pattern(np.empty(0), 0.0, _STEP_S)
    grid_s = np.arange(time_s[0], time_s[-1], _STEP_S)
    apart_s = np.diff(time_s)
    around_s = apart_s[np.searchsorted(time_s[1:-1], grid_s, side="right")]
    bridged = around_s <= max(_MAX_INTERPOLATED_GAP_S, 1.5 * float(np.median(apart_s)))
    return Pattern(np.interp(grid_s, time_s, rate_bpm) * bridged, float(time_s[0]), _STEP_S)


def _rate_fluctuations(rates: Pattern) -> Pattern:
    """Return the changes of rate over tens of seconds.

    They are divided by their local size and softly limited to ±2, so that a noisy stretch cannot
    outweigh the rest.
    """
    known = rates.values > 0
    change_bpm = _smooth(rates.values, known, _SMOOTH_SD_S) - _smooth(
        rates.values, known, _TREND_SD_S
    )
    scale_bpm = np.maximum(_smooth(np.abs(change_bpm), known, _SCALE_SD_S), _MIN_SCALE_BPM)
    fluctuation = np.round(2 * np.tanh(change_bpm / scale_bpm / 2), 6)
    return Pattern(fluctuation * known, rates.start_s, _STEP_S)


def _smooth(values: Floats, known: Mask, sd_s: float) -> Floats:
    """Smooth with a Gaussian, using only the `known` values."""
    total, weight = (
        gaussian_filter1d(each, sd_s / _STEP_S, mode="constant")
        for each in (values * known, known.astype(float))
    )
    return np.asarray(total / np.maximum(weight, 1e-9))


def _overlapping_values(signal: Pattern, reference: Pattern, clock: Clock) -> tuple[Floats, Floats]:
    """Return the values of both patterns at the times where both are known under `clock`."""
    own_s = signal.start_s + np.arange(len(signal.values)) * _STEP_S
    position = (clock.to_shared(own_s) - reference.start_s) / _STEP_S
    values = np.where(reference.values == 0, np.nan, reference.values)
    other = np.interp(position, np.arange(len(values)), values, left=np.nan, right=np.nan)
    both = np.isfinite(other) & (signal.values != 0)
    return signal.values[both], other[both]


def _rank_candidates(signal: Pattern, reference: Pattern, clocks: list[Clock]) -> list[Candidate]:
    """Refine and score the clocks; return the distinct ones that score above 0, best first."""
    span_s = min(len(signal.values), len(reference.values)) * _STEP_S
    middle_s = signal.start_s + len(signal.values) * _STEP_S / 2
    correlation_length = _correlation_length(signal, reference)
    found = []
    for clock in clocks:
        # Skip a drift if its total effect is below the resolution of the peaks, or if the recording
        # is too short to measure it.
        if clock.drift_ppm and (
            abs(clock.pace - 1) * span_s < _RESOLUTION_S
            or span_s < _MIN_PROBES_FOR_DRIFT * _PROBE_S
        ):
            continue
        before, at, after = (
            _fisher_z(
                *_overlapping_values(signal, reference, clock.shifted(by_s)), correlation_length
            )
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


def _correlation_length(signal: Pattern, reference: Pattern) -> float:
    """Return how many correlated samples count as one independent sample (Bartlett's formula)."""
    product = np.ones(min(_CORRELATED_LAGS, len(signal.values) - 1, len(reference.values) - 1))
    for values in (signal.values, reference.values):
        covariance = correlate(values, values, method="fft")[len(values) - 1 :]
        product *= covariance[1 : len(product) + 1] / max(covariance[0], 1e-9)
    return max(1 + 2 * float(product.sum()), 1.0)


def _fisher_z(x: Floats, y: Floats, correlation_length: float) -> float:
    """Return Fisher's z of the correlation, in units of its standard error."""
    correlation = x @ y / math.sqrt((x @ x + 1) * (y @ y + 1))
    return math.atanh(correlation) * math.sqrt(max(len(x) / correlation_length - 3, 0))


def _check_alignment(
    candidates: list[Candidate], signal: Pattern, reference: Pattern
) -> list[AlignmentCheck]:
    """Check that the best clock outscores chance and the others, and that the rates agree."""
    best, *rivals = candidates
    own_bpm, other_bpm = _overlapping_values(
        signal, reference, Clock(best.offset_s, best.drift_ppm)
    )
    shifts = (len(signal.values) + len(reference.values)) * _STEP_S / _RESOLUTION_S
    shortest_s = min(np.count_nonzero(each.values) for each in (signal, reference)) * _STEP_S
    return [
        AlignmentCheck(
            best.score - math.sqrt(2 * math.log(shifts)) - _CHANCE_MARGIN,
            "No offset fits clearly better than chance: the rate is too steady, the overlap "
            "too short, or the recordings do not belong together.",
        ),
        AlignmentCheck(
            best.score - max((rival.score for rival in rivals), default=0.0) - _MIN_LEAD,
            "Other offsets fit the pulse rate almost as well. Compare the candidates.",
        ),
        AlignmentCheck(
            _MAX_DIFFERENCE_BPM - float(np.median(np.abs(own_bpm - other_bpm))),
            "The rates rise and fall together but differ in level. "
            "Check that the recordings belong together.",
        ),
        AlignmentCheck(
            math.inf if shortest_s >= _MIN_SURE_DURATION_S else -_SHORTNESS_MARGIN,
            f"Under {_MIN_SURE_DURATION_S} s of pulse rate is too little to be sure. "
            "Compare the candidates, or align by hand.",
        ),
    ]
