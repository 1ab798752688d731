"""The stages of a method, in order: filter chain, estimator, smoothing."""

from dataclasses import replace

from ..dsp.chain import ChainParameters, filtered
from ..model.parameters import Parameters
from ..model.rate_series import RateSeries
from .method import Inputs, Method, P
from .smoothing import smoothed


def prepared(raw: Inputs, parameters: Parameters) -> Inputs:
    """`raw` through the filter chain, if the method has one. Nothing is computed until read."""
    if not isinstance(parameters, ChainParameters):
        return raw
    # An accelerometer at rest is rightly flat.
    motion_chain = replace(parameters, flat_s=0.0)
    return replace(
        raw,
        signals=tuple(filtered(signal, parameters) for signal in raw.signals),
        motion=tuple(filtered(signal, motion_chain) for signal in raw.motion),
    )


def run_method(method: Method[P], raw: Inputs, parameters: P) -> RateSeries:
    return smoothed(method.estimate(prepared(raw, parameters), parameters), parameters)
