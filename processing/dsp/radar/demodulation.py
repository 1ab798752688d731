"""From a radar's I and Q to the displacement of the body's surface (Oishi et al.).

The paper takes the unwrapped angle of I + jQ times λ / 4π. Ordinary front ends need their offset
and imbalance removed first, and range-bin data the bin that has the person in it.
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
from .iq_fit import fit_centre, unbalanced
from .iq_track import FIT_S, Correction, Echo, fit_correction

_TURN = 2 * math.pi
_BLOCK_LENGTH = 1 << 15
_SURVEYED_STRETCHES = 12
_VITAL_BAND_HZ = (0.08, 3.5)
_PLOT_POINTS = 3000
# A longer span is drawn by its middle: its circles drift apart, and reading it would be slow.
_LONGEST_PLOT_S = 120.0
# No radar works below this, so such a number was meant as GHz or MHz.
_LOWEST_CARRIER_HZ = 1e6


@dataclass(frozen=True, kw_only=True, eq=False)
class Demodulation:
    """`signal` is the displacement in `unit` (mm or rad) of the pair at index `range_bin`."""

    signal: Signal
    unit: str
    range_bin: int
    notes: tuple[str, ...]
    echo: Echo
    correction: Correction

    def iq_plot(self, span: Span) -> Inspection:
        """The summed points of `span`, or of its middle two minutes, and the curve fitted there."""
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
            radius = np.median(np.abs(self.correction.centred(points, index)))
            imbalance, centre = (
                self.correction.imbalance.at(middle),
                self.correction.centre.at(middle),
            )
            ring = unbalanced(centre + radius * np.exp(1j * np.linspace(0, _TURN, 361)), imbalance)
            hub = unbalanced(centre, imbalance)
            name = "Fitted ellipse" if imbalance.any() else "Fitted circle"
            curves += [
                Curve(name, ring.real, ring.imag),
                Curve("Centre", hub.real, hub.imag, "points"),
            ]
        return Inspection(title="I/Q plane", x_label="I", y_label="Q", curves=tuple(curves))


def demodulate(
    pairs: Sequence[tuple[Signal, Signal]],
    carrier_hz: float | None,
    progress: Progress = SILENT,
    *,
    range_bin: int | None = None,
) -> Demodulation:
    """The displacement from one (I, Q) pair a range bin; `range_bin` overrides the choice of bin.

    This reads the recording to fit the correction and count the phase's turns. The samples
    themselves are computed when they are read.
    """
    _check(pairs, carrier_hz, range_bin)
    echoes = [Echo(i, q) for i, q in pairs]
    notes = []
    if range_bin is None and len(echoes) > 1:
        range_bin = int(np.argmax(list(map_blocks(_vital_power, echoes, progress.part(0, 0.2)))))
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
    """Each block is unwrapped by itself, then lifted by the turns made before it.

    The turns made during a gap cannot be known, so the phase resumes at the nearest value.
    """

    def __init__(
        self, echo: Echo, correction: Correction, scale: float, progress: Progress
    ) -> None:
        super().__init__(
            rate_hz=echo.rate_hz,
            length=echo.length,
            key=("displacement", echo.key, scale),
            block_length=_BLOCK_LENGTH,
        )
        self._echo, self._correction, self._scale = echo, correction, scale
        self._turns: list[int] = []
        reached = 0.0
        for ends in map_blocks(self._ends, block_ranges(0, self.length, _BLOCK_LENGTH), progress):
            self._turns.append(round((reached - ends[0]) / _TURN) if ends else 0)
            reached = ends[1] + _TURN * self._turns[-1] if ends else reached

    def _ends(self, block: tuple[int, int]) -> tuple[float, float] | None:
        phase = self._phase(*block)
        phase = phase[~np.isnan(phase)]
        return (float(phase[0]), float(phase[-1])) if len(phase) else None

    def _phase(self, start: int, stop: int) -> Floats:
        points = self._correction.centred(self._echo.read(start, stop), np.arange(start, stop))
        phase: Floats = np.angle(points)
        present = ~np.isnan(phase)
        phase[present] = np.unwrap(phase[present])
        return phase

    def _compute(self, start: int, stop: int) -> Floats:
        turns = self._turns[start // _BLOCK_LENGTH]
        return self._scale * (self._phase(start, stop) + _TURN * turns)


def _vital_power(echo: Echo) -> float:
    """The power that moves smoothly, times the share of its motion that has a body's pace.

    Walls are strong but still, noise is not smooth, and machines shake too fast.
    """
    count = int(np.clip(echo.length / echo.rate_hz / FIT_S, 1, _SURVEYED_STRETCHES))
    powers = []
    for position in range(count):
        points = echo.around(int((position + 0.5) * echo.length / count))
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
        smooth = abs(np.vdot(moving[:-1], moving[1:])) / len(moving)
        powers.append(smooth * vital / spectrum.sum() if vital else 0.0)
    return float(np.median(powers)) if powers else 0.0


def _check(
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


def _notes(echo: Echo, correction: Correction, carrier_hz: float | None) -> list[str]:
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
    elif correction.fitted_share < 0.9:
        notes.append(
            f"I and Q trace a clear arc in {correction.fitted_share:.0%} of the recording. "
            "Elsewhere their offset is taken from the nearest such stretches."
        )
    return notes
