"""The tracker's spectrogram and inspector plots."""

import math

import numpy as np

from ...model.array_types import Floats
from ...model.progress import Progress
from ...model.results.inspection import Curve, Inspection, Spectrogram
from ...model.signal import Signal
from ...model.time.span import Span
from .block_tracking import BlockTracker, read_channels
from .frame_spectra import RATES_BPM, relative_amplitude, summed_spectra
from .preprocessing import FRAME_LENGTH, HOP_LENGTH, RATE_HZ, pre_emphasise
from .stages import FULL_LEVEL

_CONTEXT_S = 60.0
# Spectral peaks are plotted if they exceed this share of the frame's largest amplitude.
_MIN_PEAK_LEVEL = 0.5


def spectrogram(
    tracker: BlockTracker, span: Span, max_columns: int, progress: Progress
) -> Spectrogram | None:
    """The spectra after motion removal.

    Each column is the mean of its frames, so a long span shows the most common rates.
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
            (done + np.arange(len(part.level))) // frames_per_column, return_index=True
        )
        totals[column_index] += np.add.reduceat(part.level, firsts, dtype=np.float32)
        done += len(part.level)
    peaks = totals.max(axis=1, keepdims=True)
    starts = grid.starts[0] + HOP_LENGTH * (
        np.arange(columns) * frames_per_column + (frames_per_column - 1) / 2
    )
    return Spectrogram(
        time_s=(starts + FRAME_LENGTH / 2) / RATE_HZ,
        rate_bpm=RATES_BPM.astype(np.float64),
        level=totals / np.where(peaks > 0, peaks, np.nan),
    )


def inspections(tracker: BlockTracker, time_s: float, progress: Progress) -> tuple[Inspection, ...]:
    """The spectra of the frame nearest `time_s`, and the path among the peaks around it."""
    grid = tracker.frames(Span(time_s, time_s).widened(_CONTEXT_S))
    middle_s = (grid.start_s + grid.end_s) / 2
    if not np.any(np.abs(middle_s - time_s) <= FRAME_LENGTH / RATE_HZ):
        return ()
    parts = list(tracker.tracks(grid, progress))
    rate_bpm = np.concatenate([part.rate_bpm for part in parts])
    confidence = np.concatenate([part.confidence for part in parts])
    level = np.concatenate([part.level for part in parts]) / FULL_LEVEL
    row = int(np.abs(middle_s - time_s).argmin())
    if not level[row].any():
        return ()
    start = int(grid.starts[row])
    curves = [
        Curve("PPG", RATES_BPM, _spectrum(tracker.ppg, start) if tracker.motion else level[row])
    ]
    if tracker.motion:
        curves.append(Curve("Accelerometer", RATES_BPM, _spectrum(tracker.motion, start)))
        curves.append(Curve("PPG without motion", RATES_BPM, level[row]))
    spectra = Inspection(
        title=f"Spectrum (confidence {confidence[row]:.2f})",
        x_label="Rate (bpm)",
        y_label="Relative amplitude",
        curves=tuple(curves),
        x_axis="rate_bpm",
        pick_x=None if np.isnan(rate_bpm[row]) else float(rate_bpm[row]),
    )
    return spectra, _path_among_peaks(middle_s - middle_s[row], rate_bpm, level)


def _spectrum(signals: tuple[Signal, ...], start: int) -> Floats:
    samples = pre_emphasise(read_channels(signals, start, start + FRAME_LENGTH))
    return np.asarray(relative_amplitude(summed_spectra(samples).power)[0])


def _path_among_peaks(offset_s: Floats, rate_bpm: Floats, level: Floats) -> Inspection:
    inner = level[:, 1:-1]
    rows, bins = np.nonzero(
        (inner > level[:, :-2]) & (inner >= level[:, 2:]) & (inner > _MIN_PEAK_LEVEL)
    )
    return Inspection(
        title="Path among the spectral peaks",
        x_label="Time from this frame (s)",
        y_label="Rate (bpm)",
        curves=(
            Curve("Peaks", offset_s[rows], RATES_BPM[bins + 1], "points"),
            Curve("Path", offset_s, rate_bpm),
        ),
        pick_x=0.0,
    )
