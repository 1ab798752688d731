"""Echoes and raw chirps of reflectors at known ranges, and the files that radars save them in."""

import json

import numpy as np

from pulsescope.processing.model.progress import SILENT
from pulsescope.processing.model.source import CUBE_INDEX
from pulsescope.processing.readers.common.read_options import ReadOptions
from pulsescope.processing.readers.open_source import open_source

LIGHT_M_S = 299_792_458.0
FRAME_HZ = 20.0


def chest_mm(frames):
    time_s = np.arange(frames) / FRAME_HZ
    return 2 * np.sin(2 * np.pi * 0.25 * time_s) + 0.2 * np.sin(2 * np.pi * 1.2 * time_s)


def complex_noise(random, *shape):
    return random.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def echo_cube(frames, antennas, bins, *, clutter=1.0, noise=0.05, width=0.3, seed=0):
    """Frames × antennas × bins at 60 GHz, with a chest a third of the way out."""
    random = np.random.default_rng(seed)
    chest = np.exp(4j * np.pi * 60e9 / LIGHT_M_S * chest_mm(frames) / 1000)
    gains = np.exp(2j * np.pi * random.random(antennas))
    profile = np.exp(-0.5 * ((np.arange(bins) - bins // 3) / width) ** 2)
    still = clutter * complex_noise(random, antennas, bins)
    hiss = noise * complex_noise(random, frames, antennas, bins)
    return chest[:, None, None] * gains[:, None] * profile + still + hiss


def raw_chirps(
    frames, chirps, antennas, samples, *, start_hz=60e9, bandwidth_hz=3e9, range_m=0.5, seed=0
):
    """Frames × chirps × antennas × samples: a chest of 1,000 counts, and a wall behind it.

    A sample's phase is that of the round trip at the frequency which the sweep has then. Antenna
    `n` adds `n` radians.
    """
    sweep_hz = start_hz + bandwidth_hz * np.arange(samples) / samples

    def echo(distance_m):
        phase = 4 * np.pi * sweep_hz * np.reshape(distance_m, (-1, 1, 1, 1)) / LIGHT_M_S
        return np.exp(1j * (phase + np.arange(antennas)[:, None]))

    hiss = complex_noise(np.random.default_rng(seed), frames, chirps, antennas, samples)
    return 1000 * echo(range_m + chest_mm(frames) / 1000) + 400 * echo(1.8 * range_m) + 3 * hiss


def ti_config(*, receivers=4, transmitters=2, loops=2, samples=64, frames=0, **forms):
    """A sweep of 3 GHz from 60 GHz over the samples, at 20 frames a second."""
    forms = {"adc": "2 1", "buffer": "-1 0 0 1 1"} | forms
    lines = [
        "% A capture for tests",
        "sensorStop",
        "dfeDataOutputMode 1",
        f"channelCfg {2**receivers - 1} {2**transmitters - 1} 0",
        f"adcCfg {forms['adc']}",
        f"adcbufCfg {forms['buffer']}" if forms["buffer"] else "",
        f"profileCfg 0 59.55 7 6 50 0 0 75 1 {samples} {samples * 25} 0 0 30",
        *(f"chirpCfg {n} {n} 0 0 0 0 0 {2**n}" for n in range(transmitters)),
        f"frameCfg 0 {transmitters - 1} {loops} {frames} 50 1 0",
        "lvdsStreamCfg -1 0 1 0",
        "sensorStart",
    ]
    return "\n".join(lines) + "\n"


def capture_bytes(chirps, receivers=4, lanes=2):
    """The words of a DCA1000, written one place at a time."""
    lines = np.round(chirps).reshape(-1, receivers, chirps.shape[-1])
    parts = [lines.real, lines.imag] if np.iscomplexobj(lines) else [lines]
    count, _, samples = lines.shape
    words = np.zeros((count, (4 if lanes == 4 else receivers) * samples * len(parts)), "<i2")
    for part, values in enumerate(parts):
        for receiver, sample in np.ndindex(receivers, samples):
            if lanes == 4:
                place = (sample * len(parts) + part) * 4 + receiver
            else:
                in_chirp = sample // 2 * 2 * len(parts) + 2 * part + sample % 2
                place = receiver * samples * len(parts) + in_chirp
            words[:, place] = values[:, receiver, sample]
    return words.tobytes()


def write_infineon(folder, chirps):
    frames = np.round(2048 + chirps.real).astype(np.uint16).transpose(0, 2, 1, 3)
    settings = {
        "start_frequency_Hz": 60_000_000_000,
        "end_frequency_Hz": 63_000_000_000,
        "num_chirps_per_frame": frames.shape[2],
        "num_samples_per_chirp": frames.shape[3],
        "frame_repetition_time_s": 0.05,
        "sample_rate_Hz": 2_000_000,
    }
    config = {"device_config": {"fmcw_single_shape": settings}}
    (folder / "config.json").write_text(json.dumps(config))
    np.save(folder / "radar.npy", frames)
    return folder / "radar.npy"


def read_cube(path, **options):
    """Return the first device's header, and its cube with NaN in gaps."""
    with open_source(path, ReadOptions(**options)) as source:
        blocks = [block for block in source.blocks(SILENT) if block[:2] == (0, CUBE_INDEX)]
    shape = blocks[-1].start + len(blocks[-1].samples), *blocks[0].samples.shape[1:]
    frames = np.full(shape, np.nan, complex)
    for block in blocks:
        frames[block.start : block.start + len(block.samples)] = block.samples
    return source.devices[0], frames


def assert_shows_the_chest(device, frames, *, range_m=0.5, carrier_hz=None):
    """The chest is in the bin of its range, and moves by its millimetres at every antenna."""
    peak = int(np.nanmean(np.abs(frames), axis=(0, 1)).argmax())
    assert peak == round(range_m / (LIGHT_M_S / 6e9))
    phase = np.unwrap(np.angle(frames[:, :, peak]), axis=0)
    moved_mm = (
        (phase - phase[0]) * LIGHT_M_S / (4 * np.pi * (carrier_hz or device.carrier_hz)) * 1000
    )
    assert np.abs(moved_mm - chest_mm(len(frames))[:, None]).max() < 0.005
    turns = frames[0, :, peak] / frames[0, 0, peak] / np.exp(1j * np.arange(frames.shape[1]))
    np.testing.assert_allclose(turns, 1, atol=0.02)
