"""The peak of a windowed spectrum: the baseline method of Nitta and Nishida."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.fft import next_fast_len, rfftfreq

from ...dsp.spectra import hann_power
from ...model.array_types import Floats
from ...model.parameters import parameter
from ..curve_peaks import add_harmonics, axis_at_best, mask_outside, peaks_only, safe_divide
from ..frame_estimator import FrameEstimator, FramePicks, empty_plot
from ..method import Method
from . import vital_parameters

_ZERO_PADDING_FACTOR = 4
# Power within this many DFT bins (before padding) of a harmonic counts towards the confidence.
_PEAK_HALF_WIDTH_BINS = 1.5


@dataclass(frozen=True, kw_only=True)
class FftParameters(vital_parameters.VitalParameters):
    min_periods_in_frame: ClassVar[int] = 1

    harmonics: bool = parameter(
        True,
        label="Count harmonics",
        help="Add each peak's harmonics to it, so that a strong second one cannot win",
    )


def spectral_peak(frames: Floats, parameters: FftParameters) -> FramePicks:
    """Estimate each frame's rate from its highest spectral peak in range, between bins.

    The confidence is the share of the power in range that lies at the rate and its second and third
    harmonics. It is rescaled so that a flat spectrum gives 0.
    """
    size = next_fast_len(_ZERO_PADDING_FACTOR * frames.shape[1], real=True)
    axis_bpm = 60 * rfftfreq(size, 1 / parameters.target_rate_hz)
    limits = (parameters.min_bpm, parameters.max_bpm)
    amplitude = np.sqrt(hann_power(frames, size))
    scores = add_harmonics(amplitude) if parameters.harmonics else amplitude
    scores = np.where(peaks_only(amplitude) > -np.inf, scores, -np.inf)
    rate_bpm = axis_at_best(mask_outside(scores, axis_bpm, *limits), axis_bpm, amplitude).clip(
        *limits
    )
    bin_bpm = 60 / parameters.frame_s
    shown = (axis_bpm >= limits[0] - bin_bpm) & (axis_bpm <= limits[1] + bin_bpm)
    axis_bpm, amplitude = axis_bpm[shown], amplitude[:, shown]
    multiple = np.rint(axis_bpm / rate_bpm[:, None]).clip(1, 3)
    near = np.abs(axis_bpm - multiple * rate_bpm[:, None]) <= _PEAK_HALF_WIDTH_BINS * bin_bpm
    share = safe_divide((amplitude**2 * near).sum(axis=1), (amplitude**2).sum(axis=1))
    flat_share = near.mean(axis=1)
    return FramePicks(
        rate_bpm, safe_divide(share - flat_share, 1 - flat_share), axis_bpm, amplitude
    )


_ESTIMATOR = FrameEstimator(spectral_peak, empty_plot("Spectrum", "Amplitude", "rate_bpm"))
_HEART = FftParameters().changed(vital_parameters.HEART | {"frame_s": 8.0, "hop_s": 2.0})
_BREATHING = _HEART.changed(vital_parameters.BREATHING | {"frame_s": 32.0, "hop_s": 4.0})

METHOD = Method(
    name="fft",
    title="Spectral peak",
    summary="The highest peak of a windowed spectrum, for heart or breathing rate",
    presets={"default": _HEART, "heart": _HEART, "breathing": _BREATHING},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
    roles=vital_parameters.ROLES,
    quantity=vital_parameters.quantity,
)
