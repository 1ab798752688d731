"""Spot pulse by fitting harmonics and the finger's landing together."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, softmax

from ...model.errors import ParameterError
from ...model.parameters import parameter
from ...model.results.inspection import Curve, Inspection
from ...model.results.rate_series import RateSeries
from ..method import Inputs, Method
from .touch_model import HARMONIC_SIZES, Fit, touch_model
from .touches import NO_SPOT, Spot, SpotParameters, Touch, spot_series, touches_at

_FIT_RATE_HZ = 25.0
# Noise that wanders at about a heart's pace seldom reaches this log likelihood ratio.
_LEAST_EVIDENCE, _EVIDENCE_SPREAD = 8.0, 3.0
# The model is too sure of itself, so rival rates are weighed at half their log likelihood.
_TEMPERATURE = 2.0
_SAME_PEAK = 0.12
_LEAST_SHARE = 0.7
_CLOSE_BPM = 2.0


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
        high=len(HARMONIC_SIZES),
        help="How many multiples of the rate describe the shape of a beat",
    )

    def check(self) -> None:
        super().check()
        if self.max_bpm <= self.min_bpm:
            raise ParameterError(f"max_bpm must be above min_bpm ({self.min_bpm:g}).", "max_bpm")


def _best_fit(found: list[Touch], parameters: HarmonicParameters) -> tuple[Touch, Fit]:
    """The channel in which a pulse is best supported."""
    fits = []
    for touch in (each.coarser(_FIT_RATE_HZ) for each in found):
        model = touch_model(
            len(touch.samples),
            touch.rate_hz,
            parameters.min_bpm,
            parameters.max_bpm,
            parameters.harmonics,
        )
        fits.append((touch, model.fit(touch.samples)))
    return max(fits, key=lambda each: each[1].evidence.max())


def _spot(fit: Fit) -> Spot:
    evidence = float(fit.evidence.max())
    same_peak = np.abs(fit.grid_bpm / fit.rate_bpm - 1) < _SAME_PEAK
    share = softmax(fit.evidence / _TEMPERATURE)[same_peak].sum()
    in_range = fit.grid_bpm[0] <= fit.rate_bpm <= fit.grid_bpm[-1]
    if evidence < _LEAST_EVIDENCE or share < _LEAST_SHARE or not in_range:
        return NO_SPOT
    is_pulse = expit((evidence - _LEAST_EVIDENCE) / _EVIDENCE_SPREAD)
    is_close = math.erf(_CLOSE_BPM / (math.sqrt(2) * max(fit.sd_bpm, 1e-6)))
    return Spot(fit.rate_bpm, float(is_pulse * share * is_close))


def spot_harmonic(inputs: Inputs, parameters: HarmonicParameters) -> RateSeries:
    """The most likely rate of each trial; its confidence is the chance of being within 2 bpm.

    There is no estimate where no pulse explains the samples nearly as well, or another rate does.
    """
    return spot_series(inputs, parameters, lambda found: _spot(_best_fit(found, parameters)[1]))


def _inspect(
    inputs: Inputs, parameters: HarmonicParameters, time_s: float
) -> tuple[Inspection, ...]:
    found = touches_at(inputs, parameters, time_s)
    if not found:
        return ()
    touch, fit = _best_fit(found, parameters)
    sign = -1 if replace(touch, samples=fit.pulse).is_inverted(parameters.polarity) else 1
    rate_bpm = _spot(fit).rate_bpm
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
