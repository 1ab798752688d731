"""The stages of a method, in order: filter chain, estimator, smoothing."""

from dataclasses import replace

from ..dsp.filtering.filter_chain import ChainParameters, filter_signal
from ..model.parameters import Parameters
from ..model.results.rate_series import RateSeries
from .method import Inputs, Method, P
from .smoothing import smooth_rates


def apply_filter_chain(raw: Inputs, parameters: Parameters) -> Inputs:
    """Apply the method's filter chain, if it has one. Samples are computed only when read."""
    if not isinstance(parameters, ChainParameters):
        return raw
    # A flat accelerometer signal means rest, so it must not become a gap.
    motion_chain = replace(parameters, flat_s=0.0)
    return replace(
        raw,
        signals=tuple(filter_signal(signal, parameters) for signal in raw.signals),
        motion=tuple(filter_signal(signal, motion_chain) for signal in raw.motion),
    )


def run_method(method: Method[P], raw: Inputs, parameters: P) -> RateSeries:
    return smooth_rates(
        method.estimate(apply_filter_chain(raw, parameters), parameters), parameters
    )
