"""The tracker's first stage: normalise the PPG's amplitude and remove motion artefacts.

Arrays have one channel in each row, at `RATE_HZ`, with zeros in gaps. `FRAME_LENGTH`, `HOP_LENGTH`
and `TICK_LENGTH` are in samples.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ...model.array_types import Complexes, Floats, Mask, Numbers

RATE_HZ = 25
FRAME_LENGTH = 8 * RATE_HZ
HOP_LENGTH = 2 * RATE_HZ
# Slowly changing quantities are computed once per "tick" of this many samples (0.2 s).
TICK_LENGTH = 5

_PRE_EMPHASIS = 0.8
_LEVEL_TICKS = 24
# The transfer function from motion to PPG is fitted on segments of 5.6 s that overlap by half.
_SEGMENT_LENGTH = 140
_SEGMENT_HOP = _SEGMENT_LENGTH // 2
_TAPER = np.sin(np.pi * np.arange(_SEGMENT_LENGTH) / _SEGMENT_LENGTH).astype(np.float32)
# No later stage uses frequencies above 8.4 Hz, so motion is cancelled only in the bins below.
_CANCELLED_BINS = 48
_SEGMENTS_PER_FIT = 5
# Two stretches give the same fits if their starts are a multiple of this many frames apart.
FRAMES_PER_FIT = _SEGMENTS_PER_FIT * _SEGMENT_HOP // HOP_LENGTH
# Weights for pooling neighbouring fits and neighbouring frequency bins. Pooling over a long time
# prevents the fit from cancelling a pulse whose rate only briefly crosses the stride rate.
_FIT_POOLING_WEIGHTS = (1, 2, 3, 4, 3, 2, 1)
_BIN_POOLING_WEIGHTS = (1, 2, 1)
_RIDGE = 0.1


def smooth(values: Numbers, length: int) -> Numbers:
    """A triangular moving average along rows, `length - 1` values to each side, zero-padded."""
    once = ndimage.uniform_filter1d(values, length, mode="constant")
    # A window of even length is half a sample off centre, so the second pass is shifted the other
    # way.
    origin = length % 2 - 1
    return np.asarray(ndimage.uniform_filter1d(once, length, mode="constant", origin=origin))


def group_means(values: Numbers, length: int) -> Numbers:
    """The mean of each consecutive group of `length` values in each row."""
    groups = values.reshape(*values.shape[:-1], values.shape[-1] // length, length)
    # Short groups are summed in a loop: `mean` is slow for them, and BLAS sometimes raises a false
    # warning.
    if length > TICK_LENGTH:
        return np.asarray(groups.mean(axis=-1, dtype=np.float32))
    total = groups[..., 0] * np.float32(1)
    for place in range(1, length):
        total += groups[..., place]
    return np.asarray(total * np.float32(1 / length))


def frame_means(values: Numbers, hop: int = HOP_LENGTH) -> Floats:
    """The mean of each row in each frame. `hop` is the number of values from frame to frame."""
    hops = group_means(values, hop)
    return np.asarray(sliding_window_view(hops, FRAME_LENGTH // HOP_LENGTH, axis=1).mean(axis=2))


def frames_to_samples(by_frame: Numbers) -> Floats:
    """Interpolate one value per frame to one per sample, linearly between the frames' centres."""
    middles = np.arange(len(by_frame)) * HOP_LENGTH + FRAME_LENGTH // 2
    return np.interp(np.arange(middles[-1] + FRAME_LENGTH // 2), middles, by_frame).astype(
        np.float32
    )


def pre_emphasise(samples: Floats) -> Floats:
    """Attenuate low frequencies, remove the mean, and scale to float32 within ±1.

    `samples` may have any unit. NaN becomes 0.
    """
    result = np.full_like(samples, np.nan)
    result[:, 1:] = samples[:, 1:] - _PRE_EMPHASIS * samples[:, :-1]
    for row in result:
        missing = np.isnan(row)
        row[missing] = 0
        # The mean is removed here because the user may have turned off the chain's high-pass.
        row -= row.sum() / max(np.count_nonzero(~missing), 1)
        row[missing] = 0
    return (result / (np.abs(result).max(initial=0) or 1)).astype(np.float32)


def normalise_level(ppg: Floats, present: Mask) -> Floats:
    """Scale each channel to a local power of 1, so that a burst gets no extra weight."""
    ppg = ppg * present
    share, power = (
        smooth(group_means(each, TICK_LENGTH), _LEVEL_TICKS) for each in (present, ppg * ppg)
    )
    gain = np.sqrt(share.clip(0.01) / power.clip(1e-14))
    return np.asarray(ppg * np.repeat(gain, TICK_LENGTH, axis=1))


def predict_motion_artefact(ppg: Floats, motion: Floats) -> Floats:
    """Predict the motion artefact in each PPG channel from the accelerometer's axes.

    This is a multichannel Wiener filter: a ridge regression for each frequency, pooled over about
    100 s. It allows any delay and gain between each axis and each channel.
    """
    axes = len(motion)
    spectra = _stft(np.vstack([motion, ppg]))
    products: Complexes = spectra[..., :axes].conj().swapaxes(-1, -2) @ spectra
    products = _pool(
        _pool(products, _FIT_POOLING_WEIGHTS).swapaxes(0, 1), _BIN_POOLING_WEIGHTS
    ).swapaxes(0, 1)
    gram, cross = products[..., :axes], products[..., axes:]
    power = np.abs(np.trace(gram, axis1=-1, axis2=-2))
    ridge = _RIDGE * power / axes + 1e-10 * power.max() + 1e-20
    gains = np.linalg.solve(gram + ridge[..., None, None] * np.eye(axes, dtype=np.float32), cross)
    return _inverse_stft(spectra[..., :axes] @ gains, ppg.shape[1])


def _pool(values: Complexes, weights: tuple[int, ...]) -> Complexes:
    """Weighted sums of neighbours along the first axis."""
    middle = len(weights) // 2
    total = weights[middle] * values
    for shift, weight in enumerate(weights[middle + 1 :], 1):
        total[shift:] += weight * values[:-shift]
        total[:-shift] += weight * values[shift:]
    return total


def _stft(samples: Floats) -> Complexes:
    """Short-time spectra, indexed by fit, frequency, segment within the fit, and channel."""
    channels, length = samples.shape
    fits = (length + _SEGMENT_HOP) // (_SEGMENT_HOP * _SEGMENTS_PER_FIT) + 1
    padded = np.pad(
        samples, ((0, 0), (_SEGMENT_HOP, fits * _SEGMENTS_PER_FIT * _SEGMENT_HOP - length))
    )
    spectra = fft.rfft(
        sliding_window_view(padded, _SEGMENT_LENGTH, axis=1)[:, ::_SEGMENT_HOP] * _TAPER
    )[..., :_CANCELLED_BINS]
    return np.ascontiguousarray(
        spectra.reshape(channels, fits, _SEGMENTS_PER_FIT, -1).transpose(1, 3, 2, 0)
    )


def _inverse_stft(spectra: Complexes, length: int) -> Floats:
    """The inverse of `_stft`."""
    channels = spectra.shape[-1]
    halves = (fft.irfft(spectra.transpose(3, 0, 2, 1), _SEGMENT_LENGTH) * _TAPER).reshape(
        channels, -1, 2, _SEGMENT_HOP
    )
    return np.asarray(halves[:, 1:, 0] + halves[:, :-1, 1]).reshape(channels, -1)[:, :length]
