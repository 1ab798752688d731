"""An echo's I/Q points, and how their offset and imbalance change through a recording."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, Protocol

import numpy as np
from scipy import ndimage

from ...model.array_types import Complexes, Floats, Integers
from ...model.progress import Progress
from ...model.signal import Signal
from ..blocks import BlockSignal, block_ranges, map_blocks
from ..gaps import flat_runs
from .iq_fit import UNKNOWN, fit_centre, fit_imbalance, line_normal, remove_imbalance

# The sampling interval of Oishi et al. Faster I/Q data is averaged down to about this interval.
SUMMED_STEP_S = 0.0076
# Each fit uses several breaths, so that its points cover the whole arc.
FIT_WINDOW_S = 30.0
_CENTRE_HOP_S = 10.0
_IMBALANCE_HOP_S = 30.0
_FIT_POINTS = 1000
_SURVEYED_WINDOWS = 12
_FLAT_S = 2.0
# If a circle fits in a smaller share of the windows, those fits are probably caused by body
# movements, and are not valid for the rest of the recording.
_MIN_FITTED_SHARE = 0.1
# Lengths of the moving medians over successive fits.
_IMBALANCE_MEDIAN_FITS = 5
_CENTRE_MEDIAN_FITS = 3


class SummedSignal(BlockSignal):
    """The mean of every `factor` samples. Each window is centred, so there is no delay."""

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


class ComplexSamples(Protocol):
    """Evenly spaced complex samples. Equal keys mean equal samples."""

    rate_hz: float
    length: int

    @property
    def key(self) -> Hashable: ...

    def read(self, start: int, stop: int) -> Complexes: ...


class _ComplexPart(Signal):
    def __init__(self, source: ComplexSamples, part: Literal["real", "imag"]) -> None:
        super().__init__(rate_hz=source.rate_hz, length=source.length, key=(part, source.key))
        self._source, self._part = source, part

    def _read(self, start: int, stop: int) -> Floats:
        points = self._source.read(start, stop)
        return np.where(np.isnan(points), np.nan, getattr(points, self._part))


def complex_parts(source: ComplexSamples) -> tuple[Signal, Signal]:
    """I and Q as two signals, which have the same gaps."""
    return _ComplexPart(source, "real"), _ComplexPart(source, "imag")


def flat_length(rate_hz: float) -> int:
    """How many equal samples in a row mean that the receiver has stopped."""
    return max(round(_FLAT_S * rate_hz), 2)


def repeated_runs(points: Complexes, shortest: int) -> Iterator[tuple[int, int]]:
    """The start and stop of each run of at least `shortest` equal points."""
    # I + πQ is one real number that, in practice, stays constant only if both I and Q do.
    return zip(*flat_runs(points.real + np.pi * points.imag, shortest), strict=True)


class Echo:
    """An echo as complex samples, summed coherently to about one sample in 7.6 ms.

    At `changes_s` it changes its range bin. `pieces` holds the samples from one change to the next.
    """

    def __init__(self, i: Signal, q: Signal, changes_s: Sequence[float] = ()) -> None:
        self.factor = max(round(SUMMED_STEP_S * i.rate_hz), 1)
        self._i, self._q = (SummedSignal(x, self.factor) if self.factor > 1 else x for x in (i, q))
        self.rate_hz = self._i.rate_hz
        self.length = min(self._i.length, self._q.length)
        self.key = (self._i.key, self._q.key)
        changes = (min(round(at_s * self.rate_hz), self.length) for at_s in changes_s)
        pieces = [range(*edges) for edges in pairwise([0, *changes, self.length])]
        self.pieces = [piece for piece in pieces if piece] or [range(0)]

    def read(self, start: int, stop: int) -> Complexes:
        """The points I + jQ; NaN in gaps, and where the receiver repeats one value."""
        margin = flat_length(self.rate_hz)
        padded_range = start - margin, stop + margin
        points = self._i.read(*padded_range) + 1j * self._q.read(*padded_range)
        for first, last in repeated_runs(points, margin):
            points[first:last] = UNKNOWN
        return points[margin:-margin]

    def read_around(self, middle: int, piece: range) -> Complexes:
        """Read one fit window centred on `middle`, shifted inwards at the ends of its `piece`."""
        length = min(round(FIT_WINDOW_S * self.rate_hz), len(piece))
        start = min(max(middle - length // 2, piece.start), piece.stop - length)
        return self.read(start, start + length)


@dataclass(frozen=True, eq=False)
class Drift:
    """A slowly changing complex value, given at the samples `index` and linear between them."""

    index: Integers
    value: Complexes

    def at(self, index: Integers) -> Complexes:
        return np.asarray(np.interp(index, self.index, self.value))

    def drop_unknown(self) -> Drift:
        present = ~np.isnan(self.value)
        return Drift(self.index[present], self.value[present])

    def median_filter(self, count: int) -> Drift:
        """Apply a moving median. It removes outliers but keeps a step, as when posture changes."""
        real, imag = (
            ndimage.median_filter(part, count, mode="reflect")
            for part in (self.value.real, self.value.imag)
        )
        return Drift(self.index, real + 1j * imag)


_ZERO = Drift(np.zeros(1, np.int64), np.zeros(1, np.complex128))


def _end_to_end(drifts: Sequence[Drift], pieces: Sequence[range]) -> Drift:
    """Join the drifts of successive pieces. Each keeps its own values up to its piece's ends."""
    index = [
        np.union1d(drift.index.clip(piece.start), [piece.start, max(piece.stop - 1, piece.start)])
        for drift, piece in zip(drifts, pieces, strict=True)
    ]
    values = [drift.at(each) for drift, each in zip(drifts, index, strict=True)]
    return Drift(np.concatenate(index), np.concatenate(values))


@dataclass(frozen=True, eq=False)
class IqCorrection:
    """The imbalance and the circle's centre over time.

    `centre` applies after the imbalance has been removed. `fitted_shares` holds, for each piece of
    the echo, the share of it in which a circle could be fitted.
    """

    imbalance: Drift
    centre: Drift
    fitted_shares: tuple[float, ...]

    def apply(self, points: Complexes, index: Integers) -> Complexes:
        """Remove the imbalance and the offset from `points`, which lie at the samples `index`."""
        return remove_imbalance(points, self.imbalance.at(index)) - self.centre.at(index)


def fit_correction(echo: Echo, progress: Progress) -> IqCorrection:
    """Fit each piece of the echo by itself, since each range bin has a circle of its own."""
    total = max(echo.length, 1)
    fits = [
        _fit_piece(echo, piece, progress.part(piece.start / total, piece.stop / total))
        for piece in echo.pieces
    ]
    return IqCorrection(
        _end_to_end([fit.imbalance for fit in fits], echo.pieces),
        _end_to_end([fit.centre for fit in fits], echo.pieces),
        tuple(share for fit in fits for share in fit.fitted_shares),
    )


def _fit_piece(echo: Echo, piece: range, progress: Progress) -> IqCorrection:
    """Fit the imbalance and the centre in each window, and interpolate where a fit fails."""
    ellipses = _fit_windows(
        echo,
        piece,
        _IMBALANCE_HOP_S,
        lambda points, _: fit_imbalance(points),
        progress.part(0, 0.4),
    ).drop_unknown()
    imbalance = ellipses.median_filter(_IMBALANCE_MEDIAN_FITS) if len(ellipses.index) else _ZERO

    def centre(points: Complexes, index: Integers) -> complex:
        return fit_centre(remove_imbalance(points, imbalance.at(index)))

    centres = _fit_windows(echo, piece, _CENTRE_HOP_S, centre, progress.part(0.4, 0.8))
    share = float(np.mean(~np.isnan(centres.value)))
    if share >= _MIN_FITTED_SHARE:
        return IqCorrection(
            imbalance, centres.drop_unknown().median_filter(_CENTRE_MEDIAN_FITS), (share,)
        )
    return IqCorrection(_ZERO, _line_centres(echo, piece, progress.part(0.8, 1)), (0.0,))


def _line_centres(echo: Echo, piece: range, progress: Progress) -> Drift:
    """Substitute centres for arcs that cannot be told from straight lines.

    Each centre lies on the line's normal, as far from the points as the origin is. The phase then
    follows the motion along the line, but its scale is correct only if there is no offset.
    """

    def mean(points: Complexes, _: Integers) -> complex:
        return complex(points.mean()) if len(points) else UNKNOWN

    means = _fit_windows(echo, piece, _CENTRE_HOP_S, mean, progress.part(0, 0.5))
    normals = _fit_windows(
        echo, piece, _CENTRE_HOP_S, lambda points, _: line_normal(points), progress.part(0.5, 1)
    ).drop_unknown()
    if not len(normals.index):
        return _ZERO
    middle, spread = means.drop_unknown().at(normals.index), np.abs(normals.value)
    # Keep the centre on the same side of the line throughout, or the displacement would change
    # sign.
    side = np.exp(0.5j * np.unwrap(2 * np.angle(normals.value)))
    if np.vdot(side, middle).real < 0:
        side = -side
    # If the data's mean was removed, the origin lies on the line, and the phase would only jump by
    # π. So the centre is placed at least 5 SDs from the points.
    return Drift(normals.index, middle - side * np.maximum(np.abs(middle), 5 * spread))


def surveyed_arc_share(echo: Echo) -> float:
    """The share of a few windows, spread over the recording, whose points form an arc."""
    found = []
    for middle in (np.arange(_SURVEYED_WINDOWS) + 0.5) * echo.length // _SURVEYED_WINDOWS:
        piece = next((each for each in echo.pieces if middle < each.stop), echo.pieces[-1])
        points = echo.read_around(int(middle), piece)
        points = points[~np.isnan(points)]
        found.append(not np.isnan(fit_centre(points[:: len(points) // _FIT_POINTS + 1])))
    return float(np.mean(found))


def _fit_windows(
    echo: Echo,
    piece: range,
    hop_s: float,
    fit: Callable[[Complexes, Integers], complex],
    progress: Progress,
) -> Drift:
    """Apply `fit` to a window of points about every `hop_s`."""
    count = max(round(len(piece) / echo.rate_hz / hop_s), 1)
    middles = piece.start + ((np.arange(count) + 0.5) * len(piece) / count).astype(np.int64)

    def fit_at(position: int) -> complex:
        points = echo.read_around(int(middles[position]), piece)
        points = points[~np.isnan(points)]
        return fit(points[:: len(points) // _FIT_POINTS + 1], middles[position : position + 1])

    batches = map_blocks(
        lambda batch: [fit_at(position) for position in range(*batch)],
        block_ranges(0, count, 32),
        progress,
    )
    return Drift(middles, np.concatenate(list(batches)))
