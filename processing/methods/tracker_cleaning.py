"""The tracker's first stage: even out the PPG and take the wearer's motion out of it.

Arrays hold a channel a row, at `RATE_HZ`, with zeros in gaps.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ..model.arrays import Complexes, Floats, Mask, Numbers

RATE_HZ = 25
FRAME = 8 * RATE_HZ
HOP = 2 * RATE_HZ

_PRE_EMPHASIS = 0.8
_LEVEL_SAMPLES = 80
# The motion's way into the PPG is fitted on 5 s pieces that overlap by three quarters.
_PIECE = 128
_STEP = _PIECE // 4
_TAPER = np.sin(np.pi * np.arange(_PIECE) / _PIECE).astype(np.float32)
_PIECES_PER_FIT = 12
# Long pooling keeps the fit from swallowing a pulse that only crosses the stride's rate.
_POOLED_FITS = 3
_POOLED_BINS = 2
_RIDGE = 0.1


def smooth(values: Numbers, length: int, axis: int = -1) -> Numbers:
    """A triangular average that reaches `length - 1` each way, with zeros beyond the ends."""
    once = ndimage.uniform_filter1d(values, length, axis, mode="constant")
    # An even box is half a sample off centre, so the second leans the other way.
    origin = length % 2 - 1
    return np.asarray(ndimage.uniform_filter1d(once, length, axis, mode="constant", origin=origin))


def ramp(values: Floats, zero_at: float, one_at: float) -> Floats:
    return np.clip((values - zero_at) / (one_at - zero_at), 0, 1)


def frame_means(values: Numbers, hop: int = HOP) -> Floats:
    """The mean of each row in each frame, where `hop` values span the time between frames."""
    hops = values.reshape(len(values), values.shape[1] // hop, hop).mean(axis=2, dtype=np.float32)
    return np.asarray(sliding_window_view(hops, FRAME // HOP, axis=1).mean(axis=2))


def by_sample(by_frame: Numbers) -> Floats:
    """Values of frames, drawn straight from one frame's middle to the next."""
    middles = np.arange(len(by_frame)) * HOP + FRAME // 2
    return np.interp(np.arange(middles[-1] + FRAME // 2), middles, by_frame).astype(np.float32)


def emphasised(samples: Floats) -> Floats:
    """Samples with NaN, in any unit, as float32 within ±1 with slow waves turned down."""
    result = np.zeros_like(samples)
    result[:, 1:] = samples[:, 1:] - _PRE_EMPHASIS * samples[:, :-1]
    missing = np.isnan(result)
    missing[:, 0] = True
    result[missing] = 0
    # The filter chain may have been told to keep the offset.
    result -= result.sum(axis=1, keepdims=True) / np.maximum(
        (~missing).sum(axis=1, keepdims=True), 1
    )
    result[missing] = 0
    return (result / (np.abs(result).max(initial=0) or 1)).astype(np.float32)


def levelled(ppg: Floats, present: Mask) -> Floats:
    """Each channel at unit power, so that a burst counts no more than the seconds around it."""
    ppg = ppg * present
    share = smooth(present.astype(np.float32), _LEVEL_SAMPLES)
    power = smooth(ppg * ppg, _LEVEL_SAMPLES) / np.maximum(share, 0.01)
    return np.asarray(ppg / np.sqrt(np.maximum(power, 1e-14)))


def motion_in(ppg: Floats, motion: Floats) -> Floats:
    """The part of each PPG channel that the accelerometer's axes predict.

    A ridge regression for each frequency, pooled over about a minute: a multichannel Wiener
    filter. It allows any delay and gain between each axis and each channel.
    """
    axes = len(motion)
    pieces = _analysed(np.vstack([motion, ppg]))
    products = pieces[..., :axes].conj().swapaxes(-1, -2) @ pieces
    products = smooth(smooth(products, _POOLED_FITS, axis=0), _POOLED_BINS, axis=1)
    gram, cross = products[..., :axes], products[..., axes:]
    power = np.abs(np.trace(gram, axis1=-1, axis2=-2))
    ridge = _RIDGE * power / axes + 1e-10 * power.max() + 1e-20
    gains = np.linalg.solve(gram + ridge[..., None, None] * np.eye(axes, dtype=np.float32), cross)
    return _synthesised(pieces[..., :axes] @ gains, ppg.shape[1])


def _analysed(samples: Floats) -> Complexes:
    """Short-time spectra, indexed by fit, frequency, piece within the fit, and channel."""
    channels, length = samples.shape
    fits = (length + _PIECE) // (_STEP * _PIECES_PER_FIT) + 1
    padded = np.pad(samples, ((0, 0), (_PIECE, (fits * _PIECES_PER_FIT - 1) * _STEP - length)))
    spectra = fft.rfft(sliding_window_view(padded, _PIECE, axis=1)[:, ::_STEP] * _TAPER)
    return np.ascontiguousarray(
        spectra.reshape(channels, fits, _PIECES_PER_FIT, -1).transpose(1, 3, 2, 0)
    )


def _synthesised(spectra: Complexes, length: int) -> Floats:
    """The inverse of `_analysed`."""
    channels = spectra.shape[-1]
    pieces = fft.irfft(spectra.transpose(3, 0, 2, 1)) * (_TAPER / 2)
    quarters = pieces.reshape(channels, -1, 4, _STEP)
    count = quarters.shape[1]
    total = np.zeros((channels, count + 3, _STEP), np.float32)
    for quarter in range(4):
        total[:, quarter : quarter + count] += quarters[:, :, quarter]
    return total.reshape(channels, -1)[:, _PIECE : _PIECE + length]
