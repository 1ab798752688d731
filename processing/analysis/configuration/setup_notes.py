"""Warnings about how an analysis is set up. They are known before anything is computed."""

import math
from collections.abc import Iterator, Sequence

from ...alignment.clock_check import is_implausible
from ...methods.reference_rate import resamples_reference
from ...model.source import Role
from ...model.time.scenes import without_markers
from ...model.workspace import Analysis
from ...study.study import Study
from .channel_timing import shift_s
from .configure import AnalysisPart, unused_labels
from .reference_choice import are_unaligned


def setup_notes(study: Study, analysis: Analysis, parts: Sequence[AnalysisPart]) -> tuple[str, ...]:
    notes = []
    for part in parts:
        notes += [*_reference_notes(study, part, parts[-1]), *_setting_notes(study, part)]
        notes += [*_averaging_notes(study, part), *_shift_notes(study, part)]
    return tuple(dict.fromkeys([*notes, *_scene_notes(study, analysis)]))


def _reference_notes(study: Study, part: AnalysisPart, last: AnalysisPart) -> Iterator[str]:
    name, signals, reference = part.analysis.name, part.configured.signals, part.reference
    if reference in signals:
        yield f"{name} is scored against its own signal."
    if reference and resamples_reference(part.configured.parameters):
        yield f"{name} is scored against the reference at each frame's middle, not its mean."
    if reference != last.reference:
        yield f"{_pairing(study, part)}, but {_pairing(study, last)}."
    if reference and reference.device != signals[0].device:
        yield from _drift_notes(study, signals[0].device, reference.device)
    # An estimated averaging brings its own delay, whatever the offset is.
    is_tied = part.averaging is not None and bool(part.averaging.source)
    if reference and are_unaligned(study, signals[0], reference) and not is_tied:
        yield (
            f"{signals[0].device} and {reference.device} are not aligned: "
            "the scores assume that they started together."
        )


def _drift_notes(study: Study, *devices: str) -> Iterator[str]:
    for name in devices:
        if is_implausible(clock := study.workspace.device(name).clock):
            yield (
                f"{name} is aligned with a drift of {clock.drift_ppm:+,.0f} ppm, which changes its "
                f"rates by {abs(clock.drift_ppm) / 1e4:.2g} %. That is right only if its sampling "
                "rate is wrong; otherwise check its alignment."
            )


def _pairing(study: Study, part: AnalysisPart) -> str:
    reads = f"{part.analysis.name} reads {study.label(part.configured.signals[0])}"
    if part.reference is None:
        return f"{reads} and has no reference"
    return f"{reads} and is scored against {study.label(part.reference)}"


def _setting_notes(study: Study, part: AnalysisPart) -> Iterator[str]:
    analysis, configured = part.analysis, part.configured
    first, values = configured.signals[0], configured.parameters.values()
    if first.role is Role.OTHER and not first.is_list and not analysis.signals:
        yield f"No channel has a role, so {analysis.name} reads {study.label(first)}."
    if analysis.signals and any(each.id not in analysis.signals for each in configured.motion):
        yield f"{analysis.name} also uses the accelerometer; use_motion turns that off."
    if float(values.get("hop_s", 0)) > float(values.get("frame_s", math.inf)):
        yield f"{analysis.name} skips part of the signal: its hop is longer than its frame."


def _averaging_notes(study: Study, part: AnalysisPart) -> Iterator[str]:
    averaging, reference, signal = part.averaging, part.reference, part.configured.signals[0]
    if averaging is None or reference is None:
        return
    label, source = study.label(reference), study.get(averaging.source)
    origin = f"estimated from {study.label(source)}" if source else "as given"
    yield (
        f"Rates and scores are through the averaging of {label}: {averaging.kernel_text}, "
        f"{averaging.delay_text} ({origin})."
    )
    if source and averaging.delay_s != study.workspace.averaging[reference.id].delay_s:
        yield (
            "That delay has followed a later change of the alignment, so the same rates are still "
            "compared. To score the alignment itself, type the delay, or turn the averaging off."
        )
    # An estimated delay fits the alignment of its own source, but of no other device.
    if averaging.delay_s and signal.device not in (reference.device, source and source.device):
        yield (
            f"If {signal.device} was aligned by the rates of {label}, its offset has already "
            "absorbed the delay. Then set the delay to 0."
        )


def _shift_notes(study: Study, part: AnalysisPart) -> Iterator[str]:
    """A radar's echo is made from I and Q as they were recorded."""
    for derived in (each for each in part.configured.signals if each.kind == "derived"):
        for role in (Role.RADAR_I, Role.RADAR_Q):
            for half in study.with_role(role, derived.device):
                if shift_s(study, half) not in (0, shift_s(study, derived)):
                    yield (
                        f"The shift of {study.label(half)} moves only its lane. To move the "
                        f"radar's results, shift {study.label(derived)}."
                    )


def _scene_notes(study: Study, analysis: Analysis) -> Iterator[str]:
    whole, scenes = study.span, without_markers(study.workspace.scenes)
    if any(each.start_s >= whole.end_s or each.end_s < whole.start_s for each in scenes):
        yield "A scene lies outside the recording. Seconds count from its first sample."
    for label in unused_labels(study, analysis):
        yield f"{analysis.name} sets a method for {label!r}, but no scene has that label."
    if analysis.chosen_on:
        yield f"{analysis.name} was chosen on half of each scene, and is scored on the rest."
