"""The Python API for recordings. It calls what the command line calls, and gives its numbers."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np

from ..analysis import comparison, device_alignment, scores
from ..analysis.channels import channel_hrv
from ..analysis.channels.channel_beats import shared_beats
from ..analysis.channels.channel_signals import channel_signal
from ..analysis.configuration import analyses_from_names, default_beat_channel, usual_analyses
from ..beats.hrv.hrv_measures import Hrv
from ..export.figures.draw_figure import draw_figure
from ..export.figures.figure_options import CHANNEL_KINDS, FigureOptions
from ..export.provenance import provenance
from ..export.result_tables import score_record
from ..model.errors import PulsescopeError
from ..model.parameters import Value
from ..model.time.clock import Clock
from ..model.time.span import Span
from ..model.workspace import Analysis
from ..study.overrides import span_between, with_scoring
from ..study.study import Study
from .array_functions import public_beats
from .result_types import Alignment, Beats, Channel, Evaluation, Rates, Samples, Score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Seconds on the shared timeline, a clock time or an ISO time.
Moment: TypeAlias = float | str | datetime
Names: TypeAlias = str | Sequence[str]


class Recording:
    """An open recording with its workspace, from `open_recording` or `import_recording`.

    Times are seconds on the shared timeline. A channel is given by its name or `device/name`.
    Nothing here changes the recording or its workspace.
    """

    def __init__(self, study: Study, closed: list[bool] | None = None) -> None:
        self._opened = study
        # Shared with aligned copies, which read the same files.
        self._closed = closed or [False]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Recording of {self.duration_s:g} s: {self._opened.channel_list()}>"

    def close(self) -> None:
        self._closed[0] = True
        self._opened.close()

    @property
    def channels(self) -> tuple[Channel, ...]:
        names = [each.name for each in fields(Channel) if each.name != "role"]
        return tuple(
            Channel(role=channel.role.value, **{name: getattr(channel, name) for name in names})
            for channel in self._opened.channels
        )

    @property
    def start(self) -> datetime | None:
        """The wall-clock time of second 0, if it is known."""
        return self._opened.start

    @property
    def duration_s(self) -> float:
        return self._opened.span.duration_s

    @property
    def simulated(self) -> bool:
        return self._opened.simulated

    def read(self, channel: str, start: Moment | None = None, end: Moment | None = None) -> Samples:
        """The samples from `start` up to `end`, by default all of them."""
        study = self._study
        found = study.find(channel)
        signal, clock = channel_signal(study, found), study.clock(found)
        first, stop = signal.indices(clock.span_to_device(self._span(start, end) or study.span))
        return Samples(
            time_s=clock.to_shared(np.arange(first, stop) / signal.rate_hz),
            values=signal.read(first, stop),
            rate_hz=signal.rate_hz,
            unit=found.unit,
        )

    def beats(self, signal: str | None = None) -> Beats:
        """Of the first ECG, else the first PPG, with the corrections made in the window."""
        study = self._study
        channel = default_beat_channel(study) if signal is None else study.find(signal)
        return public_beats(shared_beats(study, channel))

    def estimate(
        self,
        method: str | None = None,
        *,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
        signals: Names = (),
        reference: str | None = None,
    ) -> Rates:
        """One method's rates, beside the reference if there is one."""
        study = with_scoring(self._study, reference)
        analyses = _analyses(study, method or (), preset, settings, signals)
        if len(analyses) > 1:
            names = ", ".join(analysis.name for analysis in analyses)
            raise PulsescopeError(f"estimate takes one method, not all of: {names}. Name one.")
        found = comparison.compare(study, analyses[0])
        return Rates(
            time_s=found.series.time_s,
            rate_bpm=found.series.rate_bpm.astype(float),
            confidence=found.series.confidence.astype(float),
            reference_bpm=None if found.reference is None else found.reference_bpm,
            notes=found.notes,
        )

    def evaluate(
        self,
        methods: Names = (),
        *,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
        signals: Names = (),
        reference: str | None = None,
    ) -> Evaluation:
        """Score methods against the reference, over the whole and by scene."""
        study = with_scoring(self._study, reference)
        analyses = _analyses(study, methods, preset, settings, signals)
        found = [comparison.compare_with_reference(study, analysis) for analysis in analyses]
        scenes = study.workspace.scenes
        return Evaluation(
            scores=tuple(_score(s) for each in found for s in scores.score_scenes(each, scenes)),
            notes=tuple(dict.fromkeys(note for each in found for note in each.notes)),
            provenance=provenance(study, analyses),
        )

    def hrv(
        self,
        signal: str | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        *,
        drop_ectopic: bool | None = None,
    ) -> Hrv:
        """Heart-rate variability. What is not given follows the workspace."""
        study, span = self._study, self._span(start, end)
        saved = study.workspace.hrv
        drop = saved.drop_ectopic if drop_ectopic is None else drop_ectopic
        wanted = replace(saved, channel=signal or saved.channel, drop_ectopic=drop)
        study = study.edited(replace(study.workspace, hrv=wanted))
        return channel_hrv.hrv_within(study, [span] if span else None)

    def align(self, signal: str, reference: str) -> Alignment:
        """Find how one device's clock runs against another's. `aligned` applies the result."""
        channels = self._study.find(signal), self._study.find(reference)
        found = asdict(device_alignment.suggest_clock(self._study, *channels))
        names = ("offset_s", "drift_ppm", "confidence", "ambiguous", "reason")
        values = {name: found[name] for name in names}
        return Alignment(signal=channels[0].id, reference=channels[1].id, **values)

    def aligned(self, alignment: Alignment) -> Recording:
        """A view of the same files with `alignment` applied. Closing either closes both."""
        if alignment.ambiguous:
            raise PulsescopeError(f"This alignment is ambiguous. {alignment.reason}")
        study, clock = self._study, Clock(alignment.offset_s, alignment.drift_ppm)
        channels = study.find(alignment.signal), study.find(alignment.reference)
        return Recording(
            study.edited(device_alignment.apply_alignment(study, *channels, clock)), self._closed
        )

    def draw(
        self,
        kind: str,
        methods: Names = (),
        *,
        path: str | PathLike[str] | None = None,
        start: Moment | None = None,
        end: Moment | None = None,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
        signals: Names = (),
        reference: str | None = None,
        width_mm: float = 180.0,
        height_mm: float | None = None,
        dpi: int = 300,
        font_size_pt: float = 8.0,
        title: str = "",
        clock_time: bool = True,
        scenes: bool = True,
    ) -> Figure:
        """A matplotlib figure, also saved if `path` is given. Its notes come as warnings."""
        study, of_channels = with_scoring(self._study, reference), kind in CHANNEL_KINDS
        options = FigureOptions(
            kind=kind,
            span=self._span(start, end),
            width_mm=width_mm,
            height_mm=height_mm,
            dpi=dpi,
            font_size_pt=font_size_pt,
            title=title,
            clock_time=clock_time,
            scenes=scenes,
            channels=_listed(signals) if of_channels else (),
        )
        analyses = [] if of_channels else _analyses(study, methods, preset, settings, signals)
        page = draw_figure(study, analyses, options)
        for note in page.notes if path is None else page.save(Path(path), dpi):
            warnings.warn(note, stacklevel=2)
        return page

    @property
    def _study(self) -> Study:
        if self._closed[0]:
            raise PulsescopeError("This recording is closed. Open it again.")
        return self._opened

    def _span(self, start: Moment | None, end: Moment | None) -> Span | None:
        if start is None and end is None:
            return None
        first, last = (m.isoformat() if isinstance(m, datetime) else m for m in (start, end))
        return span_between(self._study, first, last)


def _listed(names: Names) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _analyses(
    study: Study,
    methods: Names,
    preset: str | None,
    settings: Mapping[str, Value] | None,
    signals: Names,
) -> list[Analysis]:
    named = analyses_from_names(
        study, _listed(methods), preset=preset, settings=settings, signals=_listed(signals)
    )
    return named or usual_analyses(study)


def _score(score: scores.SceneScore) -> Score:
    record = score_record(score) | {"gpe": dict(score.rates.gpe), "fpe": dict(score.rates.fpe)}
    named = {each.name: record.pop(each.name) for each in fields(Score) if each.name != "more"}
    values: dict[str, Any] = {**named, "more": record}
    return Score(**values)
