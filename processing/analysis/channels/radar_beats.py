"""A radar's beats, which are the ends of the intervals that its method could time."""

import numpy as np

from ...methods.method import Inputs
from ...methods.method_registry import find_method
from ...methods.pipeline import run_method
from ...model.channel import StudyChannel
from ...model.progress import Progress
from ...model.results.beat_sequence import BadStretch, BeatSequence, Fault
from ...model.results.rate_series import RateSeries
from ...study.study import Study
from .channel_signals import channel_signal, echo_signals

# Marks nearer than the first are equal. Nearer than the second, they are two marks of one beat.
_SAME_MARK_S, _SAME_BEAT_S = 0.002, 0.25
_LONGEST_INTERVAL_S = 1.8


def radar_beats(study: Study, channel: StudyChannel, progress: Progress) -> BeatSequence:
    if channel.kind == "derived":
        method = find_method("echo")
        signals = echo_signals(study, channel.device, progress.part(0, 0.2))
        inputs = Inputs(signals=signals, progress=progress.part(0.2, 1))
    else:
        method = find_method("matched-filter")
        inputs = Inputs(signals=(channel_signal(study, channel),), progress=progress)
    series = run_method(method, inputs, method.parameters())
    return beats_of_intervals(series, inputs.signals[0].duration_s)


def beats_of_intervals(series: RateSeries, duration_s: float) -> BeatSequence:
    """All time outside the timed intervals is noisy.

    Two stretches may mark different points of the beat at which they join. The first mark is kept,
    and the interval after it is noisy too.
    """
    rows = series if series.timed is None else series.rows(series.timed)
    if not len(rows):
        untimed = "The echo shows a rhythm, but no single beat clearly enough to time it."
        return BeatSequence(np.empty(0), (), series.reason or untimed)
    pause_s = rows.start_s[1:] - rows.end_s[:-1]
    apart, broken = pause_s > _SAME_BEAT_S, np.abs(pause_s) > _SAME_MARK_S
    time_s = np.unique(np.concatenate([rows.start_s[:1], rows.start_s[1:][apart], rows.end_s]))
    until_s = np.where(apart, rows.start_s[1:], rows.end_s[1:])
    lost_s = [
        (0.0, float(rows.start_s[0])),
        *zip(rows.end_s[:-1][broken].tolist(), until_s[broken].tolist(), strict=True),
        (float(rows.end_s[-1]), duration_s),
    ]
    # Less than an interval before the first beat or after the last is no loss.
    for end in (0, -1):
        if lost_s[end][1] - lost_s[end][0] < _LONGEST_INTERVAL_S:
            del lost_s[end]
    notes = [f"{note} Beats and HRV leave those out." for note in series.timing_notes()]
    bad = tuple(BadStretch(*span, Fault.NOISY) for span in lost_s)
    return BeatSequence(time_s, bad, notes=tuple(notes))
