"""The spectrum of a selected stretch."""

import math

import numpy as np

from ..analysis.channels.stretch_measures import StretchSpectrum
from ..dsp.sample_statistics import WelchSpectrum
from ..model.array_types import Floats
from ..model.colours import analysis_colour
from ..model.results.envelope import bin_extremes
from ..model.time.time_format import format_duration
from .chart import Chart, Guide, Layer, Limits

_MOST_POINTS = 2400
# Anything weaker is rounding error, and would squeeze the rest of a logarithmic plot.
_LEAST_SHARE_OF_PEAK = 1e-14


def stretch_spectrum_chart(spectrum: StretchSpectrum, range_hz: Limits, *, log: bool) -> Chart:
    welch, unit = spectrum.welch, spectrum.density_unit
    low_hz, high_hz = range_hz[0], min(range_hz[1], float(welch.frequency_hz[-1]))
    shown = (welch.frequency_hz >= low_hz) & (welch.frequency_hz <= high_hz)
    if not welch.density.any():
        return Chart(message="The signal is flat here.")
    if np.count_nonzero(shown) < 2:
        return Chart(message="Widen the range of frequencies, or select a longer stretch.")
    frequency_hz, density = _thinned(welch.frequency_hz[shown], welch.density[shown])
    if log:
        density = 10 * np.log10(np.maximum(density, _LEAST_SHARE_OF_PEAK * welch.density.max()))
    return Chart(
        layers=[Layer("line", frequency_hz, density, analysis_colour(0))],
        guides=[Guide("vertical", welch.peak_hz(low_hz, high_hz))],
        x_label="Frequency (Hz)",
        y_label=f"dB re 1 {unit}" if log else unit,
        x_limits=(low_hz, high_hz),
    )


def peak_text(welch: WelchSpectrum, range_hz: Limits) -> str:
    """The highest peak, written to about a tenth of the resolution."""
    if math.isnan(peak_hz := welch.peak_hz(*range_hz)):
        return "No clear peak in this range"
    decimals = max(round(1 - math.log10(60 * welch.step_hz)), 0)
    return f"Peak {peak_hz:.{decimals + 2}f} Hz = {60 * peak_hz:.{decimals}f} per minute"


def method_text(welch: WelchSpectrum) -> str:
    segments = f"{welch.segments:,} Hann segment{'s' * (welch.segments > 1)}"
    used = f" Gaps: {math.floor(100 * welch.used_share)} % of the stretch is used."
    return (
        f"Resolution {welch.step_hz:.3g} Hz ({60 * welch.step_hz:.3g} per minute). "
        f"Welch, {segments} of {format_duration(1 / welch.step_hz)}.{used * (welch.used_share < 1)}"
    )


def _thinned(frequency_hz: Floats, density: Floats) -> tuple[Floats, Floats]:
    """Keep the extremes of each group of bins, so that no narrow line is lost."""
    if len(density) <= _MOST_POINTS:
        return frequency_hz, density
    group = math.ceil(2 * len(density) / _MOST_POINTS)
    middle_hz = np.mean(bin_extremes(frequency_hz, frequency_hz, group), axis=0)
    return np.repeat(middle_hz, 2), np.column_stack(bin_extremes(density, density, group)).ravel()
