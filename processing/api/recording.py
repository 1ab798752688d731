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

from ..analysis import comparison, device_alignment, hrv_analysis, scores
from ..analysis.channels.channel_beats import shared_beats
from ..analysis.channels.channel_signals import channel_signal
from ..analysis.channels.echo_notes import echo_notes
from ..analysis.channels.radar_echo import bins_in_use, choose_bin, find_radar
from ..analysis.configuration.analysis_names import analyses_from_names
from ..analysis.configuration.default_analysis import usual_analyses
from ..analysis.configuration.signal_choice import default_beat_channel, hrv_channel
from ..beats.hrv.hrv_result import Hrv
from ..export.figures.draw_figure import draw_figure
from ..export.figures.figure_options import FigureOptions, check_kind, draws_channels
from ..export.figures.sheet_names import refuse_unknown_names
from ..export.provenance import provenance
from ..export.result_tables import score_record
from ..model.errors import PulsescopeError
from ..model.parameters import Value
from ..model.time.clock import Clock
from ..model.time.span import Span
from ..model.workspace import Analysis
from ..series import measurement
from ..study.input_files import refuse_replacing_input
from ..study.overrides import span_between, with_delay, with_detector, with_hrv, with_scoring
from ..study.study import Study
from .array_functions import public_beats
from .result_types import Alignment, Beats, Channel, Evaluation, Rates, Samples, Score, Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Seconds on the shared timeline, a clock time or an ISO time.
Moment: TypeAlias = float | str | datetime
Names: TypeAlias = str | Sequence[str]


class Recording:
    """An open recording with its workspace.

    Get one from `open_recording` or `import_recording`, and close it or use it in a `with` block.
    Times are seconds on the shared timeline. A channel is given by its name or as `device/name`.
    No method changes the recording or its workspace on disk.

    Attributes
    ----------
    channels : tuple of Channel
        All channels, and the lists of beats or breaths.
    start : datetime or None
        The wall-clock time of second 0, if it is known.
    duration_s : float
        The time from the first sample of any device to the last.
    simulated : bool
        Whether any device's data is simulated.
    notes : tuple of str
        What was assumed in reading the sources, and what has changed since the work was saved.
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
        """Close the files. Reading or computing afterwards raises `PulsescopeError`."""
        self._closed[0] = True
        self._opened.close()

    @property
    def channels(self) -> tuple[Channel, ...]:
        """All channels, and the lists of beats or breaths."""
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
        """The time from the first sample of any device to the last."""
        return self._opened.span.duration_s

    @property
    def simulated(self) -> bool:
        """Whether any device's data is simulated."""
        return self._opened.simulated

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading, and what has changed since the work was saved."""
        return (*self._opened.notes, *self._opened.reading_notes)

    def read(self, channel: str, start: Moment | None = None, end: Moment | None = None) -> Samples:
        """Read the samples of one channel.

        Parameters
        ----------
        channel : str
            The channel's name.
        start, end : float, str or datetime, optional
            The stretch, as seconds on the shared timeline, clock times or ISO times. The
            defaults are the ends of the recording.

        Returns
        -------
        Samples
            The samples from `start` up to, but not including, `end`.
        """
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

    def beats(
        self,
        signal: str | None = None,
        *,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
    ) -> Beats:
        """Find the beats of one channel, with the corrections made in the window.

        Parameters
        ----------
        signal : str, optional
            The channel. By default the clearest ECG; without one the first PPG, radar
            displacement or list of beats, in that order.
        preset : {"human", "neonate", "dog", "rabbit", "rat", "mouse"}, optional
            The species. By default, the detector's settings are those of the workspace.
        settings : dict, optional
            Values that differ from the preset: `min_bpm`, `max_bpm`, `polarity` or `sensitivity`.

        Returns
        -------
        Beats
            If there are none, its `reason` says why.
        """
        study = self._study
        channel = default_beat_channel(study) if signal is None else study.find(signal)
        found = shared_beats(with_detector(study, [channel], preset, settings), channel)
        return public_beats(replace(found, notes=(*found.notes, *echo_notes(study, channel))))

    def estimate(
        self,
        method: str | None = None,
        *,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
        signals: Names = (),
        reference: str | None = None,
        delay_s: float | None = None,
    ) -> Rates:
        """Estimate the rate with one method.

        Parameters
        ----------
        method : str, optional
            "name" or "name:preset". By default the workspace's ticked analysis, or else the
            default method for the channels. It must be given if several analyses are ticked, or
            with `preset`, `settings` or `signals`.
        preset : str, optional
            A preset of the method, such as "paper".
        settings : dict, optional
            Parameter values that differ from the preset, by name.
        signals : str or list of str, optional
            The channels to read. By default, those with the roles that the method needs.
        reference : str, optional
            The channel to score against. By default the workspace's choice, or else the most
            reliable channel that is not one of the signals.
        delay_s : float, optional
            For a method that gives beat intervals: the time from a beat of the reference to the
            same beat in the signal. By default it is estimated from the two rhythms.

        Returns
        -------
        Rates
            The rates, with the reference's if there is one.

        Raises
        ------
        PulsescopeError
            If the method cannot read these channels, or a setting is impossible.
        """
        study = with_scoring(self._study, reference)
        (analysis,) = with_delay([_one_analysis(study, method, preset, settings, signals)], delay_s)
        found = comparison.compare(study, analysis)
        return Rates(
            time_s=found.series.time_s,
            rate_bpm=found.series.rate_bpm.astype(float),
            confidence=found.series.confidence.astype(float),
            reference_bpm=None if found.reference is None else found.reference_bpm,
            notes=found.notes,
            delay_s=found.delay_s,
            timed=found.series.timed,
        )

    def evaluate(
        self,
        methods: Names = (),
        *,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
        signals: Names = (),
        reference: str | None = None,
        delay_s: float | None = None,
    ) -> Evaluation:
        """Score methods against the reference, over the whole recording and by scene.

        Parameters
        ----------
        methods : str or list of str, optional
            Each is "name" or "name:preset". By default the workspace's ticked analyses, or else
            the default method for the channels. They must be given with `preset`, `settings` or
            `signals`.
        preset : str, optional
            A preset of the method, such as "paper".
        settings : dict, optional
            Parameter values that differ from the preset, by name.
        signals : str or list of str, optional
            The channels to read. By default, those with the roles that the method needs.
        reference : str, optional
            The channel to score against. By default the workspace's choice, or else the most
            reliable channel that is not one of the signals.
        delay_s : float, optional
            For a method that gives beat intervals: the time from a beat of the reference to the
            same beat in the signal. By default it is estimated from the two rhythms.

        Returns
        -------
        Evaluation
            The scores, and the notes that a reader of them needs.

        Raises
        ------
        PulsescopeError
            If there is no reference, or a method cannot run.
        """
        study = with_scoring(self._study, reference)
        analyses = with_delay(_analyses(study, methods, preset, settings, signals), delay_s)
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
        correct: bool | None = None,
        detrend: bool | None = None,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
    ) -> Hrv:
        """Measure heart-rate variability.

        Parameters
        ----------
        signal : str, optional
            The channel. By default the workspace's choice, or else the channel that `beats` uses.
            With trials, a reference that has beats is preferred to that channel.
        start, end : float, str or datetime, optional
            The stretch, as seconds on the shared timeline, clock times or ISO times. The
            defaults are the ends of the recording.
        drop_ectopic : bool, optional
            Leave out intervals that are over 20 % from the median around them, and those beside
            an ectopic beat or an artefact. By default as the workspace says, as for the next two.
        correct : bool, optional
            Correct missed, extra and ectopic beats, after Lipponen and Tarvainen (2019).
        detrend : bool, optional
            Remove slow trends by smoothness priors.
        preset : {"human", "neonate", "dog", "rabbit", "rat", "mouse"}, optional
            The species. By default, the detector's settings are those of the workspace.
        settings : dict, optional
            Values that differ from the preset: `min_bpm`, `max_bpm`, `polarity` or `sensitivity`.

        Returns
        -------
        Hrv
            The measures, with the frequency bands of the workspace.
        """
        study, span = self._study, self._span(start, end)
        study = with_hrv(
            study,
            channel=signal or None,
            drop_ectopic=drop_ectopic,
            correct=correct,
            detrend=detrend,
        )
        study = with_detector(study, [hrv_channel(study)], preset, settings)
        return hrv_analysis.hrv_within(study, [span] if span else None)[0].values

    def series(
        self,
        name: str,
        signal: str | None = None,
        *,
        method: str | None = None,
        preset: str | None = None,
        settings: Mapping[str, Value] | None = None,
        reference: str | None = None,
        window_s: float | None = None,
        step_s: float | None = None,
    ) -> Series:
        """Measure one series over time, of a channel or of an analysis.

        Parameters
        ----------
        name : str
            Such as "interval", "pulse-arrival", "rmssd_ms" or "error". The command
            `pulsescope series --list` prints all names.
        signal : str, optional
            The channel. By default the one that suits the series or the method best. For a
            series of an analysis, it can be given only together with `method`.
        method : str, optional
            For a series of an analysis, such as the error: the method, as in `estimate`.
        preset : str, optional
            A preset of the method, such as "paper".
        settings : dict, optional
            Parameter values that differ from the preset, by name.
        reference : str, optional
            The channel to score against. By default the workspace's choice, or else the most
            reliable channel that is not one of the signals.
        window_s, step_s : float, optional
            For a measure of HRV: the length of its windows, and the time from one to the next.
            By default those of the workspace, which are at first 300 s and 60 s.

        Returns
        -------
        Series
            A value for each beat, window or row.

        Raises
        ------
        PulsescopeError
            If the series is unknown, or does not apply to the channel.
        """
        study = with_hrv(with_scoring(self._study, reference), window_s=window_s, step_s=step_s)
        source: measurement.SeriesSource
        if not measurement.is_of_channels(name):
            source = _one_analysis(study, method, preset, settings, signal or ())
        elif method or preset or settings or reference:
            raise PulsescopeError(f"{name} is measured on a channel, so it takes only a signal.")
        else:
            source = measurement.choose_channel(study, name, signal)
        found = measurement.measure_series(study, name, source)
        return Series(
            name=name,
            source=found.source,
            unit=found.unit,
            time_s=found.time_s.copy(),
            values=found.values.copy(),
            notes=found.notes,
        )

    def align(self, signal: str, reference: str) -> Alignment:
        """Find the offset and drift between two devices from their heartbeats.

        Parameters
        ----------
        signal : str
            A channel of the device whose clock is in doubt.
        reference : str
            A channel of the other device.

        Returns
        -------
        Alignment
            Nothing is changed yet. Pass it to `aligned` to apply it.
        """
        channels = self._study.find(signal), self._study.find(reference)
        found = asdict(device_alignment.suggest_clock(self._study, *channels))
        names = ("offset_s", "drift_ppm", "confidence", "ambiguous", "reason")
        values = {name: found[name] for name in names}
        return Alignment(signal=channels[0].id, reference=channels[1].id, **values)

    def aligned(self, alignment: Alignment) -> Recording:
        """Apply an alignment, without changing any file.

        Parameters
        ----------
        alignment : Alignment
            A result of `align`.

        Returns
        -------
        Recording
            Another view of the same files. Closing either one closes both.

        Raises
        ------
        PulsescopeError
            If the alignment is ambiguous, or both channels are on one device.
        """
        if alignment.ambiguous:
            raise PulsescopeError(f"This alignment is ambiguous. {alignment.reason}")
        study, clock = self._study, Clock(alignment.offset_s, alignment.drift_ppm)
        channels = study.find(alignment.signal), study.find(alignment.reference)
        return Recording(
            study.edited(device_alignment.apply_alignment(study, *channels, clock)), self._closed
        )

    def range_bins(self, device: str | None = None) -> tuple[tuple[float, float, int], ...]:
        """Tell which range bin of a radar is used at each time.

        Parameters
        ----------
        device : str, optional
            The radar's name. It is needed only if there are several.

        Returns
        -------
        tuple of (start_s, end_s, bin)
            Stretches on the shared timeline. Bins count from 1, as in the notes and the window.
        """
        radar = find_radar(self._study, device)
        stretches = map(radar.clock.span_to_shared, bins_in_use(self._study, radar.name))
        return tuple((each.start_s, each.end_s, each.range_bin + 1) for each in stretches)

    def with_range_bin(
        self,
        range_bin: int | None,
        start: Moment | None = None,
        end: Moment | None = None,
        *,
        device: str | None = None,
    ) -> Recording:
        """Choose a radar's range bin, without changing any file.

        Parameters
        ----------
        range_bin : int or None
            The bin, counted from 1. None withdraws the choice, so that the person is followed.
        start, end : float, str or datetime, optional
            The stretch, as seconds on the shared timeline, clock times or ISO times. Without
            both, the choice is for the whole recording, and replaces those for stretches.
        device : str, optional
            The radar's name. It is needed only if there are several.

        Returns
        -------
        Recording
            Another view of the same files. Closing either one closes both.

        Raises
        ------
        PulsescopeError
            If there is no such radar or bin.
        """
        study = self._study
        workspace = choose_bin(study, find_radar(study, device), range_bin, self._span(start, end))
        return Recording(study.edited(workspace), self._closed)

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
        x_limits: tuple[float | None, float | None] = (None, None),
        y_limits: tuple[float | None, float | None] = (None, None),
        x_label: str = "",
        y_label: str = "",
        names: Mapping[str, str] | None = None,
        colours: Mapping[str, str] | None = None,
        statistics: bool = True,
    ) -> Figure:
        """Draw a figure for publication.

        Parameters
        ----------
        kind : str
            Such as "traces", "rate" or "bland-altman", or the name of a series.
        methods : str or list of str, optional
            Each is "name" or "name:preset". By default the workspace's ticked analyses, or else
            the default method for the channels.
        path : str or path, optional
            Also save the figure here. The name must end in .svg, .pdf or .png.
        start, end : float, str or datetime, optional
            The stretch, as seconds on the shared timeline, clock times or ISO times. The
            defaults are the ends of the recording.
        preset : str, optional
            A preset of the method, such as "paper".
        settings : dict, optional
            Parameter values that differ from the preset, by name.
        signals : str or list of str, optional
            The channels to draw; or, together with `methods`, those that the methods read.
        reference : str, optional
            The channel to score against. By default the workspace's choice, or else the most
            reliable channel that is not one of the signals.
        width_mm, height_mm : float, optional
            The size of the page. By default the height suits the panels.
        dpi : int, optional
            The resolution of a PNG, and of images inside an SVG or a PDF.
        font_size_pt : float, optional
            The size of all labels.
        title : str, optional
            A heading above the panels.
        clock_time : bool, optional
            Label the time axis with clock times if the start is known.
        scenes : bool, optional
            Shade the scenes, or colour the points by scene.
        x_limits, y_limits : tuple of two floats, optional
            The ends of an axis. None leaves that end automatic. Points outside are counted in a
            warning, and stay in the statistics. For a time axis, use `start` and `end`.
        x_label, y_label : str, optional
            Replace the label of an axis, with its unit.
        names : dict, optional
            The text to show for a method, a scene or a line, such as ``{"yin": "Proposed"}``.
        colours : dict, optional
            Their colours, such as ``{"yin": "#0072b2"}`` or ``{"yin": "black"}``.
        statistics : bool, optional
            Print statistics in the figure. The caption has them in either case.

        Returns
        -------
        matplotlib.figure.Figure
            It is not registered with pyplot. Its attribute `caption` is a text with all of its
            statistics.

        Warns
        -----
        UserWarning
            For each note that a reader of the figure needs.
        """
        check_kind(kind)
        study, of_channels = with_scoring(self._study, reference), draws_channels(kind)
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
            x_limits=x_limits,
            y_limits=y_limits,
            x_label=x_label,
            y_label=y_label,
            names=dict(names or {}),
            colours=dict(colours or {}),
            statistics=statistics,
        )
        analyses = [] if of_channels else _analyses(study, methods, preset, settings, signals)
        if path is not None:
            refuse_replacing_input(study, Path(path))
        page = draw_figure(study, analyses, options)
        refuse_unknown_names(page.names, options)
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


def _one_analysis(
    study: Study,
    method: str | None,
    preset: str | None,
    settings: Mapping[str, Value] | None,
    signals: Names,
) -> Analysis:
    analyses = _analyses(study, method or (), preset, settings, signals)
    if len(analyses) > 1:
        names = ", ".join(analysis.name for analysis in analyses)
        raise PulsescopeError(f"This takes one method, not all of: {names}. Name one.")
    return analyses[0]


def _score(score: scores.SceneScore) -> Score:
    record = score_record(score) | {"gpe": dict(score.rates.gpe), "fpe": dict(score.rates.fpe)}
    named = {each.name: record.pop(each.name) for each in fields(Score) if each.name != "more"}
    values: dict[str, Any] = {**named, "more": record}
    return Score(**values)
