"""Small recordings with known contents."""

import numpy as np

from pulsescope.processing.model.source import (
    Block,
    ChannelHeader,
    DeviceHeader,
    EventList,
    Role,
    Source,
)
from pulsescope.processing.store.recording_writer import write_recording
from pulsescope.processing.store.stored_recording import StoredRecording
from pulsescope.processing.study.devices import new_study


def source_of(name, channels, *, block=1000, **device):
    """`channels` pairs each header with its samples."""

    def blocks(progress):
        for index, (_, samples) in enumerate(channels):
            for start in range(0, len(samples), block):
                yield Block(0, index, start, samples[start : start + block])

    header = DeviceHeader(name=name, channels=tuple(h for h, _ in channels), **device)
    return Source(name=f"{name}.test", devices=(header,), blocks=blocks)


def sine_device(name="finger", bpm=72.0, seconds=120, rate_hz=50.0, **device):
    samples = np.sin(2 * np.pi * bpm / 60 * np.arange(round(seconds * rate_hz)) / rate_hz)
    header = ChannelHeader(name="PPG", rate_hz=rate_hz, role=Role.PPG)
    return source_of(name, [(header, samples)], **device)


def beat_device(time_s, name="strap", bad=(), **device):
    events = EventList(name="beats", kind="beats", time_s=np.asarray(time_s, float), bad=bad)
    return source_of(name, [], events=(events,), **device)


def study_of(folder, *sources):
    write_recording(folder / "test.h5", sources)
    return new_study(StoredRecording(folder / "test.h5"))
