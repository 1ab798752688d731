"""From the raw chirps of an FMCW radar to range bins."""

import numpy as np

from ...model.array_types import Complexes, Numbers

SPEED_OF_LIGHT_M_S = 299_792_458.0
# Echoes weaken quickly with range, and a receiver's filter cuts off its farthest bins. So if the
# power's centre lies beyond this share of the bins, they are in reverse order.
_MIRRORED_CENTRE = 2 / 3
MIRROR_NOTE = (
    "The echoes lay at negative frequencies, so I and Q were exchanged. This affects distances "
    "and the sign of the displacement, but no rate."
)


def bin_step_m(sampled_bandwidth_hz: float) -> float:
    return SPEED_OF_LIGHT_M_S / (2 * sampled_bandwidth_hz)


def range_bins(chirps: Numbers) -> Complexes:
    """Transform the last axis. A tone of amplitude 1 in the middle of a bin gives magnitude 1.

    The window is symmetric, so a bin's phase moves with the frequency in the middle of the chirp.
    Real samples give half as many bins, since the other half is their mirror image.
    """
    count = chirps.shape[-1]
    window = np.hanning(count + 2)[1:-1]
    window /= window.sum()
    # The converter's offset would otherwise spill into the nearest bins.
    windowed = (chirps - (chirps @ window)[..., None]) * window
    if np.iscomplexobj(chirps):
        return np.fft.fft(windowed).astype(np.complex64)
    return (2 * np.fft.rfft(windowed)[..., : count // 2]).astype(np.complex64)


def mean_chirp(chirps: Numbers, axis: int) -> Numbers:
    """Return the mean along `axis`, leaving out missing values."""
    known = np.isfinite(chirps)
    total = np.where(known, chirps, 0).sum(axis, dtype=np.result_type(chirps, np.float64))
    with np.errstate(invalid="ignore"):
        return np.asarray(total / known.sum(axis))


def is_mirrored(chirps: Numbers) -> bool:
    """Return whether complex chirps have I and Q exchanged, which reverses the range bins."""
    if not np.iscomplexobj(chirps):
        return False
    powers = np.nansum(np.abs(range_bins(chirps).reshape(-1, chirps.shape[-1])) ** 2, axis=0)
    # The bins next to 0 on either side hold what is left of the offset, and tell nothing.
    powers[:2] = powers[-1] = 0
    centre = powers @ np.arange(len(powers)) / (powers.sum() or 1.0)
    return bool(centre > _MIRRORED_CENTRE * len(powers))


def exchange_iq(chirps: Numbers) -> Complexes:
    return np.asarray(1j * chirps.conj())
