"""Suggesting a study's scenes: which channels are read, and what they cannot tell apart."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.array_types import Floats
from ..model.channel import StudyChannel
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.source import Role
from ..model.time.scenes import Scene
from ..model.time.span import Span
from ..scenes import heart_epochs
from ..scenes.epochs import Epochs
from ..scenes.heart_epochs import HeartEpochs
from ..scenes.motion_epochs import LOWEST_STEP_SAMPLING_HZ, measure_motion
from ..scenes.scene_labelling import label_scenes
from ..scenes.sleep_estimate import STILL_BOUT_S, WHOLE_DAY_S, covers_whole_day
from ..study.study import Study
from .channels.channel_beats import on_clock, own_faults, unedited_beats
from .channels.reference_rates import own_readings
from .configuration.configure import configure
from .configuration.default_analysis import default_analysis
from .configuration.lead_choice import ecg_leads
from .configuration.reference_choice import are_unaligned
from .estimation import estimate

_SHORTEST_S = 30.0
_LOWEST_MEDIAN_BPM = 35.0


@dataclass(frozen=True)
class SceneSources:
    """`sensor` is the channel that "Sensor off" is about, and `heart` gives the rate."""

    axes: list[StudyChannel]
    sensor: StudyChannel | None
    heart: StudyChannel | None

    def description(self, study: Study) -> str:
        parts = []
        if self.axes:
            parts.append(f"the motion in {', '.join(map(study.label, self.axes))}")
        if self.heart:
            parts.append(f"the heart rate in {study.label(self.heart)}")
        text = f"Made from {' and '.join(parts)}."
        if self.sensor and self.sensor != self.heart and self.sensor.role is not Role.DISPLACEMENT:
            text += f" “Sensor off” is about {study.label(self.sensor)}."
        return text


@dataclass(frozen=True)
class SuggestedScenes:
    """Scenes on the shared timeline, what they were made from, and what that cannot show."""

    scenes: tuple[Scene, ...]
    sources: SceneSources
    limits: tuple[str, ...]


def suggest_scenes(study: Study, progress: Progress = SILENT) -> SuggestedScenes:
    """Existing scenes, names, the time of day and the choice of reference play no part."""
    study = study.edited(replace(study.workspace, reference=None))
    if study.span.duration_s < _SHORTEST_S:
        raise PulsescopeError(f"Suggesting scenes needs a recording of {_SHORTEST_S:g} s or more.")
    sources, epochs = _choose_sources(study), Epochs(study.span)
    motion = heart = None
    if sources.axes:
        own = measure_motion([*map(study.stored_signal, sources.axes)], progress.part(0, 0.2))
        motion = own.placed_on(epochs, study.clock(sources.axes[0]))
    if sources.sensor and sources.heart:
        heart = _measure_heart(study, sources.sensor, sources.heart, epochs, progress.part(0.2, 1))
    scenes = tuple(label_scenes(epochs, motion, heart))
    return SuggestedScenes(scenes, sources, _limits(study, sources, heart))


def _choose_sources(study: Study) -> SceneSources:
    ppgs, radars = study.with_role(Role.PPG), study.with_role(Role.DISPLACEMENT)
    beats = ecg_leads(study) + [channel for channel in study.channels if channel.kind == "beats"]
    columns = [each for each in study.with_role(Role.RATE) if _holds_heart_rates(study, each)]
    # The window analyses a PPG or a radar by default, so that is the sensor being studied.
    analysed = _analysed_channels(study)[:1] if ppgs or radars else []
    sensor = next(iter(analysed + beats + columns), None)
    axes = study.with_role(Role.ACC)
    if sensor is None and not axes:
        raise PulsescopeError(
            "Suggesting scenes needs an accelerometer, a PPG, an ECG, a radar, a list of beats or "
            "a heart rate. If a channel is one of these, click its role in the Channels panel."
        )
    own_axes = study.with_role(Role.ACC, sensor.device) if sensor else []
    axes = own_axes or [axis for axis in axes if axis.device == axes[0].device]
    if sensor is None:
        return SceneSources(axes, None, None)
    aligned = (each for each in beats + columns if not are_unaligned(study, sensor, each))
    return SceneSources(axes, sensor, next(aligned, sensor))


def _analysed_channels(study: Study) -> list[StudyChannel]:
    analysis = default_analysis(study)
    return list(configure(study, analysis).signals) if analysis else []


def _holds_heart_rates(study: Study, channel: StudyChannel) -> bool:
    """A rate channel may hold breaths a minute instead."""
    rate_bpm = own_readings(study, channel).rate_bpm
    known_bpm = rate_bpm[np.isfinite(rate_bpm)]
    return len(known_bpm) > 0 and bool(np.median(known_bpm) >= _LOWEST_MEDIAN_BPM)


def _measure_heart(
    study: Study, sensor: StudyChannel, heart: StudyChannel, epochs: Epochs, progress: Progress
) -> HeartEpochs:
    """Take the rate from `heart` where it has one, and all else from `sensor`."""
    own = _measure_channel(study, sensor, epochs, progress.part(0, 0.8))
    if heart == sensor:
        return own
    rate_bpm = _measure_channel(study, heart, epochs, progress.part(0.8, 1)).rate_bpm
    return replace(own, rate_bpm=np.where(np.isnan(rate_bpm), own.rate_bpm, rate_bpm))


def _measure_channel(
    study: Study, channel: StudyChannel, epochs: Epochs, progress: Progress
) -> HeartEpochs:
    clock, unknown = study.clock(channel), HeartEpochs.unknown(epochs)
    recorded = clock.span_to_shared(Span(0.0, study.stored(channel.device).duration_s))
    if channel.role is Role.RATE:
        readings = own_readings(study, channel, progress)
        time_s = clock.to_shared(readings.time_s)
        return replace(
            unknown,
            rate_bpm=heart_epochs.rates_of_readings(epochs, time_s, readings.rate_bpm),
            dead=heart_epochs.silent_epochs(epochs, time_s[readings.rate_bpm > 0], recorded),
        )
    if channel.role is Role.DISPLACEMENT:
        return replace(unknown, rate_bpm=_estimated_rates(study, epochs, progress))
    beats = on_clock(unedited_beats(study, channel, progress.part(0, 0.5)), clock)
    rate_bpm = heart_epochs.rates_of_beats(epochs, beats)
    if channel.is_list:
        dead = heart_epochs.silent_epochs(epochs, beats.time_s, recorded)
        return replace(unknown, rate_bpm=rate_bpm, dead=dead)
    dead, disturbed = heart_epochs.dead_epochs(epochs, beats.bad), None
    if channel.role is Role.PPG:
        # The tracker keeps the rate during movement, when single pulses are lost.
        tracked_bpm = _estimated_rates(study, epochs, progress.part(0.5, 1))
        rate_bpm = np.where(np.isnan(tracked_bpm), rate_bpm, tracked_bpm)
        disturbed = heart_epochs.disturbed_epochs(epochs, beats.bad)
        for other in _analysed_channels(study)[1:]:
            dead &= heart_epochs.dead_epochs(epochs, _shared_faults(study, other).bad)
    pulseless = np.isnan(rate_bpm) & recorded.contains(epochs.middle_s)
    return HeartEpochs(rate_bpm=rate_bpm, dead=dead, pulseless=pulseless, disturbed=disturbed)


def _shared_faults(study: Study, channel: StudyChannel) -> BeatSequence:
    return on_clock(own_faults(study, channel), study.clock(channel))


def _estimated_rates(study: Study, epochs: Epochs, progress: Progress) -> Floats:
    """The rates of the default analysis, which the window has usually computed already."""
    analysis = default_analysis(study)
    assert analysis is not None
    series = estimate(study, configure(study, analysis), progress=progress)
    return heart_epochs.rates_of_estimates(epochs, series)


def _limits(study: Study, sources: SceneSources, heart: HeartEpochs | None) -> tuple[str, ...]:
    axes, sensor, limits = sources.axes, sources.sensor, []
    if not axes:
        limits.append("Without an accelerometer, walking is left unmarked or counts as rest.")
    elif min(axis.rate_hz for axis in axes) < LOWEST_STEP_SAMPLING_HZ:
        limits.append("The accelerometer is too slow to show steps, so walking is left unmarked.")
    if axes and sensor and are_unaligned(study, sensor, axes[0]):
        limits.append("The accelerometer's device is not aligned yet, so edges may be wrong.")
    if sensor and sensor.role is Role.DISPLACEMENT:
        limits.append("A radar is never called off.")
    if heart is None:
        limits.append("Without a heart rate, exercise other than running is missed.")
    sees_movement = bool(axes) or (heart is not None and heart.disturbed is not None)
    if heart is None or not covers_whole_day(heart.rate_bpm):
        needed = f"{WHOLE_DAY_S / 3600:g} hours of heart rate"
        if sees_movement:
            needed = f"{STILL_BOUT_S / 3600:g} hours of stillness"
        limits.append(f"Telling sleep from rest needs {needed}.")
    return tuple(limits)
