"""Finding the QRS complexes of an ECG, whichever way they point."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...dsp.filtering.resampling import lowpass_taps
from ...model.array_types import Floats, Mask
from ..neighbours import beat_level, local_quantile, strongest, template_match, unit_rows
from .beat_selection import best_sequence
from .working_trace import WorkingTrace, gaussian

# Wide ventricular beats stand out in the first band, and motion hardly reaches the second.
_BANDS_HZ = ((7.0, 18.0), (15.0, 40.0))
_BAND_REACH_S = 0.14
_ENVELOPE_SD_S = 0.025
_REFRACTORY_S = 0.2
_T_WAVE_REACH_S = 0.4
_SHAPE_REACH_S = 0.09
# Sizes and noise are shares of the height of the usual beat nearby.
_SMALLEST_SIZE = 0.1
_EVEN_ODDS_SIZE = 0.2
_SURE_SIZE = 0.45
_MUCH_NOISE = 0.1
# A correlation with the neighbouring beats that speaks neither for a candidate nor against it.
_EVEN_ODDS_MATCH = 0.6


@dataclass(frozen=True, eq=False)
class Complexes:
    """Each one's height over the noise around it, and its correlation with its neighbours."""

    time_s: Floats
    clarity: Floats
    match: Floats


@dataclass(frozen=True, eq=False)
class _Band:
    """An envelope, with the height of its beats and of its noise in each half second."""

    envelope: WorkingTrace
    cell_s: Floats
    level: Floats
    noise: Floats


def find_complexes(trace: WorkingTrace) -> Complexes:
    """Weigh each peak of the envelope by height, shape and steepness, then follow the rhythm."""
    steps = _steps(trace)
    low, high = (_band(steps, *edges_hz) for edges_hz in _BANDS_HZ)
    if not len(low.cell_s):
        return Complexes(*np.empty((3, 0)))
    envelope, cell_noise = _blended(low, high)
    index = envelope.maxima(0.08, _SMALLEST_SIZE)
    time_s, size = envelope.vertex_s(index), envelope.samples[index]
    noise = np.interp(time_s, low.cell_s, cell_noise)
    shapes = unit_rows(np.diff(trace.around(time_s, _SHAPE_REACH_S, _SHAPE_REACH_S), axis=1))
    sure = strongest(time_s, size, 0.25) & (size > _SURE_SIZE)
    match = np.maximum(template_match(time_s, shapes, sure, 8.003), 0) - _EVEN_ODDS_MATCH
    # In a quiet stretch an odd shape or time is an ectopic beat; only in noise is it suspect.
    murk = np.minimum(noise / _MUCH_NOISE, 1.5)
    evidence = np.log(np.minimum(size, 1) / (_EVEN_ODDS_SIZE + np.minimum(noise, _MUCH_NOISE)))
    evidence += 0.7 * np.where(match > 0, 1, murk) * match
    evidence -= 0.5 * _like_t_wave(time_s, high.envelope.samples[index])
    likely = strongest(time_s, evidence, 0.25) & (evidence > 0.15 * murk)
    chosen = best_sequence(time_s, evidence, likely, 0.35 + 0.5 * murk, _REFRACTORY_S)
    time_s, clarity = time_s[chosen], size[chosen] / np.maximum(noise[chosen], 1e-3)
    clarity[trace.drowned(time_s, np.interp(time_s, low.cell_s, low.level))] = 0
    return Complexes(time_s, clarity, match[chosen] + _EVEN_ODDS_MATCH)


def _steps(trace: WorkingTrace) -> WorkingTrace:
    """The step from each sample to the next. Rid of the offset, it fits in single precision.

    That halves the cost of the envelopes; the limit keeps their squares from overflowing.
    """
    steps = np.zeros(len(trace.samples), np.float32)
    with np.errstate(over="ignore"):
        np.subtract(trace.samples[1:], trace.samples[:-1], out=steps[:-1], casting="same_kind")
    return trace.holding(steps.clip(-1e17, 1e17, out=steps))


@lru_cache(maxsize=16)
def _band_taps(low_hz: float, high_hz: float, rate_hz: float) -> Floats:
    """Taps that take a wave's steps to the wave's own band."""
    half = round(_BAND_REACH_S * rate_hz)
    taps = lowpass_taps(half, min(high_hz / rate_hz, 0.5)) - lowpass_taps(half, low_hz / rate_hz)
    return -np.cumsum(taps)


def _band(steps: WorkingTrace, low_hz: float, high_hz: float) -> _Band:
    power = steps.filtered(_band_taps(low_hz, high_hz, steps.rate_hz))
    np.square(power.samples, out=power.samples)
    power = power.filtered(gaussian(_ENVELOPE_SD_S, steps.rate_hz), steps.step_to(40.0))
    envelope = power.holding(np.sqrt(power.samples))
    cell_s, cells = envelope.cells(0.5)
    cells = np.sort(cells, axis=1)
    level = np.maximum(beat_level(cell_s, cells[:, -1], 7.2), 1e-100, dtype=float)
    floor = local_quantile(cell_s, cells[:, int(0.3 * cells.shape[1])], 2, 1.2)
    return _Band(envelope, cell_s, level, floor / level)


def _blended(low: _Band, high: _Band) -> tuple[WorkingTrace, Floats]:
    """An envelope in which the usual beat is 1, and its noise in each cell.

    Each band counts by the inverse of its noise power, so the blend shuns motion in one stretch
    and muscle noise in the next.
    """
    share = 1 / (1 + ((low.noise + 0.02) / (high.noise + 0.02)) ** 2)
    time_s = low.envelope.time_s(np.arange(len(low.envelope.samples)))
    blend = low.envelope.samples * np.interp(time_s, low.cell_s, share / low.level)
    blend += high.envelope.samples * np.interp(time_s, low.cell_s, (1 - share) / high.level)
    return low.envelope.holding(blend), share * low.noise + (1 - share) * high.noise


def _like_t_wave(time_s: Floats, steepness: Floats) -> Mask:
    """Pan and Tompkins's rule (1985): soon after a wave that is twice as steep."""
    found = np.zeros(len(time_s), bool)
    for shift in (1, 2):
        soon = time_s[shift:] - time_s[:-shift] < _T_WAVE_REACH_S
        found[shift:] |= soon & (steepness[shift:] < steepness[:-shift] / 2)
    return found
