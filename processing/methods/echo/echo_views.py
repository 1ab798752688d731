"""The plots that explain the method `echo`: the inspector's, and the picture of the rhythm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.array_types import Floats, Numbers
from ...model.results.inspection import Curve, Inspection, Spectrogram
from ...model.results.rate_series import RateSeries
from ...model.time.span import Span
from .complex_template import STEPS_PER_SAMPLE
from .rhythm import Rhythm
from .self_similarity import FRAME_SAMPLES, LAGS_S
from .stretch_search import SearchedEcho
from .white_echo import RATE_HZ

_RATES_BPM = np.arange(34.0, 211.0)
_FRAME_S = FRAME_SAMPLES / RATE_HZ
_DARKEST_CHANCE = 0.25
_SHOWN_S = 3.0


@dataclass(frozen=True, eq=False)
class RhythmPicture:
    """Frames × lags in bytes: the root of the chance, so that a less likely rate is visible."""

    time_s: Floats
    level: Numbers


def rhythm_picture(rhythm: Rhythm, start_s: float, own: Span) -> RhythmPicture:
    inside = own.contains(start_s + rhythm.time_s)
    level = np.sqrt(rhythm.chance[inside] / _DARKEST_CHANCE).clip(max=1)
    return RhythmPicture(start_s + rhythm.time_s[inside], np.rint(255 * level).astype(np.uint8))


def joined_spectrogram(
    pictures: Sequence[RhythmPicture], span: Span, most_columns: int
) -> Spectrogram | None:
    """Each column is the mean of its frames."""
    if not pictures:
        return None
    time_s = np.concatenate([each.time_s for each in pictures])
    level = np.concatenate([each.level for each in pictures])
    inside = span.widened(_FRAME_S).contains(time_s)
    if not inside.any():
        return None
    frame = (time_s[inside] / _FRAME_S).astype(int)
    width = math.ceil((frame[-1] - frame[0] + 1) / most_columns)
    column, firsts, counts = np.unique(
        (frame - frame[0]) // width, return_index=True, return_counts=True
    )
    means = np.full((column[-1] + 1, len(LAGS_S)), np.nan)
    means[column] = np.add.reduceat(level[inside], firsts, dtype=np.uint32) / counts[:, None] / 255
    nearest = np.abs(np.log(60 / _RATES_BPM[:, None] / LAGS_S)).argmin(axis=1)
    return Spectrogram(
        time_s=_FRAME_S * (frame[0] + width * (np.arange(len(means)) + 0.5)),
        rate_bpm=_RATES_BPM,
        level=means[:, nearest],
    )


def echo_inspections(
    found: SearchedEcho, rows: RateSeries, time_s: float
) -> tuple[Inspection, ...]:
    """All times count from the start of the stretch."""
    return _rhythm_plot(found, rows, time_s), _shape_plot(found), _match_plot(found, rows, time_s)


def _rhythm_plot(found: SearchedEcho, rows: RateSeries, time_s: float) -> Inspection:
    frame = np.abs(found.rhythm.time_s - time_s).argmin()
    own_bpm = rows.rate_bpm[(rows.start_s <= time_s) & (time_s < rows.end_s)]
    return Inspection(
        title="Rhythm",
        x_label="Interval (s)",
        y_label="Chance",
        curves=(Curve("Network", LAGS_S, found.rhythm.chance[frame]),),
        x_axis="period_s",
        pick_x=60 / float(own_bpm[0]) if len(own_bpm) else None,
    )


def _shape_plot(found: SearchedEcho) -> Inspection:
    beats, step_hz = found.beats, STEPS_PER_SAMPLE * found.echo.rate_hz
    steps = np.rint(found.intervals.beat_s * step_hz).astype(int).clip(0, len(beats.match) - 1)
    windows = beats.matcher.around(steps)
    offset_s = (np.arange(windows.shape[1]) - windows.shape[1] // 2) / step_hz
    mean, power = (
        np.average(each, axis=0, weights=beats.chance) for each in (windows.imag, abs(windows) ** 2)
    )
    return Inspection(
        title="Beat shape",
        x_label="Time from the beat (s)",
        y_label="Whitened echo",
        curves=(Curve("Mean motion", offset_s, mean), Curve("Strength", offset_s, np.sqrt(power))),
    )


def _match_plot(found: SearchedEcho, rows: RateSeries, time_s: float) -> Inspection:
    match = found.beats.match
    step_s = np.arange(len(match)) / (STEPS_PER_SAMPLE * found.echo.rate_hz)
    near = Span(time_s, time_s).widened(_SHOWN_S)
    ends_s = np.array([rows.start_s, rows.end_s])
    timed_s = np.unique(ends_s[:, rows.timed])
    curves = [Curve("Match", step_s[near.contains(step_s)] - time_s, match[near.contains(step_s)])]
    for label, beat_s in (("Timed", timed_s), ("Untimed", np.setdiff1d(ends_s, timed_s))):
        shown_s = beat_s[near.contains(beat_s)]
        curves.append(Curve(label, shown_s - time_s, np.interp(shown_s, step_s, match), "points"))
    return Inspection(
        title="Match with the learnt beat",
        x_label="Time from the cursor (s)",
        y_label="Log-likelihood ratio",
        curves=tuple(curves),
    )
