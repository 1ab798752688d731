"""Converting a radar's I and Q to the displacement of the body's surface (Oishi et al.).

The paper takes the unwrapped angle of I + jQ times λ / 4π. With an ordinary receiver, the offset
and the I/Q imbalance must be removed first.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import constants

from ...model.array_types import Floats
from ...model.errors import PulsescopeError
from ...model.progress import SILENT, Progress
from ...model.results.inspection import Curve, Inspection
from ...model.signal import Signal
from ...model.time.span import Span
from ..blocks import BlockSignal, block_ranges, map_blocks
from .iq_fit import add_imbalance
from .iq_track import Echo, IqCorrection, fit_correction

_TURN = 2 * math.pi
_BLOCK_LENGTH = 1 << 15
_PLOT_POINTS = 3000
# Only the middle of a longer span is plotted, because the circle drifts over time and reading all
# of it would be slow.
_LONGEST_PLOT_S = 120.0
# No radar has a lower carrier frequency, so a smaller number was probably given in GHz or MHz.
_LOWEST_CARRIER_HZ = 1e6
# The user gets a note if a circle was fitted in less than this share of the recording.
_GOOD_FITTED_SHARE = 0.9
_DISTRUST = "The displacement, and the results of methods that read it, are not to be trusted"


@dataclass(frozen=True, kw_only=True, eq=False)
class Demodulation:
    """The result of `demodulate`. `signal` is the displacement in `unit` (mm or rad)."""

    signal: Signal
    unit: str
    notes: tuple[str, ...]
    echo: Echo
    correction: IqCorrection

    def iq_plot(self, span: Span) -> Inspection:
        """Plot the summed I/Q points of `span` and the fitted curve.

        At most the middle 2 min are shown, and only the range bin that is used in the middle.
        """
        start, stop = self.signal.indices(span)
        number = sum(piece.start <= (start + stop) // 2 for piece in self.echo.pieces) - 1
        piece = self.echo.pieces[number]
        start, stop = max(start, piece.start), min(stop, piece.stop)
        excess = max(stop - start - round(_LONGEST_PLOT_S * self.echo.rate_hz), 0) // 2
        index = np.arange(start + excess, stop - excess)
        points = self.echo.read(start + excess, stop - excess)
        shown = np.flatnonzero(~np.isnan(points))
        shown = shown[:: len(shown) // _PLOT_POINTS + 1]
        points, index = points[shown], index[shown]
        curves = [Curve("Samples", points.real, points.imag, "points")]
        if len(shown) and self.correction.fitted_shares[number]:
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
    echo: Echo,
    carrier_hz: float | None,
    progress: Progress = SILENT,
) -> Demodulation:
    """Compute the displacement from an echo.

    This function reads the recording to fit the I/Q correction and to count the whole turns of the
    phase. The displacement samples are computed later, when they are read.
    """
    if carrier_hz is not None and not _LOWEST_CARRIER_HZ <= carrier_hz < math.inf:
        raise PulsescopeError(
            f"A carrier of {carrier_hz:g} Hz is not a radar's. Give it in Hz: 24e9 for 24 GHz."
        )
    correction = fit_correction(echo, progress.part(0, 0.8))
    scale = 1.0 if carrier_hz is None else 1000 * constants.c / carrier_hz / (2 * _TURN)
    signal = _Displacement(echo, correction, scale, progress.part(0.8, 1))
    progress.update(1)
    return Demodulation(
        signal=signal,
        unit="rad" if carrier_hz is None else "mm",
        notes=tuple(_notes(echo, correction, carrier_hz)),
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


def _notes(echo: Echo, correction: IqCorrection, carrier_hz: float | None) -> list[str]:
    notes = []
    lengths = [max(len(piece), 1) for piece in echo.pieces]
    share = float(np.average(correction.fitted_shares, weights=lengths))
    if not share:
        notes.append(
            "I and Q trace no clear arc, so the displacement is only their motion along their "
            f"main direction. {_DISTRUST}. The method echo needs no arc."
        )
    elif share < _GOOD_FITTED_SHARE or not all(correction.fitted_shares):
        notes.append(
            f"I and Q trace a clear arc in only {math.floor(100 * share)}% of the recording. "
            f"{_DISTRUST} in the rest. The method echo needs no arc."
        )
    if carrier_hz is None:
        notes.append(
            "The carrier frequency is unknown, so displacement is in radians of phase. "
            "Rates and intervals do not depend on it; give the carrier to get millimetres."
        )
    return notes
