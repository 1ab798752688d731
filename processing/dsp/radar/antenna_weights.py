"""Adding the antennas of one range bin so that the person's echo adds up and the noise does not."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from ...model.array_types import Complexes, Floats, Integers
from ...model.progress import Progress
from ...model.radar_cube import RadarCube
from ...model.time.span import Span
from ..blocks import map_blocks
from .echo_motion import (
    WINDOW_S,
    AveragedCube,
    breathing_gain,
    motion_spectrum,
    moving_part,
    noise_floor,
    power_of,
)

# Weights are found about this far apart, each from twice as long a stretch.
_KNOT_S = 20.0
# The motion must exceed the noise by this factor. Otherwise the weights would be random.
_LEAST_MOTION = 3.0
_TINY_POWER = 1e-60


@dataclass(frozen=True, eq=False)
class AntennaWeights:
    """At each of `frames`, the echo is `antennas @ weights + offsets`."""

    frames: Integers
    weights: Complexes
    offsets: Complexes

    def combine(self, antennas: Complexes, start: int) -> Complexes:
        """Combine frames × antennas, which begin at the frame `start`."""
        place = np.interp(start + np.arange(len(antennas)), self.frames, range(len(self.frames)))
        before = place.astype(np.intp)
        after = np.minimum(before + 1, len(self.frames) - 1)
        first, second = (
            np.einsum("fa,fa->f", antennas, self.weights[knot]) + self.offsets[knot]
            for knot in (before, after)
        )
        # A straight fade would put a corner at each knot, which would look like a heartbeat.
        return np.asarray(first + (second - first) * np.sin(np.pi / 2 * (place - before)) ** 2)


def fit_weights(cube: RadarCube, range_bin: int, span: Span, progress: Progress) -> AntennaWeights:
    """Fit the weights for one bin, from the frames in `span` alone."""
    antennas = cube.layout.antennas
    count = max(round(span.duration_s / _KNOT_S) - 1, 1) if antennas > 1 else 0
    edges_s = np.linspace(span.start_s, span.end_s, count + 2)
    spans = [Span(*pair) for pair in zip(edges_s[:-2], edges_s[2:], strict=True)]
    fits = map_blocks(partial(_fit_knot, AveragedCube(cube), range_bin), spans, progress)
    knots = [knot for knot in fits if knot is not None]
    knots = [knot for knot in knots if knot.motion >= _LEAST_MOTION] or sorted(
        knots, key=lambda knot: knot.motion
    )[-1:]
    if not knots:
        equal = np.full((1, antennas), antennas**-0.5, complex)
        return AntennaWeights(np.zeros(1, np.int64), equal, np.zeros(1, complex))
    frames = np.array([round(knot.time_s * cube.rate_hz) for knot in knots])
    return AntennaWeights(frames, *_joined(knots))


@dataclass(frozen=True, eq=False)
class _Knot:
    """`mean` is that of the frames around `time_s`. `motion` is a multiple of the noise."""

    time_s: float
    weights: Complexes
    mean: Complexes
    motion: float


def _fit_knot(cube: RadarCube, range_bin: int, span: Span) -> _Knot | None:
    """The principal eigenvector of the slow motion, after making the antennas' noise equal."""
    start, stop = round(span.start_s * cube.rate_hz), round(span.end_s * cube.rate_hz)
    frames = cube.read(start, stop, range(range_bin, range_bin + 1))[:, :, 0].astype(complex)
    present = np.isfinite(frames).all(axis=1)
    if not present.any():
        return None
    length = min(max(round(WINDOW_S * cube.rate_hz), 2), len(frames))
    starts = np.linspace(0, len(frames) - length, 2 * len(frames) // length - 1).astype(int)
    windows = np.stack([frames[first : first + length] for first in starts], axis=1)
    spectra = motion_spectrum(moving_part(windows)[0])
    spectra = spectra[:, spectra.any(axis=(0, 2))]
    if not spectra.size:
        return None
    gain = breathing_gain(length, cube.rate_hz)
    noise_sd = np.sqrt(_antenna_noise(power_of(spectra), gain))
    values, vectors = np.linalg.eigh(_covariance(spectra * np.sqrt(gain)[:, None, None] / noise_sd))
    weights = vectors[:, -1].conj() / noise_sd
    mean, motion = frames[present].mean(axis=0), float(values[-1] / gain.sum())
    return _Knot(span.middle_s, weights / np.linalg.norm(weights), mean, motion)


def _antenna_noise(power: Floats, gain: Floats) -> Floats:
    """The noise of each antenna, from `power[line, window, antenna]`.

    A strong echo raises the floor of its own spectrum, and a dead antenna has no floor. Either
    would make the weakest antenna look the best. So no antenna counts as quieter than the strongest
    one would be with the best ratio of motion to noise.
    """
    floor = np.median(noise_floor(power), axis=0)
    motion = np.median(np.tensordot(gain, power, 1), axis=0)
    ratios = floor[motion > 0] / motion[motion > 0]
    return np.asarray(np.maximum(floor, max(ratios.min(initial=1) * motion.max(), _TINY_POWER)))


def _covariance(spectra: Complexes) -> Complexes:
    """The mean over windows. None counts more than the median one, so a movement cannot rule."""
    power = power_of(spectra).sum(axis=(0, 2))
    limited = spectra * np.sqrt(np.minimum(np.median(power) / power, 1))[:, None]
    lines = limited.reshape(-1, spectra.shape[2])
    return np.asarray(lines.T @ lines.conj() / spectra.shape[1])


def _joined(knots: list[_Knot]) -> tuple[Complexes, Complexes]:
    """Weights and offsets that continue each other.

    An eigenvector's phase is arbitrary, so each is turned to match the one before. Static echoes
    are far stronger than the chest, and even a small change of weights would shift the sum by
    more than a breath does. The offsets cancel that shift.
    """
    first = knots[0].weights
    weights, offsets = [first * np.exp(-1j * np.angle(first[np.abs(first).argmax()]))], [0j]
    for before, knot in pairwise(knots):
        turned = knot.weights * np.exp(1j * np.angle(np.vdot(knot.weights, weights[-1])))
        offsets.append(offsets[-1] + (weights[-1] - turned) @ (before.mean + knot.mean) / 2)
        weights.append(turned)
    return np.array(weights), np.array(offsets)
