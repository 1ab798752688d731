"""From the names a user gives to a method, its parameters and its channels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..methods.method import Method, Quantity
from ..methods.method_registry import METHOD_NAMES, find_method
from ..model.channel import StudyChannel
from ..model.errors import ParameterError, PulsescopeError
from ..model.parameters import FieldSpec, Parameters, Value
from ..model.source import Role
from ..model.time.scenes import spans_by_label
from ..model.workspace import Analysis
from ..study.study import Study
from . import by_scene

ALL_METHOD_NAMES = (*METHOD_NAMES, by_scene.NAME)
_FASTEST_REST_BREATHING = 20.0


@dataclass(frozen=True, kw_only=True)
class ConfiguredAnalysis:
    """An analysis of one method, with every choice made."""

    method: Method[Any]
    parameters: Parameters
    signals: tuple[StudyChannel, ...]
    motion: tuple[StudyChannel, ...]

    @property
    def quantity(self) -> Quantity:
        """Whatever is found in a respiration channel is a breathing rate."""
        breathing = self.signals[0].shows_breathing
        return "breathing" if breathing else self.method.quantity(self.parameters)


def method_title(name: str) -> str:
    return by_scene.TITLE if name == by_scene.NAME else find_method(name).title


def configure(study: Study, analysis: Analysis, time_s: float | None = None) -> ConfiguredAnalysis:
    """For `by-scene`, the part that applies at `time_s`, or else outside its scenes."""
    if analysis.method == by_scene.NAME:
        parts = by_scene.scene_parts(analysis)
        here = {
            scene.label
            for scene in study.workspace.scenes
            if time_s is not None and scene.start_s <= time_s < scene.end_s
        }
        analysis = parts[next(label for label in parts if label in here | {by_scene.ELSEWHERE})]
    method = find_method(analysis.method)
    parameters = method.parameters(analysis.preset, analysis.settings)
    if analysis.signals:
        signals, motion = _given_channels(study, method, analysis.signals)
    else:
        signals, motion = _channels_by_role(study, method, method.quantity(parameters))
    values = parameters.values()
    if signals[0].shows_breathing and float(values.get("min_bpm", 0)) > _FASTEST_REST_BREATHING:
        raise PulsescopeError(
            f"{signals[0].name} shows breathing, and {method.name} is set to look for a heart "
            "rate. Use fft or distribution with the preset breathing."
        )
    motion = motion if values.get("use_motion", True) else ()
    return ConfiguredAnalysis(method=method, parameters=parameters, signals=signals, motion=motion)


def analyses_from_names(
    study: Study,
    methods: Sequence[str],
    *,
    preset: str | None = None,
    settings: Mapping[str, Value] | None = None,
    signals: Sequence[str] = (),
) -> list[Analysis]:
    """As `named_analyses`, on the given channels of a study and checked against it."""
    if not methods and (preset or settings or signals):
        raise PulsescopeError("A preset, settings and signals need a method to apply to.")
    ids = tuple(study.find(signal).id for signal in signals)
    analyses = [
        replace(each, signals=ids, preset=_fitting_preset(study, each, ids))
        for each in named_analyses(methods, preset, settings or {})
    ]
    for analysis in analyses:
        _check(study, analysis)
    return analyses


def named_analyses(
    methods: Sequence[str], preset: str | None, settings: Mapping[str, Value]
) -> list[Analysis]:
    """One analysis for each `METHOD` or `METHOD:PRESET`.

    A setting goes to every method that has it. One that none has goes to `by-scene`, or else to
    the first method, which will refuse it.
    """
    names = [name.partition(":")[0] for name in methods]
    if unknown := [name for name in names if name not in ALL_METHOD_NAMES]:
        choices = ", ".join(ALL_METHOD_NAMES)
        raise PulsescopeError(f"There is no method {unknown[0]!r}. Choose from: {choices}.")
    strays = settings.keys() - {key for name in names for key in parameter_specs(name)}
    stray_taker = by_scene.NAME if by_scene.NAME in names else next(iter(names), None)
    return [
        Analysis(
            name=written,
            method=name,
            preset=written.partition(":")[2] or preset or "default",
            settings={
                key: value
                for key, value in settings.items()
                if key in parameter_specs(name) or (key in strays and name == stray_taker)
            },
            colour=index,
        )
        for index, (written, name) in enumerate(zip(methods, names, strict=True))
    ]


def parameter_specs(method: str) -> dict[str, FieldSpec]:
    specs = () if method == by_scene.NAME else find_method(method).parameters().specs()
    return {spec.name: spec for spec in specs}


def usual_analyses(study: Study) -> list[Analysis]:
    """What runs when nothing is named: the workspace's ticked analyses, or else the default."""
    if visible := [analysis for analysis in study.workspace.analyses if analysis.visible]:
        return visible
    if default := default_analysis(study):
        return [default]
    raise PulsescopeError(
        f"No method works on these channels: {study.channel_list()}. Set a role with --role."
    )


def default_analysis(study: Study) -> Analysis | None:
    """What most users want from these channels."""
    choices = (
        (Role.PPG, "tracker", "default"),
        (Role.DISPLACEMENT, "matched-filter", "default"),
        (Role.ECG, "peaks", "default"),
        (Role.RESP, "fft", "breathing"),
    )
    for role, method, preset in choices:
        if study.with_role(role):
            return Analysis(name=method_title(method), method=method, preset=preset)
    if any(channel.kind == "beats" for channel in study.channels):
        return Analysis(name=method_title("peaks"), method="peaks")
    return None


def default_beat_channel(study: Study) -> StudyChannel:
    lists = [channel for channel in study.channels if channel.kind == "beats"]
    waveforms = [
        c for role in (Role.ECG, Role.PPG, Role.DISPLACEMENT) for c in study.with_role(role)
    ]
    for channel in (*waveforms, *lists):
        return channel
    raise _no_channel(study, "Finding beats", (Role.ECG, Role.PPG))


def _fitting_preset(study: Study, analysis: Analysis, signals: Sequence[str]) -> str:
    """With nothing but breathing to look at, `breathing` stands in for the default."""
    if analysis.preset != "default" or analysis.method == by_scene.NAME:
        return analysis.preset
    method = find_method(analysis.method)
    channels = list(map(study.find, signals)) or [
        c for c in study.channels if c.role in method.roles
    ]
    only_breathing = bool(channels) and all(channel.shows_breathing for channel in channels)
    return "breathing" if only_breathing and "breathing" in method.presets else "default"


def _check(study: Study, analysis: Analysis) -> None:
    if analysis.method != by_scene.NAME:
        configure(study, analysis)
        return
    labels = [*spans_by_label(study.workspace.scenes), by_scene.ELSEWHERE]
    for label, part in by_scene.scene_parts(analysis).items():
        if label not in labels:
            raise ParameterError(f"No scene is labelled {label!r}. There are: {', '.join(labels)}.")
        configure(study, part)


_Channels = tuple[tuple[StudyChannel, ...], tuple[StudyChannel, ...]]


def _given_channels(study: Study, method: Method[Any], names: Sequence[str]) -> _Channels:
    given = list(dict.fromkeys(_waveform(study, study.find(name)) for name in names))
    signals = [channel for channel in given if channel.role is not Role.ACC] or given
    motion = [channel for channel in given if channel not in signals and "motion" in method.needs]
    if len(signals) > 1 and "all_channels" not in method.needs:
        raise PulsescopeError(f"{method.name} works on one channel; {len(signals)} were given.")
    if "motion" in method.needs and not motion:
        # Naming a PPG channel must not silently cost the wearer's motion; `use_motion` does that.
        motion = [each for each in _motion_for(study, signals[0]) if each not in signals]
    return tuple(signals), tuple(motion)


def _waveform(study: Study, channel: StudyChannel) -> StudyChannel:
    if channel.role is Role.RATE:
        raise PulsescopeError(
            f"{channel.name} holds rates, not a waveform, so it can only be the reference. "
            f"If it is a waveform, say so with --role '{channel.name}=ppg'."
        )
    if channel.role in (Role.RADAR_I, Role.RADAR_Q):
        derived = (c for c in study.channels if c.kind == "derived" and c.device == channel.device)
        return next(derived, channel)
    return channel


def _channels_by_role(study: Study, method: Method[Any], quantity: Quantity) -> _Channels:
    roles = [role for role in method.roles if role is not Role.RESP or quantity == "breathing"]
    fitting = [channel for role in roles for channel in study.with_role(role)]
    if "beats" in method.needs:
        fitting += [channel for channel in study.channels if channel.kind == "beats"]
    if not fitting and Role.RESP in method.roles:
        fitting = study.with_role(Role.RESP)
    if not fitting and "beats" not in method.needs:
        unnamed = study.with_role(Role.OTHER)
        fitting = (
            unnamed if len(unnamed) + len(study.with_role(Role.ACC)) == len(study.channels) else []
        )
    if not fitting:
        raise _no_channel(study, method.name, roles)
    workspace = study.workspace
    reference = workspace.reference if quantity == "heart" else workspace.breathing_reference
    fitting = [channel for channel in fitting if channel.id != reference] or fitting
    first = fitting[0]
    alike = [c for c in fitting if (c.device, c.role) == (first.device, first.role)]
    signals = alike if "all_channels" in method.needs else [first]
    return tuple(signals), _motion_for(study, first) if "motion" in method.needs else ()


def _motion_for(study: Study, signal: StudyChannel) -> tuple[StudyChannel, ...]:
    """The sensor's own accelerometer, else one that came in a file by itself."""
    devices = [signal.device] + [
        device.name
        for device in study.workspace.devices
        if all(c.role is Role.ACC for c in study.channels if c.device == device.name)
    ]
    found = (study.with_role(Role.ACC, device) for device in devices)
    return tuple(next(filter(None, found), []))


def _no_channel(study: Study, job: str, roles: Sequence[Role]) -> PulsescopeError:
    return PulsescopeError(
        f"{job} needs a channel with the role {' or '.join(roles)}, and there are only: "
        f"{study.channel_list()}. Give one that role, as with --role 'CHANNEL={roles[0]}'."
    )
