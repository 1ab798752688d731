"""What the network is shown of one PPG channel: features by frame and rate, and by frame alone.

Training uses this same code. After any change here, run `make train`.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import ndimage

from ...model.array_types import Floats, Integers, Mask, Numbers
from .frame_spectra import BINS_BPM, RATE_BINS, RATES_BPM, STEP_BPM, TINY, power_spectra
from .preprocessing import (
    FRAME_LENGTH,
    frame_means,
    normalise_level,
    pre_emphasise,
    predict_motion_artefact,
)
from .upstroke_counting import UpstrokeCounts, count_upstrokes

MAP_COUNT, SUMMARY_COUNT = 26, 11
# Maps are bytes, which keeps a training set small and the copying quick.
FULL_SCALE = 255

# The multiples of each candidate rate at which a spectrum is read. They show whether a peak has
# harmonics, and whether it is a harmonic itself.
_PPG_MULTIPLES = (1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3)
_FEW_MULTIPLES = (1 / 2, 1, 2)
_LEAST_SHARE = 1e-5
_FLOOR_WIDTH_BINS = 41
_COUNT_WIDTH_BPM = 5.0
# A channel's quiet level is this percentile of its level over five minutes.
_QUIET_PERCENTILE, _QUIET_FRAMES = 20, 151


@dataclass(frozen=True, eq=False)
class MotionFeatures:
    """The accelerometer's features, which are 0 in frames without it."""

    present: Mask
    maps: list[Numbers]
    level: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class PreparedChannel:
    """One PPG channel, ready for the network and the fine stage.

    `maps` is indexed by feature, frame and rate, and `summary` by feature and frame. `raw` and
    `cancelled` are the samples at a constant level, before and after the motion is removed.
    """

    maps: Numbers
    summary: Floats
    present: Mask
    raw: Floats
    cancelled: Floats
    counts: UpstrokeCounts


def prepare_channels(ppg: Floats, axes: Floats) -> list[PreparedChannel]:
    """`ppg` and `axes` have one channel in each row, with NaN in gaps."""
    emphasised = np.vstack([pre_emphasise(channel[np.newaxis]) for channel in ppg])
    motion = _motion_features(axes := pre_emphasise(axes))
    cancelled = emphasised
    if motion.present.any():
        cancelled = (emphasised - predict_motion_artefact(emphasised, axes)) * (emphasised != 0)
    rows = zip(ppg, emphasised[:, np.newaxis], cancelled[:, np.newaxis], strict=True)
    return [_prepare(*each, motion) for each in rows]


def _prepare(
    filtered: Floats, before: Floats, after: Floats, motion: MotionFeatures
) -> PreparedChannel:
    present = frame_means(before != 0)[0] > 0.5
    raw = normalise_level(before, before != 0)
    cancelled = normalise_level(after, before != 0) if motion.present.any() else raw
    counts, spectrum = count_upstrokes(filtered), _Spectrum(raw[0])
    maps = [
        *spectrum.log_power(_PPG_MULTIPLES),
        *spectrum.amplitude((1, 2)),
        spectrum.contrast(),
        *spectrum.autocorrelation((1, 2)),
        *_Spectrum(cancelled[0], 2 * FRAME_LENGTH).log_power((1, 2)),
        *(
            _to_bytes(np.exp(-np.abs(RATES_BPM - each[:, None]) / _COUNT_WIDTH_BPM))
            for each in counts.rate_bpm
        ),
        *_cancelled_maps(cancelled[0], motion.present),
        *motion.maps,
    ]
    power, power_after = frame_means(before**2)[0], frame_means(after**2)[0]
    summary = [
        present,
        _level_over_quiet(power, present),
        _skew(raw),
        _skew(np.diff(raw, prepend=np.float32(0))),
        np.log(frame_means(raw**4)[0] + 1),
        *counts.irregularity[[0, 2]].clip(max=1),
        motion.present,
        motion.level,
        motion.present * np.log((power_after + TINY) / (power + TINY)).clip(-6, 2) / 2,
        motion.present * _level_over_quiet(power_after, present),
    ]
    return PreparedChannel(
        maps=np.array(maps) * present[:, np.newaxis],
        summary=np.array(summary, np.float32) * present,
        present=present,
        raw=raw[0],
        cancelled=cancelled[0],
        counts=counts,
    )


def _cancelled_maps(cancelled: Floats, has_motion: Mask) -> list[Numbers]:
    if not has_motion.any():
        return _blank_maps(6, len(has_motion))
    spectrum = _Spectrum(cancelled)
    maps = spectrum.log_power(_FEW_MULTIPLES) + spectrum.amplitude((1,))
    maps += [spectrum.contrast(), *spectrum.autocorrelation((1,))]
    return [each * has_motion[:, np.newaxis] for each in maps]


def _motion_features(axes: Floats) -> MotionFeatures:
    power = frame_means(axes**2).sum(axis=0)
    present = np.asarray((frame_means(axes != 0) > 0.5).any(axis=0))
    if not present.any():
        return MotionFeatures(present, _blank_maps(3, len(present)), np.zeros(len(present)))
    maps = [each * present[:, np.newaxis] for each in _Spectrum(axes).log_power(_FEW_MULTIPLES)]
    return MotionFeatures(present, maps, present * _level_over_quiet(power, present))


class _Spectrum:
    """Each frame's spectrum as shares of its power, read at multiples of the candidate rates."""

    def __init__(self, samples: Floats, length: int = FRAME_LENGTH) -> None:
        power = power_spectra(samples, length)
        # The sum over an accelerometer's axes is the same for any orientation.
        power = power.sum(axis=0) if power.ndim == 3 else power
        self._shares = power / (power.sum(axis=1, keepdims=True) + np.float32(TINY))
        self._log = 1 - np.log(self._shares + np.float32(_LEAST_SHARE)) / np.float32(
            np.log(_LEAST_SHARE)
        )

    def log_power(self, multiples: tuple[float, ...]) -> list[Numbers]:
        return _at_multiples(_to_bytes(self._log), multiples)

    def amplitude(self, multiples: tuple[float, ...]) -> list[Numbers]:
        return _at_multiples(_to_bytes(1.8 * np.sqrt(self._shares)), multiples)

    def contrast(self) -> Numbers:
        """The log power above its mean over the neighbouring rates."""
        floor = ndimage.uniform_filter1d(self._log, _FLOOR_WIDTH_BINS, axis=1)
        return _to_bytes(0.4 + (self._log - floor)[:, RATE_BINS])

    def autocorrelation(self, periods: tuple[int, ...]) -> list[Numbers]:
        return [_to_bytes(0.5 + 0.5 * self._shares @ _cosines(count)) for count in periods]


def _at_multiples(values: Numbers, multiples: tuple[float, ...]) -> list[Numbers]:
    """A multiple beyond the last bin reads 0."""
    padded = np.pad(values, ((0, 0), (0, 1)))
    return [padded.take(_bins(multiple), axis=1) for multiple in multiples]


@cache
def _bins(multiple: float) -> Integers:
    return np.minimum(np.round(RATES_BPM * multiple / STEP_BPM).astype(np.intp), len(BINS_BPM))


@cache
def _cosines(periods: int) -> Floats:
    """Turns a power spectrum into the autocorrelation at this many periods of each rate."""
    return np.cos(2 * np.pi * periods * BINS_BPM[:, np.newaxis] / RATES_BPM).astype(np.float32)


def _to_bytes(values: Floats) -> Numbers:
    return np.asarray(
        (values.clip(0, 1) * np.float32(FULL_SCALE) + np.float32(0.5)).astype(np.uint8)
    )


def _blank_maps(count: int, frames: int) -> list[Numbers]:
    return [np.zeros((frames, len(RATES_BPM)), np.uint8)] * count


def _level_over_quiet(power: Floats, present: Mask) -> Floats:
    """The log amplitude relative to the quiet times nearby. Steps are often ten times the pulse."""
    result = np.zeros(len(power), np.float32)
    if present.any():
        level = np.log(power[present] + TINY) / 2
        quiet = ndimage.percentile_filter(level, _QUIET_PERCENTILE, min(_QUIET_FRAMES, len(level)))
        result[present] = (level - quiet).clip(-3, 5)
    return result


def _skew(rows: Floats) -> Floats:
    """Without its sign, so that the channel's polarity does not matter."""
    squares = rows * rows
    return np.asarray(
        np.abs(frame_means(squares * rows) / (frame_means(squares) ** 1.5 + 1e-6))[0].clip(max=4)
    )
