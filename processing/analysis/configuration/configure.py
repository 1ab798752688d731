"""Resolving an analysis against a study: its method, parameter values, signals and reference."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...methods.by_scene import ELSEWHERE, analyses_by_label
from ...methods.frame_estimator import FrameParameters
from ...methods.method import Method, Quantity
from ...methods.method_registry import find_method
from ...model.array_types import Floats, Mask
from ...model.channel import StudyChannel
from ...model.errors import PulsescopeError
from ...model.parameters import Parameters
from ...model.time.averaging import Averaging
from ...model.time.scenes import spans_by_label
from ...model.time.span import ALL_TIME, Span, rows_within
from ...model.workspace import Analysis
from ...study.study import Study
from .averaging_choice import averaging_in_use
from .reference_choice import reference_channel
from .signal_choice import channels_by_role, given_channels

_FASTEST_REST_BREATHING_BPM = 20.0


@dataclass(frozen=True, kw_only=True)
class ConfiguredAnalysis:
    """All that an estimate needs: one method, its parameter values and its channels."""

    method: Method[Any]
    parameters: Parameters
    signals: tuple[StudyChannel, ...]
    motion: tuple[StudyChannel, ...]

    @property
    def quantity(self) -> Quantity:
        """What is estimated. Any rate from a respiration channel is a breathing rate."""
        breathing = self.signals[0].shows_breathing
        return "breathing" if breathing else self.method.quantity(self.parameters)


@dataclass(frozen=True)
class ActiveTime:
    """The time in which one part of an analysis applies: `spans` except for `except_spans`."""

    spans: tuple[Span, ...] = (ALL_TIME,)
    except_spans: tuple[Span, ...] = ()

    def contains(self, time_s: Floats) -> Mask:
        """Return whether the part applies at each of the increasing times."""
        inside = np.zeros(len(time_s), bool)
        inside[rows_within(self.spans, time_s)] = True
        inside[rows_within(self.except_spans, time_s)] = False
        return inside


@dataclass(frozen=True, kw_only=True)
class AnalysisPart:
    """An ordinary analysis, its reference, and the time in which it applies.

    Most analyses have one part, which applies everywhere. `by-scene` has one for each label.
    `averaging` is that of the reference, if the estimate is scored through it.
    """

    analysis: Analysis
    configured: ConfiguredAnalysis
    reference: StudyChannel | None
    averaging: Averaging | None
    active_time: ActiveTime


def configure(study: Study, analysis: Analysis, time_s: float | None = None) -> ConfiguredAnalysis:
    """Configure the part that applies at `time_s`, or else the one that applies outside scenes."""
    parts = _ordinary_parts(study, analysis)
    here = (
        [] if time_s is None else [own for own, at in parts if at.contains(np.array([time_s]))[0]]
    )
    return _configure_ordinary(study, here[0] if here else parts[-1][0])


def configure_parts(study: Study, analysis: Analysis) -> list[AnalysisPart]:
    """Configure every part and choose its reference. The part for all other time comes last."""
    parts = []
    for own, active_time in _ordinary_parts(study, analysis):
        try:
            configured = _configure_ordinary(study, own)
            reference = reference_channel(study, configured.quantity, configured.signals)
        except PulsescopeError as error:
            if own is analysis:
                raise
            raise type(error)(f"{own.name}: {error}") from error
        parts.append(
            AnalysisPart(
                analysis=own,
                configured=configured,
                reference=reference,
                averaging=averaging_in_use(study, reference),
                active_time=active_time,
            )
        )
    _refuse_mixed_quantities(parts)
    return parts


def unused_labels(study: Study, analysis: Analysis) -> list[str]:
    """The labels for which the analysis sets a method although no scene has them."""
    labels = [label for label in analyses_by_label(analysis) if label != ELSEWHERE]
    used = spans_by_label(study.workspace.scenes) if labels else {}
    return [label for label in labels if label not in used]


def _ordinary_parts(study: Study, analysis: Analysis) -> list[tuple[Analysis, ActiveTime]]:
    """Return each ordinary analysis with the time in which it applies.

    Where scenes overlap, the label that comes first in the settings applies.
    """
    if not (by_label := analyses_by_label(analysis)):
        return [(analysis, ActiveTime())]
    spans = spans_by_label(study.workspace.scenes) | {ELSEWHERE: [ALL_TIME]}
    parts, taken = [], list[Span]()
    for label, own in by_label.items():
        if label in spans:
            place = "elsewhere" if label == ELSEWHERE else f"in {label}"
            named = replace(own, name=f"{analysis.name} {place}")
            parts.append((named, ActiveTime(tuple(spans[label]), tuple(taken))))
            taken += spans[label]
    return parts


def _configure_ordinary(study: Study, analysis: Analysis) -> ConfiguredAnalysis:
    method = find_method(analysis.method)
    parameters = method.parameters(analysis.preset, analysis.settings)
    if analysis.signals:
        signals, motion = given_channels(study, method, analysis.signals)
    else:
        signals, motion = channels_by_role(study, method, method.quantity(parameters))
    if signals[0].shows_breathing and _lowest_rate_bpm(parameters) > _FASTEST_REST_BREATHING_BPM:
        raise PulsescopeError(
            f"{study.label(signals[0])} shows breathing, and {method.name} is set to look for a "
            "heart rate. Use fft or distribution with the preset breathing."
        )
    motion = motion if parameters.values().get("use_motion", True) else ()
    return ConfiguredAnalysis(method=method, parameters=parameters, signals=signals, motion=motion)


def _lowest_rate_bpm(parameters: Parameters) -> float:
    """The slowest rate that a method can report with these parameters."""
    if isinstance(parameters, FrameParameters) and not parameters.has_range:
        return 0.0
    return float(parameters.values().get("min_bpm", 0))


def _refuse_mixed_quantities(parts: list[AnalysisPart]) -> None:
    """Raise if the parts mix heart and breathing rates, whose joint error has no meaning."""
    last = parts[-1]
    for part in parts:
        if part.configured.quantity != last.configured.quantity:
            raise PulsescopeError(
                f"{part.analysis.name} gives a {part.configured.quantity} rate, and "
                f"{last.analysis.name} a {last.configured.quantity} rate. One analysis cannot "
                "mix the two. Make a separate analysis for each."
            )
