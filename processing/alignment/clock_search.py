"""Proposing clock lines from the cross-correlation of two evenly sampled patterns."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from ..dsp.blocks import map_blocks
from ..model.array_types import Floats
from ..model.progress import Progress
from ..model.time.clock import Clock

# Wide enough for a logger whose nominal sampling rate is a little off.
LARGEST_DRIFT_PPM = 20_000.0
_MOST_TILES = 16
_MOST_SHORT_PROBES = 32
_PEAKS_OF_WHOLE = 8
_PEAKS_OF_PROBE = 2
_MOST_SLOPED_LINES = 4


@dataclass(frozen=True, eq=False)
class Pattern:
    """Values around 0 at `start_s + i * step_s`, exactly 0 where nothing is known."""

    values: Floats
    start_s: float
    step_s: float


def propose_clocks(
    signal: Pattern, reference: Pattern, *, probe_s: float, blur_s: float, progress: Progress
) -> list[Clock]:
    """Clocks that may lay `signal` onto `reference`, each good to about `blur_s`.

    The shorter pattern is slid along the longer: whole, in tiles that cover it, and in probes of
    `probe_s`, which no drift smears. Peaks give offsets, and peaks in a row give a drift.
    """
    if len(signal.values) > len(reference.values):
        clocks = propose_clocks(
            reference, signal, probe_s=probe_s, blur_s=blur_s, progress=progress
        )
        return [Clock(clock.to_device(0.0), (1 / clock.pace - 1) * 1e6) for clock in clocks]
    slider = _Slider(signal, reference, blur_s)
    whole = slider.peaks(slice(0, len(signal.values)), _PEAKS_OF_WHOLE)
    probes = _probes(signal, round(probe_s / signal.step_s))
    found = map_blocks(lambda probe: slider.peaks(probe, _PEAKS_OF_PROBE), probes, progress)
    level = [Clock(float(offset_s)) for offset_s in whole[:, 1]]
    return level + _lines_through(np.vstack([np.empty((0, 3)), *found]), blur_s)


class _Slider:
    def __init__(self, short: Pattern, long: Pattern, blur_s: float) -> None:
        self._short, self._long = short, long
        self._size = fft.next_fast_len(len(short.values) + len(long.values), real=True)
        self._spectrum = fft.rfft(long.values.astype(np.float32), self._size)
        self._peak_width = 2 * math.ceil(blur_s / short.step_s) + 1

    def peaks(self, part: slice, count: int) -> Floats:
        """Rows of the part's middle, an offset, and its correlation in SDs of all offsets'."""
        values = self._short.values[part].astype(np.float32)
        if not values.any():
            return np.empty((0, 3))
        sums = fft.irfft(self._spectrum * fft.rfft(values[::-1], self._size), self._size)
        sums = sums[: len(values) + len(self._long.values) - 1]
        spread = float(sums.std())
        if spread == 0:
            return np.empty((0, 3))
        tops = np.flatnonzero((sums > spread) & (sums == maximum_filter1d(sums, self._peak_width)))
        tops = tops[np.argsort(-sums[tops])[:count]]
        step_s, start_s = self._short.step_s, self._short.start_s
        middle_s = start_s + (part.start + np.flatnonzero(values).mean()) * step_s
        offsets_s = self._long.start_s - start_s + (tops - (len(values) - 1) - part.start) * step_s
        return np.column_stack([np.full(len(tops), middle_s), offsets_s, sums[tops] / spread])


def _probes(pattern: Pattern, length: int) -> list[slice]:
    """Short stretches spread over what is known, and longer tiles if those leave holes."""
    known = np.flatnonzero(pattern.values)
    count = min(math.ceil(2 * len(known) / length), _MOST_SHORT_PROBES)
    middles = known[((np.arange(count) + 0.5) * len(known) / max(count, 1)).astype(np.intp)]
    probes = [slice(max(middle - length // 2, 0), middle + length // 2) for middle in middles]
    tiles = min(len(pattern.values) // (4 * length), _MOST_TILES)
    edges = np.linspace(0, len(pattern.values), tiles + 1).astype(np.intp)
    return probes + list(map(slice, edges[:-1], edges[1:]))


def _lines_through(peaks: Floats, blur_s: float) -> list[Clock]:
    """The lines that pass most peaks, each fitted to the peaks that no better one took."""
    clocks: list[Clock] = []
    while len(peaks) and len(clocks) < _MOST_SLOPED_LINES:
        time_s, offset_s, height = peaks.T
        first, second = np.triu_indices(len(peaks))
        apart_s, rise_s = time_s[second] - time_s[first], offset_s[second] - offset_s[first]
        possible = np.abs(rise_s) <= np.abs(apart_s) * LARGEST_DRIFT_PPM / 1e6
        slope = np.divide(rise_s, apart_s, out=np.zeros_like(rise_s), where=apart_s != 0)
        first, slope = first[possible], slope[possible]
        lines_s = offset_s[first, None] + slope[:, None] * (time_s - time_s[first, None])
        passed = np.abs(lines_s - offset_s) <= blur_s
        # The fourth power lets one sure peak outweigh a chance row of weak ones.
        taken = passed[np.argmax(passed @ height**4)]
        clocks.append(fitted_clock(time_s[taken], offset_s[taken], height[taken] ** 2))
        peaks = peaks[~taken]
    return clocks


def fitted_clock(time_s: Floats, offset_s: Floats, weights: Floats) -> Clock:
    """The weighted least-squares line through offsets measured at the signal's times."""
    middle_s = np.average(time_s, weights=weights)
    level_s = np.average(offset_s, weights=weights)
    centred_s = time_s - middle_s
    # The added second squared keeps points at one time from giving a slope.
    slope = (weights * centred_s) @ (offset_s - level_s) / (weights @ centred_s**2 + weights.max())
    drift_ppm = float(np.clip(slope * 1e6, -LARGEST_DRIFT_PPM, LARGEST_DRIFT_PPM))
    return Clock(float(level_s - middle_s * drift_ppm / 1e6), drift_ppm)
