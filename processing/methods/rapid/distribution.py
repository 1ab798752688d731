"""Frequency by distributions (Nitta and Nishida, "Rapid Frequency Estimation of Vital Signs").

A sinusoid obeys x'' = -ω² x. Integrating against a test function φ that fades at both ends moves
the derivatives onto φ, so ω² = -∫xφ'' / ∫xφ, from however little of a period.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import next_fast_len, rfft, rfftfreq

from ...dsp.framing import FrameGrid, centred, frame_grid, has_signal
from ...model.array_types import Complexes, Floats
from ...model.errors import ParameterError
from ...model.parameters import Value, parameter
from ...model.results.inspection import Curve
from ...model.signal import Signal
from ...model.time.span import Span
from ..curve_peaks import peaks_only, ratio, with_harmonics, within
from ..frame_estimator import FrameEstimator, FramePicks, plot
from ..method import Method
from . import vital_parameters

# The paper's condition 20 Ts < 16σ < N Ts leaves room for σ only from N = 21 on.
_SHORTEST_WINDOW = 22
# The paper's ε: a smaller p·x is too near a zero crossing to divide by.
_TINY = 1e-6
# cos⁴ as a sum of five complex exponentials.
_COS4 = np.array([1, 4, 6, 4, 1]) / 16
_STEPS_IN_WINDOW = {"gaussian": 32, "tuned": 8}


@dataclass(frozen=True, kw_only=True)
class DistributionParameters(vital_parameters.VitalParameters):
    fewest_periods: ClassVar[int] = 0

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
        help="Where the ratio gives no rate, repeat the last one for up to this long",
    )

    @property
    def window_length(self) -> int:
        """N + 1."""
        return round(self.window_share * round(self.frame_s * self.target_rate_hz))

    def check(self) -> None:
        super().check()
        if self.window_length < _SHORTEST_WINDOW:
            raise ParameterError(
                f"The test function needs {_SHORTEST_WINDOW} samples and has {self.window_length}. "
                "Raise frame_s, window_share or target_rate_hz.",
                "frame_s",
            )


def distribution(frames: Floats, parameters: DistributionParameters) -> FramePicks:
    """The least-squares ω² over the test function's positions in each frame.

    With one position and the Gaussian this is the paper's equation 20. A frame with any gap has no
    estimate, as the identity fails there.
    """
    whole = ~np.isnan(frames.sum(axis=1, keepdims=True))
    usable = frames if whole.all() else np.where(whole, frames, 0)
    length = parameters.window_length
    spare = frames.shape[1] - length
    count = -(-spare * _STEPS_IN_WINDOW[parameters.test_function] // length) + 1
    starts = np.unique(np.linspace(0, spare, count).round().astype(np.intp))
    pieces = sliding_window_view(usable, length, axis=1)[:, starts]
    tuned = parameters.test_function == "tuned"
    plain, bent = (_tuned if tuned else _gaussian)(pieces, parameters)
    power = (np.abs(plain) ** 2).sum(axis=1)
    squared = ratio((bent * plain.conj()).real.sum(axis=1), power, otherwise=-1.0)
    omega = np.sqrt(np.where(squared >= 0, squared, np.nan))
    to_bpm = 60 * parameters.target_rate_hz / (2 * np.pi)
    rate_bpm = to_bpm * omega
    if tuned or parameters.limit_range:
        rate_bpm[(rate_bpm < parameters.min_bpm) | (rate_bpm > parameters.max_bpm)] = np.nan
    confidence = _harmonic_share(usable, omega) if tuned else _purity(usable)
    time_s = np.arange(frames.shape[1]) / parameters.target_rate_hz
    return FramePicks(rate_bpm, confidence, time_s, frames)


def _gaussian(pieces: Floats, parameters: DistributionParameters) -> tuple[Floats, Floats]:
    """∫xφ and -∫xφ'' at each position, with time in samples.

    σ is the paper's formula divided by 16. Its printed 4 breaks its own condition on σ.
    """
    order = parameters.window_length - 1
    sigma = ((order - 20) / 2 + 20) / 16
    squares = (np.arange(order + 1) - order / 2) ** 2
    p = np.exp(-squares / (2 * sigma**2))
    plain, second = np.moveaxis(np.tensordot(pieces, np.column_stack([p, squares * p]), 1), 2, 0)
    plain[np.abs(plain).max(axis=1) < _TINY] = 0
    return plain, (sigma**2 * plain - second) / sigma**4


def _tuned(pieces: Floats, parameters: DistributionParameters) -> tuple[Complexes, Complexes]:
    """As `_gaussian`, for φ = cos⁴ × exp(-jct), with c near each frame's fundamental.

    The identity holds for any φ, so c only has to shut out harmonics and drift. Being complex, ∫xφ
    has no zero crossings. cos⁴ is wider than a Gaussian that fades as fully, so it can be shorter.
    """
    length = parameters.window_length
    time = np.arange(length)
    sidebands = 2 * np.pi / length * np.arange(-2, 3)[:, None]
    terms = _COS4[:, None] * np.exp(1j * sidebands * (time - (length - 1) / 2))
    size = next_fast_len(2 * length, real=True)
    spectra = rfft(pieces * terms.sum(axis=0).real, size)
    amplitude = np.sqrt((spectra.real**2 + spectra.imag**2).sum(axis=1))
    axis_bpm = 60 * rfftfreq(size, 1 / parameters.target_rate_hz)
    scores = np.where(peaks_only(amplitude) > -np.inf, with_harmonics(amplitude), -np.inf)
    slack_bpm = axis_bpm[1] / 2
    scores = within(
        scores, axis_bpm, parameters.min_bpm - slack_bpm, parameters.max_bpm + slack_bpm
    )
    bins, which = np.unique(scores.argmax(axis=1), return_inverse=True)
    carriers = 2 * np.pi / size * bins[:, None]
    kernels = ((sidebands.T - carriers) ** 2 @ terms) * np.exp(-1j * carriers * time)
    found = scores.max(axis=1, keepdims=True) > -np.inf
    plain = spectra[np.arange(len(pieces)), :, bins[which]] * found
    return plain, np.einsum("fpt,ft->fp", pieces, kernels[which])


def _harmonic_share(frames: Floats, omega: Floats) -> Floats:
    """About the share of each frame's power that lies at `omega` and its next two harmonics."""
    samples = centred(frames).astype(np.float32)
    phase = np.outer(np.nan_to_num(omega), np.arange(frames.shape[1])).astype(np.float32)
    turn = np.cos(phase) + 1j * np.sin(phase)
    wave, power = samples * turn, np.zeros(len(frames))
    for harmonic in (1, 2, 3):
        power += np.abs(wave.sum(axis=1)) ** 2 * (harmonic * omega < np.pi)
        wave *= turn
    return ratio(2 * power / frames.shape[1], np.einsum("ft,ft->f", samples, samples))


def _purity(frames: Floats) -> Floats:
    """The correlation of x with -x'' in each frame, which is 1 only for a sinusoid about zero."""
    inner, bend = frames[:, 1:-1], -np.diff(frames, 2, axis=1)
    both, own, bends = (
        np.einsum("ft,ft->f", *pair) for pair in ((inner, bend), (inner, inner), (bend, bend))
    )
    return ratio(both, np.sqrt(own * bends))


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
        """A held rate has confidence 0, and is never carried into or across a gap."""
        if not parameters.hold_s:
            return super().rows(signal, grid, parameters)
        first_s, last_s = (grid.starts[[0, -1]] + grid.length / 2) / grid.rate_hz
        sample_s = 1 / grid.rate_hz
        reach = Span(first_s - parameters.hold_s - sample_s, last_s + sample_s / 2)
        longer = frame_grid(signal, parameters.frame_s, parameters.hop_s, reach)
        rate_bpm, confidence = super().rows(signal, longer, parameters)
        failed = np.flatnonzero(np.isnan(rate_bpm))
        source = np.arange(len(longer))
        if len(failed):
            frames = FrameGrid(longer.starts[failed], grid.length, grid.rate_hz).read(signal)
            source[failed[has_signal(frames) & ~np.isnan(frames).any(axis=1)]] = 0
        source = np.maximum.accumulate(source)
        recent = longer.starts - longer.starts[source] <= parameters.hold_s * grid.rate_hz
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
_ESTIMATOR = _HoldingEstimator(distribution, plot("Frame", "Signal", "other"), _fitted_sinusoid)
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
