"""Add a file's radar cube to its device, with the rate and the ranges that the file gives."""

from dataclasses import replace

import numpy as np

from ..common.array_axes import Axis
from ..common.raw_data import ChannelGroup, RawDevice
from ..radar.cube_group import RadarArray, cube_group
from .radar_arrays import FoundCube
from .radar_settings import (
    chirp_bin_step_m,
    frame_rates_hz,
    pulse_rates_hz,
    range_variables,
    stated_ranges_m,
)
from .sampling_rates import unclaimed_rate_hz
from .variable_tree import Matrix, VariableTree


def take_cube(found: FoundCube, tree: VariableTree, device: RawDevice) -> ChannelGroup:
    """Return the cube's group, and remove the variables that belong to it from `tree`."""
    group = cube_group(_with_ranges(found.array, tree, device.notes), device.notes)
    for key in (*found.keys, *range_variables(tree)):
        del tree.matrices[key]
    # Which variable a rate belongs to depends on their lengths, so the cube leaves its own there.
    key = found.keys[0]
    tree.matrices[key] = Matrix((group.rows,), np.dtype(float), lambda a, b: np.zeros((1, b - a)))
    named = frame_rates_hz(tree)
    for other in named:
        del tree.numbers[other]
    rates_hz = sorted(named.values())
    if not named and (repetitions_hz := pulse_rates_hz(tree)):
        # Either may be the frame rate: the other is then that of the chirps, or of their samples.
        rates_hz = sorted(filter(None, [*repetitions_hz, unclaimed_rate_hz(key, tree, [])]))
    if rates_hz and rates_hz[-1] > 1.001 * rates_hz[0]:
        listed = ", ".join(f"{rate_hz:g} Hz" for rate_hz in rates_hz)
        device.notes.append(f"It states several rates of its frames: {listed}.")
    else:
        group.channels[0].rate_hz = next(iter(named.values()), None) or unclaimed_rate_hz(
            key, tree, device.notes
        )
    return group


def _with_ranges(array: RadarArray, tree: VariableTree, notes: list[str]) -> RadarArray:
    if Axis.SAMPLE in array.axes:
        step_m = chirp_bin_step_m(array.length(Axis.SAMPLE), tree)
        return replace(array, first_range_m=0.0, bin_step_m=step_m)
    if ranges_m := stated_ranges_m(array.length(Axis.RANGE), tree, notes):
        return replace(array, first_range_m=ranges_m[0], bin_step_m=ranges_m[1])
    return array
