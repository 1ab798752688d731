"""The moving part of a cube's echoes in short windows, and its spectrum."""

import numpy as np
from scipy import fft

from ...model.array_types import Complexes, Floats, Mask
from ...model.radar_cube import RadarCube

# A window holds a breath or two.
WINDOW_S = 8.0
# Frames are averaged down to between this rate and twice it, which keeps a chest's Doppler shifts.
_LEAST_RATE_HZ = 25.0
# Breathing always leaves power below this, however deep it is. A machine seldom does.
_BREATHING_HZ = 1.0
_VITAL_HZ = 3.5
_NOISE_BANDS = 12
# White noise seldom exceeds this multiple of the lower quartile of its bands.
NOISE_MARGIN = 1.6
_VALUES_PER_READ = 1 << 20


class AveragedCube(RadarCube):
    """A cube at a rate that suffices to find a person, though not to time their beats."""

    def __init__(self, source: RadarCube) -> None:
        self._source, self._factor = source, max(int(source.rate_hz / _LEAST_RATE_HZ), 1)
        super().__init__(
            rate_hz=source.rate_hz / self._factor,
            length=source.length // self._factor,
            layout=source.layout,
            key=("averaged", source.key),
        )

    def _read(self, start: int, stop: int, bins: range) -> Complexes:
        factor, shape = self._factor, (self.layout.antennas, len(bins))
        if factor == 1:
            return self._source.read(start, stop, bins)
        step = max(_VALUES_PER_READ // (factor * shape[0] * shape[1]), 1)
        parts = (
            self._source.read(first * factor, min(first + step, stop) * factor, bins)
            for first in range(start, stop, step)
        )
        return np.concatenate([part.reshape(-1, factor, *shape).mean(axis=1) for part in parts])


def moving_part(frames: Complexes) -> tuple[Complexes, Mask]:
    """Remove the straight line that static echoes and slow drift make along the first axis.

    Also returns where the frames are present. The moving part is 0 elsewhere.
    """
    present = np.isfinite(frames)
    count = np.maximum(present.sum(axis=0), 1)
    filled = np.where(present, frames, 0)
    centred = np.where(present, filled - filled.sum(axis=0) / count, 0)
    ramp = np.arange(len(frames)).reshape(-1, *[1] * (frames.ndim - 1)) * present
    ramp = (ramp - ramp.sum(axis=0) / count) * present
    slope = (ramp * centred).sum(axis=0) / np.maximum((ramp**2).sum(axis=0), 1)
    return centred - slope * ramp, present


def motion_spectrum(moving: Complexes) -> Complexes:
    """The spectrum along the first axis, scaled so that its squares add up to the power."""
    taper = np.hanning(len(moving) + 2)[1:-1]
    taper /= np.sqrt(len(moving) * np.sum(taper**2))
    return np.asarray(fft.fft(moving * taper.reshape(-1, *[1] * (moving.ndim - 1)), axis=0))


def power_of(values: Complexes) -> Floats:
    return np.asarray(values.real**2 + values.imag**2)


def noise_floor(power: Floats) -> Floats:
    """The power of white noise in one line of a spectrum, judged by its quieter bands."""
    bands = np.array_split(fft.fftshift(power, axes=0), min(_NOISE_BANDS, len(power)))
    means = np.sort([band.mean(axis=0) for band in bands], axis=0)
    return np.asarray(means[len(means) // 4])


def breathing_gain(length: int, rate_hz: float) -> Floats:
    """How much each line of a spectrum counts as breathing. Faster breathers count less."""
    return np.asarray(1 / (1 + (fft.fftfreq(length, 1 / rate_hz) / _BREATHING_HZ) ** 4))


def vital_lines(length: int, rate_hz: float) -> Mask:
    """The lines of a spectrum at the frequencies of breathing and heartbeat."""
    return np.asarray(np.abs(fft.fftfreq(length, 1 / rate_hz)) <= _VITAL_HZ)
