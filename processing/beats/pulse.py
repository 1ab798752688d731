"""Systolic peaks of a pulse wave."""

import numpy as np

from ..model.arrays import Floats
from .neighbours import best_likeness, local_quantile, nearest_value, template_match, unit_rows
from .picks import Picks
from .rhythm import best_sequence, strongest, usual_interval_s
from .trace import Trace, gaussian, gaussian_band

P = {"sd": 0.025, "a": 0.3, "w": 0.8, "sim": 1.0, "s0": 0.6, "wide": 0.4, "tip": 0.015, "sure": 0.5}


def _slope(trace: Trace) -> Trace:
    taps = gaussian_band(P["sd"], P["wide"], trace.rate_hz)
    return trace.filtered(np.convolve(taps, [-1, 0, 1]))


def find_pulses(trace: Trace, polarity: float) -> Picks:
    trace = trace.holding(trace.samples * polarity)
    slope = _slope(trace)
    cell_s, cells = slope.cells(0.5)
    level = local_quantile(cell_s, local_quantile(cell_s, cells.max(axis=1), 1, 1.1, 1), 8, 4.2)
    index = slope.maxima(0.12, 0.0)
    level = nearest_value(cell_s, level, slope.time_s(index), 2.003)
    keep = (slope.samples[index] > 0.08 * level) & (level > 0)
    index = index[keep]
    time_s, size = slope.vertex_s(index), slope.samples[index] / level[keep]
    shapes = unit_rows(slope.windows(index, slope.count(0.25), slope.count(0.35)))
    sure = strongest(time_s, size, 0.25) & (size > P["sure"])
    match = template_match(time_s, shapes, sure, 8.003)
    evidence = np.log(np.minimum(size, 1) / P["a"]) + P["sim"] * (np.maximum(match, 0) - P["s0"])
    chosen = sure
    for _ in range(2):
        usual_s = usual_interval_s(time_s[chosen], time_s)
        chosen = best_sequence(time_s, evidence, usual_s, np.full(len(size), P["w"]), 0.24)
    index, time_s = index[chosen], time_s[chosen]
    likeness = best_likeness(time_s, shapes[chosen], 2, 6.003)
    smooth = trace.filtered(gaussian(P["tip"], trace.rate_hz))
    reach = smooth.count(0.35)
    rows = smooth.windows(index, 0, reach)
    room = np.diff(index, append=len(trace.samples)) * 0.6
    rows[np.arange(reach + 1) > room[:, None]] = -np.inf
    peak_s = smooth.vertex_s(index + rows.argmax(axis=1))
    return Picks(
        peak_s,
        local_quantile(time_s, likeness, 2, 4.003) > 0.85,
        local_quantile(time_s, likeness, 8, 8.003) > 0.75,
    )


def polarity_votes(trace: Trace) -> Floats:
    cells = _slope(trace).cells(2.0)[1]
    return np.asarray(np.sign(cells.max(axis=1) + cells.min(axis=1)))


def all_peaks(trace: Trace, polarity: float) -> tuple[Floats, Floats]:
    smooth = trace.filtered(polarity * gaussian(P["tip"], trace.rate_hz))
    index = smooth.maxima()
    return smooth.vertex_s(index), smooth.samples[index]
