"""The person's echo: the chosen range bin at each time, with its antennas combined."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

import numpy as np

from ...model.array_types import Complexes
from ...model.progress import SILENT, Progress
from ...model.radar_cube import PairedChannels, RadarCube
from ...model.time.span import Span, subtract_spans
from ...model.workspace import BinStretch
from ..blocks import BLOCK_CACHE
from .antenna_weights import AntennaWeights, fit_weights
from .iq_fit import UNKNOWN
from .iq_track import Echo, complex_parts, flat_length, repeated_runs

# Two bins have unrelated phases and offsets, so a change is a gap of this length and not a step.
CHANGE_GAP_S = 1.0
_BLOCK_LENGTH = 1 << 13


def with_overrides(
    stretches: Sequence[BinStretch], overrides: Sequence[BinStretch]
) -> tuple[BinStretch, ...]:
    """Lay `overrides` over `stretches` in turn, and join neighbours that have the same bin."""
    start_s, end_s, laid = stretches[0].start_s, stretches[-1].end_s, list(stretches)
    for each in overrides:
        inside = replace(each, start_s=max(each.start_s, start_s), end_s=min(each.end_s, end_s))
        if inside.duration_s > 0:
            laid = [*subtract_spans(laid, [inside]), inside]
    groups = (list(group) for _, group in groupby(sorted(laid), attrgetter("range_bin")))
    return tuple(replace(group[0], end_s=group[-1].end_s) for group in groups)


def person_echo(
    cube: RadarCube, stretches: Sequence[BinStretch], progress: Progress = SILENT
) -> Echo:
    """The echo of the bins in `stretches`, which must cover the recording in order.

    This reads those bins once, to fit the antennas' weights. The echo is computed when it is read.
    """
    if isinstance(cube, PairedChannels) and len(stretches) == 1:
        return Echo(*cube.pairs[stretches[0].range_bin])
    runs = []
    for number, share in enumerate(progress.split(len(stretches))):
        stretch = stretches[number]
        start_s = stretch.start_s + CHANGE_GAP_S / 2 * (number > 0)
        end_s = stretch.end_s - CHANGE_GAP_S / 2 * (number < len(stretches) - 1)
        if start_s < end_s:
            weights = fit_weights(cube, stretch.range_bin, Span(start_s, end_s), share)
            start, stop = round(start_s * cube.rate_hz), round(end_s * cube.rate_hz)
            runs.append(_BinRun(start, stop, stretch.range_bin, weights))
    combined = _CombinedAntennas(cube, runs, tuple(stretches))
    return Echo(*complex_parts(combined), changes_s=[each.start_s for each in stretches[1:]])


@dataclass(frozen=True)
class _BinRun:
    start: int
    stop: int
    range_bin: int
    weights: AntennaWeights


class _CombinedAntennas:
    """Complex samples at the cube's own rate, cached in blocks that I and Q share."""

    def __init__(
        self, cube: RadarCube, runs: Sequence[_BinRun], stretches: tuple[BinStretch, ...]
    ) -> None:
        self.rate_hz, self.length = cube.rate_hz, cube.length
        self.key = "combined", cube.key, stretches
        self._cube, self._runs = cube, runs

    def read(self, start: int, stop: int) -> Complexes:
        firsts = range(start - start % _BLOCK_LENGTH, stop, _BLOCK_LENGTH)
        return np.concatenate([self._block(at)[max(start - at, 0) : stop - at] for at in firsts])

    def _block(self, first: int) -> Complexes:
        return BLOCK_CACHE.get((self.key, first), lambda: self._compute(first))

    def _compute(self, first: int) -> Complexes:
        points = np.full(min(_BLOCK_LENGTH, self.length - first), UNKNOWN)
        for run in self._runs:
            start, stop = max(run.start, first), min(run.stop, first + len(points))
            if start < stop:
                antennas = self._antennas(run.range_bin, start, stop)
                points[start - first : stop - first] = run.weights.combine(antennas, start)
        return points

    def _antennas(self, range_bin: int, start: int, stop: int) -> Complexes:
        """Repeated values become gaps here already, since changing weights would hide them."""
        margin = flat_length(self.rate_hz)
        frames = self._cube.read(start - margin, stop + margin, range(range_bin, range_bin + 1))
        antennas = frames[:, :, 0].astype(complex)
        antennas[~np.isfinite(antennas)] = UNKNOWN
        for first, last in repeated_runs(antennas.sum(axis=1), margin):
            antennas[first:last] = UNKNOWN
        return antennas[margin:-margin]
