"""The real cepstrum (Kajitani's thesis, section 3.5)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...model.array_types import Floats
from ..curve_peaks import axis_at_best, mask_outside, safe_divide
from ..frame_estimator import FrameEstimator, FramePicks, empty_plot
from ..method import Method
from . import period_search

# The length of a segment, as a multiple of the longest period searched.
_PERIODS_IN_SEGMENT = 5
# The floor added to the power spectrum, as a share of its maximum.
_FLOOR_SHARE = 0.1


def cepstrum(frames: Floats, parameters: period_search.FirstPeakParameters) -> FramePicks:
    """Estimate each frame's period from the spacing of the harmonics in its log spectrum.

    A pulse has only a few harmonics, so most of the log spectrum in the thesis is noise. A single
    Hann window also gives little weight to the ends of the frame. So `refine` averages the spectra
    of short segments, and adds a floor before taking the logarithm.
    """
    samples, lags = period_search.prepare_frames(frames, parameters), parameters.lags
    count = parameters.lag_count
    if parameters.refine:
        curves = period_search.resample_to_lags(_floored_cepstrum(samples, parameters), parameters)
        period = period_search.first_high_peak(curves, parameters)
    else:
        length = frames.shape[1]
        magnitude = np.abs(fft.rfft(samples * np.hanning(length)))
        full_cepstrum = fft.irfft(
            np.log(np.maximum(magnitude, np.finfo(magnitude.dtype).tiny)), length
        )
        curves = period_search.resample_to_lags(
            full_cepstrum.take(range(count), axis=1, mode="wrap"), parameters
        )
        period = axis_at_best(mask_outside(curves, lags, *parameters.lag_range), lags)
    # The shortest lags describe only the spectral envelope. Their large values are left out,
    # because they would dominate the plot.
    curves = np.where(lags >= parameters.lag_range[0] - 1, curves, np.nan)
    return period_search.period_picks(samples, period, curves, parameters)


def _floored_cepstrum(frames: Floats, parameters: period_search.FirstPeakParameters) -> Floats:
    """The cepstrum of the mean power spectrum of overlapping segments, with a floor added."""
    length, count = frames.shape[1], parameters.lag_count
    segment_length = min(round(_PERIODS_IN_SEGMENT * parameters.lag_range[1]), length)
    starts = np.linspace(
        0, length - segment_length, -(-2 * (length - segment_length) // segment_length) + 1
    ).astype(np.intp)
    window = np.hanning(segment_length + 2)[1:-1].astype(frames.dtype)
    size = fft.next_fast_len(max(segment_length + count, 2 * count), real=True)
    segments = sliding_window_view(frames, segment_length, axis=1)[:, starts] * window
    power = (np.abs(fft.rfft(segments, size)) ** 2).mean(axis=1)
    floor = _FLOOR_SHARE * power.max(axis=1, keepdims=True)
    curves = fft.irfft(np.log1p(safe_divide(power, floor)), size)[:, :count]
    return np.asarray(curves / 2, np.float64)


_ESTIMATOR = FrameEstimator(cepstrum, empty_plot("Cepstrum", "Cepstrum", "period_s"))
_DEFAULT = period_search.FirstPeakParameters().changed(period_search.PULSE_BAND)

METHOD = Method(
    name="cepstrum",
    title="Cepstrum",
    summary="The spacing of the pulse's harmonics in the log spectrum",
    presets={"default": _DEFAULT, "paper": _DEFAULT.changed(period_search.THESIS)},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
