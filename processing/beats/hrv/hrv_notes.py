"""Warnings about an HRV result that its numbers alone would not give."""

import math
from collections.abc import Iterator

import numpy as np

from ...model.workspace import HrvSettings
from .hrv_result import Hrv
from .nn_intervals import NnIntervals

# RMSSD is dominated if it is this many times that of the pairs without a suspicious interval.
# Faults too small to be suspicious show when it is the second factor above that of all but the
# largest changes.
_SUSPICIOUS_FACTOR, _LARGEST_FACTOR, _LARGEST_SHARE = 1.2, 1.6, 0.02
_FEWEST_PAIRS = 10
_MUCH_LEFT_OUT_PERCENT, _MUCH_CORRECTED_PERCENT = 20.0, 5.0
# The mean interval at 250 bpm. The usual bands, and the 50 ms of pNN50, suit slower hearts.
_SMALL_ANIMAL_NN_MS = 240.0
_LONGEST_HEART_NN_MS = 3000.0


def hrv_notes(intervals: NnIntervals, found: Hrv, settings: HrvSettings) -> Iterator[str]:
    if found.mean_nn_ms > _LONGEST_HEART_NN_MS:
        yield "These intervals are too long for a heart. Are they heartbeats, timed in seconds?"
    yield from dominance_notes(intervals, settings)
    if found.intervals and found.left_out_percent > _MUCH_LEFT_OUT_PERCENT:
        yield (
            f"{found.left_out_percent:.0f} % of the intervals are left out, so the rest may not "
            "represent this time."
        )
    if found.corrected_percent > _MUCH_CORRECTED_PERCENT:
        yield (
            f"{found.corrected_percent:.0f} % of the intervals were corrected. So many "
            "interpolated "
            "values make the variability too low."
        )
    if not math.isnan(found.hf_ms2):
        yield from _band_notes(found.mean_nn_ms, settings)


def _band_notes(mean_nn_ms: float, settings: HrvSettings) -> Iterator[str]:
    if mean_nn_ms < _SMALL_ANIMAL_NN_MS and settings.hf_high_hz == HrvSettings().hf_high_hz:
        yield "The heart is very fast, but the LF and HF bands are a human's. Set the species' own."
    if settings.lf_high_hz > settings.hf_low_hz:
        yield "The LF band does not end below the HF band."


def dominance_notes(intervals: NnIntervals, settings: HrvSettings) -> Iterator[str]:
    """Say so if a few intervals make up much of RMSSD."""
    squares = np.diff(intervals.value_ms) ** 2
    clean = squares[~np.isnan(squares) & ~intervals.suspicious[1:] & ~intervals.suspicious[:-1]]
    if len(clean) < _FEWEST_PAIRS:
        if intervals.suspicious.any():
            yield "Most intervals are suspicious. Check the beats before you use these values."
        return
    largest = max(round(_LARGEST_SHARE * len(clean)), 3)
    clean_ms, trimmed_ms = (math.sqrt(each.mean()) for each in (clean, np.sort(clean)[:-largest]))
    rmssd_ms, advice = math.sqrt(np.nanmean(squares)), "drop" if settings.correct else "correct"
    if rmssd_ms > _SUSPICIOUS_FACTOR * clean_ms + 0.1:
        yield (
            f"Suspicious intervals ({intervals.suspicious.sum():,}) dominate RMSSD: "
            f"{rmssd_ms:.1f} ms "
            f"with them, {clean_ms:.1f} ms without. Check or {advice} them."
        )
    elif rmssd_ms > _LARGEST_FACTOR * trimmed_ms + 1:
        yield (
            f"The {largest:,} largest changes of interval dominate RMSSD: it is {rmssd_ms:.1f} ms "
            f"with them and {trimmed_ms:.1f} ms without. Check that those beats are marked well."
        )
