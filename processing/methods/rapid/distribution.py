"""Frequency by distributions (Nitta and Nishida, "Rapid Frequency Estimation of Vital Signs").

A sinusoid obeys x'' = -ω² x. Integrating by parts against a test function φ that goes to zero at
both ends moves the derivatives onto φ, so ω² = -∫xφ'' / ∫xφ. This holds for any fraction of a
period.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import next_fast_len, rfft, rfftfreq

from ...dsp.framing import FrameGrid, frame_grid, has_signal, remove_mean
from ...model.array_types import Complexes, Floats
from ...model.errors import ParameterError
from ...model.parameters import Value, parameter
from ...model.results.inspection import Curve
from ...model.signal import Signal
from ...model.time.span import Span
from ..curve_peaks import add_harmonics, mask_outside, peaks_only, safe_divide
from ..frame_estimator import FrameEstimator, FramePicks, empty_plot
from ..method import Method
from . import vital_parameters

# The window has N + 1 samples, and the paper's condition 20 Ts < 16σ < N Ts needs N ≥ 21.
_MIN_WINDOW_LENGTH = 22
# The paper's ε. A smaller ∫xφ (p·x in the paper) is too close to zero to divide by.
_MIN_INTEGRAL = 1e-6
# cos⁴ as a sum of five complex exponentials.
_COS4 = np.array([1, 4, 6, 4, 1]) / 16
# The test function slides along the frame in steps of about its length divided by this number.
_STEPS_IN_WINDOW = {"gaussian": 32, "tuned": 8}


@dataclass(frozen=True, kw_only=True)
class DistributionParameters(vital_parameters.VitalParameters):
    min_periods_in_frame: ClassVar[int] = 0

    test_function: str = parameter(
        "tuned",
        label="Test function",
        choices=("tuned", "gaussian"),
        help="The paper's Gaussian suits a pure sinusoid; a tuned one passes only the fundamental",
    )
    window_share: float = parameter(
        0.8,
        label="Window share",
        low=0.1,
        high=1,
        help="The test function's part of the frame; the fit slides it over the rest",
    )
    limit_range: bool = parameter(
        True,
        label="Limit range",
        when=("test_function", ("gaussian",)),
        help="Drop estimates outside the lowest and highest rate",
    )
    hold_s: float = parameter(
        0.0,
        label="Hold",
        unit="s",
        low=0,
        high=10,
        zero_text="Off",
        help="Where the ratio gives no rate, repeat the last one for up to this long",
    )

    @property
    def window_length(self) -> int:
        """The length of the test function in samples: N + 1 in the paper."""
        return round(self.window_share * round(self.frame_s * self.target_rate_hz))

    @property
    def has_range(self) -> bool:
        return self.test_function == "tuned" or self.limit_range

    def check(self) -> None:
        super().check()
        if self.window_length < _MIN_WINDOW_LENGTH:
            raise ParameterError(
                f"The test function needs {_MIN_WINDOW_LENGTH} samples and has "
                f"{self.window_length}. Raise frame_s, window_share or target_rate_hz.",
                "frame_s",
            )


def distribution(frames: Floats, parameters: DistributionParameters) -> FramePicks:
    """Estimate each frame's rate from the least-squares ω² over the test function's positions.

    With one position and the Gaussian, this is the paper's equation 20. A frame with any gap has no
    estimate, because the identity does not hold there.
    """
    complete = ~np.isnan(frames.sum(axis=1, keepdims=True))
    usable = frames if complete.all() else np.where(complete, frames, 0)
    length = parameters.window_length
    spare = frames.shape[1] - length
    count = -(-spare * _STEPS_IN_WINDOW[parameters.test_function] // length) + 1
    starts = np.unique(np.linspace(0, spare, count).round().astype(np.intp))
    segments = sliding_window_view(usable, length, axis=1)[:, starts]
    tuned = parameters.test_function == "tuned"
    integral, curvature_integral = (_tuned_integrals if tuned else _gaussian_integrals)(
        segments, parameters
    )
    power = (np.abs(integral) ** 2).sum(axis=1)
    omega_squared = safe_divide(
        (curvature_integral * integral.conj()).real.sum(axis=1), power, otherwise=-1.0
    )
    omega = np.sqrt(np.where(omega_squared >= 0, omega_squared, np.nan))
    to_bpm = 60 * parameters.target_rate_hz / (2 * np.pi)
    rate_bpm = to_bpm * omega
    if parameters.has_range:
        rate_bpm[(rate_bpm < parameters.min_bpm) | (rate_bpm > parameters.max_bpm)] = np.nan
    confidence = _harmonic_share(usable, omega) if tuned else _sinusoid_purity(usable)
    time_s = np.arange(frames.shape[1]) / parameters.target_rate_hz
    return FramePicks(rate_bpm, confidence, time_s, frames)


def _gaussian_integrals(
    segments: Floats, parameters: DistributionParameters
) -> tuple[Floats, Floats]:
    """∫xφ and -∫xφ'' at each position, for a Gaussian φ and with time in samples.

    The paper's formula for σ divides by 4, which breaks the paper's own condition on σ. Here it
    divides by 16.
    """
    order = parameters.window_length - 1
    sigma = ((order - 20) / 2 + 20) / 16
    squares = (np.arange(order + 1) - order / 2) ** 2
    p = np.exp(-squares / (2 * sigma**2))
    integral, second_moment = np.moveaxis(
        np.tensordot(segments, np.column_stack([p, squares * p]), 1), 2, 0
    )
    integral[np.abs(integral).max(axis=1) < _MIN_INTEGRAL] = 0
    return integral, (sigma**2 * integral - second_moment) / sigma**4


def _tuned_integrals(
    segments: Floats, parameters: DistributionParameters
) -> tuple[Complexes, Complexes]:
    """∫xφ and -∫xφ'' at each position, for φ = cos⁴ × exp(-jct).

    The carrier c is near each frame's fundamental. The identity holds for any φ, so c need not be
    exact: it only has to suppress harmonics and drift. ∫xφ is complex, so it has no zero crossings.
    A cos⁴ window is wider than a Gaussian that decays as far at the ends, so a shorter window is
    enough.
    """
    length = parameters.window_length
    time = np.arange(length)
    sidebands = 2 * np.pi / length * np.arange(-2, 3)[:, None]
    terms = _COS4[:, None] * np.exp(1j * sidebands * (time - (length - 1) / 2))
    size = next_fast_len(2 * length, real=True)
    spectra = rfft(segments * terms.sum(axis=0).real, size)
    amplitude = np.sqrt((spectra.real**2 + spectra.imag**2).sum(axis=1))
    axis_bpm = 60 * rfftfreq(size, 1 / parameters.target_rate_hz)
    scores = np.where(peaks_only(amplitude) > -np.inf, add_harmonics(amplitude), -np.inf)
    slack_bpm = axis_bpm[1] / 2
    scores = mask_outside(
        scores, axis_bpm, parameters.min_bpm - slack_bpm, parameters.max_bpm + slack_bpm
    )
    bins, carrier_index = np.unique(scores.argmax(axis=1), return_inverse=True)
    carriers = 2 * np.pi / size * bins[:, None]
    kernels = ((sidebands.T - carriers) ** 2 @ terms) * np.exp(-1j * carriers * time)
    has_peak = scores.max(axis=1, keepdims=True) > -np.inf
    integral = spectra[np.arange(len(segments)), :, bins[carrier_index]] * has_peak
    return integral, np.einsum("fpt,ft->fp", segments, kernels[carrier_index])


def _harmonic_share(frames: Floats, omega: Floats) -> Floats:
    """The approximate share of each frame's power at `omega` and its next two harmonics."""
    samples = remove_mean(frames).astype(np.float32)
    phase = np.outer(np.nan_to_num(omega), np.arange(frames.shape[1])).astype(np.float32)
    phasor = np.cos(phase) + 1j * np.sin(phase)
    wave, power = samples * phasor, np.zeros(len(frames))
    for harmonic in (1, 2, 3):
        power += np.abs(wave.sum(axis=1)) ** 2 * (harmonic * omega < np.pi)
        wave *= phasor
    return safe_divide(2 * power / frames.shape[1], np.einsum("ft,ft->f", samples, samples))


def _sinusoid_purity(frames: Floats) -> Floats:
    """The correlation of x with -x'' in each frame. It is 1 only for a sinusoid without offset."""
    inner, curvature = frames[:, 1:-1], -np.diff(frames, 2, axis=1)
    cross, energy, curvature_energy = (
        np.einsum("ft,ft->f", *pair)
        for pair in ((inner, curvature), (inner, inner), (curvature, curvature))
    )
    return safe_divide(cross, np.sqrt(energy * curvature_energy))


def _fitted_sinusoid(picks: FramePicks, _: DistributionParameters) -> tuple[Curve, ...]:
    if np.isnan(picks.rate_bpm[0]):
        return ()
    phase = 2 * np.pi * picks.rate_bpm[0] / 60 * picks.axis
    waves = np.column_stack([np.cos(phase), np.sin(phase)])
    fitted = waves @ np.linalg.lstsq(waves, picks.curves[0])[0]
    return (Curve(f"Sinusoid at {picks.rate_bpm[0]:.1f} a minute", picks.axis, fitted),)


class _HoldingEstimator(FrameEstimator[DistributionParameters]):
    def rows(
        self, signal: Signal, grid: FrameGrid, parameters: DistributionParameters
    ) -> tuple[Floats, Floats]:
        """The rate and confidence of each frame; a failed frame repeats the previous rate.

        A rate is repeated for up to `hold_s`, with confidence 0, and never into or across a gap.
        """
        if not parameters.hold_s:
            return super().rows(signal, grid, parameters)
        first_s, last_s = (grid.starts[[0, -1]] + grid.length / 2) / grid.rate_hz
        sample_s = 1 / grid.rate_hz
        extended_span = Span(first_s - parameters.hold_s - sample_s, last_s + sample_s / 2)
        extended_grid = frame_grid(signal, parameters.frame_s, parameters.hop_s, extended_span)
        rate_bpm, confidence = super().rows(signal, extended_grid, parameters)
        failed = np.flatnonzero(np.isnan(rate_bpm))
        source = np.arange(len(extended_grid))
        if len(failed):
            frames = FrameGrid(extended_grid.starts[failed], grid.length, grid.rate_hz).read(signal)
            source[failed[has_signal(frames) & ~np.isnan(frames).any(axis=1)]] = 0
        source = np.maximum.accumulate(source)
        recent = (
            extended_grid.starts - extended_grid.starts[source] <= parameters.hold_s * grid.rate_hz
        )
        return np.where(recent, rate_bpm[source], np.nan)[-len(grid) :], confidence[-len(grid) :]


_PAPER: dict[str, Value] = {
    "target_rate_hz": 100.0,
    "filter_kind": "none",
    "frame_s": 0.22,
    "hop_s": 0.0,
    "test_function": "gaussian",
    "window_share": 1.0,
    "limit_range": False,
    "hold_s": 10.0,
}
_ESTIMATOR = _HoldingEstimator(
    distribution, empty_plot("Frame", "Signal", "other"), _fitted_sinusoid
)
_HEART = DistributionParameters().changed(vital_parameters.HEART | {"frame_s": 5.0, "hop_s": 1.0})
_BREATHING = _HEART.changed(vital_parameters.BREATHING | {"frame_s": 20.0, "hop_s": 1.0})

METHOD = Method(
    name="distribution",
    title="Distribution",
    summary="Heart or breathing rate with little delay, from the signal's curvature",
    presets={
        "default": _HEART,
        "paper": _HEART.changed(_PAPER),
        "heart": _HEART,
        "breathing": _BREATHING,
    },
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
    roles=vital_parameters.ROLES,
    quantity=vital_parameters.quantity,
)
