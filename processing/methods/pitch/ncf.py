"""The normalised autocorrelation function (Kajitani's thesis, section 3.4)."""

from ...model.array_types import Floats
from ..curve_peaks import axis_at_best, mask_outside
from ..frame_estimator import FrameEstimator, FramePicks, empty_plot
from ..method import Method
from . import period_search


def ncf(frames: Floats, parameters: period_search.FirstPeakParameters) -> FramePicks:
    """Estimate each frame's period as the lag of an autocorrelation peak.

    The thesis takes the largest value in range. That is often at two periods, because whole lags
    can miss the top of the first peak, and breathing raises the later peaks. `refine` interpolates
    between lags, and takes the first peak that reaches `peak_share` of the highest.
    """
    samples, lags = period_search.prepare_frames(frames, parameters), parameters.lags
    curves = period_search.autocorrelation(samples, parameters.lag_count)
    if parameters.refine:
        curves = period_search.resample_to_lags(
            period_search.correct_for_overlap(curves, frames.shape[1]), parameters
        )
        period = period_search.first_high_peak(curves, parameters)
    else:
        curves = period_search.resample_to_lags(curves, parameters)
        period = axis_at_best(mask_outside(curves, lags, *parameters.lag_range), lags)
    return period_search.period_picks(samples, period, curves, parameters)


_ESTIMATOR = FrameEstimator(ncf, empty_plot("Autocorrelation", "Correlation", "period_s"))
_DEFAULT = period_search.FirstPeakParameters().changed(period_search.PULSE_BAND)

METHOD = Method(
    name="ncf",
    title="Autocorrelation",
    summary="The delay at which a frame best matches itself",
    presets={"default": _DEFAULT, "paper": _DEFAULT.changed(period_search.THESIS)},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
