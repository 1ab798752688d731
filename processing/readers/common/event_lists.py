"""Event lists from beat times or from the intervals between beats."""

from typing import Literal

import numpy as np

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.source import EventList
from ...model.time.span import Span, merge_spans
from .limits import MAX_DAYS, MAX_DURATION_S

# The WFDB annotation codes that stand for a heartbeat.
BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_INTERVAL_RANGE_S = (0.25, 2.5)
# A strap that lost contact reports the whole silence as one interval.
_MAX_INTERVAL_S = 3.0
# Intervals reach a phone in packets, up to this much after their beats.
_MAX_PACKET_DELAY_S = 2.5


def events_from_times(
    name: str,
    time_s: Floats,
    kind: Literal["beats", "breaths"] = "beats",
    bad: tuple[Span, ...] = (),
) -> EventList:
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


def events_from_intervals(name: str, interval_s: Floats, end_s: Floats | None = None) -> EventList:
    """The first beat lies at 0, unless `end_s` gives the time of each interval's closing beat.

    Intervals are exact and such times may not be, so these only place the list, and place it
    again after beats were lost.
    """
    known = interval_s > 0
    if end_s is not None and _ends_match_intervals(interval_s, end_s):
        return _from_exact_ends(name, interval_s, end_s)
    lengths_s = interval_s[known]
    stop_s = np.cumsum(lengths_s)
    if end_s is not None and len(stop_s):
        stop_s += _lost_time_s(end_s[known] - stop_s)
    return _from_exact_ends(name, lengths_s, stop_s)


def interval_unit(values: Floats) -> str | None:
    """The unit in which nearly all values are the length of a heartbeat."""
    values = values[values > 0]
    for unit, scale in (("s", 1.0), ("ms", 1e3)):
        inside = (values > _INTERVAL_RANGE_S[0] * scale) & (values < _INTERVAL_RANGE_S[1] * scale)
        if len(values) and inside.mean() >= 0.9:
            return unit
    return None


def looks_like_intervals(values: Floats) -> bool:
    """Intervals vary from one to the next, where a waveform's samples glide or repeat a shape."""
    values = values[np.isfinite(values)]
    if len(values) < 5 or values.min() <= 0 or interval_unit(values) is None:
        return False
    steps = np.diff(values)
    if np.median(np.abs(steps)) < 0.003 * np.median(values):
        return False
    rough = steps.std() > 0.15 * values.std() and np.diff(steps).std() > 0.75 * steps.std()
    centred = steps - steps.mean()
    autocorrelation = np.correlate(centred, centred, "full")[len(centred) + 14 :] / (
        centred @ centred or 1
    )
    repeats = (
        len(values) > 300
        and autocorrelation.max() > 0.3
        and np.mean(centred**4) > 6 * steps.var() ** 2
    )
    return bool(rough and not repeats)


def _ends_match_intervals(interval_s: Floats, end_s: Floats) -> bool:
    return len(end_s) < 2 or bool(np.mean(np.abs(np.diff(end_s) - interval_s[1:]) < 0.002) > 0.5)


def _lost_time_s(lag_s: Floats) -> Floats:
    """How much time the intervals so far fail to account for, rising only where beats were lost."""
    edges = (
        np.flatnonzero(np.diff(np.minimum.accumulate(lag_s[::-1])[::-1]) > _MAX_PACKET_DELAY_S) + 1
    )
    parts = np.split(lag_s, edges)
    return np.concatenate([np.full(len(part), part[:30].min()) for part in parts])


def _from_exact_ends(name: str, interval_s: Floats, end_s: Floats) -> EventList:
    begin_s = end_s - interval_s
    before_s = np.concatenate([[-np.inf], end_s[:-1]])
    # An interval that does not reach back to the beat before has an opening beat of its own.
    after_gap = (interval_s > 0) & (begin_s - before_s > _INTERVAL_RANGE_S[0] / 2)
    unknown = after_gap | ~(interval_s > 0)
    resumes_s = np.where(after_gap, begin_s, end_s)
    long = interval_s > _MAX_INTERVAL_S
    bad = [
        *map(Span, before_s[unknown].tolist(), resumes_s[unknown].tolist()),
        *map(Span, begin_s[long].tolist(), end_s[long].tolist()),
    ]
    # Kept just clear of the beats at its ends, whose other intervals are sound.
    inner = [span.widened(-1e-3) for span in bad if 2e-3 < span.duration_s < np.inf]
    time_s = np.insert(end_s, np.flatnonzero(after_gap), begin_s[after_gap])
    return events_from_times(name, time_s, bad=tuple(merge_spans(inner)))
