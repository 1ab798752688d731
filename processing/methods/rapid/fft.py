"""The peak of a windowed spectrum: the baseline that Nitta and Nishida set out to outrun."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.fft import next_fast_len, rfftfreq

from ...dsp.spectra import hann_power
from ...model.array_types import Floats
from ...model.parameters import parameter
from ..curve_peaks import axis_at_best, peaks_only, ratio, with_harmonics, within
from ..frame_estimator import FrameEstimator, FramePicks, plot
from ..method import Method
from . import vital_parameters

_PADDING = 4


@dataclass(frozen=True, kw_only=True)
class FftParameters(vital_parameters.VitalParameters):
    fewest_periods: ClassVar[int] = 1

    harmonics: bool = parameter(
        True,
        label="Count harmonics",
        help="Add each peak's harmonics to it, so that a strong second one cannot win",
    )


def spectral_peak(frames: Floats, parameters: FftParameters) -> FramePicks:
    """The highest peak in range, placed between bins.

    The confidence is the share of the power in range that lies at the rate and its multiples, above
    the share that an even spectrum would put there.
    """
    size = next_fast_len(_PADDING * frames.shape[1], real=True)
    axis_bpm = 60 * rfftfreq(size, 1 / parameters.target_rate_hz)
    limits = (parameters.min_bpm, parameters.max_bpm)
    amplitude = np.sqrt(hann_power(frames, size))
    scores = with_harmonics(amplitude) if parameters.harmonics else amplitude
    scores = np.where(peaks_only(amplitude) > -np.inf, scores, -np.inf)
    rate_bpm = axis_at_best(within(scores, axis_bpm, *limits), axis_bpm, amplitude).clip(*limits)
    lobe_bpm = 60 / parameters.frame_s
    shown = (axis_bpm >= limits[0] - lobe_bpm) & (axis_bpm <= limits[1] + lobe_bpm)
    axis_bpm, amplitude = axis_bpm[shown], amplitude[:, shown]
    multiple = np.rint(axis_bpm / rate_bpm[:, None]).clip(1, 3)
    near = np.abs(axis_bpm - multiple * rate_bpm[:, None]) <= 1.5 * lobe_bpm
    share = ratio((amplitude**2 * near).sum(axis=1), (amplitude**2).sum(axis=1))
    chance = near.mean(axis=1)
    return FramePicks(rate_bpm, ratio(share - chance, 1 - chance), axis_bpm, amplitude)


_ESTIMATOR = FrameEstimator(spectral_peak, plot("Spectrum", "Amplitude", "rate_bpm"))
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
