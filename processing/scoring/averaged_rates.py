"""Putting estimated rates through a monitor's averaging.

A row's reference is already the mean of the readings over that row. So both sides hold the row's
own averaging once, and the estimate lacks exactly the monitor's.
"""

import math
from dataclasses import replace

import numpy as np

from ..model.array_types import Floats
from ..model.results.rate_series import RateSeries
from ..model.time.averaging import Averaging

# A row has an averaged rate only if at least this share of the weight falls on estimates.
LEAST_KNOWN_SHARE = 0.9
_STEP_S = 0.25
# An exponential is cut off after this many time constants.
_TIME_CONSTANTS = 7.0


def averaged_rates(series: RateSeries, averaging: Averaging) -> RateSeries:
    """Average the rates around each row. The rows keep their times; the delay is not applied.

    Trials stay as they are, since each stands alone.
    """
    if series.kind == "trials" or not averaging.length_s or np.isnan(series.rate_bpm).all():
        return series
    rate_bpm, known_share = RateSteps(series).averaged(averaging, series.time_s)
    rate_bpm[np.isnan(series.rate_bpm) | (known_share < LEAST_KNOWN_SHARE)] = np.nan
    reason = "Its estimates leave too many gaps to be averaged." * bool(np.isnan(rate_bpm).all())
    return replace(series, rate_bpm=rate_bpm, timed=None, reason=reason)


def reach_s(averaging: Averaging) -> float:
    """How far from a row the rates can lie that its average uses."""
    return averaging.length_s * (_TIME_CONSTANTS - 1 if averaging.exponential else 0.5)


class RateSteps:
    """Rates on an even grid. Each row holds its rate until the next row takes over."""

    def __init__(self, series: RateSeries) -> None:
        start_s, end_s = _own_stretches(series)
        # The grid is fixed in time, so a row's average does not depend on the stretch computed.
        first, last = math.floor(start_s[0] / _STEP_S), math.ceil(end_s[-1] / _STEP_S)
        edges_s = np.arange(first, last + 1) * _STEP_S
        corners_s = np.column_stack([start_s, end_s]).ravel()

        def on_grid(values: Floats) -> Floats:
            areas = np.column_stack([np.zeros(len(values)), values * (end_s - start_s)])
            return np.asarray(np.diff(np.interp(edges_s, corners_s, np.cumsum(areas))) / _STEP_S)

        self._time_s = edges_s[:-1] + _STEP_S / 2
        self._rate_bpm = on_grid(np.nan_to_num(series.rate_bpm))
        self._known = on_grid(np.isfinite(series.rate_bpm).astype(float))

    def averaged(self, averaging: Averaging, time_s: Floats) -> tuple[Floats, Floats]:
        """The average of the known rates at each time, and the share of the weight they have."""
        from scipy.signal import oaconvolve

        weights = _weights(averaging)
        total, share = (
            np.interp(time_s, self._time_s, oaconvolve(each, weights, "same"))
            for each in (self._rate_bpm, self._known)
        )
        return total / np.maximum(share, 1e-9), share.round(6)


def _own_stretches(series: RateSeries) -> tuple[Floats, Floats]:
    """Cut the rows so that none overlaps the next. The time between separate rows stays empty."""
    time_s, start_s, end_s = series.time_s, series.start_s.astype(float), series.end_s.astype(float)
    between_s = np.clip((end_s[:-1] + start_s[1:]) / 2, time_s[:-1], time_s[1:])
    end_s[:-1], start_s[1:] = np.minimum(end_s[:-1], between_s), np.maximum(start_s[1:], between_s)
    return start_s, end_s


def _weights(averaging: Averaging) -> Floats:
    """The weight of each step, from the latest to the earliest. Their mean time is the middle."""
    steps = math.ceil(reach_s(averaging) / _STEP_S)
    age_s = (np.arange(-steps, steps + 2) - 0.5) * _STEP_S + averaging.least_delay_s
    lengths = np.maximum(age_s, 0) / max(averaging.length_s, 1e-9)
    weights = np.diff(-np.expm1(-lengths) if averaging.exponential else np.minimum(lengths, 1))
    return np.asarray(weights / weights.sum())
