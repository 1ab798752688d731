"""The key of every result. Two results with equal keys are equal.

This file alone says what a result depends on. The caches, the window's test of whether a result is
still current, and a batch's resume all use these keys. A key is made from the workspace and the
recordings' headers, so the window can make one after every edit. Only the choice among several ECG
leads reads samples: two minutes of each, once.
"""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import TypeAlias

from ..beats.detectors.detector_parameters import PRESETS
from ..methods.by_scene import ordinary_analyses
from ..methods.method import Quantity
from ..methods.method_registry import find_method
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.source import Role
from ..model.time.span import Span
from ..model.version import VERSION
from ..model.workspace import Analysis
from ..study.beat_edits import detector_settings, edits_of
from ..study.study import Study
from ..study.study_request import StudyRequest
from .configuration.averaging_choice import averaging_sources, tracker_analysis
from .configuration.channel_timing import channel_span, clocks_between, shift_s
from .configuration.configure import AnalysisPart, ConfiguredAnalysis, configure, configure_parts
from .configuration.lead_choice import ecg_leads
from .configuration.reference_choice import are_unaligned
from .configuration.setup_notes import setup_notes
from .configuration.signal_choice import hrv_channels, motion_for_pulses

Key: TypeAlias = Hashable
_CHECKSUM_DIGITS = 12


def samples_key(study: Study, channel: StudyChannel) -> Key:
    """A channel's samples, or a list's entries. The key identifies the data, not their name."""
    if channel.is_list:
        return study.events(channel)
    if channel.kind == "derived":
        return demodulation_key(study, channel.device)
    return study.stored_signal(channel).key


def shared_samples_key(study: Study, channel: StudyChannel) -> Key:
    """A channel as it is shown: its samples, its name and role, and its place on the timeline."""
    return samples_key(study, channel), channel, study.label(channel), study.clock(channel)


def displayed_key(study: Study, channel: StudyChannel) -> Key:
    """A channel's samples after its display filter and inversion."""
    look = study.workspace.display.channel(channel.id)
    return "displayed", samples_key(study, channel), look.filter, look.inverted


def cube_key(study: Study, device: str) -> Key:
    """A radar's frames. The survey of its ranges depends on nothing else."""
    try:
        return "cube", study.radar_cube(device).key
    except PulsescopeError as error:
        return "refused", str(error)


def echo_key(study: Study, device: str) -> Key:
    entry = study.workspace.device(device)
    return "echo", cube_key(study, device), entry.range_bin, entry.bin_stretches


def demodulation_key(study: Study, device: str) -> Key:
    return "demodulation", echo_key(study, device), study.workspace.device(device).carrier_hz


def readings_key(study: Study, channel: StudyChannel) -> Key:
    return "readings", samples_key(study, channel)


def faults_key(study: Study, channel: StudyChannel) -> Key:
    return "faults", samples_key(study, channel), channel.role


def detection_key(study: Study, channel: StudyChannel) -> Key:
    """The beats and bad stretches that are found in a channel, before the user's edits."""
    chosen = detector_settings(study, channel)
    settings = chosen.preset, PRESETS.get(chosen.preset), *sorted(chosen.settings.items())
    motion = tuple(_timed_key(study, axis, channel) for axis in motion_for_pulses(study, channel))
    return "detection", samples_key(study, channel), channel.role, settings, motion


def beats_key(study: Study, channel: StudyChannel) -> Key:
    """The beats with the user's edits, in the channel's own seconds."""
    return "beats", detection_key(study, channel), edits_of(study, channel)


def shared_beats_key(study: Study, channel: StudyChannel) -> Key:
    return "shared beats", beats_key(study, channel), study.clock(channel)


def beat_series_key(study: Study, name: str, channel: StudyChannel) -> Key:
    """A series that is measured on a channel and its beats, in the channel's own seconds.

    It may also use the HRV settings, and for a PPG the ECG of its device.
    """
    leads = ecg_leads(study, channel.device)[:1] if channel.role is Role.PPG else []
    beats = tuple(
        (beats_key(study, each), clocks_between(study, each, channel)) for each in (channel, *leads)
    )
    duration_s = study.stored(channel.device).duration_s
    return "beat series", name, beats, study.workspace.hrv, duration_s


def series_key(study: Study, name: str, source: StudyChannel | Analysis) -> Key:
    """Any registered series as it is shown, on the shared timeline."""
    if isinstance(source, Analysis):
        return "series", name, comparison_key(study, source)
    return (
        "series",
        name,
        beat_series_key(study, name, source),
        study.clock(source),
        source,
        study.label(source),
    )


def hrv_key(study: Study) -> Key:
    """HRV over the whole and by scene, with the names of its channels."""
    try:
        channels = hrv_channels(study)
    except PulsescopeError as error:
        return "refused", str(error)
    beats = tuple((shared_beats_key(study, each), each, study.label(each)) for each in channels)
    unaligned = are_unaligned(study, channels[0], channels[-1])
    return "hrv", beats, unaligned, study.workspace.hrv, study.workspace.scenes


def found_trials_key(study: Study, channels: Sequence[StudyChannel]) -> Key:
    return "found trials", *((samples_key(study, c), shift_s(study, c)) for c in channels)


def scene_suggestion_key(study: Study) -> Key:
    """The scenes that are suggested from all channels' samples, roles, beats and clocks."""
    channels = ((shared_samples_key(study, c), beats_key(study, c)) for c in study.channels)
    return "scene suggestion", *channels


def stretch_key(study: Study, channel: StudyChannel, span: Span) -> Key:
    """What is measured in a stretch of a channel as it is shown, and on its beats."""
    look = study.workspace.display.channel(channel.id)
    return "stretch", shared_samples_key(study, channel), look, beats_key(study, channel), span


def suggestion_key(study: Study, moving: StudyChannel, fixed: StudyChannel) -> Key:
    """The clock that is suggested for one channel's device, given the other device's clock."""
    devices = moving.device, fixed.device
    # Against a rate channel the tracker is used, and it reads the accelerometer.
    others = [c for c in study.channels if c.role is Role.ACC or c.device in devices]
    data = tuple((c, beats_key(study, c), shift_s(study, c)) for c in others)
    return "suggestion", moving, fixed, data, study.clock(fixed)


def averaging_key(study: Study, channel: StudyChannel, quantity: Quantity) -> Key:
    """The averaging that is estimated for a rate channel. The saved one has no part in it."""
    sources = averaging_sources(study, channel, quantity)
    beats = tuple((shared_samples_key(study, each), beats_key(study, each)) for each in sources)
    pulses = (each for each in sources if each.role is Role.PPG)
    tracked = tuple(diagnostics_key(study, tracker_analysis(each), 0.0) for each in pulses)
    return "averaging", shared_samples_key(study, channel), quantity, beats, tracked


def estimate_key(study: Study, configured: ConfiguredAnalysis, own_span: Span) -> Key:
    """An estimator's rows before smoothing, in its first signal's own seconds."""
    parameters = configured.parameters
    values = (getattr(parameters, s.name) for s in parameters.specs() if s.stage != "smooth")
    inputs = _inputs_key(study, configured)
    return "estimate", configured.method.name, tuple(values), inputs, own_span


def diagnostics_key(study: Study, analysis: Analysis, time_s: float) -> Key:
    """The filtered traces, marks and spectrogram of the part that applies at `time_s`."""
    try:
        return "diagnostics", _configured_key(study, configure(study, analysis, time_s))
    except PulsescopeError as error:
        return "refused", str(error)


def comparison_key(study: Study, analysis: Analysis) -> Key:
    """An analysis's rates beside its reference, with its notes; or the reason for a refusal."""
    try:
        parts = configure_parts(study, analysis)
    except PulsescopeError as error:
        return "refused", str(error)
    return (
        "comparison",
        _analysis_key(analysis),
        tuple(_part_key(study, part) for part in parts),
        study.workspace.min_confidence,
        setup_notes(study, analysis, parts),
    )


def scores_key(study: Study, analysis: Analysis) -> Key:
    """The metrics of a comparison, over the whole and by scene."""
    return "scores", comparison_key(study, analysis), study.workspace.scenes


def unopened_scores_key(request: StudyRequest, file_state: object, analysis: Analysis) -> str:
    """The scores of a batch run and their provenance, as text that is equal in every process.

    Opening a source means importing it, which takes about as long as scoring it. So this key is
    made from the request and the state of its files, without opening the study.
    """
    key = code_version(), request, file_state, _analysis_key(analysis)
    return hashlib.sha256(ascii(key).encode()).hexdigest()


@cache
def code_version() -> str:
    """The version with a checksum of the code and weights, which can change under one version."""
    checksum = hashlib.sha256()
    folder = Path(__file__).parents[1]
    for path in sorted([*folder.rglob("*.py"), *folder.rglob("*.onnx")], key=Path.as_posix):
        checksum.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{VERSION}+{checksum.hexdigest()[:_CHECKSUM_DIGITS]}"


def _analysis_key(analysis: Analysis) -> Key:
    """The analysis with the value of every parameter, since a preset's values can change."""
    left_out = ("settings", "visible", "colour")
    given = (getattr(analysis, each.name) for each in fields(analysis) if each.name not in left_out)
    parameters = (
        (own.name, own.method, own.preset, _parameters_key(own))
        for own in ordinary_analyses(analysis)
    )
    return *given, *parameters


def _parameters_key(analysis: Analysis) -> Key:
    try:
        parameters = find_method(analysis.method).parameters(analysis.preset, analysis.settings)
    except PulsescopeError as error:
        # A part of `by-scene` whose label no scene has is never run, so it may be invalid.
        return "refused", str(error)
    return tuple(parameters.values().items())


def _part_key(study: Study, part: AnalysisPart) -> Key:
    channel = part.reference
    reference = channel and (channel, study.label(channel), shared_beats_key(study, channel))
    signal_span = channel_span(study, part.configured.signals[0])
    configured = _configured_key(study, part.configured)
    return configured, reference, part.averaging, part.active_time, signal_span


def _configured_key(study: Study, configured: ConfiguredAnalysis) -> Key:
    return (
        configured.method.name,
        configured.parameters,
        configured.signals,
        tuple(map(study.label, configured.signals)),
        configured.motion,
        _inputs_key(study, configured),
        study.clock(configured.signals[0]),
    )


def _inputs_key(study: Study, configured: ConfiguredAnalysis) -> Key:
    """What an estimator is given. It is all in the first signal's own seconds."""
    first, needs = configured.signals[0], configured.method.needs
    return (
        tuple(_timed_key(study, each, first) for each in configured.signals),
        tuple(_timed_key(study, each, first) for each in configured.motion),
        beats_key(study, first) if "beats" in needs else None,
        _trials_key(study, configured.signals) if "trials" in needs else None,
    )


def _timed_key(study: Study, channel: StudyChannel, target: StudyChannel) -> Key:
    """A channel's samples in the own seconds of `target`."""
    return samples_key(study, channel), clocks_between(study, channel, target)


def _trials_key(study: Study, channels: Sequence[StudyChannel]) -> Key:
    workspace, first = study.workspace, channels[0]
    if workspace.trial_device is None:
        return found_trials_key(study, [c for c in channels if c.device == first.device])
    if workspace.trial_device == first.device:
        return workspace.trials, shift_s(study, first)
    return workspace.trials, workspace.device(workspace.trial_device).clock, study.clock(first)
