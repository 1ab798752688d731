"""Preparing a comparison's curves for drawing. This runs in the background."""

import zlib
from dataclasses import dataclass

import numpy as np

from ....processing.analysis.comparison import Comparison
from ....processing.model.array_types import Floats, Integers
from ....processing.series.estimated_rate import SERIES as RATE
from ....processing.series.rate_error import SERIES as ERROR

LOW_CONFIDENCE_BELOW = 0.5
# Rows further apart than this are not joined by a line.
_LONGEST_JOIN_S = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class RateCurves:
    """The curves of one result, with NaN where a line is interrupted.

    `confident_bpm` is `rate_bpm` without the rows of low confidence; None if there are none.
    `timed_bpm` holds only the timed rows; None unless the method says which those are.

    `scored_bpm` is the reference of each row, so the error is `rate_bpm` minus it. `reference_bpm`
    has the same values, and goes on beat by beat where intervals or trials leave time uncovered.
    Results with one `scored_hash` have the same reference. A NaN precedes each row in `breaks`.
    """

    time_s: Floats
    rate_bpm: Floats
    confident_bpm: Floats | None
    timed_bpm: Floats | None
    error_bpm: Floats
    error_ms: Floats
    scored_bpm: Floats
    scored_hash: int
    breaks: Integers
    reference_s: Floats
    reference_bpm: Floats
    as_points: bool


def rate_curves(comparison: Comparison) -> RateCurves:
    series = comparison.series
    hop_s = np.median(np.diff(series.time_s)) if len(series) > 1 else 0.0
    pauses = series.start_s[1:] - series.end_s[:-1] > max(_LONGEST_JOIN_S, hop_s)
    breaks = np.flatnonzero(pauses) + 1

    def with_breaks(values: Floats) -> Floats:
        return np.insert(values.astype(float), breaks, np.nan)

    time_s = np.insert(series.time_s, breaks, series.time_s[breaks - 1])
    rate_bpm, error_bpm = RATE.measure(comparison), ERROR.measure(comparison)
    low_confidence = (series.confidence < LOW_CONFIDENCE_BELOW) & ~np.isnan(rate_bpm)
    scored_bpm = with_breaks(comparison.reference_bpm)
    if (series.kind == "frames" and len(series)) or comparison.reference is None:
        reference_s, reference_bpm = time_s, scored_bpm
    else:
        reference_s, reference_bpm = _continued(comparison, *comparison.reference.rates_over_time())
    return RateCurves(
        time_s=time_s,
        rate_bpm=with_breaks(rate_bpm),
        confident_bpm=with_breaks(np.where(low_confidence, np.nan, rate_bpm))
        if low_confidence.any()
        else None,
        timed_bpm=None
        if series.timed is None
        else with_breaks(np.where(series.timed, rate_bpm, np.nan)),
        error_bpm=with_breaks(error_bpm),
        error_ms=with_breaks(comparison.error_ms),
        scored_bpm=scored_bpm,
        scored_hash=zlib.crc32(time_s.tobytes() + scored_bpm.tobytes()),
        breaks=breaks,
        reference_s=reference_s,
        reference_bpm=reference_bpm,
        as_points=series.kind == "trials",
    )


def _continued(comparison: Comparison, time_s: Floats, rate_bpm: Floats) -> tuple[Floats, Floats]:
    """Each row's reference, and between the rows the given points of the reference."""
    series = comparison.series
    latest_end_s = np.append(-np.inf, np.maximum.accumulate(series.end_s))
    free = time_s > latest_end_s[np.searchsorted(series.start_s, time_s, "right")]
    joined_s = np.append(series.time_s, time_s[free])
    order = np.argsort(joined_s, kind="stable")
    return joined_s[order], np.append(comparison.reference_bpm, rate_bpm[free])[order]
