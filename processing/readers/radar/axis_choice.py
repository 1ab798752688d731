"""Decide which axis of a radar's array is which, or say what cannot be told."""

import math
from dataclasses import dataclass

import numpy as np

from ...model.array_types import Numbers
from ..common.array_axes import ArrayView, Axes, Axis
from ..common.limits import MAX_ANTENNAS, MAX_CHANNELS, MAX_RANGE_BINS
from . import axis_evidence as evidence

# An axis up to this length is not time, and does not run along a chirp if it is shorter.
_FEW = 16
# Up to this length, an axis with one strong place may well be antennas of unequal gain.
_USUAL_ANTENNAS = 4
# Without other evidence, an axis must be this many times as long as the rest to count as time.
_CLEARLY_LONGER = 4
_CLEARLY_STEADIER = 3
_LEAST_STEADINESS = 0.01
# A window makes a chirp's power uneven by up to about 1. One peak among 16 bins gives nearly 4.
_WINDOW_UNEVENNESS = 1.0
_PEAK_UNEVENNESS = 1.5
_WIDE_PEAK_UNEVENNESS = 0.75


class UnsureAxesError(Exception):
    """The evidence does not decide. The message says what is unclear."""


@dataclass(frozen=True, kw_only=True)
class AxisHints:
    """What the file's other variables say: lengths of axes, and whether it has range bins."""

    time_lengths: frozenset[int] = frozenset()
    range_lengths: frozenset[int] = frozenset()
    along_range: Axis | None = None


def choose_axes(view: ArrayView, hints: AxisHints) -> Axes:
    """Name the axes of an array that has none of length 1. Raises `UnsureAxesError`."""
    values = evidence.read_excerpt(view)
    if view.is_complex:
        return _axes_of(values, view.shape, hints)
    pairs = [axis for axis, length in enumerate(view.shape) if length == 2]
    if len(pairs) > 1:
        raise UnsureAxesError("which axis holds I and Q")
    if pairs and (axes := _axes_with_iq(values, view.shape, pairs[0], hints)):
        return axes
    axes = _axes_of(values, view.shape, hints)
    if Axis.SAMPLE not in axes:
        raise UnsureAxesError("whether it holds raw chirps; range bins would need I and Q")
    return axes


def choose_matrix_axes(view: ArrayView, hints: AxisHints) -> Axes:
    """As `choose_axes`, for a complex matrix.

    One that can be read as channels holds range bins unless it shows chirps, as in release 0.1.0.
    """
    values = evidence.read_excerpt(view)
    time = _time_axis(values, view.shape, hints)
    other = _range_or_sample(values, 1 - time, time, view.shape, hints)
    if other is None and not fits_channels(view.shape[time], view.shape[1 - time]):
        raise _unsure_of_kind(view.shape[1 - time])
    other = other or Axis.RANGE
    return (other, Axis.TIME) if time else (Axis.TIME, other)


def fits_channels(frames: int, bins: int) -> bool:
    """Return whether a complex matrix can become a channel of I and one of Q for each bin."""
    return bins < frames and 2 * bins <= MAX_CHANNELS


def _unsure_of_kind(length: int) -> UnsureAxesError:
    return UnsureAxesError(f"whether the axis of {length} holds range bins or raw chirps")


def _axes_with_iq(
    values: Numbers, shape: tuple[int, ...], pair: int, hints: AxisHints
) -> Axes | None:
    """Return the axes if the one of length 2 holds I and Q, and not two antennas' real chirps."""
    joined = values.take(0, pair) + 1j * values.take(1, pair)
    axes = _axes_of(joined, shape[:pair] + shape[pair + 1 :], hints)
    if Axis.SAMPLE in axes and not _is_one_sided(joined, axes.index(Axis.SAMPLE)):
        return None
    return (*axes[:pair], Axis.IQ, *axes[pair:])


def _is_one_sided(chirps: Numbers, axis: int) -> bool:
    """Return whether the tones lack the mirror images that real samples would give them."""
    powers = evidence.power_profile(evidence.spectrum(chirps, axis), axis)[1:]
    return bool(powers[::-1][powers.argmax()] < 0.02 * powers.max())


def _axes_of(values: Numbers, shape: tuple[int, ...], hints: AxisHints) -> Axes:
    time = _time_axis(values, shape, hints)
    rest = sorted(set(range(len(shape))) - {time}, key=lambda axis: -shape[axis])
    chirp = _chirp_axis(values, shape, time, rest)
    rest = [axis for axis in rest if axis != chirp]
    fast = _fast_axis(values, shape, time, rest, hints)
    kind = _range_or_sample(values, fast, time, shape, hints)
    if kind is None:
        raise _unsure_of_kind(shape[fast])
    if math.prod(shape[axis] for axis in rest if axis != fast) > MAX_ANTENNAS:
        raise UnsureAxesError("which axis holds the antennas")
    named = {time: Axis.TIME, chirp: Axis.CHIRP, fast: kind}
    return tuple(named.get(axis, Axis.ANTENNA) for axis in range(len(shape)))


def _time_axis(values: Numbers, shape: tuple[int, ...], hints: AxisHints) -> int:
    timed = [axis for axis, length in enumerate(shape) if length in hints.time_lengths]
    if len(timed) == 1:
        return timed[0]
    by_length = sorted(range(len(shape)), key=lambda axis: -shape[axis])
    free = [axis for axis in by_length if shape[axis] not in hints.range_lengths] or by_length
    longest, *rivals = [free[0], *(axis for axis in free[1:] if shape[axis] > _FEW)]
    if not rivals or shape[longest] > MAX_RANGE_BINS:
        return longest
    steadiness = {axis: evidence.steadiness(values, axis) for axis in (longest, *rivals)}
    candidates = _without_chirps(values, longest, rivals, steadiness)
    steadiest, runner_up = sorted(candidates, key=lambda axis: -steadiness[axis])[:2]
    if steadiness[steadiest] > max(_CLEARLY_STEADIER * steadiness[runner_up], _LEAST_STEADINESS):
        if steadiest == longest or evidence.shows_motion(values, steadiest):
            return steadiest
    elif shape[longest] >= _CLEARLY_LONGER * shape[candidates[1]]:
        return longest
    raise UnsureAxesError("which axis is time")


def _without_chirps(
    values: Numbers, longest: int, rivals: list[int], steadiness: dict[int, float]
) -> list[int]:
    """Leave out the axis of a frame's chirps, along which the values are even steadier."""
    steadiest = max((longest, *rivals), key=steadiness.__getitem__)
    others = [axis for axis in (longest, *rivals) if axis != steadiest]
    if steadiest == longest or len(others) < 2:
        return [longest, *rivals]
    could_be_time = (axis for axis in others if steadiness[axis] > _LEAST_STEADINESS)
    repeats = any(evidence.is_repetition(values, steadiest, time) for time in could_be_time)
    return others if repeats or not evidence.shows_motion(values, steadiest) else [longest, *rivals]


def _chirp_axis(values: Numbers, shape: tuple[int, ...], time: int, rest: list[int]) -> int | None:
    """Return the axis to average over. A short one is kept as antennas, which loses nothing."""
    if len(rest) < 2:
        return None
    long = [axis for axis in rest if shape[axis] > _FEW or (len(rest) > 2 and axis != rest[-1])]
    return next((axis for axis in long if evidence.is_repetition(values, axis, time)), None)


def _fast_axis(
    values: Numbers, shape: tuple[int, ...], time: int, rest: list[int], hints: AxisHints
) -> int:
    """Return the axis of range bins or samples. `rest` holds the choices, the longest first."""
    stated = [axis for axis in rest if shape[axis] in hints.range_lengths]
    if len(stated) == 1 or len(rest) == 1:
        return (stated or rest)[0]
    first, second = rest[:2]
    if shape[first] > _FEW >= shape[second] and shape[first] >= _CLEARLY_LONGER * shape[second]:
        return first
    # Every antenna sees the motion, and only a few range bins do.
    moving = evidence.moving_part(values, time)
    peaked = {axis: evidence.motion_unevenness(moving, axis, time) for axis in (first, second)}
    if (
        peaked[second] > max(3 * peaked[first], _WINDOW_UNEVENNESS)
        and shape[second] > _USUAL_ANTENNAS
    ):
        return second
    if shape[first] >= 2 * shape[second] or peaked[first] > max(2 * peaked[second], 0.5):
        return first
    raise UnsureAxesError("which axis holds the antennas, and which the range")


def _range_or_sample(
    values: Numbers, fast: int, time: int, shape: tuple[int, ...], hints: AxisHints
) -> Axis | None:
    """A reflector is a peak among range bins, and a tone that fills the whole of a raw chirp."""
    if shape[fast] < _FEW:
        return Axis.RANGE
    moving = evidence.moving_part(values, time)
    peaks, tones = (
        evidence.motion_unevenness(each, fast, time)
        for each in (moving, evidence.spectrum(moving, fast))
    )
    chance = evidence.chance_unevenness(values, fast)
    is_slow = evidence.is_slow(moving, fast)
    if _are_tones(peaks, tones) and not is_slow:
        return Axis.SAMPLE
    # A wide peak among range bins varies slowly, and so looks like a tone of few cycles.
    if peaks > max(chance, _WIDE_PEAK_UNEVENNESS if is_slow else max(tones / 1.5, 1 / 3)):
        return Axis.RANGE
    if shape[fast] in hints.range_lengths or hints.along_range:
        return hints.along_range or Axis.RANGE
    is_noise = evidence.unevenness(np.fft.fft(moving, axis=fast), fast) < chance
    # If nothing moves beyond the noise either way, the choice changes no result.
    return _kind_of_clutter(values, fast) or (Axis.RANGE if is_noise or peaks > tones else None)


def _kind_of_clutter(values: Numbers, fast: int) -> Axis | None:
    peaks = evidence.unevenness(values, fast)
    tones = evidence.unevenness(evidence.spectrum(values, fast), fast)
    if _are_tones(peaks, tones) and not evidence.is_slow(values, fast):
        return Axis.SAMPLE
    return Axis.RANGE if peaks > max(1.5 * tones, _WINDOW_UNEVENNESS) else None


def _are_tones(peaks: float, tones: float) -> bool:
    return tones > max(_PEAK_UNEVENNESS, 3 * peaks) and peaks < _WINDOW_UNEVENNESS
