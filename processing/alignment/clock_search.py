"""Proposing clocks (offset and drift) from the cross-correlation of two evenly sampled series."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from ..dsp.blocks import map_blocks
from ..model.array_types import Floats
from ..model.progress import Progress
from ..model.time.clock import Clock

# Large enough for a logger whose nominal sampling rate is slightly wrong.
_MAX_SEARCHED_DRIFT_PPM = 20_000.0
_MAX_TILES = 16
_MAX_SHORT_PROBES = 32
_PEAKS_OF_WHOLE = 8
_PEAKS_PER_PROBE = 2
_MAX_DRIFT_LINES = 4


@dataclass(frozen=True, eq=False)
class Pattern:
    """An evenly sampled series to correlate. Value `i` lies at `start_s + i * step_s`.

    A value of exactly 0 means missing. For `propose_clocks`, the others must be centred on 0.
    """

    values: Floats
    start_s: float
    step_s: float


def propose_clocks(
    signal: Pattern, reference: Pattern, *, probe_s: float, resolution_s: float, progress: Progress
) -> list[Clock]:
    """Return clocks that may map `signal` onto `reference`, each accurate to about `resolution_s`.

    The shorter pattern is cross-correlated with the longer one in three ways: as a whole, in tiles
    that cover it, and in probes of `probe_s`, which are too short for drift to blur their peak.
    Each correlation peak gives an offset. Peaks whose offsets lie on a line give a drift.
    """
    if len(signal.values) > len(reference.values):
        clocks = propose_clocks(
            reference, signal, probe_s=probe_s, resolution_s=resolution_s, progress=progress
        )
        return [Clock(clock.to_device(0.0), (1 / clock.pace - 1) * 1e6) for clock in clocks]
    correlator = _Correlator(signal, reference, resolution_s)
    whole_peaks = correlator.peaks(slice(0, len(signal.values)), _PEAKS_OF_WHOLE)
    probes = _probes(signal, round(probe_s / signal.step_s))
    probe_peaks = map_blocks(
        lambda probe: correlator.peaks(probe, _PEAKS_PER_PROBE), probes, progress
    )
    without_drift = [Clock(float(offset_s)) for offset_s in whole_peaks[:, 1]]
    return without_drift + _fit_lines(np.vstack([np.empty((0, 3)), *probe_peaks]), resolution_s)


class _Correlator:
    """Cross-correlates parts of a short pattern with a long one, whose FFT is computed once."""

    def __init__(self, short: Pattern, long: Pattern, resolution_s: float) -> None:
        self._short, self._long = short, long
        self._size = fft.next_fast_len(len(short.values) + len(long.values), real=True)
        self._spectrum = fft.rfft(long.values.astype(np.float32), self._size)
        self._peak_width = 2 * math.ceil(resolution_s / short.step_s) + 1

    def peaks(self, part: slice, count: int) -> Floats:
        """Return up to `count` of the highest correlation peaks of `part` of the short pattern.

        Each row holds the middle time of the part (s), the offset (s), and the height of the peak
        in SDs of the correlation over all offsets.
        """
        values = self._short.values[part].astype(np.float32)
        if not values.any():
            return np.empty((0, 3))
        correlation = fft.irfft(self._spectrum * fft.rfft(values[::-1], self._size), self._size)
        correlation = correlation[: len(values) + len(self._long.values) - 1]
        spread = float(correlation.std())
        if spread == 0:
            return np.empty((0, 3))
        peak_lags = np.flatnonzero(
            (correlation > spread)
            & (correlation == maximum_filter1d(correlation, self._peak_width))
        )
        peak_lags = peak_lags[np.argsort(-correlation[peak_lags])[:count]]
        step_s, start_s = self._short.step_s, self._short.start_s
        middle_s = start_s + (part.start + np.flatnonzero(values).mean()) * step_s
        offsets_s = (
            self._long.start_s - start_s + (peak_lags - (len(values) - 1) - part.start) * step_s
        )
        return np.column_stack(
            [np.full(len(peak_lags), middle_s), offsets_s, correlation[peak_lags] / spread]
        )


def _probes(pattern: Pattern, length: int) -> list[slice]:
    """Return short probes spread over the known values, and tiles if the pattern is long."""
    known = np.flatnonzero(pattern.values)
    count = min(math.ceil(2 * len(known) / length), _MAX_SHORT_PROBES)
    middles = known[((np.arange(count) + 0.5) * len(known) / max(count, 1)).astype(np.intp)]
    probes = [slice(max(middle - length // 2, 0), middle + length // 2) for middle in middles]
    tiles = min(len(pattern.values) // (4 * length), _MAX_TILES)
    edges = np.linspace(0, len(pattern.values), tiles + 1).astype(np.intp)
    return probes + list(map(slice, edges[:-1], edges[1:]))


def _fit_lines(peaks: Floats, resolution_s: float) -> list[Clock]:
    """Fit clocks to the peaks that lie on a line of offset against time, best line first.

    Each peak is used for one line only.
    """
    clocks: list[Clock] = []
    while len(peaks) and len(clocks) < _MAX_DRIFT_LINES:
        time_s, offset_s, height = peaks.T
        first, second = np.triu_indices(len(peaks))
        apart_s, rise_s = time_s[second] - time_s[first], offset_s[second] - offset_s[first]
        possible = np.abs(rise_s) <= np.abs(apart_s) * _MAX_SEARCHED_DRIFT_PPM / 1e6
        slope = np.divide(rise_s, apart_s, out=np.zeros_like(rise_s), where=apart_s != 0)
        first, slope = first[possible], slope[possible]
        lines_s = offset_s[first, None] + slope[:, None] * (time_s - time_s[first, None])
        on_line = np.abs(lines_s - offset_s) <= resolution_s
        # With the fourth power, one high peak outweighs several low ones that line up by chance.
        inliers = on_line[np.argmax(on_line @ height**4)]
        clocks.append(fit_clock(time_s[inliers], offset_s[inliers], height[inliers] ** 2))
        peaks = peaks[~inliers]
    return clocks


def fit_clock(time_s: Floats, offset_s: Floats, weights: Floats) -> Clock:
    """Fit a clock by weighted least squares to offsets measured at the signal's times."""
    middle_s = np.average(time_s, weights=weights)
    mean_offset_s = np.average(offset_s, weights=weights)
    centred_s = time_s - middle_s
    # The term `weights.max()` (times 1 s²) makes the slope 0 if all points have the same time.
    slope = (
        (weights * centred_s)
        @ (offset_s - mean_offset_s)
        / (weights @ centred_s**2 + weights.max())
    )
    drift_ppm = float(np.clip(slope * 1e6, -_MAX_SEARCHED_DRIFT_PPM, _MAX_SEARCHED_DRIFT_PPM))
    return Clock(float(mean_offset_s - middle_s * drift_ppm / 1e6), drift_ppm)
