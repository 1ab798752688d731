"""R peaks."""

from dataclasses import dataclass

import numpy as np

from ..dsp.extrema import parabola_vertex
from ..dsp.resampling import lowpass_taps
from ..model.arrays import Floats, Integers, Mask
from .neighbours import best_likeness, local_quantile, nearest_value, template_match, unit_rows
from .picks import Picks
from .rhythm import best_sequence, strongest, usual_interval_s
from .trace import Trace, gaussian, gaussian_band

P = {
    "lo": 8.0,
    "hi": 26.0,
    "env": 0.025,
    "a": 0.25,
    "b": 2.5,
    "sim": 1.0,
    "s0": 0.6,
    "w": 0.35,
    "wn": 1.0,
    "cap": 1.0,
    "t": 0.5,
    "q": 0.3,
    "n0": 0.1,
    "wide": 0.06,
    "early": 0.5,
    "flip": 1.5,
    "rel": 2.0,
    "tip": 0.005,
    "wmax": 1.5,
    "floor": 0.1,
}
_REFRACTORY_S = 0.2
_QRS_REACH_S = 0.07


@dataclass(frozen=True, eq=False)
class _Complexes:
    time_s: Floats
    clarity: Floats
    likeness: Floats
    waves: Floats
    first: Integers
    wide: Trace


def find_r_peaks(trace: Trace, polarity: float) -> Picks:
    found = _complexes(trace)
    up, down = found.waves.max(axis=1), -found.waves.min(axis=1)
    along, against = (up, down) if polarity > 0 else (down, up)
    ratio = np.maximum(against, 0) / np.maximum(along, 1e-3 * (up + down) + 1e-300)
    usual = local_quantile(found.time_s, ratio, 8, 8.003, 0.25)
    turned = ratio > np.clip(P["rel"] * usual, P["flip"], 4)
    sign = np.where(turned, -polarity, polarity)
    coarse_s = found.wide.time_s(found.first + (found.waves * sign[:, None]).argmax(axis=1))
    time_s = tip_times_s(trace, coarse_s, sign)
    trusted, real = _judged(found)
    return Picks(time_s, trusted, real)


def polarity_votes(trace: Trace) -> Floats:
    found = _complexes(trace)
    waves = found.waves[_judged(found)[0]]
    up, down = waves.max(axis=1), -waves.min(axis=1)
    favour = np.where(waves.argmax(axis=1) < waves.argmin(axis=1), P["early"], 1 / P["early"])
    return np.asarray(np.sign(up - favour * down))


def tip_times_s(trace: Trace, near_s: Floats, sign: Floats) -> Floats:
    taps, reach = gaussian(P["tip"], trace.rate_hz), trace.count(0.012) + 1
    index, half = trace.index(near_s), len(taps) // 2
    rows = trace.windows(index, reach + half, reach + half)
    smooth = np.lib.stride_tricks.sliding_window_view(rows, len(taps), axis=1) @ taps
    smooth *= sign[:, None]
    top, each = smooth[:, 1:-1].argmax(axis=1) + 1, np.arange(len(index))
    offset = parabola_vertex(*(smooth[each, top + shift] for shift in (-1, 0, 1)))[0]
    return trace.time_s(index - reach + top + offset)


def _judged(found: _Complexes) -> tuple[Mask, Mask]:
    t = found.time_s
    score = np.log(found.clarity) + 4 * (found.likeness - 1)
    return local_quantile(t, score, 3, 4.003) > 0.9, local_quantile(t, score, 8, 8.003) > 0.3


def _complexes(trace: Trace) -> _Complexes:
    step = max(int(trace.rate_hz / 110), 1)
    wide = trace.filtered(gaussian_band(0.005, P["wide"], trace.rate_hz), step)
    rate_hz, half = wide.rate_hz, wide.count(0.1)
    taps = lowpass_taps(half, min(P["hi"] / rate_hz, 0.5)) - lowpass_taps(half, P["lo"] / rate_hz)
    band = wide.filtered(taps)
    power = band.holding(band.samples**2).filtered(
        gaussian(P["env"], rate_hz), 2 if rate_hz > 90 else 1
    )
    envelope = power.holding(np.sqrt(power.samples))
    cell_s, cells = envelope.cells(0.5)
    cells = np.sort(cells, axis=1)
    level = local_quantile(cell_s, local_quantile(cell_s, cells[:, -1], 1, 1.1, 1), 14, 7.2)
    floor = local_quantile(cell_s, cells[:, int(P["q"] * cells.shape[1])], 2, 1.2)
    index = envelope.maxima(0.08)
    time_s, height = envelope.time_s(index), envelope.samples[index]
    level, floor = (nearest_value(cell_s, each, time_s, 2.003) for each in (level, floor))
    keep = (height > P["floor"] * level) & (level > 0)
    time_s, size, noise = (
        envelope.vertex_s(index[keep]),
        height[keep] / level[keep],
        floor[keep] / level[keep],
    )
    evidence = np.log(
        np.minimum(size, P["cap"]) / np.hypot(P["a"], P["b"] * np.minimum(noise, 0.25))
    )
    # T waves
    for shift in (1, 2):
        gap = time_s[shift:] - time_s[:-shift]
        r = size[shift:] / size[:-shift]
        evidence[shift:] -= P["t"] * ((gap < 0.4) & (r < 0.5))
    sure = strongest(time_s, size, 0.25) & (size > 0.45)
    reach = wide.count(0.1)
    shapes = unit_rows(_shapes(wide, time_s, reach))
    match = template_match(time_s, shapes, sure, 8.003)
    murk = np.minimum(noise / P["n0"], P["wmax"])
    evidence += P["sim"] * np.where(match > P["s0"], 1, murk) * (np.maximum(match, 0) - P["s0"])
    weight = P["w"] + P["wn"] * murk * 0.5
    chosen = strongest(time_s, evidence, 0.25) & (evidence > 0)
    for _ in range(2):
        usual_s = usual_interval_s(time_s[chosen], time_s)
        chosen = best_sequence(time_s, evidence, usual_s, weight, _REFRACTORY_S)
    time_s = time_s[chosen]
    reach = wide.count(_QRS_REACH_S)
    index = wide.index(time_s)
    return _Complexes(
        time_s,
        size[chosen] / np.maximum(noise[chosen], 1e-3),
        best_likeness(time_s, shapes[chosen], 4, 6.003),
        wide.windows(index, reach, reach),
        index - reach,
        wide,
    )


def _shapes(wide: Trace, time_s: Floats, reach: int) -> Floats:
    position = (time_s - wide.start_s) * wide.rate_hz
    index = position.astype(np.intp)
    rows = wide.windows(index, reach, reach + 1)
    return np.asarray(rows[:, :-1] + (position - index)[:, None] * np.diff(rows, axis=1))


def all_peaks(trace: Trace, polarity: float) -> tuple[Floats, Floats]:
    smooth = trace.filtered(polarity * gaussian(P["tip"], trace.rate_hz))
    index = smooth.maxima()
    return smooth.vertex_s(index), smooth.samples[index]
