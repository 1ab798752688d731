"""Estimating the averaging of a study's rate channel. No analysis of the user's takes part."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..methods.method import Quantity
from ..methods.peaks import interval_rows
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.rate_series import RateSeries
from ..model.source import Role
from ..scoring.averaging_fit import AveragingFit, UndeterminedError, fit_averaging
from ..scoring.reference import RateReference
from ..study.study import Study
from . import keys
from .channels.channel_beats import shared_beats
from .channels.reference_rates import shared_readings
from .configuration.averaging_choice import averaging_sources, tied_to, tracker_analysis
from .configuration.configure import configure
from .estimation import estimate
from .result_cache import RESULTS

_LEAST_CONFIDENCE = 0.5
# A delay may fall this far short of the least possible one before the alignment is named as cause.
_DELAY_TOLERANCE_S = 1.0


@dataclass(frozen=True, kw_only=True, eq=False)
class MonitorEstimate:
    """A fit, the `rates` and `readings` that it was made from, and what it means in words."""

    fit: AveragingFit
    rates: RateSeries
    readings: RateReference
    summary: str
    details: str


def estimate_averaging(
    study: Study, channel: StudyChannel, quantity: Quantity = "heart", progress: Progress = SILENT
) -> MonitorEstimate:
    """Use the first source whose beats determine it; failing that, the tracker on a PPG."""
    key = keys.averaging_key(study, channel, quantity)
    return RESULTS.get(key, lambda: _estimate(study, channel, quantity, progress))


def _estimate(
    study: Study, channel: StudyChannel, quantity: Quantity, progress: Progress
) -> MonitorEstimate:
    sources = averaging_sources(study, channel, quantity)
    attempts: list[tuple[StudyChannel, Callable[[Study, StudyChannel, Progress], RateSeries]]]
    attempts = [(each, _beat_rates) for each in sources]
    attempts += [(each, _tracked_rates) for each in sources if each.role is Role.PPG][:1]
    readings, reasons = shared_readings(study, channel, Progress(cancel=progress.cancel)), []
    for (source, find_rates), share in zip(attempts, progress.split(len(attempts)), strict=True):
        try:
            rates = find_rates(study, source, share.part(0, 0.7))
            fit = fit_averaging(rates, readings, share.part(0.7, 1))
        except PulsescopeError as error:
            reasons.append(f" from {study.label(source)}. {error}")
            continue
        return MonitorEstimate(
            fit=replace(fit, averaging=tied_to(study, channel, source, fit.averaging)),
            rates=rates,
            readings=readings,
            summary=_summary(study, channel, source, fit),
            details=_details(study, source, rates, fit),
        )
    events = "heartbeats" if quantity == "heart" else "breaths"
    reason = next(iter(reasons), f": no channel shows the {events}.")
    raise UndeterminedError(f"The averaging of {study.label(channel)} cannot be estimated{reason}")


def _beat_rates(study: Study, source: StudyChannel, progress: Progress) -> RateSeries:
    return interval_rows(shared_beats(study, source, progress))


def _tracked_rates(study: Study, source: StudyChannel, progress: Progress) -> RateSeries:
    series = estimate(study, configure(study, tracker_analysis(source)), progress=progress)
    confident = series.confidence >= _LEAST_CONFIDENCE
    return replace(series, rate_bpm=np.where(confident, series.rate_bpm, np.nan))


def _summary(study: Study, channel: StudyChannel, source: StudyChannel, fit: AveragingFit) -> str:
    found = fit.averaging
    (shortest_s, longest_s), (first_s, last_s) = fit.length_range_s, fit.delay_range_s
    length_error_s = max(found.length_s - shortest_s, longest_s - found.length_s)
    delay_error_s = max(found.delay_s - first_s, last_s - found.delay_s)
    summary = (
        f"{study.label(channel)} is {found.kernel_text} (±{length_error_s:g}), and "
        f"{found.delay_text} (±{delay_error_s:g})."
    )
    if source.device == channel.device:
        return summary
    if found.delay_s < found.least_delay_s - _DELAY_TOLERANCE_S:
        return (
            f"{summary} Such a mean lags by {found.least_delay_s:g} s or more, but the alignment "
            "has absorbed that."
        )
    return f"{summary} That includes any error of the alignment."


def _details(study: Study, source: StudyChannel, rates: RateSeries, fit: AveragingFit) -> str:
    used = "the single intervals of" if rates.kind == "intervals" else "the tracker's rate in"
    return (
        f"Estimated from {used} {study.label(source)}. That rate differs from the readings by "
        f"{fit.raw_bpm:.2f} a minute on average, and by {fit.averaged_bpm:.2f} once it is averaged "
        "and delayed. The ± shows how much the fit varies between stretches of the recording."
    )
