"""Running an analysis, with each stage cached by what it depends on."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ..dsp.filtering.retiming import Retimed
from ..methods.method import Inputs
from ..methods.pipeline import apply_filter_chain
from ..methods.smoothing import reach_s, smooth_rates
from ..model.channel import StudyChannel
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.signal import Signal
from ..model.time.clock import Clock
from ..model.time.scenes import spans_by_label
from ..model.time.span import ALWAYS, Span, rows_within
from ..model.workspace import Analysis
from ..study.study import Study
from . import by_scene
from .channels.channel_beats import beats_key, own_beats
from .channels.channel_signals import channel_signal
from .channels.channel_trials import trials_for
from .configuration import ConfiguredAnalysis, configure
from .result_cache import RESULTS


def estimate(
    study: Study, analysis: Analysis, span: Span = ALWAYS, progress: Progress = SILENT
) -> RateSeries:
    """The rows whose middle lies in `span`, on the shared timeline."""
    if analysis.method == by_scene.NAME:
        return _estimate_by_scene(study, analysis, span, progress)
    configured = configure(study, analysis)
    inputs = method_inputs(
        study, configured, span.widened(reach_s(configured.parameters)), progress
    )
    series = RESULTS.get(
        _estimate_key(study, configured, inputs),
        lambda: configured.method.estimate(inputs, configured.parameters),
    )
    series = _on_clock(
        smooth_rates(series, configured.parameters), study.clock(configured.signals[0])
    )
    return series if span == ALWAYS else series.rows(span.holds(series.time_s))


def method_inputs(
    study: Study, configured: ConfiguredAnalysis, span: Span = ALWAYS, progress: Progress = SILENT
) -> Inputs:
    """All the method may see, through its filter chain and in its first signal's seconds."""
    first, needs = configured.signals[0], configured.method.needs

    def signal(channel: StudyChannel) -> Signal:
        own = channel_signal(study, channel, progress)
        if channel.device == first.device:
            return own
        return Retimed(own, study.clock(channel), study.clock(first), first.duration_s)

    only_beats = first.is_list and "beats" in needs
    trials = trials_for(study, configured.signals, progress) if "trials" in needs else ()
    raw = Inputs(
        signals=() if only_beats else tuple(map(signal, configured.signals)),
        motion=tuple(map(signal, configured.motion)),
        beats=own_beats(study, first, progress) if "beats" in needs else None,
        trials=tuple(Span(each.start_s, each.end_s) for each in trials if not each.excluded),
        span=span if span == ALWAYS else study.clock(first).span_to_device(span),
        progress=progress,
    )
    return apply_filter_chain(raw, configured.parameters)


def _estimate_key(study: Study, configured: ConfiguredAnalysis, inputs: Inputs) -> Hashable:
    parameters = configured.parameters
    return (
        configured.method.name,
        tuple(getattr(parameters, s.name) for s in parameters.specs() if s.stage != "smooth"),
        tuple(signal.key for signal in inputs.signals),
        tuple(signal.key for signal in inputs.motion),
        inputs.beats and beats_key(study, configured.signals[0]),
        inputs.trials,
        inputs.span,
    )


def _on_clock(series: RateSeries, clock: Clock) -> RateSeries:
    if clock == Clock():
        return series
    start_s, end_s = clock.to_shared(series.start_s), clock.to_shared(series.end_s)
    # A device whose clock runs slow counts too many beats in each of its minutes.
    pace = (end_s - start_s) / (series.end_s - series.start_s) if clock.piecewise else clock.pace
    return replace(series, start_s=start_s, end_s=end_s, rate_bpm=series.rate_bpm / pace)


def _estimate_by_scene(
    study: Study, analysis: Analysis, span: Span, progress: Progress
) -> RateSeries:
    """Where scenes overlap, the label that was configured first decides."""
    spans = spans_by_label(study.workspace.scenes) | {by_scene.ELSEWHERE: [ALWAYS]}
    parts = [item for item in by_scene.scene_parts(analysis).items() if item[0] in spans]
    taken: list[Span] = []
    pieces = []
    for (label, part), share in zip(parts, progress.split(len(parts)), strict=True):
        series = estimate(study, part, span, share)
        own, others = (rows_within(each, series.time_s) for each in (spans[label], taken))
        pieces.append(series.rows(np.setdiff1d(own, others, assume_unique=True)))
        taken += spans[label]
    joined = replace(RateSeries.joined(pieces), kind="frames")
    if not len(joined):
        return RateSeries.empty(pieces[-1].reason)
    return joined.rows(np.argsort(joined.time_s, kind="stable"))
