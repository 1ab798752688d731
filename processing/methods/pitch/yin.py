"""YIN (de Cheveigné and Kawahara, 2002), as in section 3.6 of Kajitani's thesis."""

from dataclasses import dataclass

import numpy as np

from ...dsp.framing import has_signal
from ...model.array_types import Floats
from ...model.parameters import parameter
from ...model.results.inspection import Curve
from ..curve_peaks import axis_at_best, mask_outside, peaks_only, safe_divide
from ..frame_estimator import FrameEstimator, FramePicks, empty_plot
from ..method import Method
from . import period_search


@dataclass(frozen=True, kw_only=True)
class YinParameters(period_search.PitchParameters):
    threshold: float = parameter(
        0.25,
        label="Threshold",
        low=0.01,
        high=1,
        help="The first dip this low is the period; with Refine it counts from the deepest dip",
    )


def yin(frames: Floats, parameters: YinParameters) -> FramePicks:
    """Estimate each frame's period as the first lag at which its normalised difference is small.

    The thesis compares only the first half of the frame, and takes the first lag below the
    threshold. That lag comes before the minimum, so the rate is too high. `refine` compares the
    whole frame and takes the minimum of the dip. It also measures the threshold from the deepest
    dip: an irregular pulse has no dip below a fixed threshold, and its deepest dip is often at two
    periods.
    """
    samples, lags = period_search.prepare_frames(frames, parameters), parameters.lags
    compare = _difference_of_whole if parameters.refine else _difference_of_half
    difference = period_search.resample_to_lags(compare(samples, parameters.lag_count), parameters)
    cumulative_mean = difference[:, 1:].cumsum(axis=1) / np.arange(1, len(lags))
    curves = np.ones_like(difference)
    curves[:, 1:] = safe_divide(difference[:, 1:], cumulative_mean, otherwise=1.0)
    if parameters.refine:
        # Dips are located in the raw difference, because normalising moves them to shorter lags.
        is_dip = peaks_only(-difference) > -np.inf
        dips = mask_outside(np.where(is_dip, -curves, -np.inf), lags, *parameters.lag_range)
        min_depth = dips.max(axis=1, keepdims=True) - parameters.threshold
        bottom = axis_at_best(np.minimum(dips, min_depth), lags)
        period = period_search.peak_centre(cumulative_mean[:, -1:] - difference, bottom, lags)
    else:
        depth = mask_outside(-curves, lags, *parameters.lag_range)
        period = axis_at_best(np.minimum(depth, -parameters.threshold), lags)
        period[~has_signal(frames[:, : frames.shape[1] // 2])] = np.nan
    return period_search.period_picks(samples, period, curves, parameters)


def _difference_of_half(frames: Floats, count: int) -> Floats:
    """The sum of `(x[l] - x[l + lag]) ** 2` over the first half of each frame."""
    half = frames.shape[1] // 2
    energy = np.pad(np.cumsum(frames**2, axis=1, dtype=np.float64), ((0, 0), (1, count)), "edge")
    energy[:, 0] = 0
    shifted = energy[:, half : half + count] - energy[:, :count]
    products = period_search.lagged_products(frames[:, :half], frames, count)
    return np.asarray(shifted[:, :1] + shifted - 2 * products)


def _difference_of_whole(frames: Floats, count: int) -> Floats:
    """The sum of `(x[l] - x[l + lag]) ** 2` over all pairs, scaled to the length of the frame."""
    length = frames.shape[1]
    products = period_search.lagged_products(frames, frames, count)
    # The first and the last `lag` samples each lack a partner on one side, so their energy is
    # subtracted.
    ends = frames[:, : count - 1] ** 2 + frames[:, :-count:-1] ** 2
    unpaired = np.pad(ends, ((0, 0), (1, count - 1 - ends.shape[1]))).cumsum(axis=1)
    return period_search.correct_for_overlap(2 * (products[:, :1] - products) - unpaired, length)


def _threshold_line(picks: FramePicks, parameters: YinParameters) -> tuple[Curve, ...]:
    ends_s = 60 / np.array([parameters.max_bpm, parameters.min_bpm])
    searched = picks.curves[0][(picks.axis >= ends_s[0]) & (picks.axis <= ends_s[1])]
    floor = searched.min(initial=1.0) if parameters.refine else 0.0
    return (Curve("Threshold", ends_s, np.full(2, floor + parameters.threshold)),)


_ESTIMATOR = FrameEstimator(
    yin, empty_plot("YIN", "Normalised difference", "period_s"), _threshold_line
)
_DEFAULT = YinParameters().changed(period_search.PULSE_BAND)

METHOD = Method(
    name="yin",
    title="YIN",
    summary="The first delay at which a frame hardly differs from itself",
    presets={
        "default": _DEFAULT,
        "paper": _DEFAULT.changed(period_search.THESIS | {"threshold": 0.1}),
    },
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
