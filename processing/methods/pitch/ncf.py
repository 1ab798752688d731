"""The normalised autocorrelation function (Kajitani's thesis, section 3.4)."""

from ...model.array_types import Floats
from ..curve_peaks import axis_at_best, within
from ..frame_estimator import FrameEstimator, FramePicks, plot
from ..method import Method
from . import period_search


def ncf(frames: Floats, parameters: period_search.FirstPeakParameters) -> FramePicks:
    """The lag at which each frame is most like itself.

    The thesis takes the largest value in range, which is often two periods: whole lags can miss
    the first peak's top, and breathing lifts later ones. `refine` takes the first peak that is
    nearly the highest, between lags.
    """
    samples, lags = period_search.conditioned(frames, parameters), parameters.lags
    curves = period_search.autocorrelation(samples, parameters.lag_count)
    if parameters.refine:
        curves = period_search.on_lag_axis(
            period_search.overlap_corrected(curves, frames.shape[1]), parameters
        )
        period = period_search.first_high_peak(curves, parameters)
    else:
        curves = period_search.on_lag_axis(curves, parameters)
        period = axis_at_best(within(curves, lags, *parameters.lag_range), lags)
    return period_search.period_picks(samples, period, curves, parameters)


_ESTIMATOR = FrameEstimator(ncf, plot("Autocorrelation", "Correlation", "period_s"))
_DEFAULT = period_search.FirstPeakParameters().changed(period_search.PULSE_BAND)

METHOD = Method(
    name="ncf",
    title="Autocorrelation",
    summary="The delay at which a frame best matches itself",
    presets={"default": _DEFAULT, "paper": _DEFAULT.changed(period_search.THESIS)},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
