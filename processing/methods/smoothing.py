"""The moving median that may follow an estimator."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..dsp.blocks import block_ranges
from ..model.array_types import Floats
from ..model.parameters import Parameters, parameter
from ..model.results.rate_series import RateSeries


@dataclass(frozen=True, kw_only=True)
class MedianParameters(Parameters):
    """Settings of the moving median. A method that inherits them has its rates smoothed."""

    median_frames: int = parameter(
        1,
        label="Median of",
        low=1,
        high=101,
        log=True,
        stage="smooth",
        help="Length of a moving median over the estimates; 1 turns it off",
    )


def moving_median(values: Floats, length: int) -> Floats:
    """The centred moving median. NaN values are ignored in each window, and stay NaN.

    A window of even length has one more value before its centre than after it, as in MATLAB's
    `movmedian`.
    """
    if length == 1 or not len(values):
        return values
    padded = np.pad(values, (length // 2, (length - 1) // 2), constant_values=np.nan)
    windows = sliding_window_view(padded, length)
    result = np.empty(len(values))
    for start, stop in block_ranges(0, len(values), 1 << 14):
        ordered = np.sort(windows[start:stop], axis=1)
        count = np.count_nonzero(~np.isnan(ordered), axis=1)
        rows = np.arange(stop - start)
        result[start:stop] = (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
    return np.where(np.isnan(values), np.nan, result)


def smooth_rates(series: RateSeries, parameters: Parameters) -> RateSeries:
    if not isinstance(parameters, MedianParameters):
        return series
    return replace(series, rate_bpm=moving_median(series.rate_bpm, parameters.median_frames))


def median_half_width_s(parameters: Parameters) -> float:
    """How many seconds the moving median extends to each side of a row.

    Rows are taken to be one hop apart, but at least 2 s. That covers methods without a hop, whose
    rows are beats at most 2 s apart.
    """
    if not isinstance(parameters, MedianParameters):
        return 0.0
    return parameters.median_frames // 2 * max(float(parameters.values().get("hop_s", 0)), 2.0)
