"""Making a displacement's noise uniform: over frequency by whitening, over time by weights."""

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...model.array_types import Floats, Mask

# The SD of the smoothing of the noise spectrum. It is wide enough to merge the heart's harmonics,
# so that whitening does not cut a notch at each of them.
_SPECTRUM_SMOOTHING_HZ = 0.8
_SPECTRUM_FLOOR = 1e-6
_POWER_WINDOW_S = 3.0
# Local power up to this multiple of this quantile is normal; more is taken to be body motion.
_NORMAL_POWER_FACTOR, _NORMAL_POWER_QUANTILE = 4, 0.2
_LOWEST_FRAME_RATE_HZ = 4.5
# Perfectly regular beats also give spectral lines, but in a comb with at most this spacing.
_WIDEST_COMB_HZ = 3.6
_LINE_HALF_WIDTH_HZ = 0.4
# A line is isolated if it is this many times higher than the spectrum beside it.
_ISOLATED_LINE_RATIO = 1.15
# A line must reach this share of the height that complete mirroring would give it.
_MIN_MIRRORED_SHARE = 0.6
_TINY = np.finfo(float).tiny


def whiten(signal: Floats, noise: Floats, rate_hz: float, bandwidth_hz: float = np.inf) -> Floats:
    """Apply the zero-phase filter that gives `noise` a power density of 1 below `bandwidth_hz`."""
    size = fft.next_fast_len(len(signal) + round(2 * rate_hz), real=True)
    lag_s = fft.fftfreq(size, 1 / size) / rate_hz
    covariance = fft.irfft(np.abs(fft.rfft(noise, size)) ** 2, size) / len(noise)
    power = fft.rfft(covariance * np.exp(-2 * (np.pi * _SPECTRUM_SMOOTHING_HZ * lag_s) ** 2)).real
    # The gain falls linearly to 0 over the top fifth of the band.
    passband = np.clip(5 * (1 - fft.rfftfreq(size, 1 / rate_hz) / bandwidth_hz), 0, 1)
    gain = passband / np.sqrt(power + _SPECTRUM_FLOOR * power.max() + _TINY)
    return np.asarray(fft.irfft(fft.rfft(signal, size) * gain, size)[: len(signal)])


def local_power(signal: Floats, rate_hz: float) -> Floats:
    """The moving mean square, with a triangular window of about 3 s."""
    half = round(_POWER_WINDOW_S * rate_hz / 2) | 1
    once = ndimage.uniform_filter1d(signal**2, half)
    return np.asarray(np.maximum(ndimage.uniform_filter1d(once, half), 0))


def stillness_weights(signal: Floats, present: Mask, rate_hz: float) -> Floats:
    """A weight for each sample: 1 at normal power, less during body motion, and 0 in gaps."""
    power = local_power(signal, rate_hz)
    normal = _NORMAL_POWER_FACTOR * np.quantile(power[present], _NORMAL_POWER_QUANTILE) + _TINY
    return np.asarray(present * normal / np.maximum(power, normal))


def true_bandwidth_hz(white: Floats, rate_hz: float) -> float:
    """Half the rate from which a whitened signal was interpolated; infinity if it was not.

    Interpolation, or a radar that repeats each frame, mirrors the spectrum about that frequency.
    Whitening would amplify the mirror images, and the beat times would then be pulled to the
    original frame times.

    Each frequency and its image add up to the frame rate. So the spectrum of the squared analytic
    signal has an isolated line at the frame rate and at each multiple of it. The height of that
    line is the share of the band that is mirrored.
    """
    analytic = sps.hilbert(white, fft.next_fast_len(2 * len(white)))
    share = np.abs(fft.fft(analytic**2)) / (np.vdot(analytic, analytic).real + _TINY)
    step_hz = rate_hz / len(share)
    near, far = (round(hz / step_hz) for hz in (_LINE_HALF_WIDTH_HZ, _WIDEST_COMB_HZ))
    index = np.arange(len(share))
    min_height = _MIN_MIRRORED_SHARE * 2 * np.minimum(index, len(share) - index) / len(share)
    for line in sps.find_peaks(share, height=min_height)[0]:
        if not _LOWEST_FRAME_RATE_HZ <= line * step_hz < 0.9 * rate_hz:
            continue
        multiples = line * np.arange(1, max(len(share) // 3 // line, 1) + 1)
        # The line's position is known to half a bin, so the search widens for each multiple.
        heights = [share[at - k : at + k + 1].max() for k, at in enumerate(multiples)]
        last = multiples[-1]
        others = np.append(share[last - far : last - near], share[last + near : last + far])
        if (
            np.all(heights >= min_height[multiples])
            and heights[-1] > _ISOLATED_LINE_RATIO * others.max()
        ):
            return float(line * step_hz / 2)
    return np.inf
