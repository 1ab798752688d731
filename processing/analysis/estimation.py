"""Running one method on a study's channels."""

from dataclasses import replace

from ..methods.method import Inputs
from ..methods.pipeline import apply_filter_chain
from ..methods.smoothing import median_half_width_s, smooth_rates
from ..model.channel import StudyChannel
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.signal import Signal
from ..model.time.clock import Clock
from ..model.time.span import ALL_TIME, Span
from ..study.study import Study
from . import keys
from .channels.channel_beats import own_beats
from .channels.channel_signals import channel_signal, echo_signals
from .channels.channel_trials import trials_for
from .configuration.channel_timing import in_seconds_of
from .configuration.configure import ConfiguredAnalysis
from .result_cache import RESULTS


def estimate(
    study: Study, configured: ConfiguredAnalysis, span: Span = ALL_TIME, progress: Progress = SILENT
) -> RateSeries:
    """Estimate the rows whose middle lies in `span`. All times are on the shared timeline."""
    wanted = span.widened(median_half_width_s(configured.parameters))

    def run_estimator() -> RateSeries:
        inputs = method_inputs(study, configured, wanted, progress)
        return configured.method.estimate(inputs, configured.parameters)

    key = keys.estimate_key(study, configured, _own_span(study, configured, wanted))
    series = RESULTS.get(key, run_estimator)
    series = _on_clock(
        smooth_rates(series, configured.parameters), study.clock(configured.signals[0])
    )
    return series if span == ALL_TIME else series.rows(span.contains(series.time_s))


def method_inputs(
    study: Study, configured: ConfiguredAnalysis, span: Span = ALL_TIME, progress: Progress = SILENT
) -> Inputs:
    """The method's inputs after its filter chain, in its first signal's own seconds."""
    first, needs = configured.signals[0], configured.method.needs

    def signal(channel: StudyChannel) -> Signal:
        return in_seconds_of(study, first, channel, channel_signal(study, channel, progress))

    if "echo" in needs and first.kind == "derived":
        signals: tuple[Signal, ...] = echo_signals(study, first.device, progress)
    else:
        signals = (
            () if first.is_list and "beats" in needs else tuple(map(signal, configured.signals))
        )
    trials = trials_for(study, configured.signals, progress) if "trials" in needs else ()
    raw = Inputs(
        signals=signals,
        motion=tuple(map(signal, configured.motion)),
        beats=own_beats(study, first, progress) if "beats" in needs else None,
        trials=tuple(Span(each.start_s, each.end_s) for each in trials if not each.excluded),
        span=_own_span(study, configured, span),
        progress=progress,
    )
    return apply_filter_chain(raw, configured.parameters)


def _own_span(study: Study, configured: ConfiguredAnalysis, span: Span) -> Span:
    return span if span == ALL_TIME else study.clock(configured.signals[0]).span_to_device(span)


def _on_clock(series: RateSeries, clock: Clock) -> RateSeries:
    if clock == Clock():
        return series
    start_s, end_s = clock.to_shared(series.start_s), clock.to_shared(series.end_s)
    # Rates are corrected for drift too: a slow clock overestimates the beats per minute.
    pace = (end_s - start_s) / (series.end_s - series.start_s) if clock.piecewise else clock.pace
    return replace(series, start_s=start_s, end_s=end_s, rate_bpm=series.rate_bpm / pace)
