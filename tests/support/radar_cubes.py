"""Simulated radar cubes: people, machines and strong static echoes, seen by several antennas."""

import numpy as np

from pulsescope.processing.model.radar_cube import CubeLayout, RadarCube
from pulsescope.processing.model.source import CUBE_INDEX, Block, CubeHeader, DeviceHeader, Source
from support.radar import plain_chest

CARRIER_HZ = 60e9
RADIANS_PER_MM = 4 * np.pi * CARRIER_HZ / 299_792_458e3


class ArrayCube(RadarCube):
    def __init__(self, frames, rate_hz):
        layout = CubeLayout(antennas=frames.shape[1], bins=frames.shape[2])
        super().__init__(rate_hz=rate_hz, length=len(frames), layout=layout, key=object())
        self.frames = frames

    def _read(self, start, stop, bins):
        return self.frames[start:stop, :, bins.start : bins.stop].astype(complex)


class Room:
    """It starts with static echoes and noise, both in units of a chest's echo."""

    def __init__(
        self, duration_s=60, rate_hz=20, *, antennas=4, bins=16, noise=0.02, clutter=30, seed=0
    ):
        self.duration_s, self.rate_hz, self.random = (
            duration_s,
            rate_hz,
            np.random.default_rng(seed),
        )
        self.time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
        self.frames = noise * self._gaussian(len(self.time_s), antennas, bins)
        self.frames += clutter * self._gaussian(antennas, bins)

    def add(self, echo, at_bin, steering=None):
        """Add a reflector at a fractional bin, which may change. It leaks as in a Hann window."""
        away = np.arange(self.frames.shape[2]) - np.reshape(at_bin, (-1, 1))
        leak = np.sinc(away) + (np.sinc(away - 1) + np.sinc(away + 1)) / 2
        steering = self.steering() if steering is None else steering
        self.frames += (echo[:, None] * steering)[:, :, None] * leak[:, None, :]
        return self

    def steering(self):
        """A gain and a phase for each antenna."""
        count = self.frames.shape[1]
        return self.random.uniform(0.6, 1.2, count) * np.exp(2j * np.pi * self.random.random(count))

    def chest(self, bpm=70, held_s=(0, 0)):
        """The echo of a chest and the times of its beats. Its breath is held within `held_s`."""
        beats_s = np.cumsum(60 / bpm + 0.03 * self.random.standard_normal(3 * self.duration_s))
        beats_s, seed = beats_s[beats_s < self.duration_s], self.random.integers(1000)
        whole_mm, breath_mm = (
            plain_chest(
                beats, self.duration_s, "smooth pulse", noise_mm=0, rate_hz=self.rate_hz, seed=seed
            ).read(0, len(self.time_s))
            for beats in (beats_s, [])
        )
        held = self.ramp(held_s[0], 2) - self.ramp(held_s[1], 2)
        return np.exp(1j * RADIANS_PER_MM * (whole_mm - held * breath_mm)), beats_s

    def ramp(self, middle_s, length_s=0.0):
        """From 0 to 1 around `middle_s`."""
        return np.clip((self.time_s - middle_s) / max(length_s, 1e-9) + 0.5, 0, 1)

    def cube(self):
        return ArrayCube(self.frames, self.rate_hz)

    def source(self, name="radar", **ranges_m):
        layout = CubeLayout(antennas=self.frames.shape[1], bins=self.frames.shape[2], **ranges_m)
        cube = CubeHeader(name="cube", rate_hz=self.rate_hz, layout=layout)
        header = DeviceHeader(name=name, cube=cube, carrier_hz=CARRIER_HZ, simulated=True)
        block = Block(0, CUBE_INDEX, 0, self.frames.astype(np.complex64))
        return Source(name=f"{name}.test", devices=(header,), blocks=lambda _: iter([block]))

    def _gaussian(self, *shape):
        return self.random.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)


def moving_person(old=4, new=11, change_s=0.0, **room_options):
    """A room in which one person changes bin half-way, in `change_s`; and the beat times."""
    room = Room(**room_options)
    (echo, beats_s), moved = room.chest(), room.ramp(room.duration_s / 2 + 0.7, change_s)
    return room.add(echo, old + (new - old) * moved), beats_s
