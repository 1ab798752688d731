"""Filter designs, and a signal that is filtered block by block."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Not `scipy.signal` itself: that takes a second to load, and some commands filter nothing.
import scipy

from ...model.array_types import Complexes, Floats
from ...model.signal import Signal
from ..blocks import BlockSignal
from ..gaps import runs
from .resampling import lowpass_taps

# The margin around a block is long enough for the filter's transient to decay to this fraction.
_TRANSIENT_TOLERANCE = 1e-9
# A signal that varies by less than this fraction of its value is treated as constant.
_CONSTANT_TOLERANCE = 1e-13
# Under this gain (-60 dB) an FIR filter's phase only jumps between its side lobes.
_LEAST_GAIN_WITH_PHASE = 1e-3
_IIR_FAMILIES = {"butterworth": "butter", "chebyshev": "cheby1", "bessel": "bessel_mag"}
_CHEBYSHEV_RIPPLE_DB = 0.5
IIR_KINDS = tuple(_IIR_FAMILIES)


@dataclass(frozen=True, eq=False)
class IirFilter:
    """An IIR filter in second-order sections, because one high-order polynomial is unstable."""

    sections: Floats
    zero_phase: bool

    @cached_property
    def transient_length(self) -> int:
        """The number of samples in which the transient of the slowest pole decays."""
        radius = max(np.abs(np.roots(section[3:])).max() for section in self.sections)
        return math.ceil(math.log(_TRANSIENT_TOLERANCE) / math.log(max(radius, 0.5)))

    def apply(self, samples: Floats) -> Floats:
        if self.zero_phase:
            padding = min(self.transient_length, len(samples) - 1)
            return np.asarray(scipy.signal.sosfiltfilt(self.sections, samples, padlen=padding))
        steady_state = scipy.signal.sosfilt_zi(self.sections) * samples[0]
        return np.asarray(scipy.signal.sosfilt(self.sections, samples, zi=steady_state)[0])

    def gain(self, cycles_per_sample: Floats) -> Floats:
        single_pass = np.abs(scipy.signal.sosfreqz(self.sections, 2 * np.pi * cycles_per_sample)[1])
        return np.asarray(single_pass**2 if self.zero_phase else single_pass)

    def phase(self, cycles_per_sample: Floats) -> Floats:
        """The phase in radians, unwrapped, between 0 and the Nyquist frequency (both excluded).

        No section's numerator or denominator turns by more than π, so their sum needs no
        unwrapping, however far apart the frequencies are.
        """
        if self.zero_phase:
            return np.zeros(len(cycles_per_sample))
        top, bottom = np.angle(self._terms(cycles_per_sample).sum(axis=-1))
        return np.asarray((top - bottom).sum(axis=0))

    def delay(self, cycles_per_sample: Floats) -> Floats:
        """The group delay in samples."""
        if self.zero_phase:
            return np.zeros(len(cycles_per_sample))
        terms = self._terms(cycles_per_sample)
        top, bottom = (terms @ np.arange(3) / terms.sum(axis=-1)).real
        return np.asarray((top - bottom).sum(axis=0))

    def _terms(self, cycles_per_sample: Floats) -> Complexes:
        """Each coefficient times its power of 1/z, by polynomial, section, frequency and power."""
        powers = np.exp(-2j * np.pi * np.outer(cycles_per_sample, np.arange(3)))
        return np.asarray(np.stack(np.hsplit(self.sections, 2))[:, :, None] * powers)


@dataclass(frozen=True, eq=False)
class FirFilter:
    """An FIR filter with an odd number of symmetric taps."""

    taps: Floats
    zero_phase: bool

    @property
    def transient_length(self) -> int:
        return len(self.taps)

    def apply(self, samples: Floats) -> Floats:
        half = len(self.taps) // 2
        if self.zero_phase:
            padded = np.pad(samples, half, "reflect", reflect_type="odd")
        else:
            padded = np.pad(samples, (2 * half, 0), "edge")
        return np.asarray(scipy.signal.convolve(padded, self.taps, "valid"))

    def gain(self, cycles_per_sample: Floats) -> Floats:
        return np.asarray(
            np.abs(scipy.signal.freqz(self.taps, 1, 2 * np.pi * cycles_per_sample)[1])
        )

    def phase(self, cycles_per_sample: Floats) -> Floats:
        """The phase in radians, unwrapped; NaN where the filter passes almost nothing."""
        omega, half = 2 * np.pi * cycles_per_sample, len(self.taps) // 2
        response = scipy.signal.freqz(self.taps, 1, omega)[1]
        amplitude = (response * np.exp(1j * omega * half)).real
        phase = np.pi * (amplitude < 0) - omega * self.delay(cycles_per_sample)
        return np.where(np.abs(amplitude) < _LEAST_GAIN_WITH_PHASE, np.nan, phase)

    def delay(self, cycles_per_sample: Floats) -> Floats:
        """The group delay in samples, which is the same at every frequency."""
        return np.full(len(cycles_per_sample), 0.0 if self.zero_phase else len(self.taps) // 2)


Filter = IirFilter | FirFilter
PASS_ALL = FirFilter(np.ones(1), zero_phase=True)


def iir_band(
    kind: str, highpass_hz: float, lowpass_hz: float, order: int, rate_hz: float, zero_phase: bool
) -> Filter:
    """Design a high-pass and a low-pass of `order` each; a cut-off of 0 omits that filter."""
    sections = [
        scipy.signal.iirfilter(
            order,
            cutoff_hz,
            rp=_CHEBYSHEV_RIPPLE_DB,
            btype=side,
            ftype=_IIR_FAMILIES[kind],
            output="sos",
            fs=rate_hz,
        )
        for side, cutoff_hz in (("highpass", highpass_hz), ("lowpass", lowpass_hz))
        if cutoff_hz
    ]
    return IirFilter(np.vstack(sections), zero_phase) if sections else PASS_ALL


def fir_band(
    highpass_hz: float, lowpass_hz: float, length_s: float, rate_hz: float, zero_phase: bool
) -> Filter:
    """Design a Kaiser-windowed sinc band-pass; a cut-off of 0 omits that edge of the band."""
    half = max(round(length_s * rate_hz / 2), 1)
    taps = lowpass_taps(half, lowpass_hz / rate_hz if lowpass_hz else 0.5)
    if highpass_hz:
        taps = taps - lowpass_taps(half, highpass_hz / rate_hz)
    return FirFilter(taps, zero_phase)


def window_band(
    kind: str, trend_s: float, smooth_s: float, rate_hz: float, zero_phase: bool
) -> Filter:
    """Design the band-pass `(x - x * h1) * h2` of Oishi et al., where `*` is convolution.

    h1 and h2 are windows of unit area. A Hann window is given by its full width, a Gaussian one by
    its standard deviation.
    """
    detrend = -_unit_window(kind, trend_s * rate_hz)
    detrend[len(detrend) // 2] += 1
    return FirFilter(np.convolve(detrend, _unit_window(kind, smooth_s * rate_hz)), zero_phase)


def _unit_window(kind: str, width: float) -> Floats:
    """A window that sums to 1. `width` is in samples; a Gaussian is cut off at 5 SDs."""
    half = int(width / 2) if kind == "hann" else math.ceil(5 * width)
    position = np.arange(-half, half + 1) / width
    window = np.cos(np.pi * position) ** 2 if kind == "hann" else np.exp(-(position**2) / 2)
    return np.asarray(window / window.sum())


class FilteredSignal(BlockSignal):
    """`source` after a filter. Each stretch between gaps is filtered separately."""

    def __init__(self, source: Signal, design: Filter, *, invert: bool = False) -> None:
        self._source = source
        self._design = design
        self._sign = -1.0 if invert else 1.0
        self._margin = min(design.transient_length, source.length)
        coefficients = design.sections if isinstance(design, IirFilter) else design.taps
        super().__init__(
            rate_hz=source.rate_hz,
            length=source.length,
            key=("filtered", source.key, coefficients.tobytes(), design.zero_phase, invert),
            block_length=max(1 << 16, 2 * self._margin),
        )

    def _compute(self, start: int, stop: int) -> Floats:
        samples = self._source.read(start - self._margin, stop + self._margin)
        for first, last in zip(*runs(~np.isnan(samples)), strict=True):
            samples[first:last] = self._filter_stretch(samples[first:last])
        return self._sign * samples[self._margin : self._margin + stop - start]

    def _filter_stretch(self, stretch: Floats) -> Floats:
        # Filtering a constant leaves a pattern of rounding errors, which an estimator could mistake
        # for a pulse.
        if np.ptp(stretch) <= _CONSTANT_TOLERANCE * abs(stretch[0]):
            return np.full_like(stretch, stretch[0] * self._design.gain(np.zeros(1))[0])
        return self._design.apply(stretch)
