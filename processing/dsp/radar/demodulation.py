"""Converting a radar's I and Q to the displacement of the body's surface (Oishi et al.).

The paper takes the unwrapped angle of I + jQ times λ / 4π. With an ordinary receiver, the offset
and the I/Q imbalance must be removed first. If there are several range bins, the one that contains
the person must be chosen.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import constants
from scipy import signal as sps

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.inspection import Curve, Inspection
from ...model.signal import Signal
from ...model.time.span import Span
from ..blocks import BlockSignal, block_ranges, map_blocks
from .iq_fit import add_imbalance, fit_centre
from .iq_track import FIT_WINDOW_S, Echo, IqCorrection, fit_correction

_TURN = 2 * math.pi
_BLOCK_LENGTH = 1 << 15
# A range bin is rated on at most this many stretches, spread over the recording.
_SURVEYED_STRETCHES = 12
_VITAL_BAND_HZ = (0.08, 3.5)
_PLOT_POINTS = 3000
# Only the middle of a longer span is plotted, because the circle drifts over time and reading all
# of it would be slow.
_LONGEST_PLOT_S = 120.0
# No radar has a lower carrier frequency, so a smaller number was probably given in GHz or MHz.
_LOWEST_CARRIER_HZ = 1e6
# The user gets a note if a circle was fitted in less than this share of the recording.
_GOOD_FITTED_SHARE = 0.9


@dataclass(frozen=True, kw_only=True, eq=False)
class Demodulation:
    """The result of `demodulate`.

    `signal` is the displacement in `unit` (mm or rad), from the I/Q pair at index `range_bin`.
    """

    signal: Signal
    unit: str
    range_bin: int
    notes: tuple[str, ...]
    echo: Echo
    correction: IqCorrection

    def iq_plot(self, span: Span) -> Inspection:
        """Plot the summed I/Q points of `span` (at most its middle 2 min) and the fitted curve."""
        start, stop = self.signal.indices(span)
        excess = max(stop - start - round(_LONGEST_PLOT_S * self.echo.rate_hz), 0) // 2
        index = np.arange(start + excess, stop - excess)
        points = self.echo.read(start + excess, stop - excess)
        shown = np.flatnonzero(~np.isnan(points))
        shown = shown[:: len(shown) // _PLOT_POINTS + 1]
        points, index = points[shown], index[shown]
        curves = [Curve("Samples", points.real, points.imag, "points")]
        if len(shown) and self.correction.fitted_share:
            middle = index[[len(index) // 2]]
            radius = np.median(np.abs(self.correction.apply(points, index)))
            imbalance, centre = (
                self.correction.imbalance.at(middle),
                self.correction.centre.at(middle),
            )
            outline = add_imbalance(
                centre + radius * np.exp(1j * np.linspace(0, _TURN, 361)), imbalance
            )
            raw_centre = add_imbalance(centre, imbalance)
            name = "Fitted ellipse" if imbalance.any() else "Fitted circle"
            curves += [
                Curve(name, outline.real, outline.imag),
                Curve("Centre", raw_centre.real, raw_centre.imag, "points"),
            ]
        return Inspection(title="I/Q plane", x_label="I", y_label="Q", curves=tuple(curves))


def demodulate(
    pairs: Sequence[tuple[Signal, Signal]],
    carrier_hz: float | None,
    progress: Progress = SILENT,
    *,
    range_bin: int | None = None,
) -> Demodulation:
    """Compute the displacement from `pairs`, which holds one (I, Q) pair for each range bin.

    The bin is chosen automatically unless `range_bin` is given. This function reads the recording
    to fit the I/Q correction and to count the whole turns of the phase. The displacement samples
    are computed later, when they are read.
    """
    _check_inputs(pairs, carrier_hz, range_bin)
    echoes = [Echo(i, q) for i, q in pairs]
    notes = []
    if range_bin is None and len(echoes) > 1:
        range_bin = int(
            np.argmax(list(map_blocks(_vital_sign_score, echoes, progress.part(0, 0.2))))
        )
        notes.append(
            f"Range bin {range_bin + 1} of {len(echoes)} moves most like a person, and is used."
        )
    echo = echoes[range_bin or 0]
    correction = fit_correction(echo, progress.part(0.2, 0.8))
    scale = 1.0 if carrier_hz is None else 1000 * constants.c / carrier_hz / (2 * _TURN)
    signal = _Displacement(echo, correction, scale, progress.part(0.8, 1))
    progress.update(1)
    return Demodulation(
        signal=signal,
        unit="rad" if carrier_hz is None else "mm",
        range_bin=range_bin or 0,
        notes=(*notes, *_notes(echo, correction, carrier_hz)),
        echo=echo,
        correction=correction,
    )


class _Displacement(BlockSignal):
    """The unwrapped phase of the corrected I/Q points, times `scale`.

    Each block is unwrapped separately, and the whole turns made before it are then added. The turns
    made during a gap are unknown, so the phase continues with the smallest possible jump.
    """

    def __init__(
        self, echo: Echo, correction: IqCorrection, scale: float, progress: Progress
    ) -> None:
        super().__init__(
            rate_hz=echo.rate_hz,
            length=echo.length,
            key=("displacement", echo.key, scale),
            block_length=_BLOCK_LENGTH,
        )
        self._echo, self._correction, self._scale = echo, correction, scale
        self._turns: list[int] = []
        last_phase = 0.0
        for ends in map_blocks(
            self._end_phases, block_ranges(0, self.length, _BLOCK_LENGTH), progress
        ):
            self._turns.append(round((last_phase - ends[0]) / _TURN) if ends else 0)
            last_phase = ends[1] + _TURN * self._turns[-1] if ends else last_phase

    def _end_phases(self, block: tuple[int, int]) -> tuple[float, float] | None:
        """The first and last valid phase of a block; None if it has none."""
        phase = self._phase(*block)
        phase = phase[~np.isnan(phase)]
        return (float(phase[0]), float(phase[-1])) if len(phase) else None

    def _phase(self, start: int, stop: int) -> Floats:
        points = self._correction.apply(self._echo.read(start, stop), np.arange(start, stop))
        phase: Floats = np.angle(points)
        present = ~np.isnan(phase)
        phase[present] = np.unwrap(phase[present])
        return phase

    def _compute(self, start: int, stop: int) -> Floats:
        turns = self._turns[start // _BLOCK_LENGTH]
        return self._scale * (self._phase(start, stop) + _TURN * turns)


def _vital_sign_score(echo: Echo) -> float:
    """A score for how likely a range bin is to contain a person.

    It is the autocovariance of the points at a lag of one sample, times the share of the motion's
    power that lies in the band of breathing and heartbeat. This rejects walls (strong but static),
    noise (uncorrelated between samples) and machines (which vibrate too fast).
    """
    count = int(np.clip(echo.length / echo.rate_hz / FIT_WINDOW_S, 1, _SURVEYED_STRETCHES))
    powers = []
    for position in range(count):
        points = echo.read_around(int((position + 0.5) * echo.length / count))
        points = points[~np.isnan(points)]
        if len(points) < 4:
            continue
        moving, centre = points - points.mean(), fit_centre(points)
        motion = moving if np.isnan(centre) else np.unwrap(np.angle(points - centre))
        frequency_hz, spectrum = sps.periodogram(
            motion, echo.rate_hz, "hann", detrend="linear", return_onesided=False
        )
        low_hz, high_hz = _VITAL_BAND_HZ
        vital = spectrum[(np.abs(frequency_hz) >= low_hz) & (np.abs(frequency_hz) <= high_hz)].sum()
        correlated_power = abs(np.vdot(moving[:-1], moving[1:])) / len(moving)
        powers.append(correlated_power * vital / spectrum.sum() if vital else 0.0)
    return float(np.median(powers)) if powers else 0.0


def _check_inputs(
    pairs: Sequence[tuple[Signal, Signal]], carrier_hz: float | None, range_bin: int | None
) -> None:
    if not pairs:
        raise PulsescopeError("Radar needs a channel with the role radar_i and one with radar_q.")
    for i, q in pairs:
        if not math.isclose(i.rate_hz, q.rate_hz, rel_tol=1e-9):
            raise PulsescopeError(
                f"I is sampled at {i.rate_hz:g} Hz and Q at {q.rate_hz:g} Hz. "
                "Give the roles radar_i and radar_q to two channels of one receiver."
            )
    if carrier_hz is not None and not _LOWEST_CARRIER_HZ <= carrier_hz < math.inf:
        raise PulsescopeError(
            f"A carrier of {carrier_hz:g} Hz is not a radar's. Give it in Hz: 24e9 for 24 GHz."
        )
    if range_bin is not None and not 0 <= range_bin < len(pairs):
        raise PulsescopeError(
            f"There is no range bin {range_bin + 1}. Choose one from 1 to {len(pairs)}."
        )


def _notes(echo: Echo, correction: IqCorrection, carrier_hz: float | None) -> list[str]:
    notes = []
    if carrier_hz is None:
        notes.append(
            "The carrier frequency is unknown, so displacement is in radians of phase. "
            "Rates and intervals do not depend on it; give the carrier to get millimetres."
        )
    if echo.factor > 1:
        step_ms = 1000 / echo.rate_hz
        notes.append(f"I and Q are summed in {echo.factor}s, to one sample in {step_ms:.1f} ms.")
    if not correction.fitted_share:
        notes.append(
            "I and Q trace no clear arc, so their offset is unknown. The displacement follows "
            "their main direction of motion, and its size and sign are not to be trusted."
        )
    elif correction.fitted_share < _GOOD_FITTED_SHARE:
        notes.append(
            f"I and Q trace a clear arc in {correction.fitted_share:.0%} of the recording. "
            "Elsewhere their offset is taken from the nearest such stretches."
        )
    return notes
