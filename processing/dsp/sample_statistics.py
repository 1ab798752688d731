"""The moments and the spectrum of a range of samples. Unlike a preview, they use every sample."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..model.array_types import Floats, Integers
from ..model.errors import PulsescopeError
from ..model.progress import SILENT, Progress
from ..model.signal import Signal
from .blocks import block_ranges, map_blocks
from .framing import FrameGrid
from .gaps import runs

_BLOCK_SAMPLES = 1 << 19
# A segment of a minute puts the frequencies one per minute apart. Slow channels need longer ones.
_SEGMENT_S = 60.0
_SEGMENT_SAMPLES = (256, 1 << 20)
_FEWEST_SAMPLES = 16
# Segments are shortened until the pieces between gaps that can hold one have this share of the
# samples.
_LEAST_USED_SHARE = 0.75
# The main lobe of a Hann window reaches this many bins to each side.
_LOBE_BINS = 2


@dataclass(frozen=True, kw_only=True)
class SampleStatistics:
    """`count` samples are known and `missing` are not. `sd` divides by `count` - 1."""

    count: int = 0
    missing: int = 0
    mean: float = math.nan
    sd: float = math.nan
    population_sd: float = math.nan
    minimum: float = math.nan
    maximum: float = math.nan
    rms: float = math.nan

    @property
    def peak_to_peak(self) -> float:
        return self.maximum - self.minimum

    @property
    def missing_share(self) -> float:
        return self.missing / (self.count + self.missing) if self.count + self.missing else math.nan


@dataclass(frozen=True, kw_only=True, eq=False)
class WelchSpectrum:
    """A one-sided power density, in the signal's unit squared per hertz.

    It is the mean of `segments` segments, which cover `used_share` of the range.
    """

    rate_hz: float
    frequency_hz: Floats
    density: Floats
    segments: int
    used_share: float

    @property
    def step_hz(self) -> float:
        return float(self.frequency_hz[1])

    def peak_hz(self, low_hz: float, high_hz: float) -> float:
        """The frequency of the highest local maximum in a range, between bins.

        It is NaN without one, and if more power lies too near 0 Hz to have a maximum of its own.
        """
        density, rows = self.density, np.arange(_LOBE_BINS, len(self.density) - 1)
        rows = rows[(self.frequency_hz[rows] >= low_hz) & (self.frequency_hz[rows] <= high_hz)]
        rows = rows[(density[rows] > density[rows - 1]) & (density[rows] >= density[rows + 1])]
        if not len(rows):
            return math.nan
        top = int(rows[density[rows].argmax()])
        unresolved = np.flatnonzero(self.frequency_hz[:_LOBE_BINS] >= max(low_hz, self.step_hz))
        if density[unresolved].max(initial=0) > density[top]:
            return math.nan
        # For a sine under a Hann window, this ratio of amplitudes gives the offset exactly.
        below, at, above = np.sqrt(density[top - 1 : top + 2]).tolist()
        return float(top + 2 * (above - below) / (below + 2 * at + above)) * self.step_hz


def sample_statistics(
    signal: Signal, start: int, stop: int, progress: Progress = SILENT
) -> SampleStatistics:
    """Samples beyond the signal's ends count as missing."""

    def moments(block: tuple[int, int]) -> tuple[float, ...]:
        samples = signal.read(*block)
        known = samples[~np.isnan(samples)]
        if not len(known):
            return (0.0,) * 5
        return len(known), known.mean(), known.var(), known.min(), known.max()

    parts = np.reshape(list(map_blocks(moments, _blocks(signal, start, stop), progress)), (-1, 5))
    counts, means, variances, lows, highs = parts[parts[:, 0] > 0].T
    if not (count := int(counts.sum())):
        return SampleStatistics(missing=stop - start)
    mean = float(np.average(means, weights=counts))
    variance = float(np.average(variances + (means - mean) ** 2, weights=counts))
    variance *= bool(lows.min() < highs.max())
    return SampleStatistics(
        count=count,
        missing=stop - start - count,
        mean=mean,
        sd=math.sqrt(variance * count / (count - 1)) if count > 1 else math.nan,
        population_sd=math.sqrt(variance),
        minimum=float(lows.min()),
        maximum=float(highs.max()),
        rms=math.sqrt(variance + mean**2),
    )


def welch_spectrum(
    signal: Signal, start: int, stop: int, progress: Progress = SILENT
) -> WelchSpectrum:
    """Average the spectra of Hann-windowed segments, each without its mean (Welch, 1967).

    The segments overlap by at least half, and are spread evenly over each piece between gaps. No
    segment holds a gap, because filling one would spread power to other frequencies.
    """
    firsts, stops = _known_pieces(signal, start, stop, progress.part(0, 0.25))
    if not len(firsts):
        raise PulsescopeError(f"A spectrum needs at least {_FEWEST_SAMPLES} samples without a gap.")
    length = _segment_length(stops - firsts, signal.rate_hz)
    fits = stops - firsts >= length
    starts, weights = _segments(firsts[fits], stops[fits], length)
    window = np.hanning(length + 1)[:-1]

    def power(rows: tuple[int, int]) -> Floats:
        frames = FrameGrid(starts[slice(*rows)], length, signal.rate_hz).read(signal)
        # Subtracting a sample first leaves a flat segment at exactly zero.
        frames -= frames[:, :1].copy()
        spectra = fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * window)
        return np.asarray(weights[slice(*rows)] @ (spectra.real**2 + spectra.imag**2))

    batches = block_ranges(0, len(starts), max(_BLOCK_SAMPLES // length, 1))
    density = sum(map_blocks(power, batches, progress.part(0.25, 1)), np.zeros(length // 2 + 1))
    density /= weights.sum() * (window**2).sum() * signal.rate_hz
    density[1 : (length + 1) // 2] *= 2
    return WelchSpectrum(
        rate_hz=signal.rate_hz,
        frequency_hz=fft.rfftfreq(length, 1 / signal.rate_hz),
        density=density,
        segments=len(starts),
        used_share=float((stops - firsts)[fits].sum() / (stop - start)),
    )


def _blocks(signal: Signal, start: int, stop: int) -> list[tuple[int, int]]:
    return block_ranges(max(start, 0), min(stop, signal.length), _BLOCK_SAMPLES)


def _known_pieces(
    signal: Signal, start: int, stop: int, progress: Progress
) -> tuple[Integers, Integers]:
    """The starts and stops of the pieces between gaps that are long enough for a spectrum."""

    def pieces(block: tuple[int, int]) -> Integers:
        firsts, stops = (block[0] + each for each in runs(~np.isnan(signal.read(*block))))
        # A piece at the edge of a block may continue in the next one.
        kept = (stops - firsts >= _FEWEST_SAMPLES) | (firsts == block[0]) | (stops == block[1])
        return np.column_stack([firsts[kept], stops[kept]]).ravel()

    parts = map_blocks(pieces, _blocks(signal, start, stop), progress)
    edges, repeats = np.unique(np.concatenate([np.empty(0, np.intp), *parts]), return_counts=True)
    firsts, stops = edges[repeats == 1].reshape(-1, 2).T
    long = stops - firsts >= _FEWEST_SAMPLES
    return firsts[long], stops[long]


def _segment_length(piece_lengths: Integers, rate_hz: float) -> int:
    longest_first = np.sort(piece_lengths)[::-1]
    last = np.searchsorted(np.cumsum(longest_first), _LEAST_USED_SHARE * longest_first.sum())
    return min(
        int(np.clip(round(_SEGMENT_S * rate_hz), *_SEGMENT_SAMPLES)), int(longest_first[last])
    )


def _segments(firsts: Integers, stops: Integers, length: int) -> tuple[Integers, Floats]:
    """Each segment's start and weight. A piece counts by its length, however its segments lie."""
    spare = stops - firsts - length
    counts = -(-2 * spare // length) + 1
    piece = np.repeat(np.arange(len(counts)), counts)
    number = np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece]
    starts = firsts[piece] + spare[piece] * number // np.maximum(counts - 1, 1)[piece]
    return starts, ((stops - firsts) / counts)[piece]
