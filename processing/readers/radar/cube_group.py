"""Turn an array with named axes into a cube of frames × antennas × range bins."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.blocks import block_ranges
from ...model.array_types import Complexes, Numbers
from ...model.errors import OptionNeededError
from ...model.radar_cube import CubeLayout
from ...model.source import Role
from ..common.array_axes import ArrayView, Axes, Axis
from ..common.limits import check_cube
from ..common.raw_data import ChannelGroup, RawChannel
from .range_fft import MIRROR_NOTE, exchange_iq, is_mirrored, mean_chirp, range_bins

_STORED_ORDER = (Axis.TIME, Axis.CHIRP, Axis.ANTENNA, Axis.RANGE, Axis.SAMPLE, Axis.IQ)
_BLOCK_VALUES = 1 << 20
_FEWEST_CHIRP_SAMPLES = 8
_FRAMES_FOR_MIRROR = 32


@dataclass(frozen=True, kw_only=True)
class RadarArray:
    """An array whose axes are known. The ranges are those of the cube that it gives."""

    name: str
    view: ArrayView
    axes: Axes
    first_range_m: float | None = None
    bin_step_m: float | None = None

    def length(self, axis: Axis) -> int:
        named = zip(self.axes, self.view.shape, strict=True)
        return math.prod(length for each, length in named if each is axis)

    def frames(self, start: int, stop: int) -> Numbers:
        """Return frames × antennas × bins or samples, averaged over the chirps of each frame."""
        index = tuple(slice(start, stop) if a is Axis.TIME else slice(None) for a in self.axes)
        order = np.argsort([_STORED_ORDER.index(axis) for axis in self.axes], kind="stable")
        values = self.view.read(index).transpose(order)
        if Axis.IQ in self.axes:
            values = join_iq(values[..., 0], values[..., 1])
        lengths = self.length(Axis.CHIRP), self.length(Axis.ANTENNA)
        values = values.reshape(len(values), *lengths, -1)
        return mean_chirp(values, 1) if Axis.CHIRP in self.axes else values[:, 0]


def join_iq(in_phase: Numbers, quadrature: Numbers) -> Complexes:
    joined = np.empty(in_phase.shape, np.result_type(in_phase, quadrature, np.complex64))
    joined.real, joined.imag = in_phase, quadrature
    return joined


def cube_group(array: RadarArray, notes: list[str]) -> ChannelGroup:
    """Return a group whose only channel is the cube. Raw chirps go through a range FFT."""
    _check(array)
    rows = array.length(Axis.TIME)
    step = max(_BLOCK_VALUES * rows // math.prod(array.view.shape), 1)
    convert = _conversion(array, min(rows, step, _FRAMES_FOR_MIRROR), notes)

    def read(start: int, stop: int) -> list[Numbers]:
        # A frame's raw chirps can be a thousand times as large as its range bins.
        blocks = block_ranges(start, min(stop, rows), step)
        return [np.concatenate([convert(array.frames(*block)) for block in blocks])]

    _, antennas, bins = read(0, 1)[0].shape
    layout = CubeLayout(antennas=antennas, bins=bins)
    if array.bin_step_m:
        layout = replace(layout, first_range_m=array.first_range_m, bin_step_m=array.bin_step_m)
    channel = RawChannel(name=array.name, role=Role.DISPLACEMENT, cube=layout)
    return ChannelGroup(channels=[channel], rows=rows, read=read)


def _conversion(array: RadarArray, frames: int, notes: list[str]) -> Callable[[Numbers], Numbers]:
    if Axis.SAMPLE not in array.axes:
        return lambda bins: bins.astype(np.complex64 if bins.itemsize <= 8 else np.complex128)
    chirps = array.length(Axis.CHIRP)
    mean = f", as the mean of each frame's {chirps} chirps" if chirps > 1 else ""
    notes.append(f"The chirps became range bins through a Hann window and an FFT{mean}.")
    if not is_mirrored(array.frames(0, frames)):
        return range_bins
    notes.append(MIRROR_NOTE)
    return lambda raw: range_bins(exchange_iq(raw))


def _check(array: RadarArray) -> None:
    has_iq, is_raw = Axis.IQ in array.axes, Axis.SAMPLE in array.axes
    if has_iq and (array.view.is_complex or array.length(Axis.IQ) != 2):
        problem = "The axis iq must have the length 2, in an array of real numbers."
    elif not (has_iq or is_raw or array.view.is_complex):
        problem = "Its numbers are real, so it needs an axis iq, or an axis sample for raw chirps."
    elif is_raw and array.length(Axis.SAMPLE) < _FEWEST_CHIRP_SAMPLES:
        problem = f"A chirp of {array.length(Axis.SAMPLE)} samples is too short for a range FFT."
    else:
        bins = array.length(Axis.SAMPLE if is_raw else Axis.RANGE)
        check_cube(array.length(Axis.ANTENNA), bins, array.length(Axis.CHIRP))
        return
    raise OptionNeededError(f"{problem} Correct --axes.", "axes")
