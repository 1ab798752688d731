"""Finding a channel's beats: the detector, and for pulses the tracker as its guide."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ..beats.detectors.channel_detector import ChannelDetector
from ..beats.detectors.detection import detect_beats
from ..beats.detectors.detector_parameters import DEFAULT_PRESET
from ..beats.detectors.preset_fit import fitted_detector
from ..model.parameters import Value
from ..model.progress import SILENT, Progress
from ..model.results.beat_sequence import BeatSequence
from ..model.results.rate_series import RateSeries
from ..model.signal import Signal, slowed_by
from ..model.source import Role
from .method import Inputs
from .method_registry import find_method
from .pipeline import run_method


def find_beats(
    signal: Signal,
    role: Role,
    preset: str = DEFAULT_PRESET,
    settings: Mapping[str, Value] | None = None,
    progress: Progress = SILENT,
    motion: tuple[Signal, ...] = (),
) -> BeatSequence:
    """`motion` holds the axes of an accelerometer on the same clock, to tell pulses from steps."""
    detector, notes = fitted_detector(signal, role, preset, settings)
    guide = partial(_tracked_rates, detector, motion) if role is Role.PPG else None
    beats = detect_beats(detector, guide, progress)
    return replace(beats, notes=(*notes, *beats.notes))


def _tracked_rates(
    detector: ChannelDetector, motion: tuple[Signal, ...], slowed: Signal, progress: Progress
) -> RateSeries:
    """The tracker reads no other PPG channel, since it has to confirm this one's pulses."""
    tracker, wanted = find_method("tracker"), detector.parameters
    usual = tracker.parameters()
    range_bpm = {
        "min_bpm": max(wanted.min_bpm / detector.slowing, usual.min_bpm),
        "max_bpm": min(wanted.max_bpm / detector.slowing, usual.max_bpm),
    }
    fits = range_bpm["min_bpm"] < range_bpm["max_bpm"]
    parameters = usual.changed(range_bpm) if fits else usual
    axes = tuple(slowed_by(axis, detector.slowing) for axis in motion)
    return run_method(
        tracker, Inputs(signals=(slowed,), motion=axes, progress=progress), parameters
    )
