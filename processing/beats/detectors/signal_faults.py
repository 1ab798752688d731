"""Faults that show in the samples themselves: gaps, flat lines and clipping."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...dsp.blocks import block_ranges, map_blocks
from ...dsp.gaps import flat_runs, runs
from ...model.array_types import Floats, Integers
from ...model.progress import SILENT, Progress
from ...model.results.beat_sequence import BadStretch, Fault
from ...model.signal import Signal

# Small enough to stay in the processor's cache between the passes over it.
CHUNK_LENGTH = 1 << 17
# A clipped value lies at a rail (a limit of the amplifier), so it is the highest or lowest value
# within this time to either side.
_RAIL_REACH_S = 2.0
# A clipped signal reaches the rail steeply, whereas a coarsely quantised peak flattens slowly. So
# this long before or after the run of equal samples, the signal must differ from it by this
# fraction of its range.
_APPROACH_S = 0.04
_APPROACH_FRACTION = 0.04
_MIN_EQUAL_SAMPLES = 4
# A wave takes at least this many different values within seconds.
FEWEST_LEVELS = 12
# Faults of one kind that are no more than this far apart are merged into one stretch.
_MERGE_DISTANCE_S = 0.1


@dataclass(frozen=True)
class FaultLimits:
    """How long a constant value must last to count as a flat line, or as clipping at a rail.

    A value that fills more than the fraction `baseline_share` of the surrounding samples is a
    baseline, not a rail. A channel that `may_rest` is never flat, and is clipped only amid a wave.
    If its `rails` are known, no other value is clipped.
    """

    flat_s: float = 2.0
    clipped_s: float = 0.06
    baseline_share: float = 1.0
    may_rest: bool = False
    rails: tuple[float, ...] | None = None

    @property
    def reach_s(self) -> float:
        """The margin that must be read on each side of a stretch to find its faults."""
        return self.flat_s + _RAIL_REACH_S


def find_faults(
    signal: Signal, progress: Progress = SILENT, limits: FaultLimits | None = None
) -> tuple[BadStretch, ...]:
    """Find the gaps, flat lines and clipped stretches of any channel, sorted by time."""
    chunks = block_ranges(0, signal.length, CHUNK_LENGTH)
    limits = limits or FaultLimits()
    # At an oscilloscope's rate, a margin of seconds would be far longer than the whole signal.
    margin = min(round(limits.reach_s * signal.rate_hz), signal.length) + _MIN_EQUAL_SAMPLES
    found = map_blocks(
        lambda chunk: read_with_faults(signal, *chunk, margin, limits)[1], chunks, progress
    )
    return merge_faults(fault for faults in found for fault in faults)


def read_with_faults(
    signal: Signal, start: int, stop: int, margin: int, limits: FaultLimits
) -> tuple[Floats, list[BadStretch]]:
    """Read the samples from `start` to `stop`, with `margin` more on each side, and find faults.

    Returns the samples, with NaN wherever they are faulty, and the faults between `start` and
    `stop`.
    """
    first, rate_hz = start - margin, signal.rate_hz
    samples = signal.read(first, stop + margin)
    found = _constant_runs(samples, rate_hz, limits)
    if np.isnan(samples.min()):
        found[Fault.GAP] = runs(np.isnan(samples))
    faults: list[BadStretch] = []
    for fault, (lows, highs) in found.items():
        if fault is not Fault.GAP:
            for low, high in zip(lows, highs, strict=True):
                samples[low:high] = np.nan
        lows = np.maximum(lows + first, max(start, 0))
        highs = np.minimum(highs + first, min(stop, signal.length))
        inside = lows < highs
        faults += _merge_stretches(lows[inside] / rate_hz, highs[inside] / rate_hz, fault)
    return samples, faults


def merge_faults(faults: Iterable[BadStretch]) -> tuple[BadStretch, ...]:
    """Sort the faults, and merge those that were split between blocks or found twice."""
    edges_s: dict[Fault, list[tuple[float, float]]] = {}
    for each in faults:
        edges_s.setdefault(each.fault, []).append((each.start_s, each.end_s))
    joined: list[BadStretch] = []
    for fault, pairs in edges_s.items():
        start_s, end_s = np.transpose(sorted(pairs))
        joined += _merge_stretches(start_s, np.maximum.accumulate(end_s), fault)
    return tuple(sorted(joined, key=lambda each: each.start_s))


def _merge_stretches(start_s: Floats, end_s: Floats, fault: Fault) -> list[BadStretch]:
    """Make bad stretches from sorted edges, merging those that are close together."""
    if not len(start_s):
        return []
    apart = start_s[1:] - end_s[:-1] > _MERGE_DISTANCE_S
    starts_s, ends_s = start_s[np.r_[True, apart]].tolist(), end_s[np.r_[apart, True]].tolist()
    return [BadStretch(*edges_s, fault) for edges_s in zip(starts_s, ends_s, strict=True)]


def _constant_runs(
    samples: Floats, rate_hz: float, limits: FaultLimits
) -> dict[Fault, tuple[Integers, Integers]]:
    """Return the start and stop indices of the flat runs and of the clipped runs."""
    shortest = max(round(limits.clipped_s * rate_hz), _MIN_EQUAL_SAMPLES)
    starts, stops = flat_runs(samples, shortest)
    if not len(starts):
        return {}
    flat = stops - starts >= limits.flat_s * rate_hz
    found = {} if limits.may_rest else {Fault.FLAT: (starts[flat], stops[flat])}
    possible = ~flat if limits.rails is None else ~flat & np.isin(samples[starts], limits.rails)
    starts, stops = starts[possible], stops[possible]
    clipped = _runs_at_rail(samples, starts, stops, rate_hz, limits)
    return found | {Fault.CLIPPED: (starts[clipped], stops[clipped])}


def _runs_at_rail(
    samples: Floats, starts: Integers, stops: Integers, rate_hz: float, limits: FaultLimits
) -> Integers:
    """Return the indices of the runs of equal samples that are a local extreme, reached steeply."""
    approach = max(round(_APPROACH_S * rate_hz), 1)
    outside = samples.take([starts - approach, stops - 1 + approach], mode="clip") - samples[starts]
    extrema = np.flatnonzero(~(np.sign(outside).prod(axis=0) < 0))
    value, change = samples[starts[extrema]], np.fmax(*np.abs(outside[:, extrema]))
    # About 100 samples a second are enough to find the range, and much faster than all of them.
    step = max(int(rate_hz / 100), 1)
    reach = round(_RAIL_REACH_S * rate_hz / step)
    around = samples.take(starts[extrema, None] + step * np.arange(-reach, reach + 1), mode="clip")
    low, high = np.fmin.reduce(around, axis=1), np.fmax.reduce(around, axis=1)
    clipped = ((value == low) | (value == high)) & (change > _APPROACH_FRACTION * (high - low))
    equal_count = np.count_nonzero(around == value[:, None], axis=1)
    clipped &= equal_count <= limits.baseline_share * np.isfinite(around).sum(axis=1)
    if limits.may_rest:
        clipped &= 1 + (np.diff(np.sort(around, axis=1), axis=1) > 0).sum(axis=1) >= FEWEST_LEVELS
    return np.asarray(extrema[clipped])
