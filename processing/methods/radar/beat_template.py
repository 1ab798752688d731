"""Learning a beat template from a stretch of signal, and matching the signal against it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage
from scipy import signal as sps

from ...dsp.filtering.resampling import interpolate_cubic
from ...model.array_types import Floats, Integers

# A peak of the envelope can mark the beat if it reaches this share of the highest peak.
_MAIN_LOBE_SHARE = 0.6
_TEMPLATE_PERIODS = 1.25
# The share of the template that comes before the beat's position.
_LEAD_SHARE = 0.4
_TAPERED_SHARE = 0.4
_SPECTRUM_SMOOTHING_HZ = 1.5


@dataclass(frozen=True, eq=False)
class BeatTemplate:
    """A beat's waveform, of which `lead` samples come before the beat's position."""

    samples: Floats
    lead: int

    @property
    def energy(self) -> float:
        return float(self.samples @ self.samples)

    @property
    def slope(self) -> BeatTemplate:
        return BeatTemplate(np.gradient(self.samples), self.lead)

    def match(self, signal: Floats) -> Floats:
        """The matched filter's output: the least-squares amplitude of a beat at each sample."""
        full = np.correlate(signal, self.samples / (self.energy or 1), "full")
        first = len(self.samples) - 1 - self.lead
        return full[first : first + len(signal)]

    def synthesise(self, position: Floats, amplitude: Floats, length: int) -> Floats:
        """A signal of `length` samples, with a beat of each `amplitude` at each `position`."""
        whole = np.ceil(position).astype(np.intp)[:, None]
        steps = np.arange(len(self.samples))
        offset = whole - position[:, None]
        values = self.samples
        if offset.any():
            values = interpolate_cubic(_zero_pad(self.samples, 2), offset + steps + 2)
        index = whole - self.lead + steps
        inside = (index >= 0) & (index < length)
        return np.asarray(
            np.bincount(index[inside], (values * amplitude[:, None])[inside], length), float
        )


def beat_windows(signal: Floats, position: Floats | Integers, lead: int, length: int) -> Floats:
    """A row of `length` samples for each position, starting `lead` before it; 0 beyond the ends."""
    margin = length + 4
    index = position[:, None] + np.arange(length) - lead + margin
    padded = _zero_pad(signal, margin)
    return padded[index] if index.dtype.kind == "i" else interpolate_cubic(padded, index)


def mean_template(signal: Floats, position: Floats, period: float) -> BeatTemplate:
    """The mean beat, tapered so that copies one period apart add up to the whole signal."""
    taper = _taper(max(round(_TEMPLATE_PERIODS * period), 5))
    lead = round(_LEAD_SHARE * len(taper))
    return BeatTemplate(beat_windows(signal, position, lead, len(taper)).mean(axis=0) * taper, lead)


def denoise_template(template: BeatTemplate, noise_power: float, rate_hz: float) -> BeatTemplate:
    """Remove from `template` the frequencies at which it is no stronger than noise.

    `noise_power` is the variance of the white noise that remains after the beats were averaged. The
    gain comes from spectral subtraction of twice that noise.
    """
    size = fft.next_fast_len(2 * len(template.samples), real=True)
    spectrum = fft.rfft(template.samples, size)
    power = ndimage.gaussian_filter1d(
        np.abs(spectrum) ** 2, _SPECTRUM_SMOOTHING_HZ * size / rate_hz
    )
    noise = 2 * noise_power * len(template.samples)
    gain = np.maximum(power - noise, 0) / np.maximum(power, np.finfo(float).tiny)
    return BeatTemplate(fft.irfft(spectrum * gain, size)[: len(template.samples)], template.lead)


def first_lobe_offset(template: BeatTemplate, period: float) -> int:
    """The offset, in samples, of the strong envelope peak after the beat's longest quiet part.

    Of all parts of a beat, this one follows the R peak soonest, and it is the same part in every
    stretch of the recording.
    """
    envelope = np.abs(sps.hilbert(template.samples))
    lobes = sps.find_peaks(envelope, height=_MAIN_LOBE_SHARE * envelope.max())[0] - template.lead
    if not len(lobes):
        return 0
    spacing = np.diff(lobes, prepend=lobes[-1] - period)
    return int(lobes[spacing.argmax()])


@lru_cache(maxsize=512)
def _taper(length: int) -> Floats:
    return np.asarray(sps.windows.tukey(length, _TAPERED_SHARE))


def _zero_pad(signal: Floats, margin: int) -> Floats:
    zeros = np.zeros(margin)
    return np.concatenate([zeros, signal, zeros])
