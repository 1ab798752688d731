"""Measuring a registered series in a study, on the shared timeline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..analysis import keys
from ..analysis.channels.channel_beats import channel_detector, on_clock, own_beats
from ..analysis.channels.echo_notes import echo_notes
from ..analysis.comparison import compare, compare_with_reference
from ..analysis.configuration.channel_timing import shift_between
from ..analysis.configuration.lead_choice import ecg_leads
from ..analysis.result_cache import RESULTS
from ..model.array_types import Floats
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.source import Role
from ..model.time.clock import Clock
from ..model.workspace import Analysis
from ..study.study import Study
from .series_entry import AnalysisSeries, BeatInputs, BeatSeries
from .series_registry import all_series, find_series

SeriesSource: TypeAlias = StudyChannel | Analysis


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasuredSeries:
    """`source` names the channel or analysis, and `colour` is a number as for an analysis.

    `values` are NaN where there is none. `separate` values are not joined by a line. An empty
    `unit` is unknown, unless the measure is `unitless`.
    """

    name: str
    title: str
    source: str
    unit: str
    time_s: Floats
    values: Floats
    colour: int = 0
    separate: bool = False
    unitless: bool = False
    notes: tuple[str, ...] = ()


def is_of_channels(name: str) -> bool:
    return isinstance(find_series(name), BeatSeries)


def series_channels(study: Study, name: str) -> list[StudyChannel]:
    """The channels that a series can be measured on, best first."""
    entry = find_series(name)
    if not isinstance(entry, BeatSeries):
        return []
    ranks = {role: rank for rank, role in enumerate(entry.roles)}
    fitting = [
        channel
        for channel in dict.fromkeys([*ecg_leads(study), *study.channels])
        if entry.applies_to(channel)
        and (not entry.needs_ecg or study.with_role(Role.ECG, channel.device))
    ]
    return sorted(fitting, key=lambda channel: ranks.get(channel.role, len(ranks)))


def choose_channel(study: Study, name: str, wanted: str | None) -> StudyChannel:
    """The channel named `wanted`, or else the best one. One that does not fit is refused."""
    fitting = series_channels(study, name)
    channel = study.find(wanted) if wanted is not None else next(iter(fitting), None)
    if channel is None or channel not in fitting:
        entry = find_series(name)
        roles = " or ".join(entry.roles if isinstance(entry, BeatSeries) else ())
        roles += ", and an ecg on the same device" * (
            isinstance(entry, BeatSeries) and entry.needs_ecg
        )
        raise PulsescopeError(
            f"{name} needs a channel with the role {roles}. There are: {study.channel_list()}."
        )
    return channel


def available_series(study: Study, analyses: Sequence[Analysis]) -> list[tuple[str, SeriesSource]]:
    """The name of each series, with each source that it can be measured on."""
    return [
        (name, source)
        for name, entry in all_series().items()
        for source in (series_channels(study, name) if isinstance(entry, BeatSeries) else analyses)
    ]


def series_label(study: Study, name: str, source: SeriesSource) -> str:
    of = source.name if isinstance(source, Analysis) else study.label(source)
    return f"{find_series(name).title} of {of}"


def measure_series(
    study: Study, name: str, source: SeriesSource, progress: Progress = SILENT
) -> MeasuredSeries:
    entry = find_series(name)
    if isinstance(entry, BeatSeries):
        assert isinstance(source, StudyChannel)
        return _of_channel(study, name, entry, source, progress)
    assert isinstance(source, Analysis)
    return _of_analysis(study, name, entry, source, progress)


def _of_analysis(
    study: Study, name: str, entry: AnalysisSeries, analysis: Analysis, progress: Progress
) -> MeasuredSeries:
    run = compare_with_reference if entry.needs_reference else compare
    comparison = run(study, analysis, progress=progress)
    return MeasuredSeries(
        name=name,
        title=entry.title,
        source=analysis.name,
        unit=comparison.rate_unit if entry.unit is None else entry.unit,
        time_s=comparison.series.time_s,
        values=entry.measure(comparison).astype(float),
        colour=analysis.colour,
        separate=comparison.series.kind == "trials",
        notes=comparison.notes,
    )


def _of_channel(
    study: Study, name: str, entry: BeatSeries, channel: StudyChannel, progress: Progress
) -> MeasuredSeries:
    beats = own_beats(study, channel, progress)

    def measure() -> tuple[Floats, Floats, tuple[str, ...]]:
        inputs = BeatInputs(
            beats=beats,
            detector=channel_detector(study, channel) if channel.kind == "samples" else None,
            ecg_beats=_ecg_beats(study, channel, progress) if entry.needs_ecg else None,
            duration_s=study.stored(channel.device).duration_s,
            hrv=study.workspace.hrv,
            progress=progress,
        )
        return *entry.measure(inputs), tuple(entry.notes(inputs))

    own_s, values, warnings = RESULTS.get(keys.beat_series_key(study, name, channel), measure)
    clock, label = study.clock(channel), study.label(channel)
    time_s = clock.to_shared(own_s)
    if entry.unit == "ms":
        values = 1000 * (time_s - clock.to_shared(own_s - values / 1000))
    notes = [f"{label}: {note}" for note in (*beats.notes, *warnings)]
    notes += echo_notes(study, channel, Progress(cancel=progress.cancel))
    if entry.needs_ecg and (by_s := _shift_from_ecg(study, channel).offset_s):
        notes.append(f"This includes the shift of {label} against the ECG, {-by_s:+.3f} s.")
    if np.isnan(values).all():
        notes.append(f"{label} gives no {name}. {beats.reason or entry.no_values}")
    return MeasuredSeries(
        name=name,
        title=entry.title,
        source=label,
        unit=channel.unit if entry.unit is None else entry.unit,
        unitless=entry.unit == "",
        time_s=time_s,
        values=values,
        notes=tuple(notes),
    )


def _ecg_beats(study: Study, channel: StudyChannel, progress: Progress) -> BeatSequence:
    """The R peaks of the channel's device, in the channel's own seconds."""
    lead = ecg_leads(study, channel.device)[0]
    return on_clock(own_beats(study, lead, progress), _shift_from_ecg(study, channel))


def _shift_from_ecg(study: Study, channel: StudyChannel) -> Clock:
    return shift_between(study, ecg_leads(study, channel.device)[0], channel)
