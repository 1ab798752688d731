"""Levelling a displacement's noise, over frequency by whitening and over time by weights."""

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...model.array_types import Floats, Mask

# Wide enough to merge the heart's harmonics, so that whitening levels them and cuts no notches.
_SPECTRUM_BLUR_HZ = 0.8
_SPECTRUM_FLOOR = 1e-6
_NOISE_S = 3.0
_LOWEST_FRAME_RATE_HZ = 4.5
# Beats that keep perfect time make a comb of lines, never further apart than this.
_WIDEST_COMB_HZ = 3.6
_LONE = 1.15
_LEAST_MIRRORED = 0.6
_TINY = np.finfo(float).tiny


def whitened(signal: Floats, noise: Floats, rate_hz: float, top_hz: float = np.inf) -> Floats:
    """`signal` through the zero-phase filter that gives `noise` a density of 1 below `top_hz`."""
    size = fft.next_fast_len(len(signal) + round(2 * rate_hz), real=True)
    lag_s = fft.fftfreq(size, 1 / size) / rate_hz
    covariance = fft.irfft(np.abs(fft.rfft(noise, size)) ** 2, size) / len(noise)
    power = fft.rfft(covariance * np.exp(-2 * (np.pi * _SPECTRUM_BLUR_HZ * lag_s) ** 2)).real
    passed = np.clip(5 * (1 - fft.rfftfreq(size, 1 / rate_hz) / top_hz), 0, 1)
    gain = passed / np.sqrt(power + _SPECTRUM_FLOOR * power.max() + _TINY)
    return np.asarray(fft.irfft(fft.rfft(signal, size) * gain, size)[: len(signal)])


def local_power(signal: Floats, rate_hz: float) -> Floats:
    """The mean square over about three seconds, weighted towards their middle."""
    half = round(_NOISE_S * rate_hz / 2) | 1
    once = ndimage.uniform_filter1d(signal**2, half)
    return np.asarray(np.maximum(ndimage.uniform_filter1d(once, half), 0))


def calm_weights(signal: Floats, present: Mask, rate_hz: float) -> Floats:
    """1 where the signal has its usual power, less where the body moves, and 0 in gaps."""
    power = local_power(signal, rate_hz)
    usual = 4 * np.quantile(power[present], 0.2) + _TINY
    return np.asarray(present * usual / np.maximum(power, usual))


def true_bandwidth_hz(white: Floats, rate_hz: float) -> float:
    """Half the rate that a whitened signal was interpolated from, or infinity if it was not.

    Interpolation, or a radar that repeats each frame, mirrors the spectrum about that frequency.
    Whitening would raise the mirror images, and beats would snap to the frames. Each frequency and
    its image add up to the frame rate, so the squared analytic signal has a lone line there and
    at each multiple, as high as the share of the band that is mirrored.
    """
    analytic = sps.hilbert(white, fft.next_fast_len(2 * len(white)))
    share = np.abs(fft.fft(analytic**2)) / (np.vdot(analytic, analytic).real + _TINY)
    step_hz = rate_hz / len(share)
    near, far = (round(hz / step_hz) for hz in (0.4, _WIDEST_COMB_HZ))
    index = np.arange(len(share))
    least = _LEAST_MIRRORED * 2 * np.minimum(index, len(share) - index) / len(share)
    for line in sps.find_peaks(share, height=least)[0]:
        if not _LOWEST_FRAME_RATE_HZ <= line * step_hz < 0.9 * rate_hz:
            continue
        multiples = line * np.arange(1, max(len(share) // 3 // line, 1) + 1)
        # The line is known to half a step, and its multiples less well.
        heights = [share[at - k : at + k + 1].max() for k, at in enumerate(multiples)]
        last = multiples[-1]
        others = np.append(share[last - far : last - near], share[last + near : last + far])
        if np.all(heights >= least[multiples]) and heights[-1] > _LONE * others.max():
            return float(line * step_hz / 2)
    return np.inf
