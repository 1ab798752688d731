"""The real cepstrum (Kajitani's thesis, section 3.5)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ...model.array_types import Floats
from ..curve_peaks import axis_at_best, ratio, within
from ..frame_estimator import FrameEstimator, FramePicks, plot
from ..method import Method
from . import period_search

# A piece holds this many of the longest period searched.
_PERIODS_IN_PIECE = 5
# The floor under the spectrum, as a share of its highest power.
_FLOOR = 0.1


def cepstrum(frames: Floats, parameters: period_search.FirstPeakParameters) -> FramePicks:
    """The spacing of each frame's harmonics, from the ripple of its log spectrum.

    A pulse has only a few harmonics, so most of the thesis's log spectrum is noise, and one Hann
    window hears little but the frame's middle. `refine` averages the spectra of short pieces and
    puts a floor under them before the logarithm.
    """
    samples, lags = period_search.conditioned(frames, parameters), parameters.lags
    count = parameters.lag_count
    if parameters.refine:
        curves = period_search.on_lag_axis(_floored_cepstrum(samples, parameters), parameters)
        period = period_search.first_high_peak(curves, parameters)
    else:
        length = frames.shape[1]
        size = np.abs(fft.rfft(samples * np.hanning(length)))
        whole = fft.irfft(np.log(np.maximum(size, np.finfo(size.dtype).tiny)), length)
        curves = period_search.on_lag_axis(
            whole.take(range(count), axis=1, mode="wrap"), parameters
        )
        period = axis_at_best(within(curves, lags, *parameters.lag_range), lags)
    # The first lags hold only the spectrum's overall shape, and would dwarf the rest of the plot.
    curves = np.where(lags >= parameters.lag_range[0] - 1, curves, np.nan)
    return period_search.period_picks(samples, period, curves, parameters)


def _floored_cepstrum(frames: Floats, parameters: period_search.FirstPeakParameters) -> Floats:
    length, count = frames.shape[1], parameters.lag_count
    piece = min(round(_PERIODS_IN_PIECE * parameters.lag_range[1]), length)
    starts = np.linspace(0, length - piece, -(-2 * (length - piece) // piece) + 1).astype(np.intp)
    window = np.hanning(piece + 2)[1:-1].astype(frames.dtype)
    size = fft.next_fast_len(max(piece + count, 2 * count), real=True)
    pieces = sliding_window_view(frames, piece, axis=1)[:, starts] * window
    power = (np.abs(fft.rfft(pieces, size)) ** 2).mean(axis=1)
    floor = _FLOOR * power.max(axis=1, keepdims=True)
    curves = fft.irfft(np.log1p(ratio(power, floor)), size)[:, :count]
    return np.asarray(curves / 2, np.float64)


_ESTIMATOR = FrameEstimator(cepstrum, plot("Cepstrum", "Cepstrum", "period_s"))
_DEFAULT = period_search.FirstPeakParameters().changed(period_search.PULSE_BAND)

METHOD = Method(
    name="cepstrum",
    title="Cepstrum",
    summary="The spacing of the pulse's harmonics in the log spectrum",
    presets={"default": _DEFAULT, "paper": _DEFAULT.changed(period_search.THESIS)},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
