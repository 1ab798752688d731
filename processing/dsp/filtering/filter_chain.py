"""The filter chain that runs before an estimator: resample, filter, invert."""

from dataclasses import dataclass
from functools import lru_cache

from ...model.errors import ParameterError
from ...model.parameters import Parameters, parameter
from ...model.signal import Signal
from .filter_design import (
    IIR_KINDS,
    PASS_ALL,
    Filter,
    FilteredSignal,
    fir_band,
    iir_band,
    window_band,
)
from .resampling import ResampledSignal

_WINDOW_KINDS = ("hann", "gaussian")
_WHEN_CUTOFF_FILTER = ("filter_kind", (*IIR_KINDS, "fir"))
_WHEN_WINDOW_FILTER = ("filter_kind", _WINDOW_KINDS)
_LOWEST_CUTOFF_HZ = 0.005


@dataclass(frozen=True, kw_only=True)
class ChainParameters(Parameters):
    """Settings of the filter chain. A method that inherits them receives filtered signals."""

    filter_kind: str = parameter(
        "butterworth",
        label="Kind",
        choices=(*IIR_KINDS, "fir", *_WINDOW_KINDS, "none"),
        stage="filter",
        help="The filter's family; hann and gaussian subtract one moving average and apply another",
    )
    highpass_hz: float = parameter(
        0.5,
        label="High-pass",
        unit="Hz",
        low=0,
        high=20,
        log=True,
        stage="filter",
        when=_WHEN_CUTOFF_FILTER,
        zero_text="Off",
        help="Slower waves are removed; 0 turns it off",
    )
    lowpass_hz: float = parameter(
        0.0,
        label="Low-pass",
        unit="Hz",
        low=0,
        high=100,
        log=True,
        stage="filter",
        when=_WHEN_CUTOFF_FILTER,
        zero_text="Off",
        help="Faster waves are removed; 0 turns it off",
    )
    filter_order: int = parameter(
        4,
        label="Order",
        low=1,
        high=30,
        stage="filter",
        when=("filter_kind", IIR_KINDS),
        help="Steepness of each edge",
    )
    fir_length_s: float = parameter(
        8.0,
        label="Length",
        unit="s",
        low=0.1,
        high=60,
        log=True,
        stage="filter",
        when=("filter_kind", ("fir",)),
        help="A longer filter has steeper edges",
    )
    trend_width_s: float = parameter(
        0.13,
        label="Trend width",
        unit="s",
        low=0.02,
        high=10,
        log=True,
        stage="filter",
        when=_WHEN_WINDOW_FILTER,
        help="The window h1, whose average is subtracted: Hann's full width or Gaussian's SD",
    )
    smooth_width_s: float = parameter(
        0.14,
        label="Smoothing width",
        unit="s",
        low=0.001,
        high=10,
        log=True,
        stage="filter",
        when=_WHEN_WINDOW_FILTER,
        help="The window h2, which smooths what is left: Hann's full width or Gaussian's SD",
    )
    zero_phase: bool = parameter(
        True,
        label="Zero phase",
        stage="filter",
        help="Filter without delay; turn it off to see what a live device would",
    )
    invert: bool = parameter(
        False, label="Invert", stage="filter", help="Turn the signal upside down"
    )
    target_rate_hz: float = parameter(
        25.0,
        label="Target rate",
        unit="Hz",
        low=1,
        high=1000,
        log=True,
        stage="resample",
        help="The signal is resampled to this rate before it is filtered",
    )
    antialias_order: int = parameter(
        0,
        label="Anti-alias order",
        low=0,
        high=4000,
        log=True,
        stage="resample",
        zero_text="Auto",
        help="Order of a single FIR low-pass before resampling; 0 decimates in stages, faster",
    )
    flat_s: float = parameter(
        2.0,
        label="Flat line",
        unit="s",
        low=0,
        high=60,
        log=True,
        stage="resample",
        zero_text="Off",
        help="A value that stays the same this long counts as a gap; 0 turns it off",
    )

    def check(self) -> None:
        super().check()
        if self.filter_kind not in _WHEN_CUTOFF_FILTER[1]:
            return
        nyquist_hz = self.target_rate_hz / 2
        for name, cutoff_hz in (("highpass_hz", self.highpass_hz), ("lowpass_hz", self.lowpass_hz)):
            if cutoff_hz >= nyquist_hz:
                limit = f"below half the target rate, {nyquist_hz:g} Hz"
                raise ParameterError(f"{name} must be {limit}, not {cutoff_hz:g}.", name)
            if 0 < cutoff_hz < _LOWEST_CUTOFF_HZ:
                raise ParameterError(f"{name} must be 0 or at least {_LOWEST_CUTOFF_HZ} Hz.", name)
        if 0 < self.lowpass_hz <= self.highpass_hz:
            raise ParameterError(
                f"lowpass_hz must be above highpass_hz ({self.highpass_hz:g} Hz), "
                "or nothing passes.",
                "lowpass_hz",
            )


@lru_cache(maxsize=32)
def design_filter(chain: ChainParameters) -> Filter:
    """The chain's filter, at its target rate."""
    kind, common = chain.filter_kind, (chain.target_rate_hz, chain.zero_phase)
    if kind in IIR_KINDS:
        return iir_band(kind, chain.highpass_hz, chain.lowpass_hz, chain.filter_order, *common)
    if kind == "fir":
        return fir_band(chain.highpass_hz, chain.lowpass_hz, chain.fir_length_s, *common)
    if kind in _WINDOW_KINDS:
        return window_band(kind, chain.trend_width_s, chain.smooth_width_s, *common)
    return PASS_ALL


def resample_signal(signal: Signal, chain: ChainParameters) -> Signal:
    return ResampledSignal(
        signal, chain.target_rate_hz, antialias_order=chain.antialias_order, flat_s=chain.flat_s
    )


def filter_signal(signal: Signal, chain: ChainParameters) -> Signal:
    """Apply the whole chain.

    Each stage is cached separately, so changing a cut-off does not repeat the resampling.
    """
    return FilteredSignal(resample_signal(signal, chain), design_filter(chain), invert=chain.invert)
