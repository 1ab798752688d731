"""From a command's options to a study and its analyses."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path

from ...processing.analysis.by_scene_choice import choose_by_scene
from ...processing.analysis.configuration.analysis_names import analyses_from_names
from ...processing.analysis.configuration.default_analysis import usual_analyses
from ...processing.methods.by_scene import is_by_scene
from ...processing.model.channel import StudyChannel
from ...processing.model.errors import PulsescopeError
from ...processing.model.source import Role
from ...processing.model.workspace import Analysis
from ...processing.readers.common.array_axes import parse_axes
from ...processing.readers.common.read_options import ReadOptions
from ...processing.study.input_files import refuse_replacing_input
from ...processing.study.open_study import is_stored, open_study
from ...processing.study.overrides import (
    with_delay,
    with_detector,
    with_hrv,
    with_scoring,
    with_tables,
)
from ...processing.study.study import Study
from .shared_options import AnalysisOptions, DetectorOptions, HrvOptions, SourceOptions, split_pairs
from .terminal_output import progress_bar, warn


def read_options(source: SourceOptions) -> ReadOptions:
    roles = split_pairs(source.role, "--role", "CH=ROLE")
    named = split_pairs(source.channel_rate, "--channel-rate", "CH=HZ")
    return ReadOptions(
        rate_hz=source.rate,
        channel_rates=tuple((name, _parse_rate_hz(rate)) for name, rate in named),
        start=_parse_start(source.start) if source.start else None,
        roles=tuple((name, Role.from_name(role)) for name, role in roles),
        names=tuple(split_pairs(source.name, "--name", "CH=NAME")),
        carrier_hz=source.carrier,
        encoding=source.encoding,
        separator=source.separator,
        decimal=source.decimal,
        time_column=source.time_column,
        time_unit=source.time_unit,
        date_order=source.date_order,
        kind=source.content,
        axes=parse_axes(source.axes) if source.axes else (),
    )


@contextmanager
def open_input(
    rec: Path, source: SourceOptions, output: Path | None = None, *, tell_notes: bool = True
) -> Iterator[Study]:
    """Open the study of `rec`, and raise if `output` would replace one of the inputs."""
    options = read_options(source)
    with progress_bar(f"Reading {rec.name}") as progress:
        study = open_study(rec, options, progress)
    with closing(study):
        if output:
            refuse_replacing_input(study.with_inputs(source.scenes, source.trials), output)
        warn(study.notes)
        if tell_notes and not is_stored(rec):
            warn(study.reading_notes)
        yield with_tables(study, source.scenes, source.trials, options)


def with_detector_options(
    study: Study, channels: Sequence[StudyChannel], options: DetectorOptions
) -> Study:
    settings = dict(split_pairs(options.settings, "--set", "KEY=VALUE"))
    return with_detector(study, channels, options.preset, settings)


def with_hrv_options(study: Study, options: HrvOptions) -> Study:
    """A flag that is not given leaves the workspace's setting as it is."""
    (lf_low_hz, lf_high_hz), (hf_low_hz, hf_high_hz) = (
        band or (None, None) for band in (options.lf, options.hf)
    )
    return with_hrv(
        study,
        lf_low_hz=lf_low_hz,
        lf_high_hz=lf_high_hz,
        hf_low_hz=hf_low_hz,
        hf_high_hz=hf_high_hz,
        drop_ectopic=options.drop_ectopic or None,
        correct=options.correct or None,
        detrend=options.detrend or options.detrend_lambda is not None or None,
        detrend_lambda=options.detrend_lambda,
        window_s=options.window,
        step_s=options.step,
    )


def chosen_analyses(study: Study, options: AnalysisOptions) -> tuple[Study, list[Analysis]]:
    """Apply the scoring options, and return the study and the analyses to run.

    These are the analyses of `--method` and `--analysis`, or else the default ones.
    """
    study = with_scoring(study, options.reference, options.min_confidence)
    settings = dict(split_pairs(options.settings, "--set", "KEY=VALUE"))
    signals = options.signal or ()
    named = analyses_from_names(
        study, options.method or (), preset=options.preset, settings=settings, signals=signals
    )
    saved = [_saved_analysis(study, name) for name in options.analysis or ()]
    analyses = with_delay(named + saved or usual_analyses(study), options.delay)
    if options.choose_from:
        if not any(map(is_by_scene, analyses)):
            raise PulsescopeError("--choose-from goes with --method by-scene.")
        candidates = analyses_from_names(study, options.choose_from, signals=signals)
        analyses = [
            choose_by_scene(study, each, candidates, keep=settings) if is_by_scene(each) else each
            for each in analyses
        ]
    return study, analyses


def chosen_analysis(study: Study, options: AnalysisOptions, command: str) -> tuple[Study, Analysis]:
    """As `chosen_analyses`, for a command that takes exactly one."""
    study, analyses = chosen_analyses(study, options)
    if len(analyses) > 1:
        names = ", ".join(analysis.name for analysis in analyses)
        raise PulsescopeError(f"{command} takes one --method or --analysis, not all of: {names}.")
    return study, analyses[0]


def _saved_analysis(study: Study, name: str) -> Analysis:
    saved = {analysis.name.casefold(): analysis for analysis in study.workspace.analyses}
    if name.casefold() not in saved:
        names = ", ".join(analysis.name for analysis in saved.values()) or "none"
        raise PulsescopeError(f"The workspace has no analysis {name!r}. It has: {names}.")
    return saved[name.casefold()]


def _parse_rate_hz(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise PulsescopeError(f"--channel-rate takes a number of hertz, not {text!r}.") from None


def _parse_start(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise PulsescopeError(
            f"--start takes an ISO time such as 2024-05-31T18:00:00, not {text!r}."
        ) from None
