"""YIN (de Cheveigné and Kawahara, 2002), as in section 3.6 of Kajitani's thesis."""

from dataclasses import dataclass

import numpy as np

from ...dsp.framing import has_signal
from ...model.array_types import Floats
from ...model.parameters import parameter
from ...model.results.inspection import Curve
from ..curve_peaks import axis_at_best, peaks_only, ratio, within
from ..frame_estimator import FrameEstimator, FramePicks, plot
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
    """The shortest lag at which each frame differs little from itself.

    The thesis compares only the first half of the frame, and stops at the first lag under the
    threshold, on the way down, so it reads high. `refine` compares the whole frame and goes to the
    dip's bottom. It also counts the threshold from the deepest dip, since an irregular pulse has no
    dip under a fixed one, and the deepest is then often two periods.
    """
    samples, lags = period_search.conditioned(frames, parameters), parameters.lags
    compare = _difference_of_whole if parameters.refine else _difference_of_half
    difference = period_search.on_lag_axis(compare(samples, parameters.lag_count), parameters)
    mean_so_far = difference[:, 1:].cumsum(axis=1) / np.arange(1, len(lags))
    curves = np.ones_like(difference)
    curves[:, 1:] = ratio(difference[:, 1:], mean_so_far, otherwise=1.0)
    if parameters.refine:
        # Dips are those of the plain difference, as normalising moves them to shorter lags.
        is_dip = peaks_only(-difference) > -np.inf
        dips = within(np.where(is_dip, -curves, -np.inf), lags, *parameters.lag_range)
        enough = dips.max(axis=1, keepdims=True) - parameters.threshold
        bottom = axis_at_best(np.minimum(dips, enough), lags)
        period = period_search.peak_centre(mean_so_far[:, -1:] - difference, bottom, lags)
    else:
        depth = within(-curves, lags, *parameters.lag_range)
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
    """The sum of `(x[l] - x[l + lag]) ** 2` over all pairs, scaled up to a whole frame's."""
    length = frames.shape[1]
    products = period_search.lagged_products(frames, frames, count)
    # What the first and the last `lag` samples hold has no partner on one side.
    ends = frames[:, : count - 1] ** 2 + frames[:, :-count:-1] ** 2
    unpaired = np.pad(ends, ((0, 0), (1, count - 1 - ends.shape[1]))).cumsum(axis=1)
    return period_search.overlap_corrected(2 * (products[:, :1] - products) - unpaired, length)


def _threshold_line(picks: FramePicks, parameters: YinParameters) -> tuple[Curve, ...]:
    ends_s = 60 / np.array([parameters.max_bpm, parameters.min_bpm])
    searched = picks.curves[0][(picks.axis >= ends_s[0]) & (picks.axis <= ends_s[1])]
    floor = searched.min(initial=1.0) if parameters.refine else 0.0
    return (Curve("Threshold", ends_s, np.full(2, floor + parameters.threshold)),)


_ESTIMATOR = FrameEstimator(yin, plot("YIN", "Normalised difference", "period_s"), _threshold_line)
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
