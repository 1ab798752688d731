"""Recordings whose activities are known, and scoring suggested scenes against them by time."""

from dataclasses import replace

import numpy as np

from pulsescope.processing.analysis.scene_suggestion import suggest_scenes
from pulsescope.processing.model.source import ChannelHeader, Role
from pulsescope.processing.model.time.suggested_labels import SuggestedLabel
from pulsescope.processing.simulation.routine import daily_routine
from support.datasets.rated import HOP_S
from support.recordings import source_of

SLEEP, REST, WALKING, EXERCISE, OFF = LABELS = tuple(label.value for label in SuggestedLabel)
UNMARKED = ""
# Every other activity that has a name is done sitting or standing, and counts as rest.
GALAXY_LABELS = {"walking": WALKING, "jogging": EXERCISE, "running": EXERCISE, "": UNMARKED}
# The gait from which the simulated wearer takes steps.
_WALKING_GAIT = 0.12


def labels_at(scenes, time_s):
    labels = np.full(len(time_s), UNMARKED, object)
    for scene in scenes:
        labels[scene.contains(time_s)] = scene.label
    return labels


def galaxy_truth(record):
    """Times, their true labels, and the seconds that each stands for."""
    labels = np.array([GALAXY_LABELS.get(name, REST) for name in record.activity], object)
    return record.time_s, labels, HOP_S


def day_truth(seed, *, with_dropout=True):
    """As `galaxy_truth`, for a simulated day of 24 hours. Only its nail sensor drops out."""
    routine, time_s = daily_routine(86400.0, seed), np.arange(86400) + 0.5
    scenes = labels_at(routine.scenes, time_s)
    labels = np.where(routine.gait[:86400] >= _WALKING_GAIT, WALKING, REST).astype(object)
    labels[scenes == "Sleep"], labels[scenes == "Hard exercise"] = SLEEP, EXERCISE
    for dropout in routine.dropouts if with_dropout else ():
        labels[dropout.contains(time_s)] = OFF
    return time_s, labels, 1.0


def confusion_s(scenes, truth):
    """Seconds by true label (rows) and suggested label (columns, with unmarked time last)."""
    time_s, true, step_s = truth
    found = labels_at(scenes, time_s)
    counts = [[np.sum((true == a) & (found == b)) for b in (*LABELS, UNMARKED)] for a in LABELS]
    return step_s * np.array(counts)


def record_device(record):
    """A `RatedRecord`'s PPG and accelerometer as one device."""
    rates_hz = {Role.PPG: record.rate_hz, Role.ACC: record.acc_rate_hz or record.rate_hz}
    channels = [
        (ChannelHeader(name=f"{role} {number}", rate_hz=rates_hz[role], role=role), samples)
        for role, rows in ((Role.PPG, record.ppg), (Role.ACC, record.acc))
        for number, samples in enumerate(rows, 1)
    ]
    return source_of("wearer", channels, block=1 << 16)


def scenes_from(study, *roles):
    """Suggest scenes from the recorded channels with these roles only."""
    hidden = {channel.id: Role.OTHER for channel in study.channels if channel.role not in roles}
    return suggest_scenes(study.edited(replace(study.workspace, roles=hidden))).scenes


def outing_g(rate_hz):
    """Three simulated axes: two minutes each of rest, walking, rest and running."""
    time_s = np.arange(480 * rate_hz) / rate_hz
    part = (time_s // 120).astype(int)
    size_g, step_hz = np.array([0, 0.25, 0, 1])[part], np.array([0, 1.8, 0, 2.8])[part]
    phase = 2 * np.pi * step_hz * time_s
    axes_g = [size_g * np.sin(phase / 2), 0.3 * size_g * np.cos(phase), 1 + size_g * np.sin(phase)]
    return axes_g + np.random.default_rng(0).normal(0, 0.004, (3, len(time_s)))


def outing_device(axes, rate_hz, name="wrist", **device):
    channels = [
        (ChannelHeader(name=f"acc {number}", rate_hz=rate_hz, role=Role.ACC), samples)
        for number, samples in enumerate(axes, 1)
    ]
    return source_of(name, channels, block=1 << 16, **device)
