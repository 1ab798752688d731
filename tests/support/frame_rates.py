"""Running a frame estimator on an array, and scoring it against listed beats or breaths."""

from typing import NamedTuple

import numpy as np

from pulsescope.processing.methods.beat_finding import find_beats
from pulsescope.processing.methods.method import Inputs
from pulsescope.processing.methods.method_registry import find_method
from pulsescope.processing.methods.pipeline import run_method
from pulsescope.processing.model.signal import ArraySignal
from pulsescope.processing.model.source import Role
from pulsescope.processing.model.time.span import ALL_TIME, Span, overlap_s
from support.datasets import bidmc, capnobase


class Case(NamedTuple):
    """A signal, its true beats or breaths, and the stretches where those cannot be trusted."""

    signal: ArraySignal
    events_s: np.ndarray
    bad: tuple[Span, ...] = ()


def estimate(name, signal, preset="default", span=ALL_TIME, **changes):
    method = find_method(name)
    inputs = Inputs(signals=(signal,), span=span)
    return run_method(method, inputs, method.parameters(preset, changes))


def errors_bpm(series, case):
    """Error and confidence of each frame with a reference: 60 over the mean interval inside it."""
    first, stop = np.searchsorted(case.events_s, [series.start_s, series.end_s])
    scored = (stop - first >= 2) & (overlap_s(case.bad, series.start_s, series.end_s) == 0)
    first, last = first[scored], stop[scored] - 1
    reference_bpm = 60 * (last - first) / (case.events_s[last] - case.events_s[first])
    return series.rate_bpm[scored] - reference_bpm, series.confidence[scored]


class Score:
    """A method on several cases, with all their frames pooled."""

    def __init__(self, name, cases, preset="default", **changes):
        parts = [errors_bpm(estimate(name, c.signal, preset, **changes), c) for c in cases]
        error, confidence = (np.concatenate(each) for each in zip(*parts, strict=True))
        found = ~np.isnan(error)
        size, confidence = np.abs(error[found]), confidence[found]
        self.coverage = found.mean()
        self.mae = size.mean()
        self.worst_mae = max(np.nanmean(np.abs(each)) for each, _ in parts if len(each))
        self.confident_mae = size[confidence >= np.median(confidence)].mean()

    def __str__(self):
        return f"{self.mae:.2f}" + (f" ({self.coverage:.0%})" if self.coverage < 0.995 else "")


def capnobase_pulses(*, clean, part=slice(None)):
    return [
        Case(ArraySignal(each.ppg, each.rate_hz), each.r_peaks_s, each.ecg_artefacts)
        for each in capnobase.records()[part]
        if each.clean == clean
    ]


def capnobase_breaths(channel):
    return [
        Case(ArraySignal(getattr(each, channel), each.rate_hz), each.breaths_s, each.co2_artefacts)
        for each in capnobase.records()
    ]


def bidmc_pulses():
    """BIDMC has no beat labels, so these beats are detected in lead II."""
    cases = []
    for each in bidmc.records():
        beats = find_beats(ArraySignal(each.ecg, each.rate_hz), Role.ECG)
        cases.append(Case(ArraySignal(each.ppg, each.rate_hz), beats.time_s, beats.bad))
    return cases


def bidmc_breaths(channel):
    return [
        Case(ArraySignal(getattr(each, channel), each.rate_hz), each.breaths_s[0])
        for each in bidmc.records()
    ]


def step_delay_s(name, preset, before_bpm, after_bpm, **changes):
    """Seconds from a step in a sinusoid's rate until estimates stay within a tenth of the step.

    The filter is causal and an estimate counts from its frame's end, as on a live device. The
    result is the mean over four phases of the step.
    """
    time_s, delays_s = np.arange(-120, 120, 0.01), []
    cycles = np.where(time_s < 0, before_bpm, after_bpm) / 60 * time_s
    for phase in np.arange(4) * np.pi / 4:
        wave = ArraySignal(np.sin(2 * np.pi * cycles + phase), 100)
        series = estimate(name, wave, preset, Span(100, 180), zero_phase=False, hop_s=0, **changes)
        settled = np.abs(series.rate_bpm - after_bpm) <= abs(after_bpm - before_bpm) / 10
        delays_s.append(np.append(series.end_s, np.inf)[np.flatnonzero(~settled)[-1] + 1] - 120)
    return np.mean(delays_s)


def markdown_table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
