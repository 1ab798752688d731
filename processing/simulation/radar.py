"""A simulated person in front of a 79 GHz radar, wearing an ECG and a respiration belt.

Amplitudes follow Oishi et al.: breathing moves the chest by 1 to 2 mm, the heart by 0.1 to 0.2 mm.
The waveforms are invented. Apart from noise, a sample depends only on its time, so blocks join
continuously.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np
from scipy import constants

from ..dsp.blocks import block_ranges
from ..dsp.radar.iq_track import SUMMED_STEP_S
from ..model.array_types import Floats
from ..model.errors import PulsescopeError
from ..model.progress import Progress
from ..model.source import Block, ChannelHeader, DeviceHeader, EventList, Role, Source
from ..model.time.scenes import Scene
from .heart_rhythm import random_wave, simulated_rhythm
from .waveforms import ecg_waveform

_START = datetime(2025, 3, 4, 14, 0)
CARRIER_HZ = 79e9
_RADAR_HZ = 1 / SUMMED_STEP_S
_ECG_HZ = 500.0
_BELT_HZ = 50.0
_BLOCK_S = 300
_MAX_MINUTES = 31 * 24 * 60
# The body moves once in each stretch of this length.
_MOVEMENT_PERIOD_S = 150.0
_BEAT_DURATION_S = 0.9
_MEAN_RATE_BPM = 68.0
_BREATH_PERIOD_S = 4.3
_ECG_NOISE_SD_MV, _BELT_NOISE_SD_MM = 0.01, 0.005
# Amplitude in mm and phase in radians of the breathing's fundamental and harmonics.
_BREATH_HARMONICS = (
    (0.72, 0.0),
    (0.2, 0.9),
    (0.09, 2.2),
    (0.05, 3.1),
    (0.03, 4.4),
    (0.018, 5.5),
    (0.01, 0.4),
)


@dataclass(frozen=True, eq=False)
class SimulatedChest:
    """The true chest displacement of a simulated recording, in mm, at any sorted times."""

    beats_s: Floats
    moving: tuple[Scene, ...]
    seed: int

    def displacement_mm(self, time_s: Floats) -> Floats:
        sway = 0.2 * self.wave(time_s, 20, 20) + 0.015 * self.wave(time_s, 0.7, 21)
        return self.breathing_mm(time_s) + self.heart_mm(time_s) + sway + self._motion_mm(time_s)

    def breathing_mm(self, time_s: Floats) -> Floats:
        """Return about 14 breaths a minute, which vary in length, depth and shape."""
        cycles = (
            time_s / _BREATH_PERIOD_S
            + 0.3 * self.wave(time_s, 30, 22)
            + 0.06 * self.wave(time_s, 4, 23)
        )
        total = np.zeros(len(time_s))
        for order, (size_mm, phase) in enumerate(_BREATH_HARMONICS, 1):
            modulation = 1 + min(0.1 * order, 0.4) * self.wave(time_s, 5, 30 + order)
            total += size_mm * modulation * np.cos(2 * np.pi * order * cycles + phase)
        return total

    def heart_mm(self, time_s: Floats) -> Floats:
        """Return the displacement caused by the heartbeats.

        Each beat has three parts: a push and recoil as blood is ejected (0.11 s after the R peak),
        a slow wave (at 0.33 s), and a short pulse as the valve closes. Amplitudes and widths change
        from beat to beat, the valve closes sooner at a faster rate, and the delay after the R peak
        varies by 1 ms.
        """
        total = np.zeros(len(time_s))
        if not len(self.beats_s):
            return total
        latest = np.searchsorted(self.beats_s, time_s, "right") - 1
        for back in range(3):
            chosen = np.flatnonzero(latest >= back)
            chosen = chosen[time_s[chosen] - self.beats_s[latest[chosen] - back] < _BEAT_DURATION_S]
            beat = latest[chosen] - back
            beat_s = self.beats_s[beat]
            size, width, valve_size, delay = (self.wave(beat * 1.0, 1, 40 + k) for k in range(4))
            before_s = np.clip(beat_s - self.beats_s[np.maximum(beat - 1, 0)], 0.3, 1.5)
            since_beat_s = time_s[chosen] - beat_s - 0.001 * delay
            push = (since_beat_s - 0.11) / (0.03 * (1 + 0.07 * width))
            valve = (since_beat_s - 0.11 - 0.31 * np.sqrt(before_s)) / 0.024
            shape = (0.06 - 0.09 * push) * np.exp(-(push**2) / 2)
            shape += 0.07 * np.exp(-(((since_beat_s - 0.33) / 0.11) ** 2))
            shape += 0.028 * (1 + 0.25 * valve_size) * np.exp(-(valve**2) / 2)
            total[chosen] += (1 + 0.12 * size) * shape
        return total

    def movement_envelope(self, time_s: Floats) -> Floats:
        """Return 0 while the body is still, rising to 1 in the first half second of a movement."""
        if not self.moving:
            return np.zeros(len(time_s))
        start_s, end_s = np.transpose([(scene.start_s, scene.end_s) for scene in self.moving])
        last = np.maximum(np.searchsorted(start_s, time_s, "right") - 1, 0)
        inside_s = np.minimum(time_s - start_s[last], end_s[last] - time_s)
        return np.asarray(np.sin(np.pi * np.clip(inside_s, 0, 0.5)) ** 2)

    def wave(self, time_s: Floats, scale_s: float, stream: int) -> Floats:
        return random_wave(time_s, scale_s, self.seed, stream)

    def _motion_mm(self, time_s: Floats) -> Floats:
        # The amplitude in mm and the time scale in s of three random waves.
        sizes = ((4.0, 1.3), (0.6, 0.33), (0.08, 0.09))
        shifting = sum(mm * self.wave(time_s, s, 50 + k) for k, (mm, s) in enumerate(sizes))
        return np.asarray(self.movement_envelope(time_s) * shifting)


def simulated_radar(
    minutes: float = 10.0,
    *,
    seed: int = 0,
    beats_s: Floats | None = None,
    noise: float = 0.02,
    motion: float = 0.06,
) -> Source:
    """Simulate the devices "radar" and "chest", which share one clock.

    `beats_s` replaces the simulated rhythm. `noise` is the SD of I and of Q as a fraction of the
    echo's amplitude, which equals the phase noise in radians: 0.02 is 6 µm. `motion` is the
    fraction of the time in which the body moves.
    """
    chest = simulated_chest(minutes, seed=seed, beats_s=beats_s, motion=motion)
    if not 0 <= noise < math.inf:
        raise PulsescopeError(f"The simulated noise must be 0 or more, not {noise}.")
    radar = DeviceHeader(
        name="radar",
        start=_START,
        channels=(
            ChannelHeader(name="radar_i", rate_hz=_RADAR_HZ, role=Role.RADAR_I, unit="V"),
            ChannelHeader(name="radar_q", rate_hz=_RADAR_HZ, role=Role.RADAR_Q, unit="V"),
        ),
        scenes=_scenes(chest.moving, 60 * minutes),
        carrier_hz=CARRIER_HZ,
        simulated=True,
    )
    chest_device = DeviceHeader(
        name="chest",
        start=_START,
        channels=(
            ChannelHeader(name="ECG", rate_hz=_ECG_HZ, role=Role.ECG, unit="mV"),
            ChannelHeader(name="respiration", rate_hz=_BELT_HZ, role=Role.RESP, unit="mm"),
        ),
        events=(EventList(name="true beats", kind="beats", time_s=chest.beats_s),),
        simulated=True,
    )
    # For each recorder: its device, its first channel, its rate, a function that gives its clean
    # samples, and the SD of its noise.
    recorders: tuple[tuple[int, int, float, Callable[[Floats], list[Floats]], float], ...] = (
        (0, 0, _RADAR_HZ, lambda time_s: _radar_iq(chest, time_s), noise),
        (1, 0, _ECG_HZ, lambda time_s: [ecg_waveform(time_s, chest.beats_s)], _ECG_NOISE_SD_MV),
        (1, 1, _BELT_HZ, lambda time_s: [chest.breathing_mm(time_s)], _BELT_NOISE_SD_MM),
    )

    def blocks(progress: Progress) -> Iterator[Block]:
        random = np.random.default_rng([seed, 60])
        for bounds_s in block_ranges(0, math.ceil(60 * minutes), _BLOCK_S):
            progress.update(bounds_s[0] / (60 * minutes))
            for device, first, rate_hz, record, noise_sd in recorders:
                start, stop = (math.ceil(min(s, 60 * minutes) * rate_hz) for s in bounds_s)
                for channel, clean in enumerate(record(np.arange(start, stop) / rate_hz), first):
                    noisy = clean + noise_sd * random.standard_normal(len(clean))
                    yield Block(device, channel, start, noisy.astype(np.float32))

    return Source(name="Simulated radar", devices=(radar, chest_device), blocks=blocks)


def simulated_chest(
    minutes: float, *, seed: int = 0, beats_s: Floats | None = None, motion: float = 0.06
) -> SimulatedChest:
    """Return the chest that `simulated_radar` records when given the same arguments."""
    if not 0 < minutes <= _MAX_MINUTES:
        raise PulsescopeError(f"A simulation lasts up to 31 days, not {minutes:g} minutes.")
    if not 0 <= motion <= 1:
        raise PulsescopeError(f"The share of time in motion must be from 0 to 1, not {motion}.")
    duration_s = 60 * minutes
    if beats_s is None:
        beats_s = simulated_rhythm(duration_s, _MEAN_RATE_BPM, seed=seed).time_s
    beats_s = np.unique(beats_s[(beats_s >= 0) & (beats_s < duration_s)])
    count = max(round(duration_s / _MOVEMENT_PERIOD_S), 1) if motion else 0
    delays = np.random.default_rng([seed, 61]).uniform(0.3, 0.9, count)
    starts = np.arange(count) + (1 - motion) * delays
    moving = tuple(
        Scene(
            float(start * duration_s / count),
            float((start + motion) * duration_s / count),
            "Moving",
        )
        for start in starts
    )
    return SimulatedChest(beats_s, moving, seed)


def _radar_iq(chest: SimulatedChest, time_s: Floats) -> list[Floats]:
    """Return I and Q with drifting offsets. Q has a gain error of 12 % and a phase error of 7°."""
    phase = 4 * np.pi * CARRIER_HZ / (1000 * constants.c) * chest.displacement_mm(time_s)
    size = 1 + 0.03 * chest.wave(time_s, 15, 62)
    size += 0.12 * chest.movement_envelope(time_s) * chest.wave(time_s, 0.8, 63)
    return [
        size * np.cos(phase) + 1.3 + 0.15 * chest.wave(time_s, 900, 64),
        1.12 * size * np.sin(phase + math.radians(7)) - 0.6 + 0.15 * chest.wave(time_s, 900, 65),
    ]


def _scenes(moving: tuple[Scene, ...], duration_s: float) -> tuple[Scene, ...]:
    edges_s = [0.0, *(s for scene in moving for s in (scene.start_s, scene.end_s)), duration_s]
    return tuple(
        Scene(start_s, end_s, "Moving" if position % 2 else "Still")
        for position, (start_s, end_s) in enumerate(pairwise(edges_s))
        if end_s > start_s
    )
