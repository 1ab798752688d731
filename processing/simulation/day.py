"""The demo: a simulated day with a nail PPG sensor and a chest ECG, like Kajitani's recordings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..dsp.blocks import map_blocks
from ..model.array_types import Floats, Numbers
from ..model.errors import PulsescopeError
from ..model.progress import Progress
from ..model.source import Block, ChannelHeader, DeviceHeader, EventList, Role, Source
from .day_motion import MOTION_RATE_HZ, DayMotion
from .heart_rhythm import HeartRhythm, breathing_wave, random_wave, simulated_rhythm
from .routine import Routine, daily_routine, interpolate_curve
from .waveforms import ecg_waveform, ppg_waveform

START = datetime(2025, 6, 2, 18, 0)
ACC_RATE_HZ = float(MOTION_RATE_HZ)
PULSE_DELAY_S = 0.3

# The indices of the two devices.
_NAIL, _CHEST = 0, 1
_MISSING = -32768
_PPG_GAIN, _ACC_GAIN_G, _ECG_GAIN_MV = 1 / 2000, 1 / 4096, 1 / 2000
# The nail sensor's amplifier saturates here, in units of a resting pulse's height.
_PPG_SATURATION = 1.6
# In hard exercise the skin's vessels narrow, and the pulse loses this share of its height.
_PULSE_LOSS_IN_RUNNING = 0.65
_BLOCK_SAMPLES = 1 << 17
_ECTOPIC_FRACTION = 6e-4
_PPG_NOISE_SD, _ACC_NOISE_SD_G = 0.006, 0.004
# The SD of the sum of two uniformly random bytes.
_TWO_BYTES_SD = 104.5
_HOURS_RANGE = (0.01, 24.0 * 31)
_RATE_RANGE_HZ = (32.0, 8192.0)


def simulated_day(hours: float = 24.0, *, rate_hz: float = 256.0, seed: int = 0) -> Source:
    """Simulate sleep, moderate activity and hard exercise from 18:00 on, with the true beats.

    The nail's PPG has motion artefacts, which its accelerometer explains only in part. It clips
    during exercise and drops out once a day. Fewer than 24 `hours` give a compressed day that
    still has all of these.
    """
    _check_range("length", hours, _HOURS_RANGE, "hours")
    _check_range("sampling rate", rate_hz, _RATE_RANGE_HZ, "Hz")
    if seed < 0:
        raise PulsescopeError(f"A simulation's seed must be 0 or more, not {seed}.")
    duration_s = hours * 3600
    routine = daily_routine(duration_s, seed)
    rhythm = simulated_rhythm(
        duration_s,
        lambda time_s: interpolate_curve(routine.rate_bpm, time_s),
        ectopic_share=_ECTOPIC_FRACTION,
        seed=seed,
    )
    day = _DayGenerator(duration_s, float(rate_hz), seed, routine, rhythm, DayMotion(routine, seed))
    return Source(name="Simulated day", devices=day.headers(), blocks=day.blocks)


def _check_range(name: str, value: float, limits: tuple[float, float], unit: str) -> None:
    if not limits[0] <= value <= limits[1]:
        raise PulsescopeError(
            f"A simulated day's {name} must be from {limits[0]:g} to {limits[1]:g} {unit}, "
            f"not {value:g}."
        )


@dataclass(frozen=True, eq=False)
class _DayGenerator:
    """Generates the headers and samples of a simulated day."""

    duration_s: float
    rate_hz: float
    seed: int
    routine: Routine
    rhythm: HeartRhythm
    motion: DayMotion

    def headers(self) -> tuple[DeviceHeader, ...]:
        def channel(name: str, rate_hz: float, role: Role, unit: str, gain: float) -> ChannelHeader:
            return ChannelHeader(
                name=name, rate_hz=rate_hz, role=role, unit=unit, gain=gain, missing=_MISSING
            )

        axes = [channel(f"acc {axis}", ACC_RATE_HZ, Role.ACC, "g", _ACC_GAIN_G) for axis in "xyz"]
        notes = ("Simulated: no person was recorded.",)
        nail = DeviceHeader(
            name="nail",
            channels=(channel("PPG", self.rate_hz, Role.PPG, "a.u.", _PPG_GAIN), *axes),
            scenes=self.routine.scenes,
            start=START,
            simulated=True,
            notes=notes,
        )
        chest = DeviceHeader(
            name="chest",
            channels=(channel("ECG", self.rate_hz, Role.ECG, "mV", _ECG_GAIN_MV),),
            events=(EventList(name="true beats", kind="beats", time_s=self.rhythm.time_s),),
            start=START,
            simulated=True,
            notes=notes,
        )
        return nail, chest

    def blocks(self, progress: Progress) -> Iterator[Block]:
        count = math.ceil(self.duration_s / self._block_s)
        for blocks in map_blocks(self._generate_blocks, range(count), progress):
            yield from blocks

    @property
    def _block_s(self) -> int:
        return math.ceil(_BLOCK_SAMPLES / self.rate_hz)

    def _sample_times(self, number: int, rate_hz: float, extra: int = 0) -> tuple[int, Floats]:
        """Return the index of a block's first sample, and its sample times plus `extra` more."""
        start, stop = (
            round(min(edge * self._block_s, self.duration_s) * rate_hz)
            for edge in (number, number + 1)
        )
        return start, np.arange(start, stop + extra, dtype=float) / rate_hz

    def _generate_blocks(self, number: int) -> list[Block]:
        """Generate one block of every channel.

        Slowly changing components are computed at the accelerometer's rate (`slow_s`) and
        interpolated.
        """
        random = np.random.default_rng([self.seed, 20, number])
        start, time_s = self._sample_times(number, self.rate_hz)
        slow_start, slow_s = self._sample_times(number, ACC_RATE_HZ, extra=2)
        gait = interpolate_curve(self.routine.gait, slow_s)
        breath = breathing_wave(slow_s, self.seed)
        motion = self.motion.read(slow_start, slow_start + len(slow_s))
        movement_g, artefact = motion[:-1], motion[-1]
        ppg = self._ppg(time_s, slow_s, breath, gait, artefact) + _PPG_NOISE_SD * _noise(
            random, len(time_s)
        )
        ecg_mv = self._ecg_mv(time_s, slow_s, breath, gait, _noise(random, len(time_s)))
        acc_g = (
            movement_g
            + self._gravity_g(slow_s)
            + _ACC_NOISE_SD_G * _noise(random, *movement_g.shape)
        )
        blocks = [
            Block(
                _NAIL,
                0,
                start,
                self._nail_counts(ppg.clip(-_PPG_SATURATION, _PPG_SATURATION), _PPG_GAIN, time_s),
            ),
            *(
                Block(
                    _NAIL,
                    channel,
                    slow_start,
                    self._nail_counts(axis[:-2], _ACC_GAIN_G, slow_s[:-2]),
                )
                for channel, axis in enumerate(acc_g, 1)
            ),
            Block(_CHEST, 0, start, _to_counts(ecg_mv, _ECG_GAIN_MV)),
        ]
        return [block for block in blocks if len(block.samples)]

    def _random_wave(self, time_s: Floats, scale_s: float, stream: int) -> Floats:
        """Return the random wave number `stream`, which takes a new value every `scale_s`.

        To save time, a slow wave is computed as rarely as once a second and interpolated.
        """
        step = min(max(int(scale_s * ACC_RATE_HZ / 8), 1), int(ACC_RATE_HZ))
        if step == 1:
            return random_wave(time_s, scale_s, self.seed, stream)
        step_s = step / ACC_RATE_HZ
        coarse_s = np.arange(time_s[0] // step_s, time_s[-1] // step_s + 2) * step_s
        return np.interp(time_s, coarse_s, random_wave(coarse_s, scale_s, self.seed, stream))

    def _gravity_g(self, slow_s: Floats) -> Floats:
        """Return gravity on three axes, for a sensor whose tilt changes slowly."""
        x, y = (0.28 * self._random_wave(slow_s, 200.0, stream) for stream in (25, 26))
        return np.array([x, y, np.sqrt(1 - x**2 - y**2)])

    def _ppg(
        self, time_s: Floats, slow_s: Floats, breath: Floats, gait: Floats, artefact: Floats
    ) -> Floats:
        """Return pulses of varying height, with baseline wander and motion artefacts."""
        height = 1 + 0.08 * breath + 0.13 * self._random_wave(slow_s, 90.0, 27)
        height *= 1 - _PULSE_LOSS_IN_RUNNING * gait
        wander = 0.1 * breath + 0.12 * self._random_wave(slow_s, 6.0, 28)
        ppg = ppg_waveform(time_s, *self.rhythm, delay_s=PULSE_DELAY_S)
        ppg *= np.interp(time_s, slow_s, height)
        ppg += np.interp(time_s, slow_s, wander - 0.4 * height + artefact)
        return ppg

    def _ecg_mv(
        self, time_s: Floats, slow_s: Floats, breath: Floats, gait: Floats, noise: Floats
    ) -> Floats:
        """Return the ECG with baseline wander, electrode motion and muscle noise."""
        wander_mv = 0.04 * breath + (0.04 + 0.1 * gait) * self._random_wave(slow_s, 2.5, 30)
        electrode_mv = 0.04 * gait * self._random_wave(slow_s, 0.15, 31)
        ecg_mv = ecg_waveform(time_s, *self.rhythm)
        ecg_mv *= np.interp(time_s, slow_s, 1 - 0.06 * breath)
        ecg_mv += np.interp(time_s, slow_s, wander_mv + electrode_mv)
        muscle_mv = np.interp(time_s, slow_s, 0.008 + 0.03 * gait)
        return ecg_mv + muscle_mv * noise

    def _nail_counts(self, values: Floats, gain: float, time_s: Floats) -> Numbers:
        """Convert the nail sensor's values to counts, missing where its radio link drops out."""
        counts = _to_counts(values, gain)
        for dropout in self.routine.dropouts:
            counts[slice(*np.searchsorted(time_s, (dropout.start_s, dropout.end_s)))] = _MISSING
        return counts


def _noise(random: np.random.Generator, *shape: int) -> Floats:
    """Return white noise of SD 1.

    Each sample is the sum of two random bytes, which is close enough to normal and much faster.
    """
    first, second = np.frombuffer(random.bytes(2 * math.prod(shape)), np.int8).reshape(2, *shape)
    return np.asarray((first.astype(np.float32) + second + 1) / np.float32(_TWO_BYTES_SD))


def _to_counts(values: Floats, gain: float) -> Numbers:
    return np.asarray(np.rint(values * (1 / gain)).astype(np.int16))
