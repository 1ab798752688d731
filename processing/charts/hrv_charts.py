"""The plots of HRV: the Poincaré plot, the tachogram, and the spectrum of the intervals."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..analysis.hrv_analysis import ChannelIntervals
from ..beats.hrv.hrv_measures import MEASURES, HrvStretch
from ..beats.hrv.interval_spectrum import BandSpectrum, lf_and_hf_spectra, vlf_spectrum
from ..model.array_types import Floats
from ..model.colours import analysis_colour
from ..model.number_format import measure_text, measure_with_unit
from ..model.workspace import HrvSettings
from .chart import GREY, INK, Chart, Guide, Layer, limits_around, with_statistics

HrvChart: TypeAlias = Callable[[ChannelIntervals, HrvSettings], Chart]

_LEAST_RANGE_MS = 50.0
# More intervals than this are drawn as dots, because a line would exaggerate a few outliers.
_MOST_JOINED = 1500
_NO_INTERVALS = "No beat intervals"
_SECONDS_LABEL = "Time (s)"


def poincare(found: ChannelIntervals, settings: HrvSettings) -> Chart:
    """Each interval against the next, with the ellipse of SD1 and SD2."""
    x_ms, y_ms = found.intervals.successive_pairs()
    limits = limits_around([x_ms, y_ms], _LEAST_RANGE_MS)
    layers, numbers = [Layer("dots", x_ms, y_ms, analysis_colour(0))], []
    if len(x_ms) > 1:
        stretch, turn = HrvStretch(found.intervals, settings), np.linspace(0, 2 * np.pi, 100)
        sd1_ms, sd2_ms = (MEASURES[name].compute(stretch) for name in ("sd1_ms", "sd2_ms"))
        along, across = sd2_ms * np.cos(turn), sd1_ms * np.sin(turn)
        x, y = x_ms.mean() + (along - across) / 2**0.5, y_ms.mean() + (along + across) / 2**0.5
        layers.append(Layer("line", x, y, INK, "SD1 and SD2"))
        numbers = [
            f"SD1 {measure_with_unit('sd1_ms', sd1_ms)}",
            f"SD2 {measure_with_unit('sd2_ms', sd2_ms)}",
            f"n = {measure_text('n', len(x_ms))}",
        ]
    chart = Chart(
        layers=layers if len(x_ms) else [],
        guides=[Guide("diagonal", label="Identity")] if len(x_ms) else [],
        title=found.signal,
        message="" if len(x_ms) else _NO_INTERVALS,
        x_label="Beat interval (ms)",
        y_label="Next interval (ms)",
        short_y_label="Next (ms)",
        x_limits=limits,
        y_limits=limits,
        square=True,
    )
    return with_statistics(chart, *numbers)


def tachogram(found: ChannelIntervals, settings: HrvSettings) -> Chart:
    """The intervals that HRV is measured on, against their time in seconds."""
    intervals = found.intervals
    time_s, value_ms, used = intervals.end_s, intervals.value_ms, ~np.isnan(intervals.value_ms)
    marks = [
        Layer(
            "dots",
            time_s[rows],
            value_ms[rows],
            analysis_colour(colour),
            label,
            click_values=time_s[rows],
        )
        for rows, colour, label in (
            (intervals.suspicious, 1, "Suspicious"),
            (intervals.corrected, 2, "Corrected"),
        )
        if rows.any()
    ]
    line = Layer("thin", time_s, value_ms, analysis_colour(0))
    if used.sum() > _MOST_JOINED:
        plain = used & ~intervals.suspicious & ~intervals.corrected
        line = Layer(
            "dots", time_s[plain], value_ms[plain], line.colour, click_values=time_s[plain]
        )
    chart = Chart(
        layers=[line, *marks] if used.any() else [],
        title=found.signal,
        message="" if used.any() else _NO_INTERVALS,
        x_label=_SECONDS_LABEL,
        y_label="Beat interval (ms)",
        short_y_label="Interval (ms)",
        y_limits=limits_around([value_ms], _LEAST_RANGE_MS),
    )
    if settings.detrend:
        chart = replace(chart, y_label="Beat interval, detrended (ms)")
    count = f"n = {measure_text('n', used.sum())}"
    return with_statistics(chart, count, "detrended" * settings.detrend) if used.any() else chart


def with_readable_time(chart: Chart) -> Chart:
    """Give a long tachogram minutes or hours, where it has no axis of clock times."""
    if chart.x_label != _SECONDS_LABEL or not chart.layers:
        return chart
    last_s = float(np.abs(chart.layers[0].x).max(initial=0))
    unit_s, unit = (3600, "h") if last_s > 7200 else (60, "min") if last_s > 900 else (1, "s")
    layers = [replace(layer, x=layer.x / unit_s) for layer in chart.layers]
    return replace(chart, layers=layers, x_label=f"Elapsed time ({unit})")


def interval_spectrum(found: ChannelIntervals, settings: HrvSettings) -> Chart:
    """The area under each band's curve is its power."""
    spectra = vlf_spectrum(found.intervals, settings), *lf_and_hf_spectra(found.intervals, settings)
    known = {
        name: (spectrum, colour)
        for name, spectrum, colour in zip(
            ("VLF", "LF", "HF"),
            spectra,
            (GREY, analysis_colour(0), analysis_colour(1)),
            strict=True,
        )
        if not np.isnan(spectrum.total_ms2)
    }
    layers = [
        Layer("area", *_density(spectrum), colour, name)
        for name, (spectrum, colour) in known.items()
    ]
    chart = Chart(
        layers=layers,
        title=found.signal,
        x_label="Frequency (Hz)",
        y_label="Power density (ms²/Hz)",
        short_y_label="ms²/Hz",
    )
    if not layers:
        return replace(chart, message="No unbroken stretch is long enough for a spectrum")
    powers = {
        name: measure_with_unit("lf_ms2", each.total_ms2) for name, (each, _) in known.items()
    }
    chart = with_statistics(chart, *(f"{name} {power}" for name, power in powers.items()))
    # The slowest waves of a long recording are so large that they would hide the other bands.
    fast, slow = (max((each.y.max() for each in part), default=0) for part in (layers[-2:], layers))
    highest = min(slow, 2 * fast) or 1
    right_hz = max(settings.lf_high_hz, settings.hf_high_hz)
    return replace(chart, x_limits=(0, right_hz), y_limits=(0, 1.08 * highest))


def _density(spectrum: BandSpectrum) -> tuple[Floats, Floats]:
    bins_hz = np.arange(len(spectrum.power_ms2)) * spectrum.step_hz
    inside = (bins_hz > spectrum.low_hz) & (bins_hz < spectrum.high_hz)
    frequency_hz = np.concatenate([[spectrum.low_hz], bins_hz[inside], [spectrum.high_hz]])
    return frequency_hz, np.interp(frequency_hz, bins_hz, spectrum.power_ms2 / spectrum.step_hz)


HRV_CHARTS: dict[str, HrvChart] = {
    "poincare": poincare,
    "tachogram": tachogram,
    "interval-spectrum": interval_spectrum,
}
