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
# A clipped value is the highest or lowest this far to either side.
_RAIL_REACH_S = 2.0
# The signal meets a rail at speed, where a coarsely quantised crest only creeps up to its top:
# this soon outside the run it has moved by this share of its range.
_APPROACH_S = 0.04
_APPROACH_SHARE = 0.04
_FEWEST_EQUAL_SAMPLES = 4
# Faults of one kind with less signal than this between them make one stretch.
_JOINED_S = 0.1


@dataclass(frozen=True)
class FaultLimits:
    """How long one value must last to count as a flat line, or at a rail as clipping.

    A value that fills more than `baseline_share` of its surroundings is a baseline, not a rail.
    """

    flat_s: float = 2.0
    clipped_s: float = 0.06
    baseline_share: float = 1.0

    @property
    def reach_s(self) -> float:
        return self.flat_s + _RAIL_REACH_S


def find_faults(signal: Signal, progress: Progress = SILENT) -> tuple[BadStretch, ...]:
    """The gaps, flat lines and clipped stretches of any channel, sorted."""
    chunks = block_ranges(0, signal.length, CHUNK_LENGTH)
    limits = FaultLimits()
    margin = round(limits.reach_s * signal.rate_hz) + _FEWEST_EQUAL_SAMPLES
    found = map_blocks(
        lambda chunk: read_checked(signal, *chunk, margin, limits)[1], chunks, progress
    )
    return joined_faults(fault for faults in found for fault in faults)


def read_checked(
    signal: Signal, start: int, stop: int, margin: int, limits: FaultLimits
) -> tuple[Floats, list[BadStretch]]:
    """A stretch with its margins, NaN wherever faulty, and the faults from `start` to `stop`."""
    first, rate_hz = start - margin, signal.rate_hz
    samples = signal.read(first, stop + margin)
    found = _stuck_runs(samples, rate_hz, limits)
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
        faults += _stretches(lows[inside] / rate_hz, highs[inside] / rate_hz, fault)
    return samples, faults


def joined_faults(faults: Iterable[BadStretch]) -> tuple[BadStretch, ...]:
    """Sorted, with the pieces that blocks cut apart, or found twice, put together."""
    edges_s: dict[Fault, list[tuple[float, float]]] = {}
    for each in faults:
        edges_s.setdefault(each.fault, []).append((each.start_s, each.end_s))
    joined: list[BadStretch] = []
    for fault, pairs in edges_s.items():
        start_s, end_s = np.transpose(sorted(pairs))
        joined += _stretches(start_s, np.maximum.accumulate(end_s), fault)
    return tuple(sorted(joined, key=lambda each: each.start_s))


def _stretches(start_s: Floats, end_s: Floats, fault: Fault) -> list[BadStretch]:
    if not len(start_s):
        return []
    apart = start_s[1:] - end_s[:-1] > _JOINED_S
    starts_s, ends_s = start_s[np.r_[True, apart]].tolist(), end_s[np.r_[apart, True]].tolist()
    return [BadStretch(*edges_s, fault) for edges_s in zip(starts_s, ends_s, strict=True)]


def _stuck_runs(
    samples: Floats, rate_hz: float, limits: FaultLimits
) -> dict[Fault, tuple[Integers, Integers]]:
    shortest = max(round(limits.clipped_s * rate_hz), _FEWEST_EQUAL_SAMPLES)
    starts, stops = flat_runs(samples, shortest)
    if not len(starts):
        return {}
    flat = stops - starts >= limits.flat_s * rate_hz
    found = {Fault.FLAT: (starts[flat], stops[flat])}
    starts, stops = starts[~flat], stops[~flat]
    clipped = _at_rail(samples, starts, stops, rate_hz, limits)
    return found | {Fault.CLIPPED: (starts[clipped], stops[clipped])}


def _at_rail(
    samples: Floats, starts: Integers, stops: Integers, rate_hz: float, limits: FaultLimits
) -> Integers:
    """The runs of equal samples that hold the extreme around them, and reach it at speed."""
    approach = max(round(_APPROACH_S * rate_hz), 1)
    outside = samples.take([starts - approach, stops - 1 + approach], mode="clip") - samples[starts]
    crests = np.flatnonzero(~(np.sign(outside).prod(axis=0) < 0))
    value, moved = samples[starts[crests]], np.fmax(*np.abs(outside[:, crests]))
    # Looking 100 times a second finds the range well enough, at a fraction of the cost.
    step = max(int(rate_hz / 100), 1)
    reach = round(_RAIL_REACH_S * rate_hz / step)
    around = samples.take(starts[crests, None] + step * np.arange(-reach, reach + 1), mode="clip")
    low, high = np.fmin.reduce(around, axis=1), np.fmax.reduce(around, axis=1)
    clipped = ((value == low) | (value == high)) & (moved > _APPROACH_SHARE * (high - low))
    share = np.count_nonzero(around == value[:, None], axis=1)
    clipped &= share <= limits.baseline_share * np.isfinite(around).sum(axis=1)
    return np.asarray(crests[clipped])
