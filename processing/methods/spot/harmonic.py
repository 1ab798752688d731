"""Spot pulse by a joint fit of the pulse's harmonics and the finger's landing transient."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, softmax

from ...model.errors import ParameterError
from ...model.parameters import parameter
from ...model.results.inspection import Curve, Inspection
from ...model.results.rate_series import RateSeries
from ..method import Inputs, Method
from .touch_model import HARMONIC_SDS, TouchFit, touch_model
from .touches import NO_ESTIMATE, SpotEstimate, SpotParameters, Touch, read_touches_at, spot_series

_FIT_RATE_HZ = 25.0
# Noise in the heart's frequency band seldom reaches this log likelihood ratio. The spread sets how
# gradually the confidence rises above it.
_MIN_EVIDENCE, _EVIDENCE_SPREAD = 8.0, 3.0
# The model is overconfident, so log likelihoods are divided by this before rates are compared.
_TEMPERATURE = 2.0
# Rates within this share of the estimate belong to the same peak of the likelihood.
_PEAK_HALF_WIDTH_SHARE = 0.12
# That peak must hold this share of the total probability.
_MIN_PEAK_PROBABILITY = 0.7
# The confidence estimates the probability that the error is below this.
_TOLERANCE_BPM = 2.0


@dataclass(frozen=True, kw_only=True)
class HarmonicParameters(SpotParameters):
    min_bpm: float = parameter(
        35.0, label="Lowest rate", unit="bpm", low=30, high=240, help="No slower rate is tried"
    )
    max_bpm: float = parameter(
        200.0, label="Highest rate", unit="bpm", low=30, high=240, help="No faster rate is tried"
    )
    harmonics: int = parameter(
        6,
        label="Harmonics",
        low=1,
        high=len(HARMONIC_SDS),
        help="How many multiples of the rate describe the shape of a beat",
    )

    def check(self) -> None:
        super().check()
        if self.max_bpm <= self.min_bpm:
            raise ParameterError(f"max_bpm must be above min_bpm ({self.min_bpm:g}).", "max_bpm")


def _best_fit(touches: list[Touch], parameters: HarmonicParameters) -> tuple[Touch, TouchFit]:
    """The channel with the most evidence for a pulse, and its fit."""
    fits = []
    for touch in (each.downsample(_FIT_RATE_HZ) for each in touches):
        model = touch_model(
            len(touch.samples),
            touch.rate_hz,
            parameters.min_bpm,
            parameters.max_bpm,
            parameters.harmonics,
        )
        fits.append((touch, model.fit(touch.samples)))
    return max(fits, key=lambda each: each[1].evidence.max())


def _estimate_from_fit(fit: TouchFit) -> SpotEstimate:
    evidence = float(fit.evidence.max())
    same_peak = np.abs(fit.grid_bpm / fit.rate_bpm - 1) < _PEAK_HALF_WIDTH_SHARE
    peak_probability = softmax(fit.evidence / _TEMPERATURE)[same_peak].sum()
    in_range = fit.grid_bpm[0] <= fit.rate_bpm <= fit.grid_bpm[-1]
    if evidence < _MIN_EVIDENCE or peak_probability < _MIN_PEAK_PROBABILITY or not in_range:
        return NO_ESTIMATE
    pulse_probability = expit((evidence - _MIN_EVIDENCE) / _EVIDENCE_SPREAD)
    close_probability = math.erf(_TOLERANCE_BPM / (math.sqrt(2) * max(fit.sd_bpm, 1e-6)))
    return SpotEstimate(
        fit.rate_bpm, float(pulse_probability * peak_probability * close_probability)
    )


def spot_harmonic(inputs: Inputs, parameters: HarmonicParameters) -> RateSeries:
    """Estimate the most likely rate of each trial.

    The confidence estimates the probability of being within 2 bpm. There is no estimate if a model
    without a pulse, or with a different rate, explains the samples nearly as well.
    """
    return spot_series(
        inputs, parameters, lambda touches: _estimate_from_fit(_best_fit(touches, parameters)[1])
    )


def _inspect(
    inputs: Inputs, parameters: HarmonicParameters, time_s: float
) -> tuple[Inspection, ...]:
    touches = read_touches_at(inputs, parameters, time_s)
    if not touches:
        return ()
    touch, fit = _best_fit(touches, parameters)
    sign = -1 if replace(touch, samples=fit.pulse).is_inverted(parameters.polarity) else 1
    rate_bpm = _estimate_from_fit(fit).rate_bpm
    return (
        Inspection(
            title=f"Channel {touch.channel}",
            x_label="Time since landing (s)",
            y_label="Signal",
            curves=(
                Curve("Signal", touch.time_s, sign * touch.samples),
                Curve("Landing and baseline", touch.time_s, sign * fit.baseline),
            ),
        ),
        Inspection(
            title="The pulse that is left, and its fit",
            x_label="Time since landing (s)",
            y_label="Signal",
            curves=(
                Curve("Signal minus baseline", touch.time_s, sign * (touch.samples - fit.baseline)),
                Curve("Harmonics", touch.time_s, sign * fit.pulse),
            ),
        ),
        Inspection(
            title="Evidence for each rate",
            x_label="Rate (bpm)",
            y_label="Log likelihood over no pulse",
            curves=(Curve("Evidence", fit.grid_bpm, fit.evidence),),
            x_axis="rate_bpm",
            pick_x=rate_bpm if np.isfinite(rate_bpm) else None,
        ),
    )


METHOD = Method(
    name="spot-harmonic",
    title="Spot: harmonic fit",
    summary="One rate from the first seconds of a touch, by fitting the pulse and the landing.",
    presets={"default": HarmonicParameters()},
    estimate=spot_harmonic,
    needs=("all_channels", "trials"),
    inspect=_inspect,
)
