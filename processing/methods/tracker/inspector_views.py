"""The tracker's spectrogram and inspector plots."""

import math
from dataclasses import replace

import numpy as np

from ...model.array_types import Floats
from ...model.progress import Progress
from ...model.results.inspection import Curve, Inspection, Spectrogram
from ...model.time.span import Span
from .block_tracking import BlockTracker, read_channels
from .frame_spectra import RATES_BPM, power_spectra, relative_amplitude
from .preprocessing import FRAME_LENGTH, HOP_LENGTH, RATE_HZ, pre_emphasise, predict_motion_artefact

_CONTEXT_S = 60.0
# A certain rate is shared among about three bins.
_DARKEST_PROBABILITY = 0.4
# Peaks of the probability are plotted if they exceed this.
_LEAST_PEAK = 0.01


def spectrogram(
    tracker: BlockTracker, span: Span, max_columns: int, progress: Progress
) -> Spectrogram | None:
    """The network's probabilities. Each column is the mean of its frames.

    The level is the root of the probability, so that a less likely rate is still visible. It is not
    scaled by column: a dark line is a certain rate, and a pale cloud an uncertain one.
    """
    grid = tracker.frames(span)
    if not len(grid) or max_columns < 1:
        return None
    frames_per_column = math.ceil(len(grid) / max_columns)
    columns = math.ceil(len(grid) / frames_per_column)
    totals = np.zeros((columns, len(RATES_BPM)), np.float32)
    done = 0
    for part in tracker.tracks(grid, progress):
        column_index, firsts = np.unique(
            (done + np.arange(len(part.packed))) // frames_per_column, return_index=True
        )
        totals[column_index] += np.add.reduceat(part.probability, firsts)
        done += len(part.packed)
    level = np.sqrt(totals / frames_per_column / _DARKEST_PROBABILITY).clip(max=1)
    starts = grid.starts[0] + HOP_LENGTH * (
        np.arange(columns) * frames_per_column + (frames_per_column - 1) / 2
    )
    return Spectrogram(
        time_s=(starts + FRAME_LENGTH / 2) / RATE_HZ,
        rate_bpm=RATES_BPM.astype(np.float64),
        level=np.where(totals.any(axis=1, keepdims=True), level, np.nan),
    )


def inspections(tracker: BlockTracker, time_s: float, progress: Progress) -> tuple[Inspection, ...]:
    """The probabilities and spectra of the frame nearest `time_s`, and the rates around it."""
    grid = tracker.frames(Span(time_s, time_s).widened(_CONTEXT_S))
    middle_s = (grid.start_s + grid.end_s) / 2
    if not np.any(np.abs(middle_s - time_s) <= FRAME_LENGTH / RATE_HZ):
        return ()
    parts = list(tracker.tracks(grid, progress))
    rate_bpm = np.concatenate([part.rate_bpm for part in parts])
    no_pulse = np.concatenate([part.no_pulse for part in parts])
    probability = np.concatenate([part.probability for part in parts])
    row = int(np.abs(middle_s - time_s).argmin())
    spectra = _spectra(tracker, int(grid.starts[0]), int(grid.starts[-1]) + FRAME_LENGTH, row)
    if not spectra[0].y.any():
        return ()
    by_rate = Inspection(
        title=f"Probability (no pulse: {no_pulse[row]:.0%})",
        x_label="Rate (bpm)",
        y_label="Probability (%)",
        curves=(Curve("Probability", RATES_BPM, 100 * probability[row]),),
        x_axis="rate_bpm",
        pick_x=None if np.isnan(rate_bpm[row]) else float(rate_bpm[row]),
    )
    return (
        by_rate,
        replace(by_rate, title="Spectrum", y_label="Relative amplitude", curves=spectra),
        _rates_among_peaks(middle_s - middle_s[row], rate_bpm, probability),
    )


def _spectra(tracker: BlockTracker, start: int, stop: int, frame: int) -> tuple[Curve, ...]:
    """The motion is cancelled again for this plot, on the stretch from `start` to `stop`."""
    ppg = np.vstack([pre_emphasise(row[None]) for row in read_channels(tracker.ppg, start, stop)])
    signals = {"PPG": ppg}
    if tracker.motion:
        axes = signals["Accelerometer"] = pre_emphasise(read_channels(tracker.motion, start, stop))
        signals["PPG without motion"] = ppg - predict_motion_artefact(ppg, axes)
    own = slice(frame * HOP_LENGTH, frame * HOP_LENGTH + FRAME_LENGTH)
    return tuple(
        Curve(label, RATES_BPM, relative_amplitude(power_spectra(rows[:, own]).sum(axis=0))[0])
        for label, rows in signals.items()
    )


def _rates_among_peaks(offset_s: Floats, rate_bpm: Floats, probability: Floats) -> Inspection:
    inner = probability[:, 1:-1]
    rows, bins = np.nonzero(
        (inner > probability[:, :-2]) & (inner >= probability[:, 2:]) & (inner > _LEAST_PEAK)
    )
    return Inspection(
        title="Estimates among the likely rates",
        x_label="Time from this frame (s)",
        y_label="Rate (bpm)",
        curves=(
            Curve("Likely rates", offset_s[rows], RATES_BPM[bins + 1], "points"),
            Curve("Estimate", offset_s, rate_bpm),
        ),
        pick_x=0.0,
    )
