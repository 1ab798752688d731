"""Heart-rate variability of a study's channel, or of two channels side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..beats.hrv.hrv_measures import MEASURES, hrv
from ..beats.hrv.hrv_result import Hrv
from ..beats.hrv.hrv_windows import windowed_measures
from ..beats.hrv.nn_intervals import NnIntervals, nn_intervals
from ..model.array_types import Floats
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BadStretch, BeatSequence, Fault
from ..model.time.scenes import spans_by_label
from ..model.time.span import Span
from ..study.study import Study
from . import keys
from .channels.channel_beats import shared_beats
from .channels.echo_notes import echo_notes
from .configuration.channel_timing import channel_span
from .configuration.reference_choice import are_unaligned
from .configuration.signal_choice import hrv_channels
from .result_cache import RESULTS
from .scores import WHOLE

# A pulse comes up to about this long after its heartbeat.
_SAME_END_S = 1.0


@dataclass(frozen=True, eq=False)
class ChannelIntervals:
    """`signal` is the channel's label, `notes` concern its beats, and `of_echo` a radar's echo."""

    signal: str
    intervals: NnIntervals
    notes: tuple[str, ...]
    of_echo: tuple[str, ...]


@dataclass(frozen=True)
class SceneHrv:
    scene: str
    signal: str
    values: Hrv


def hrv_intervals(study: Study, progress: Progress = SILENT) -> list[ChannelIntervals]:
    """The intervals of the HRV channel, then those of the compared one.

    Two channels are both limited to the time in which both are usable. Otherwise they would differ
    only because the pulse is lost in motion.
    """
    progress.check()
    channels, settings = hrv_channels(study), study.workspace.hrv

    def compute() -> list[ChannelIntervals]:
        shares = zip(channels, progress.split(len(channels)), strict=True)
        found = [shared_beats(study, channel, share) for channel, share in shares]
        if len(found) > 1:
            found = [_limited_to(found[0], found[1]), _limited_to(found[1], found[0])]
        unaligned = ("The two devices are not aligned.",) * are_unaligned(
            study, channels[0], channels[-1]
        )
        return [
            ChannelIntervals(
                study.label(channel),
                nn_intervals(beats, settings),
                tuple(filter(None, (beats.reason, *beats.notes, *unaligned))),
                echo_notes(study, channel, Progress(cancel=progress.cancel)),
            )
            for channel, beats in zip(channels, found, strict=True)
        ]

    return RESULTS.get(("intervals", keys.hrv_key(study)), compute)


def hrv_within(
    study: Study, spans: Sequence[Span] | None, scene: str = WHOLE, progress: Progress = SILENT
) -> list[SceneHrv]:
    """A result for each of the HRV channels."""
    results = []
    for each in hrv_intervals(study, progress):
        values = hrv(each.intervals.within(spans), study.workspace.hrv, each.notes)
        values = replace(values, notes=(*values.notes, *each.of_echo))
        results.append(SceneHrv(scene, each.signal, values))
    return results


def hrv_by_scene(study: Study, progress: Progress = SILENT) -> list[SceneHrv]:
    """The HRV of the whole recording, then that of each label."""
    scopes = [(WHOLE, None), *spans_by_label(study.workspace.scenes).items()]
    return [row for label, spans in scopes for row in hrv_within(study, spans, label, progress)]


def hrv_by_window(
    study: Study, progress: Progress = SILENT
) -> tuple[Floats, list[str], dict[str, Floats]]:
    """The middle of each window, its channel, and every measure."""
    found, settings = hrv_intervals(study, progress.part(0, 0.3)), study.workspace.hrv
    span = channel_span(study, hrv_channels(study)[0])
    shares = zip(found, progress.part(0.3, 1).split(len(found)), strict=True)
    parts = [
        windowed_measures(each.intervals, settings, list(MEASURES), span, share)
        for each, share in shares
    ]
    time_s = parts[0][0]
    values = {name: np.column_stack([part[name] for _, part in parts]).ravel() for name in MEASURES}
    return np.repeat(time_s, len(found)), [each.signal for each in found] * len(time_s), values


def scene_notes(results: Sequence[SceneHrv]) -> list[str]:
    """Each note once, with the scene and the channel where it does not concern them all."""
    several, notes = len({each.signal for each in results}) > 1, dict[tuple[str, str], str]()
    for each in results:
        place = [each.signal] * several + [each.scene] * (each.scene != results[0].scene)
        for note in each.values.notes:
            notes.setdefault((each.signal, note), f"{', '.join(place)}: {note}".removeprefix(": "))
    return list(notes.values())


def _limited_to(beats: BeatSequence, other: BeatSequence) -> BeatSequence:
    """Add the other channel's bad stretches, and the time before and after its beats."""
    if not len(beats.time_s):
        return beats
    if not len(other.time_s):
        return replace(beats, bad=(BadStretch(beats.time_s[0], beats.time_s[-1], Fault.EXCLUDED),))
    ends = (
        Span(beats.time_s[0], other.time_s[0] - _SAME_END_S),
        Span(other.time_s[-1] + _SAME_END_S, beats.time_s[-1]),
    )
    beyond = [
        BadStretch(end.start_s, end.end_s, Fault.EXCLUDED) for end in ends if end.duration_s > 0
    ]
    return replace(beats, bad=tuple(sorted((*beats.bad, *other.bad, *beyond))))
