"""The tracker's first stage: even out the PPG and take the wearer's motion out of it.

Arrays hold a channel a row, at `RATE_HZ`, with zeros in gaps.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ...model.array_types import Complexes, Floats, Mask, Numbers

RATE_HZ = 25
FRAME = 8 * RATE_HZ
HOP = 2 * RATE_HZ
# What changes slowly is kept once in so many samples.
TICK = 5

_PRE_EMPHASIS = 0.8
_LEVEL_TICKS = 24
# The motion's way into the PPG is fitted on pieces of 5.6 s that overlap by half.
_PIECE = 140
_STEP = _PIECE // 2
_TAPER = np.sin(np.pi * np.arange(_PIECE) / _PIECE).astype(np.float32)
# Above 8.4 Hz nothing is looked at, so nothing need be cancelled.
_BINS = 48
_PIECES_PER_FIT = 5
# Stretches that start a multiple of this many frames apart make the same fits.
FRAMES_PER_FIT = _PIECES_PER_FIT * _STEP // HOP
# Long pooling keeps the fit from swallowing a pulse that only crosses the stride's rate.
_OVER_FITS = (1, 2, 3, 4, 3, 2, 1)
_OVER_BINS = (1, 2, 1)
_RIDGE = 0.1


def smooth(values: Numbers, length: int) -> Numbers:
    """A triangular average that reaches `length - 1` each way along rows, with zeros beyond."""
    once = ndimage.uniform_filter1d(values, length, mode="constant")
    # An even box is half a sample off centre, so the second leans the other way.
    origin = length % 2 - 1
    return np.asarray(ndimage.uniform_filter1d(once, length, mode="constant", origin=origin))


def ramp(values: Floats, zero_at: float, one_at: float) -> Floats:
    return np.clip((values - zero_at) / (one_at - zero_at), 0, 1)


def run_means(values: Numbers, length: int) -> Numbers:
    """The mean of every `length` values in each row."""
    runs = values.reshape(*values.shape[:-1], values.shape[-1] // length, length)
    # For such short runs `mean` is slow, and BLAS now and then raises a false warning.
    if length > TICK:
        return np.asarray(runs.mean(axis=-1, dtype=np.float32))
    total = runs[..., 0] * np.float32(1)
    for place in range(1, length):
        total += runs[..., place]
    return np.asarray(total * np.float32(1 / length))


def frame_means(values: Numbers, hop: int = HOP) -> Floats:
    """The mean of each row in each frame, where `hop` values span the time between frames."""
    hops = run_means(values, hop)
    return np.asarray(sliding_window_view(hops, FRAME // HOP, axis=1).mean(axis=2))


def by_sample(by_frame: Numbers) -> Floats:
    """Values of frames, drawn straight from one frame's middle to the next."""
    middles = np.arange(len(by_frame)) * HOP + FRAME // 2
    return np.interp(np.arange(middles[-1] + FRAME // 2), middles, by_frame).astype(np.float32)


def pre_emphasise(samples: Floats) -> Floats:
    """Samples with NaN, in any unit, as float32 within ±1 with slow waves turned down."""
    result = np.full_like(samples, np.nan)
    result[:, 1:] = samples[:, 1:] - _PRE_EMPHASIS * samples[:, :-1]
    for row in result:
        missing = np.isnan(row)
        row[missing] = 0
        # The filter chain may have been told to keep the offset.
        row -= row.sum() / max(np.count_nonzero(~missing), 1)
        row[missing] = 0
    return (result / (np.abs(result).max(initial=0) or 1)).astype(np.float32)


def normalise_level(ppg: Floats, present: Mask) -> Floats:
    """Each channel at unit power, so that a burst counts no more than the seconds around it."""
    ppg = ppg * present
    share, power = (smooth(run_means(each, TICK), _LEVEL_TICKS) for each in (present, ppg * ppg))
    gain = np.sqrt(share.clip(0.01) / power.clip(1e-14))
    return np.asarray(ppg * np.repeat(gain, TICK, axis=1))


def motion_in(ppg: Floats, motion: Floats) -> Floats:
    """The part of each PPG channel that the accelerometer's axes predict.

    A ridge regression for each frequency, pooled over about 100 s: a multichannel Wiener
    filter. It allows any delay and gain between each axis and each channel.
    """
    axes = len(motion)
    pieces = _analysed(np.vstack([motion, ppg]))
    products: Complexes = pieces[..., :axes].conj().swapaxes(-1, -2) @ pieces
    products = _pooled(_pooled(products, _OVER_FITS).swapaxes(0, 1), _OVER_BINS).swapaxes(0, 1)
    gram, cross = products[..., :axes], products[..., axes:]
    power = np.abs(np.trace(gram, axis1=-1, axis2=-2))
    ridge = _RIDGE * power / axes + 1e-10 * power.max() + 1e-20
    gains = np.linalg.solve(gram + ridge[..., None, None] * np.eye(axes, dtype=np.float32), cross)
    return _synthesised(pieces[..., :axes] @ gains, ppg.shape[1])


def _pooled(values: Complexes, weights: tuple[int, ...]) -> Complexes:
    """Weighted sums of neighbours along the first axis."""
    middle = len(weights) // 2
    total = weights[middle] * values
    for shift, weight in enumerate(weights[middle + 1 :], 1):
        total[shift:] += weight * values[:-shift]
        total[:-shift] += weight * values[shift:]
    return total


def _analysed(samples: Floats) -> Complexes:
    """Short-time spectra, indexed by fit, frequency, piece within the fit, and channel."""
    channels, length = samples.shape
    fits = (length + _STEP) // (_STEP * _PIECES_PER_FIT) + 1
    padded = np.pad(samples, ((0, 0), (_STEP, fits * _PIECES_PER_FIT * _STEP - length)))
    spectra = fft.rfft(sliding_window_view(padded, _PIECE, axis=1)[:, ::_STEP] * _TAPER)[
        ..., :_BINS
    ]
    return np.ascontiguousarray(
        spectra.reshape(channels, fits, _PIECES_PER_FIT, -1).transpose(1, 3, 2, 0)
    )


def _synthesised(spectra: Complexes, length: int) -> Floats:
    """The inverse of `_analysed`."""
    channels = spectra.shape[-1]
    halves = (fft.irfft(spectra.transpose(3, 0, 2, 1), _PIECE) * _TAPER).reshape(
        channels, -1, 2, _STEP
    )
    return np.asarray(halves[:, 1:, 0] + halves[:, :-1, 1]).reshape(channels, -1)[:, :length]
