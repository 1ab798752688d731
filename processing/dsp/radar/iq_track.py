"""A range bin's I/Q points, and how their offset and imbalance change through a recording."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model.array_types import Complexes, Floats, Integers
from ...model.progress import Progress
from ...model.signal import Signal
from ..blocks import BlockSignal, block_ranges, map_blocks
from ..gaps import flat_runs
from .iq_fit import UNKNOWN, balanced, fit_centre, fit_imbalance, line_normal

SUMMED_STEP_S = 0.0076
# Several breaths, so that each fit sees the whole arc.
FIT_S = 30.0
_CENTRE_HOP_S = 10.0
_IMBALANCE_HOP_S = 30.0
_FIT_POINTS = 1000
_FLAT_S = 2.0
# With fewer circles than this, they are accidents of motion and say nothing of the other stretches.
_LEAST_FITTED_SHARE = 0.1


class Summed(BlockSignal):
    """The mean of every `factor` samples, centred on the one that is kept, so without delay."""

    def __init__(self, source: Signal, factor: int) -> None:
        self._source = source
        self._factor = factor
        super().__init__(
            rate_hz=source.rate_hz / factor,
            length=-(-source.length // factor),
            key=("summed", source.key, factor),
            block_length=int(np.clip((1 << 19) // factor, 16, 1 << 13)),
        )

    def _compute(self, start: int, stop: int) -> Floats:
        first = start * self._factor - self._factor // 2
        samples = self._source.read(first, first + (stop - start) * self._factor + 1)
        present = ~np.isnan(samples)
        samples[~present] = 0
        count = self._sums(present.astype(np.float64))
        return self._sums(samples) / np.where(count >= self._factor / 2, count, np.nan)

    def _sums(self, samples: Floats) -> Floats:
        sums = samples[:-1].reshape(-1, self._factor).sum(axis=1)
        if self._factor % 2 == 0:
            # An even window has no middle sample, so its two ends count half each.
            sums += np.diff(samples[:: self._factor]) / 2
        return np.asarray(sums)


class Echo:
    """One range bin as complex samples, summed coherently down to about 7.6 ms."""

    def __init__(self, i: Signal, q: Signal) -> None:
        self.factor = max(round(SUMMED_STEP_S * i.rate_hz), 1)
        self._i, self._q = (Summed(x, self.factor) if self.factor > 1 else x for x in (i, q))
        self.rate_hz = self._i.rate_hz
        self.length = min(self._i.length, self._q.length)
        self.key = (self._i.key, self._q.key)

    def read(self, start: int, stop: int) -> Complexes:
        """NaN in gaps, and where the receiver repeats one value."""
        flat = max(round(_FLAT_S * self.rate_hz), 2)
        wide = start - flat, stop + flat
        points = self._i.read(*wide) + 1j * self._q.read(*wide)
        for first, last in zip(*flat_runs(points.real + np.pi * points.imag, flat), strict=True):
            points[first:last] = UNKNOWN
        return points[flat:-flat]

    def around(self, middle: int) -> Complexes:
        """The `FIT_S` about a sample, moved inwards at the recording's ends."""
        length = min(round(FIT_S * self.rate_hz), self.length)
        start = min(max(middle - length // 2, 0), self.length - length)
        return self.read(start, start + length)


@dataclass(frozen=True, eq=False)
class Drift:
    """A complex value that runs straight from one sample in `index` to the next."""

    index: Integers
    value: Complexes

    def at(self, index: Integers) -> Complexes:
        return np.asarray(np.interp(index, self.index, self.value))

    def known(self) -> Drift:
        present = ~np.isnan(self.value)
        return Drift(self.index[present], self.value[present])

    def steadied(self, count: int) -> Drift:
        """A moving median, which drops a stray fit and keeps a step when the person turns over."""
        real, imag = (
            ndimage.median_filter(part, count, mode="reflect")
            for part in (self.value.real, self.value.imag)
        )
        return Drift(self.index, real + 1j * imag)


_ZERO = Drift(np.zeros(1, np.int64), np.zeros(1, np.complex128))


@dataclass(frozen=True, eq=False)
class Correction:
    """`centre` lies in the balanced plane. `fitted_share` of the recording showed a circle."""

    imbalance: Drift
    centre: Drift
    fitted_share: float

    def centred(self, points: Complexes, index: Integers) -> Complexes:
        return balanced(points, self.imbalance.at(index)) - self.centre.at(index)


def fit_correction(echo: Echo, progress: Progress) -> Correction:
    """Fit each stretch where it can be, and bridge the others from their neighbours."""
    ellipses = _follow(
        echo, _IMBALANCE_HOP_S, lambda points, _: fit_imbalance(points), progress.part(0, 0.4)
    ).known()
    imbalance = ellipses.steadied(5) if len(ellipses.index) else _ZERO

    def centre(points: Complexes, index: Integers) -> complex:
        return fit_centre(balanced(points, imbalance.at(index)))

    centres = _follow(echo, _CENTRE_HOP_S, centre, progress.part(0.4, 0.8))
    share = float(np.mean(~np.isnan(centres.value)))
    if share >= _LEAST_FITTED_SHARE:
        return Correction(imbalance, centres.known().steadied(3), share)
    return Correction(_ZERO, _line_centres(echo, progress.part(0.8, 1)), 0.0)


def _line_centres(echo: Echo, progress: Progress) -> Drift:
    """Centres for arcs as straight as lines: square to the line, as far away as the origin is.

    The phase then follows the motion along the line. Its scale is right only without an offset.
    """

    def mean(points: Complexes, _: Integers) -> complex:
        return complex(points.mean()) if len(points) else UNKNOWN

    means = _follow(echo, _CENTRE_HOP_S, mean, progress.part(0, 0.5))
    normals = _follow(
        echo, _CENTRE_HOP_S, lambda points, _: line_normal(points), progress.part(0.5, 1)
    ).known()
    if not len(normals.index):
        return _ZERO
    middle, spread = means.known().at(normals.index), np.abs(normals.value)
    # A line has two sides: keep to one, or the displacement would turn upside down.
    side = np.exp(0.5j * np.unwrap(2 * np.angle(normals.value)))
    if np.vdot(side, middle).real < 0:
        side = -side
    # Data with its mean removed has the origin on the line, where the phase would only flip.
    return Drift(normals.index, middle - side * np.maximum(np.abs(middle), 5 * spread))


def _follow(
    echo: Echo, hop_s: float, fit: Callable[[Complexes, Integers], complex], progress: Progress
) -> Drift:
    count = max(round(echo.length / echo.rate_hz / hop_s), 1)
    middles = ((np.arange(count) + 0.5) * echo.length / count).astype(np.int64)

    def fit_at(position: int) -> complex:
        points = echo.around(int(middles[position]))
        points = points[~np.isnan(points)]
        return fit(points[:: len(points) // _FIT_POINTS + 1], middles[position : position + 1])

    batches = map_blocks(
        lambda batch: [fit_at(position) for position in range(*batch)],
        block_ranges(0, count, 32),
        progress,
    )
    return Drift(middles, np.concatenate(list(batches)))
