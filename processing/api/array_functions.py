"""The Python API for samples that are already in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..beats.detectors.trial_detection import find_trials
from ..beats.hrv import hrv_measures
from ..beats.hrv.hrv_result import Hrv
from ..beats.hrv.nn_intervals import nn_intervals
from ..beats.rhythm.beat_classes import classify_beats
from ..methods.beat_finding import find_beats
from ..methods.method import Inputs, Method
from ..methods.method_registry import METHOD_NAMES, find_method
from ..methods.pipeline import run_method
from ..model.errors import PulsescopeError
from ..model.parameters import Value
from ..model.results import beat_sequence as model
from ..model.signal import ArraySignal
from ..model.source import Role
from ..model.time.span import Span
from ..model.workspace import HrvSettings
from .result_types import Beats, Rates

_BEAT_ROLES = (Role.ECG, Role.PPG, Role.RESP)
_MOST_CHANNELS = 64


def methods() -> dict[str, dict[str, dict[str, Value]]]:
    """List the methods, except `by-scene`, with their presets and parameter values.

    Returns
    -------
    dict
        ``methods()[method][preset][parameter]`` is a value.
    """
    return {
        name: {preset: each.values() for preset, each in find_method(name).presets.items()}
        for name in METHOD_NAMES
    }


def detect_beats(
    samples: ArrayLike,
    rate_hz: float,
    *,
    role: str,
    preset: str = "human",
    settings: Mapping[str, Value] | None = None,
) -> Beats:
    """Find the beats or breaths in an array of samples.

    Parameters
    ----------
    samples : array_like
        One channel. NaN marks a gap.
    rate_hz : float
        The sampling rate.
    role : {"ecg", "ppg", "resp"}
        Find R peaks, systolic peaks or breaths.
    preset : {"human", "neonate", "dog", "rabbit", "rat", "mouse"}, optional
        The species. It sets the range of rates, and the width of the waves.
    settings : dict, optional
        Values that differ from the preset: `min_bpm`, `max_bpm`, `polarity` or `sensitivity`.

    Returns
    -------
    Beats
        Times count from the first sample. If there are no beats, `reason` says why.
    """
    signals = _signals(samples, rate_hz)
    if len(signals) > 1:
        raise PulsescopeError(f"Beats are found in one channel; {len(signals)} were given.")
    return public_beats(find_beats(signals[0], _beat_role(role), preset, settings))


def estimate(
    samples: ArrayLike,
    rate_hz: float,
    method: str = "tracker",
    *,
    preset: str = "default",
    settings: Mapping[str, Value] | None = None,
    role: str = "ppg",
    acc: ArrayLike | None = None,
    acc_rate_hz: float | None = None,
    trials_s: Sequence[tuple[float, float]] | None = None,
) -> Rates:
    """Estimate the rate from an array of samples.

    Parameters
    ----------
    samples : array_like
        One channel, or several as rows or columns; time runs along the longer axis. NaN marks
        a gap. Radar methods take the displacement, and `echo` also takes complex I + jQ.
    rate_hz : float
        The sampling rate.
    method : str, optional
        "name" or "name:preset". `methods` lists them.
    preset : str, optional
        A preset of the method, such as "paper".
    settings : dict, optional
        Parameter values that differ from the preset, by name.
    role : {"ppg", "ecg", "resp"}, optional
        What the samples show. Only the method `peaks` uses it.
    acc : array_like, optional
        The axes of an accelerometer, starting and ending with `samples`.
    acc_rate_hz : float, optional
        The accelerometer's sampling rate, if it differs from `rate_hz`.
    trials_s : list of (float, float), optional
        The start and end of each touch, for the spot methods. By default they are detected.

    Returns
    -------
    Rates
        Times count from the first sample. `reference_bpm` is None.
    """
    name, _, own_preset = method.partition(":")
    chosen = find_method(name)
    parameters = chosen.parameters(own_preset or preset, settings)
    signals, needs = _method_signals(chosen, samples, rate_hz), chosen.needs
    notes: list[str] = []
    motion: tuple[ArraySignal, ...] = ()
    if acc is not None and "motion" in needs:
        motion = _motion(acc, rate_hz if acc_rate_hz is None else acc_rate_hz, signals[0])
    elif acc is not None:
        notes.append(f"{name} does not use the accelerometer.")
    inputs = Inputs(
        signals=signals,
        motion=motion,
        beats=find_beats(signals[0], _beat_role(role)) if "beats" in needs else None,
        trials=_trials(signals, trials_s) if "trials" in needs else (),
    )
    series = run_method(chosen, inputs, parameters)
    notes += inputs.beats.notes if inputs.beats else ()
    notes += series.timing_notes()
    if np.isnan(series.rate_bpm).all():
        notes.append(series.reason or "No stretch of the signal was usable.")
    return Rates(
        time_s=series.time_s,
        rate_bpm=series.rate_bpm.astype(float),
        confidence=series.confidence.astype(float),
        reference_bpm=None,
        notes=tuple(notes),
        timed=series.timed,
    )


def hrv(
    beats: Beats | ArrayLike,
    *,
    drop_ectopic: bool = False,
    correct: bool = False,
    detrend: bool = False,
) -> Hrv:
    """Measure heart-rate variability from beats.

    Parameters
    ----------
    beats : Beats or array_like
        Detected beats, whose bad stretches are left out; or rising beat times in seconds.
    drop_ectopic : bool, optional
        Leave out intervals that are over 20 % from the median around them, and those beside an
        ectopic beat or an artefact.
    correct : bool, optional
        Correct missed, extra and ectopic beats, after Lipponen and Tarvainen (2019).
    detrend : bool, optional
        Remove slow trends by smoothness priors, with λ = 500.

    Returns
    -------
    Hrv
        The measures, with an LF band of 0.04 to 0.15 Hz and an HF band of 0.15 to 0.4 Hz.
    """
    if isinstance(beats, Beats):
        found = _internal_beats(beats)
    else:
        time_s = _numbers(beats).astype(float)
        if time_s.ndim != 1 or not (np.isfinite(time_s).all() and (np.diff(time_s) > 0).all()):
            raise PulsescopeError(
                "Beat times must be one row of rising seconds. For intervals, pass their cumsum."
            )
        found = model.BeatSequence(time_s)
    settings = HrvSettings(drop_ectopic=drop_ectopic, correct=correct, detrend=detrend)
    notes = tuple(filter(None, (found.reason, *found.notes)))
    return hrv_measures.hrv(nn_intervals(found, settings), settings, notes)


def _internal_beats(beats: Beats) -> model.BeatSequence:
    """Values by beat are ignored if the caller has changed the number of beats."""
    bad = tuple(model.BadStretch(*span, model.Fault.EXCLUDED) for span in beats.bad_s)
    found = model.BeatSequence(time_s := np.asarray(beats.time_s), bad, beats.reason, beats.notes)
    if {len(beats.classes), len(beats.reviewed), len(beats.odd_shape)} != {len(time_s)}:
        return found
    reviewed_s = {
        kind: time_s[beats.reviewed & (beats.classes == kind.value)] for kind in model.BeatClass
    }
    return replace(found, odd_shape_s=time_s[beats.odd_shape], reviewed_s=reviewed_s)


def public_beats(found: model.BeatSequence) -> Beats:
    """Convert to the public type. The arrays are copies, since a cache holds the originals."""
    classes = classify_beats(found)
    return Beats(
        time_s=found.time_s.copy(),
        interval_s=np.append(np.nan, found.intervals_s())[: len(found.time_s)],
        bad_s=tuple((float(span.start_s), float(span.end_s)) for span in found.bad),
        reason=found.reason,
        classes=classes.names,
        reviewed=classes.reviewed,
        odd_shape=np.isin(found.time_s, found.odd_shape_s),
        notes=found.notes,
    )


def _numbers(given: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(given)
        if np.ma.isMaskedArray(given):
            return np.where(np.ma.getmaskarray(given), np.nan, array)
        return array if array.dtype.kind in "biufc" else array.astype(float)
    except (TypeError, ValueError):
        raise PulsescopeError("Expected an array of numbers, with rows of one length.") from None


def _method_signals(
    method: Method[Any], samples: ArrayLike, rate_hz: float
) -> tuple[ArraySignal, ...]:
    array = _numbers(samples)
    is_echo = "echo" in method.needs and array.dtype.kind == "c"
    signals = _signals(array.real if is_echo else array, rate_hz)
    if len(signals) > 1 and "all_channels" not in method.needs:
        hint = " Give I and Q as one complex array, I + 1j * Q." * ("echo" in method.needs)
        raise PulsescopeError(
            f"{method.name} works on one channel; {len(signals)} were given.{hint}"
        )
    return signals + _signals(array.imag, rate_hz) if is_echo else signals


def _signals(samples: ArrayLike, rate_hz: float) -> tuple[ArraySignal, ...]:
    """Split an array into channels. Time runs along the longer axis."""
    array = _numbers(samples)
    if array.ndim != 2:
        return (ArraySignal(array, rate_hz),)
    if not 0 < min(array.shape) <= _MOST_CHANNELS:
        raise PulsescopeError(f"An array of shape {array.shape} is not a few channels of samples.")
    rows = array if array.shape[0] <= array.shape[1] else array.T
    return tuple(ArraySignal(row, rate_hz) for row in rows)


def _motion(acc: ArrayLike, rate_hz: float, signal: ArraySignal) -> tuple[ArraySignal, ...]:
    motion = _signals(acc, rate_hz)
    # A wrong sampling rate gives a wrong duration, and would misplace all motion without an error.
    if abs(motion[0].duration_s - signal.duration_s) > max(0.02 * signal.duration_s, 1):
        raise PulsescopeError(
            f"The accelerometer lasts {motion[0].duration_s:g} s and the signal "
            f"{signal.duration_s:g} s. Give acc_rate_hz, or cut both to the same stretch."
        )
    return motion


def _trials(
    signals: Sequence[ArraySignal], given_s: Sequence[tuple[float, float]] | None
) -> tuple[Span, ...]:
    if given_s is None:
        return tuple(Span(t.start_s, t.end_s) for t in find_trials(signals) if not t.excluded)
    spans = sorted(Span(float(start_s), float(end_s)) for start_s, end_s in given_s)
    if not all(0 < span.duration_s < np.inf for span in spans):
        raise PulsescopeError("Each trial needs a start and a later end, in seconds.")
    return tuple(spans)


def _beat_role(role: str) -> Role:
    if role.lower() not in _BEAT_ROLES:
        raise PulsescopeError(f"The role must be one of {', '.join(_BEAT_ROLES)}, not {role!r}.")
    return Role(role.lower())
