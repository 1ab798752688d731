"""The normalised autocorrelation function (Kajitani's thesis, section 3.4)."""

from ..model.arrays import Floats
from . import pitch
from .curves import axis_at_best, within
from .frames import FrameEstimator, Picks, plot
from .method import Method


def ncf(frames: Floats, parameters: pitch.FirstPeakParameters) -> Picks:
    """The lag at which each frame is most like itself.

    The thesis takes the largest value in range, which is often two periods: whole lags can miss
    the first peak's top, and breathing lifts later ones. `refine` takes the first peak that is
    nearly the highest, between lags.
    """
    samples, lags = pitch.conditioned(frames, parameters), parameters.lags
    curves = pitch.autocorrelation(samples, parameters.lag_count)
    if parameters.refine:
        curves = pitch.on_lag_axis(pitch.overlap_corrected(curves, frames.shape[1]), parameters)
        period = pitch.first_high_peak(curves, parameters)
    else:
        curves = pitch.on_lag_axis(curves, parameters)
        period = axis_at_best(within(curves, lags, *parameters.lag_range), lags)
    return pitch.period_picks(samples, period, curves, parameters)


_ESTIMATOR = FrameEstimator(ncf, plot("Autocorrelation", "Correlation", "period_s"))
_DEFAULT = pitch.FirstPeakParameters().changed(pitch.PULSE_BAND)

METHOD = Method(
    name="ncf",
    title="Autocorrelation",
    summary="The delay at which a frame best matches itself",
    presets={"default": _DEFAULT, "paper": _DEFAULT.changed(pitch.THESIS)},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
