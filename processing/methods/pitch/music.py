"""Multiple signal classification (Schmidt, 1986), as in section 3.7 of Kajitani's thesis."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ...dsp.subspace import signal_subspace
from ...model.array_types import Floats
from ...model.errors import ParameterError
from ...model.parameters import parameter
from ..curve_peaks import add_harmonics, axis_at_best, mask_outside, peaks_only
from ..frame_estimator import FrameEstimator, FramePicks, empty_plot
from ..method import Method
from . import period_search

_MAX_PIECE_LENGTH = 1024
_BINS_PER_SAMPLE = 8


@dataclass(frozen=True, kw_only=True)
class MusicParameters(period_search.PitchParameters):
    piece_s: float = parameter(
        2.56,
        label="Piece",
        unit="s",
        low=0.5,
        high=30,
        log=True,
        help="Length K of the pieces whose covariance is taken; longer ones give narrower peaks",
    )
    sinusoids: int = parameter(
        3,
        label="Sinusoids",
        low=1,
        high=8,
        help="How many sinusoids N count as signal: the pulse, its harmonics and any interference",
    )

    @property
    def piece_length(self) -> int:
        return round(self.piece_s * self.target_rate_hz)

    def check(self) -> None:
        super().check()
        shortest = 2 * self.sinusoids + 1
        longest = min(round(self.frame_s * self.target_rate_hz) - shortest, _MAX_PIECE_LENGTH)
        if not shortest <= self.piece_length <= longest:
            raise ParameterError(
                f"piece_s gives {self.piece_length} samples, and needs at least {shortest} and at "
                f"most {longest}. Change it, or frame_s, sinusoids or target_rate_hz.",
                "piece_s",
            )


def music(frames: Floats, parameters: MusicParameters) -> FramePicks:
    """Estimate each frame's rate as the frequency most nearly orthogonal to its noise subspace.

    The eigenvectors are orthonormal, so the thesis's sum over the noise subspace equals the piece
    length K minus the same sum over the signal subspace. Only the small signal subspace is
    therefore computed. `refine` uses a finer grid than the K bins, and ranks the peaks by their
    amplitude together with that of their harmonics.
    """
    samples, piece = period_search.prepare_frames(frames, parameters), parameters.piece_length
    values, vectors = signal_subspace(samples, piece, 2 * parameters.sinusoids)
    size = fft.next_fast_len(_BINS_PER_SAMPLE * piece, real=True) if parameters.refine else piece
    axis_bpm = 60 * fft.rfftfreq(size, 1 / parameters.target_rate_hz)
    shares = np.abs(fft.rfft(vectors, size)) ** 2 / piece
    in_subspace = shares.sum(axis=1)
    limits = (parameters.min_bpm, parameters.max_bpm)
    if parameters.refine:
        amplitude = (values.clip(0)[:, None] @ shares)[:, 0] ** 0.5
        is_peak = peaks_only(in_subspace) > -np.inf
        scores = np.where(is_peak, add_harmonics(amplitude), -np.inf)
        rate_bpm = axis_at_best(mask_outside(scores, axis_bpm, *limits), axis_bpm, in_subspace)
    else:
        rate_bpm = axis_at_best(mask_outside(in_subspace, axis_bpm, *limits), axis_bpm)
    shown = (axis_bpm >= 0.8 * limits[0]) & (axis_bpm <= 1.1 * limits[1])
    curves_db = -10 * np.log10(np.maximum(1 - in_subspace[:, shown], 1e-12))
    confidence = period_search.periodicity(samples, rate_bpm, parameters)
    return FramePicks(rate_bpm.clip(*limits), confidence, axis_bpm[shown], curves_db)


_ESTIMATOR = FrameEstimator(music, empty_plot("MUSIC", "Pseudospectrum (dB)", "rate_bpm"))
# The band is lower than for the other pitch estimators, so that the fundamental of a slow pulse
# stays in the signal subspace.
_DEFAULT = MusicParameters().changed(
    period_search.PULSE_BAND | {"highpass_hz": 0.3, "lowpass_hz": 5.0}
)
_PAPER = period_search.THESIS | {"hop_s": 51.2, "piece_s": 12.8, "sinusoids": 1}

METHOD = Method(
    name="music",
    title="MUSIC",
    summary="The sinusoid that lies in the frame's signal subspace",
    presets={"default": _DEFAULT, "paper": _DEFAULT.changed(_PAPER)},
    estimate=_ESTIMATOR.estimate,
    inspect=_ESTIMATOR.inspect,
)
