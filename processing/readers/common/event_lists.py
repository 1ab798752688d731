"""Build event lists from beat times or from the intervals between beats."""

from typing import Literal

import numpy as np

from ...model.array_types import Floats, Mask
from ...model.errors import PulsescopeError
from ...model.source import EventList
from ...model.time.span import Span, merge_spans
from .limits import MAX_DAYS, MAX_DURATION_S

# The WFDB annotation codes that stand for a heartbeat.
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_INTERVAL_RANGE_S = (0.25, 2.5)
# A chest strap that loses contact reports the whole dropout as one long interval.
_MAX_INTERVAL_S = 3.0
# A phone receives intervals in packets, up to this long after the beats.
_MAX_PACKET_DELAY_S = 2.5
_INTERVAL_TOLERANCE_S = 0.002
# A waveform's median step between samples is often below this fraction of its median value.
_MIN_RELATIVE_STEP = 0.003


def events_from_times(
    name: str,
    time_s: Floats,
    kind: Literal["beats", "breaths"] = "beats",
    bad: tuple[Span, ...] = (),
) -> EventList:
    """Return an event list without duplicates. Raises if the times decrease or are too large."""
    backwards = np.flatnonzero(np.diff(time_s) < 0)
    if len(backwards):
        raise PulsescopeError(
            f"The times of {name!r} run backwards at entry {backwards[0] + 2:,}, from "
            f"{time_s[backwards[0]]:g} s to {time_s[backwards[0] + 1]:g} s. "
            "Mend it, or check --content."
        )
    if len(time_s) and not np.abs(time_s).max() <= MAX_DURATION_S:
        raise PulsescopeError(
            f"The times of {name!r} pass the limit of {MAX_DAYS} days. Check --time-unit."
        )
    return EventList(name=name, kind=kind, time_s=np.unique(time_s), bad=bad)


def beats_between_faults(name: str, time_s: Floats, is_beat: Mask, is_fault: Mask) -> EventList:
    """Return the beats among some marks. An interval is bad if it is overlong or holds a fault."""
    # This refuses times that are out of order, which `np.unique` would hide.
    events_from_times(name, time_s)
    beats_s = np.unique(time_s[is_beat])
    is_bad = np.diff(beats_s) > _MAX_INTERVAL_S
    after = np.searchsorted(beats_s, time_s[is_fault])
    is_bad[after[(after > 0) & (after < len(beats_s))] - 1] = True
    bad = map(Span, beats_s[:-1][is_bad].tolist(), beats_s[1:][is_bad].tolist())
    return events_from_times(name, beats_s, bad=_without_their_beats(list(bad)))


def events_from_intervals(
    name: str, interval_s: Floats, end_s: Floats | None = None, invalid: Mask | None = None
) -> EventList:
    """Return the beats that the intervals separate.

    The first beat is at 0, unless `end_s` gives the time of the beat that ends each interval. The
    intervals are exact, but `end_s` may not be. If the two disagree, `end_s` is used only to
    position the list at its start and again after lost beats. An `invalid` interval takes its
    time, but is marked as bad.
    """
    known = interval_s > 0
    invalid = np.zeros(len(known), bool) if invalid is None else invalid
    if end_s is not None and _ends_match_intervals(interval_s, end_s):
        return _from_exact_ends(name, interval_s, end_s, invalid)
    lengths_s = interval_s[known]
    stop_s = np.cumsum(lengths_s)
    if end_s is not None and len(stop_s):
        stop_s += _lost_time_s(end_s[known] - stop_s)
    return _from_exact_ends(name, lengths_s, stop_s, invalid[known])


def interval_unit(values: Floats) -> str | None:
    """Return the unit (s or ms) in which 90% of the positive values are beat intervals, or None."""
    values = values[values > 0]
    for unit, scale in (("s", 1.0), ("ms", 1e3)):
        inside = (values > _INTERVAL_RANGE_S[0] * scale) & (values < _INTERVAL_RANGE_S[1] * scale)
        if len(values) and inside.mean() >= 0.9:
            return unit
    return None


def looks_like_intervals(values: Floats) -> bool:
    """Return whether the values are more likely beat intervals than samples of a waveform.

    Intervals vary irregularly from one to the next. A waveform changes smoothly or repeats a shape.
    """
    values = values[np.isfinite(values)]
    if len(values) < 5 or values.min() <= 0 or interval_unit(values) is None:
        return False
    steps = np.diff(values)
    if np.median(np.abs(steps)) < _MIN_RELATIVE_STEP * np.median(values):
        return False
    rough = steps.std() > 0.15 * values.std() and np.diff(steps).std() > 0.75 * steps.std()
    centred = steps - steps.mean()
    autocorrelation = np.correlate(centred, centred, "full")[len(centred) + 14 :] / (
        centred @ centred or 1
    )
    # A spiky waveform such as an ECG is also rough, but its steps are periodic (autocorrelation at
    # lags of 15 or more) and have a high kurtosis (above 6).
    repeats = (
        len(values) > 300
        and autocorrelation.max() > 0.3
        and np.mean(centred**4) > 6 * steps.var() ** 2
    )
    return bool(rough and not repeats)


def _ends_match_intervals(interval_s: Floats, end_s: Floats) -> bool:
    """Return whether most differences between the end times equal the intervals."""
    return len(end_s) < 2 or bool(
        np.mean(np.abs(np.diff(end_s) - interval_s[1:]) < _INTERVAL_TOLERANCE_S) > 0.5
    )


def _lost_time_s(lag_s: Floats) -> Floats:
    """Return, for each beat, the time that the intervals up to it do not account for.

    `lag_s` is each time stamp minus the sum of the intervals so far. The result changes only where
    beats were lost. In between it is the smallest of the first 30 lags, which has the least
    transmission delay.
    """
    edges = (
        np.flatnonzero(np.diff(np.minimum.accumulate(lag_s[::-1])[::-1]) > _MAX_PACKET_DELAY_S) + 1
    )
    parts = np.split(lag_s, edges)
    return np.concatenate([np.full(len(part), part[:30].min()) for part in parts])


def _from_exact_ends(name: str, interval_s: Floats, end_s: Floats, invalid: Mask) -> EventList:
    """Return the beats at `end_s`, with gaps and overlong or invalid intervals marked as bad."""
    begin_s = end_s - interval_s
    before_s = np.concatenate([[-np.inf], end_s[:-1]])
    # An interval that begins well after the previous beat adds a beat at its own beginning.
    after_gap = (interval_s > 0) & (begin_s - before_s > _INTERVAL_RANGE_S[0] / 2)
    unknown = after_gap | ~(interval_s > 0)
    resumes_s = np.where(after_gap, begin_s, end_s)
    long = (interval_s > _MAX_INTERVAL_S) | invalid
    bad = [
        *map(Span, before_s[unknown].tolist(), resumes_s[unknown].tolist()),
        *map(Span, begin_s[long].tolist(), end_s[long].tolist()),
    ]
    time_s = np.insert(end_s, np.flatnonzero(after_gap), begin_s[after_gap])
    return events_from_times(name, time_s, bad=_without_their_beats(bad))


def _without_their_beats(bad: list[Span]) -> tuple[Span, ...]:
    """Shorten each span by 1 ms at both ends. The beats there have other, valid intervals."""
    return tuple(merge_spans(s.widened(-1e-3) for s in bad if 2e-3 < s.duration_s < np.inf))
