"""Small recordings with known contents."""

import numpy as np

from pulsescope.processing.model.radar_cube import CubeLayout
from pulsescope.processing.model.source import (
    CUBE_INDEX,
    Block,
    ChannelHeader,
    CubeHeader,
    DeviceHeader,
    EventList,
    Role,
    Source,
)
from pulsescope.processing.simulation.heart_rhythm import simulated_rhythm
from pulsescope.processing.simulation.waveforms import ecg_waveform, ppg_waveform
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


def device_of(name, rate_hz, **channels):
    """Each channel's role is its name's first three letters."""
    return source_of(
        name,
        [
            (ChannelHeader(name=key, rate_hz=rate_hz, role=Role(key[:3].lower())), samples)
            for key, samples in channels.items()
        ],
    )


def ecg_and_ppg(delay_s=0.3, beats_s=None):
    """Two simulated minutes at about 70 bpm."""
    time_s = np.arange(120 * 250) / 250
    beats_s = simulated_rhythm(120, 70, seed=0).time_s if beats_s is None else beats_s
    beats_s = beats_s[(beats_s > 0.5) & (beats_s < 118)]
    hiss = np.random.default_rng(0).normal(0, 0.002, len(time_s))
    return device_of(
        "monitor",
        250,
        ECG=ecg_waveform(time_s, beats_s) + hiss,
        PPG=ppg_waveform(time_s, beats_s, delay_s=delay_s) + hiss,
    )


def beat_device(time_s, name="strap", bad=(), **device):
    events = EventList(name="beats", kind="beats", time_s=np.asarray(time_s, float), bad=bad)
    return source_of(name, [], events=(events,), **device)


def study_of(folder, *sources):
    write_recording(folder / "test.h5", sources)
    return new_study(StoredRecording(folder / "test.h5"))


def cube_device(frames, rate_hz=20.0, name="radar", *, block=1000, ranges_m=(None, None), **device):
    """`frames` is frames × antennas × bins. `ranges_m` holds the first bin's range and the step."""
    _, antennas, bins = frames.shape
    layout = CubeLayout(
        antennas=antennas, bins=bins, first_range_m=ranges_m[0], bin_step_m=ranges_m[1]
    )
    cube = CubeHeader(name="echo", rate_hz=rate_hz, layout=layout)

    def blocks(progress):
        for start in range(0, len(frames), block):
            yield Block(0, CUBE_INDEX, start, frames[start : start + block])

    header = DeviceHeader(name=name, cube=cube, **device)
    return Source(name=f"{name}.test", devices=(header,), blocks=blocks)
