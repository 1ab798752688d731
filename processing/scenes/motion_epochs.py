"""What an accelerometer shows in each epoch.

Power is summed over the axes after each one's mean is removed. So nothing depends on how the sensor
is turned, on gravity or on an offset. Sizes stay in the sensor's own unit, and are only ever
compared with each other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dsp.blocks import block_ranges, map_blocks
from ..dsp.filtering.resampling import ResampledSignal
from ..model.array_types import Floats
from ..model.progress import SILENT, Progress
from ..model.signal import Signal
from ..model.time.clock import Clock
from .epochs import EPOCH_S, Epochs

# A slower sensor cannot show the steps of a run.
LOWEST_STEP_SAMPLING_HZ = 8.0
_RATE_HZ = 25.0
_EPOCH_LENGTH = round(EPOCH_S * _RATE_HZ)
_FFT_LENGTH = 512
_FREQUENCY_HZ = np.fft.rfftfreq(_FFT_LENGTH, 1 / _RATE_HZ)
_BLOCK_EPOCHS = 360
_MOST_MISSING_SHARE = 0.3
# Breathing and slow tilting lie below this band.
_MOVEMENT_HZ = (0.5, 8.0)
_STEPS_HZ = (1.2, 3.6)
# The times after which a gait repeats: from a quick step to a slow stride.
_REPEAT_S = (0.28, 1.7)
# Multiples of the step rate at which a gait has power, with their weights. An arm swings at half
# the step rate.
_GAIT_HARMONICS = {0.5: 0.7, 1.0: 1.0, 1.5: 0.3, 2.0: 0.3}


@dataclass(frozen=True, eq=False)
class MotionEpochs:
    """One value for each epoch, or NaN in a gap.

    `intensity` is the RMS acceleration, and `posture_change` the distance of the mean acceleration
    from that of the epoch before. `periodicity` is the highest autocorrelation at the lag of a step
    or a stride. `slow_share` is the share of the power that is no faster than steps. The last three
    are NaN throughout if the sensor is too slow to show steps.
    """

    intensity: Floats
    posture_change: Floats
    periodicity: Floats
    slow_share: Floats
    step_hz: Floats

    def placed_on(self, epochs: Epochs, clock: Clock) -> "MotionEpochs":
        """Move from the sensor's own epochs to those of the shared timeline."""
        own = np.floor(clock.to_device(epochs.middle_s) / EPOCH_S).astype(np.intp)
        own[(own < 0) | (own >= len(self.intensity))] = -1
        return MotionEpochs(*(np.append(values, np.nan)[own] for values in vars(self).values()))


def measure_motion(axes: Sequence[Signal], progress: Progress = SILENT) -> MotionEpochs:
    """Measure the epochs of one or more axes that start together."""
    shows_steps = min(axis.rate_hz for axis in axes) >= LOWEST_STEP_SAMPLING_HZ
    resampled = [ResampledSignal(axis, _RATE_HZ) for axis in axes]
    count = max(math.ceil(max(axis.duration_s for axis in axes) / EPOCH_S), 1)

    def measure(block: tuple[int, int]) -> Floats:
        start, stop = (number * _EPOCH_LENGTH for number in block)
        samples = np.array([axis.read(start, stop) for axis in resampled])
        return _measure_block(samples.reshape(len(axes), -1, _EPOCH_LENGTH), shows_steps)

    blocks = map_blocks(measure, block_ranges(0, count, _BLOCK_EPOCHS), progress)
    rows = np.hstack(list(blocks))
    intensity, periodicity, slow_share, step_hz = rows[:4]
    shifts = np.diff(rows[4:], prepend=np.nan)
    posture_change = np.where(np.isnan(intensity), np.nan, np.sqrt(np.nansum(shifts**2, axis=0)))
    return MotionEpochs(intensity, posture_change, periodicity, slow_share, step_hz)


def _measure_block(samples: Floats, shows_steps: bool) -> Floats:
    """From axes × epochs × samples to rows: intensity, three of rhythm, and each axis's mean."""
    present = np.isfinite(samples)
    usable = present.mean(axis=2) >= 1 - _MOST_MISSING_SHARE
    means = np.where(usable, np.nansum(samples, axis=2) / present.sum(axis=2).clip(1), np.nan)
    window = np.hanning(_EPOCH_LENGTH)
    spectra = np.fft.rfft(np.nan_to_num(samples - means[..., None]) * window, _FFT_LENGTH)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
    lowest_hz = _MOVEMENT_HZ[0] if shows_steps else 0.0
    power[:, (lowest_hz > _FREQUENCY_HZ) | (_MOVEMENT_HZ[1] < _FREQUENCY_HZ)] = 0
    intensity = np.sqrt(2 * power.sum(axis=1) / (_FFT_LENGTH * (window @ window)))
    rhythm = _rhythm(power) if shows_steps else np.full((3, len(power)), np.nan)
    return np.where(usable.any(axis=0), np.vstack([intensity, rhythm, means]), np.nan)


def _rhythm(power: Floats) -> Floats:
    """The rows periodicity, slow share and step rate, from each epoch's power spectrum."""
    shares = power / power.sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)
    lags_s = np.arange(*_REPEAT_S, 0.02)
    correlation = shares @ np.cos(2 * np.pi * np.outer(_FREQUENCY_HZ, lags_s))
    slow_share = shares[:, _STEPS_HZ[1] >= _FREQUENCY_HZ].sum(axis=1)
    steps_hz = np.arange(*_STEPS_HZ, 0.025)
    fit = sum(
        weight * shares[:, np.rint(multiple * steps_hz / _FREQUENCY_HZ[1]).astype(np.intp)]
        for multiple, weight in _GAIT_HARMONICS.items()
    )
    return np.array([correlation.max(axis=1), slow_share, steps_hz[np.argmax(fit, axis=1)]])
