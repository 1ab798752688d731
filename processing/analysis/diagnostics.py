"""Diagnostic views of an analysis: its inspector plots, filtered traces and spectrogram."""

from dataclasses import dataclass, replace

import numpy as np

from ..dsp.envelopes import scan_envelope
from ..dsp.filtering.filter_chain import ChainParameters, design_filter, resample_signal
from ..dsp.spectra import power_spectrum, rate_spectrogram
from ..model.array_types import Floats
from ..model.progress import SILENT, Progress
from ..model.results.envelope import Envelope
from ..model.results.inspection import Curve, Inspection, Spectrogram
from ..model.signal import Signal
from ..model.time.span import Span
from ..model.workspace import Analysis
from ..study.study import Study
from .channels.channel_signals import channel_signal, demodulation
from .configuration.configure import configure
from .estimation import method_inputs

_RATE_RANGES_BPM = {"heart": (30.0, 220.0), "breathing": (3.0, 60.0)}
_RESPONSE_POINTS = 600
_FLOOR_DB = -120.0


@dataclass(frozen=True, kw_only=True, eq=False)
class FilterView:
    """Filter gains in dB, the analysis's own first, and the signal's spectrum (peak at 0 dB)."""

    responses: tuple[Curve, ...]
    spectrum: Curve


@dataclass(frozen=True, kw_only=True, eq=False)
class PhaseView:
    """A filter's phase in degrees and its group delay in seconds, first as it is applied.

    A zero-phase filter has a second curve in each: that of one forward pass, as on a live device.
    """

    phases: tuple[Curve, ...]
    delays: tuple[Curve, ...]


def inspect_at(
    study: Study, analysis: Analysis, time_s: float, progress: Progress = SILENT
) -> tuple[Inspection, ...]:
    configured = configure(study, analysis, time_s)
    if configured.method.inspect is None:
        return ()
    inputs = method_inputs(study, configured, progress=progress)
    own_s = study.clock(configured.signals[0]).to_device(time_s)
    return configured.method.inspect(inputs, configured.parameters, own_s)


def filtered_signals(
    study: Study, analysis: Analysis, time_s: float | None = None, progress: Progress = SILENT
) -> dict[str, Signal]:
    """Return the filtered signals by channel id, in the first signal's own seconds."""
    configured = configure(study, analysis, time_s)
    if not isinstance(configured.parameters, ChainParameters):
        return {}
    signals = method_inputs(study, configured, progress=progress).signals
    return {channel.id: signal for channel, signal in zip(configured.signals, signals, strict=True)}


def filtered_envelopes(
    study: Study, analysis: Analysis, span: Span, bins: int, progress: Progress = SILENT
) -> dict[str, Envelope]:
    clock = study.clock(configure(study, analysis, span.middle_s).signals[0])
    envelopes = {}
    for channel_id, signal in filtered_signals(study, analysis, span.middle_s, progress).items():
        own = scan_envelope(signal, clock.span_to_device(span), bins, progress)
        envelopes[channel_id] = replace(own, time_s=clock.to_shared(own.time_s))
    return envelopes


def method_marks(
    study: Study, analysis: Analysis, span: Span, progress: Progress = SILENT
) -> tuple[Curve, ...]:
    """The points that the method marks on its first filtered signal, such as feature points."""
    configured = configure(study, analysis, span.middle_s)
    if configured.method.marks is None:
        return ()
    inputs, clock = (
        method_inputs(study, configured, span, progress),
        study.clock(configured.signals[0]),
    )
    marks = configured.method.marks(inputs, configured.parameters)
    return tuple(replace(curve, x=clock.to_shared(curve.x)) for curve in marks)


def spectrogram_of(
    study: Study, analysis: Analysis, span: Span, columns: int, progress: Progress = SILENT
) -> Spectrogram | None:
    """Return the method's own spectrogram, or that of its filtered signal if it uses frames."""
    configured = configure(study, analysis, span.middle_s)
    method, parameters = configured.method, configured.parameters
    inputs = method_inputs(study, configured, span, progress)
    if method.spectrogram is not None:
        found = method.spectrogram(inputs, parameters, columns)
    elif isinstance(parameters, ChainParameters) and "frame_s" in parameters.values():
        range_bpm = _RATE_RANGES_BPM[configured.quantity]
        found = rate_spectrogram(inputs.signals[0], inputs.span, columns, *range_bpm)
    else:
        return None
    clock = study.clock(configured.signals[0])
    return found and replace(found, time_s=clock.to_shared(found.time_s))


def filter_view(
    study: Study, analysis: Analysis, span: Span, progress: Progress = SILENT
) -> FilterView | None:
    """Return the filter's response and the signal's spectrum; None without a filter chain.

    The responses of the presets filter1, filter2, … are included for comparison.
    """
    configured = configure(study, analysis, span.middle_s)
    chain, channel = configured.parameters, configured.signals[0]
    if not isinstance(chain, ChainParameters):
        return None
    signal = resample_signal(channel_signal(study, channel, progress), chain)
    frequency_hz, power = power_spectrum(signal, study.clock(channel).span_to_device(span))
    level = np.sqrt(power[1:] / (power[1:].max(initial=0) or 1))
    presets = configured.method.presets
    chains = {analysis.name: chain} | {n: p for n, p in presets.items() if n.startswith("filter")}
    return FilterView(
        responses=tuple(_response(name, each) for name, each in chains.items()),
        spectrum=Curve(f"Spectrum of {study.label(channel)}", frequency_hz[1:], _decibels(level)),
    )


def phase_view(study: Study, analysis: Analysis, span: Span) -> PhaseView | None:
    """Return the phase and delay of the filter; None without a filter chain."""
    chain = configure(study, analysis, span.middle_s).parameters
    if not isinstance(chain, ChainParameters):
        return None
    designs = {"As applied": design_filter(chain)}
    if chain.zero_phase and chain.filter_kind != "none":
        designs["One forward pass"] = design_filter(replace(chain, zero_phase=False))
    # A low-pass has no phase at the Nyquist frequency itself, where its gain is 0.
    frequency_hz, rate_hz = _frequencies_hz(chain)[:-1], chain.target_rate_hz
    cycles = frequency_hz / rate_hz
    return PhaseView(
        phases=tuple(
            Curve(name, frequency_hz, np.degrees(each.phase(cycles)))
            for name, each in designs.items()
        ),
        delays=tuple(
            Curve(name, frequency_hz, each.delay(cycles) / rate_hz)
            for name, each in designs.items()
        ),
    )


def iq_view(study: Study, device: str, span: Span, progress: Progress = SILENT) -> Inspection:
    own = study.workspace.device(device).clock.span_to_device(span)
    return demodulation(study, device, progress).iq_plot(own)


def _frequencies_hz(chain: ChainParameters) -> Floats:
    return np.geomspace(0.02, chain.target_rate_hz / 2, _RESPONSE_POINTS)


def _response(name: str, chain: ChainParameters) -> Curve:
    frequency_hz = _frequencies_hz(chain)
    gain = design_filter(chain).gain(frequency_hz / chain.target_rate_hz)
    return Curve(name, frequency_hz, _decibels(gain))


def _decibels(amplitude: Floats) -> Floats:
    return np.asarray(20 * np.log10(np.maximum(amplitude, 10 ** (_FLOOR_DB / 20))))
