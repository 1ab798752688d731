"""Checking that a channel's rate lies in the range of its settings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...model.parameters import Value
from ...model.signal import Signal
from ...model.source import Role
from ...model.time.span import Span, excerpt_spans
from .channel_detector import FITS, ChannelDetector
from .detector_parameters import (
    DEFAULT_PRESET,
    PRESETS,
    USUAL_BPM,
    DetectorParameters,
    detector_parameters,
)

_EXCERPT_S, _EXCERPTS = 15.0, 6
# An excerpt has a clear rate if trusted intervals fill this share of it, and usually differ from
# the next by less than the second share.
_CLEAR_SHARE, _CLEAR_CHANGE = 0.7, 0.12
# Between them, these cover the rates of all presets.
_TRIED_PRESETS = ("human", "rabbit", "mouse")
# The rate is not taken to be outside the range unless it is beyond it by this factor.
_LEEWAY = 1.03
# Above this share of the highest rate the waves begin to merge, and a faster preset does better.
_NEAR_LIMIT = 0.9


def fitted_detector(
    signal: Signal,
    role: Role,
    preset: str = DEFAULT_PRESET,
    settings: Mapping[str, Value] | None = None,
) -> tuple[ChannelDetector, tuple[str, ...]]:
    """Return the detector for a channel, and a note if its rate is outside the range.

    If that is so in most of the channel, a preset that covers the rate is used instead. A range
    that the user has set is never replaced.
    """
    parameters = detector_parameters(preset, settings)
    detector = ChannelDetector(signal, role, parameters)
    if role is Role.RESP or not detector.can_run:
        return detector, ()
    rates_bpm = FITS.get((signal.key, role, parameters), lambda: _rates_bpm(signal, detector))
    outside_bpm = [rate_bpm for rate_bpm in rates_bpm if not _suits(parameters, rate_bpm)]
    if not outside_bpm:
        return detector, ()
    rate_bpm, mostly = float(np.median(outside_bpm)), 2 * len(outside_bpm) > len(rates_bpm)
    own_range, fitting = (
        _range_bpm(parameters) != _range_bpm(PRESETS[preset]),
        _presets_for(rate_bpm),
    )
    note = _mismatch_text(
        parameters, rate_bpm, "the settings" if own_range else f"the preset {preset}", mostly=mostly
    )
    if not fitting:
        return detector, (f"{note} Widen the range.",)
    others = f" It is also in the range of: {', '.join(fitting[1:])}." if fitting[1:] else ""
    if own_range or not mostly:
        return detector, (f"{note} The preset {fitting[0]} covers it.{others}",)
    low_bpm, high_bpm = _range_bpm(PRESETS[fitting[0]])
    better = ChannelDetector(signal, role, replace(parameters, min_bpm=low_bpm, max_bpm=high_bpm))
    return better, (f"{note} So the preset {fitting[0]} was used.{others}",)


def _mismatch_text(
    parameters: DetectorParameters, rate_bpm: float, owner: str, *, mostly: bool
) -> str:
    place = "at the limit of" if parameters.min_bpm <= rate_bpm <= parameters.max_bpm else "outside"
    return (
        f"{'The rate' if mostly else 'In places, the rate'} is about {rate_bpm:.0f} bpm, {place} "
        f"the range of {owner} ({parameters.min_bpm:g} to {parameters.max_bpm:g} bpm)."
    )


def _presets_for(rate_bpm: float) -> list[str]:
    """The presets that suit a rate: the default first, then by their species's usual rate."""
    fitting = [name for name, each in PRESETS.items() if _suits(each, rate_bpm)]
    return sorted(
        fitting, key=lambda name: (name != DEFAULT_PRESET, abs(np.log(USUAL_BPM[name] / rate_bpm)))
    )


def _suits(parameters: DetectorParameters, rate_bpm: float) -> bool:
    return parameters.min_bpm / _LEEWAY <= rate_bpm <= parameters.max_bpm * _NEAR_LIMIT


def _range_bpm(parameters: DetectorParameters) -> tuple[float, float]:
    return parameters.min_bpm, parameters.max_bpm


def _covers(parameters: DetectorParameters, rate_bpm: float) -> bool:
    return parameters.min_bpm / _LEEWAY <= rate_bpm <= parameters.max_bpm * _LEEWAY


def _rates_bpm(signal: Signal, detector: ChannelDetector) -> list[float]:
    """The rate of each excerpt that has a clear one, with the detector's range or another."""
    ranges = dict.fromkeys([detector.parameters, *(PRESETS[name] for name in _TRIED_PRESETS)])
    # The vote on the polarity is slow on a signal that does not suit the range, so both are tried.
    polarities = ("up", "down") if detector.role is Role.PPG else ("up",)
    tried = [
        ChannelDetector(signal, detector.role, replace(each, polarity=polarity))
        for each in ranges
        for polarity in polarities
    ]
    rates_bpm = []
    for span in excerpt_spans(signal.duration_s, _EXCERPT_S, _EXCERPTS):
        span = Span(span.start_s, min(span.end_s, signal.duration_s))
        found_bpm = (_clear_rate_bpm(each, span) for each in tried if each.can_run)
        rates_bpm.append(next(filter(None, found_bpm), 0.0))
    return list(filter(None, rates_bpm))


def _clear_rate_bpm(detector: ChannelDetector, span: Span) -> float | None:
    """The median rate in `span`, if its beats are trusted and their rate is in the range."""
    slowed = Span(span.start_s * detector.slowing, span.end_s * detector.slowing)
    trace = detector.read(slowed.widened(_EXCERPT_S / 10))[0]
    picks = detector.kind.find(trace, detector.terms(learnt=False))
    interval_s = np.diff(picks.time_s)[picks.trusted[1:] & picks.trusted[:-1]]
    if len(interval_s) < 4 or interval_s.sum() < _CLEAR_SHARE * slowed.duration_s:
        return None
    if np.median(np.abs(np.diff(np.log(interval_s)))) > _CLEAR_CHANGE:
        return None
    rate_bpm = 60 * detector.slowing / float(np.median(interval_s))
    return rate_bpm if _covers(detector.parameters, rate_bpm) else None
