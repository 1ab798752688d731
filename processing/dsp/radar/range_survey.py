"""One pass over a cube, which shows what moves at each range and finds the person."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.array_types import Complexes, Floats
from ...model.progress import SILENT, Progress
from ...model.radar_cube import RadarCube
from ...model.workspace import BinStretch
from ..blocks import block_ranges, map_blocks
from .bin_changes import stretches_of_path
from .bin_path import best_bins, rival_bin
from .echo_motion import (
    NOISE_MARGIN,
    WINDOW_S,
    AveragedCube,
    breathing_gain,
    motion_spectrum,
    moving_part,
    noise_floor,
    power_of,
    vital_lines,
)

_COLUMNS_PER_HOP = 4
_VALUES_PER_BLOCK = 1 << 19
# A bin must beat this share of the noise at the frequencies of breathing to count as evidence.
_NOISE_SHARE = 0.25
# In data without noise, motion this far below the strongest is rounding error.
_LEAST_SHARE = 1e-6
_MOVING_DB = 6.0
_PICTURE_DB = (6.0, 40.0)
_PICTURE_PERCENTILE = 99.0


@dataclass(frozen=True, kw_only=True, eq=False)
class RangeSurvey:
    """What moves in a cube, and where the person is, in the device's own seconds.

    `level[column, bin]` is the strength of the moving echo on a logarithmic scale from 1 to 255,
    and 0 in a gap. Each column lasts `column_s`. `rival` is a bin in which a second person may be.
    `empty_share` is the share of the recording in which no bin moves more than noise does.
    """

    level: NDArray[np.uint8]
    column_s: float
    stretches: tuple[BinStretch, ...]
    rival: int | None
    empty_share: float


def survey_ranges(cube: RadarCube, progress: Progress = SILENT) -> RangeSurvey:
    averaged = AveragedCube(cube)
    hop = _COLUMNS_PER_HOP * max(round(WINDOW_S / 2 / _COLUMNS_PER_HOP * averaged.rate_hz), 1)
    hop_s = hop / averaged.rate_hz
    score_db, noise_db, power_db = _measure(averaged, hop, progress.part(0, 0.9))
    moves = score_db > noise_db[:, None] + _MOVING_DB
    path = best_bins(score_db, hop_s)
    duration_s = cube.length / cube.rate_hz
    stretches = stretches_of_path(averaged, path, hop_s, duration_s, progress.part(0.9, 1))
    return RangeSurvey(
        level=_picture(power_db),
        column_s=hop_s / _COLUMNS_PER_HOP,
        stretches=stretches,
        rival=rival_bin(score_db, moves, path),
        empty_share=float(np.mean(~moves.any(axis=1))),
    )


class _Motion(NamedTuple):
    """Each hop's scores and the score of noise alone, and each column's moving power."""

    score_db: Floats
    noise_db: Floats
    power_db: Floats


def _measure(cube: RadarCube, hop: int, progress: Progress) -> _Motion:
    bins, count = cube.layout.bins, max(-(-cube.length // hop), 1)
    hops_per_block = max(_VALUES_PER_BLOCK // (hop * cube.layout.antennas * bins), 2)
    blocks = block_ranges(0, count, hops_per_block)
    score_db, noise_db = np.empty((count, bins), np.float32), np.empty(count, np.float32)
    power_db = np.empty((count * _COLUMNS_PER_HOP, bins), np.float16)
    measured = map_blocks(partial(_measure_block, cube, hop), blocks, progress)
    for (first, stop), found in zip(blocks, measured, strict=True):
        score_db[first:stop], noise_db[first:stop] = found.score_db, found.noise_db
        power_db[first * _COLUMNS_PER_HOP : stop * _COLUMNS_PER_HOP] = found.power_db
    return _Motion(score_db, noise_db, power_db)


def _measure_block(cube: RadarCube, hop: int, block: tuple[int, int]) -> _Motion:
    first, stop = block
    frames = cube.read(first * hop - hop // 2, stop * hop + hop // 2)
    scores, powers = [], []
    for start in range(0, (stop - first) * hop, hop):
        moving, present = moving_part(frames[start : start + 2 * hop])
        scores.append(_person_score(moving, cube.rate_hz))
        middle, shape = slice(hop // 2, hop // 2 + hop), (_COLUMNS_PER_HOP, -1, cube.layout.bins)
        count = present[middle].reshape(shape).sum(axis=1)
        power = power_of(moving[middle]).reshape(shape).sum(axis=1)
        powers.append(power / np.where(count, count, np.nan))
    score_db, noise_db = (_decibels(np.array(each)) for each in zip(*scores, strict=True))
    return _Motion(score_db, noise_db, _decibels(np.concatenate(powers)))


def _person_score(moving: Complexes, rate_hz: float) -> tuple[Floats, float]:
    """How much each bin moves like a person in one window, and the score of a quiet bin.

    It is the power at the frequencies of breathing, times the share of all motion that is as slow
    as breathing and heartbeat. White noise is subtracted from both. This rejects walls (static),
    machines (too fast), and noise and people who walk (spread over all frequencies).
    """
    power = power_of(motion_spectrum(moving)).sum(axis=1)
    floor, gain = noise_floor(power), breathing_gain(len(power), rate_hz)
    excess, total = power - NOISE_MARGIN * floor, power.sum(axis=0)
    vital = excess[vital_lines(len(power), rate_hz)].clip(min=0).sum(axis=0)
    score = (gain @ excess).clip(min=0) * vital / np.where(total, total, 1)
    noise = _NOISE_SHARE * gain.sum() * np.quantile(floor, 0.5, method="lower")
    quiet = float(max(noise, _LEAST_SHARE * score.max()))
    return score + quiet, quiet


def _decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-60)))


def _picture(power_db: Floats) -> NDArray[np.uint8]:
    """Scale from the quietest bins to the usual strongest, so that a movement dims nothing."""
    level = np.zeros(power_db.shape, np.uint8)
    sample = power_db[:: len(power_db) // 2000 + 1].astype(np.float32)
    sample = sample[~np.isnan(sample).any(axis=1)]
    if not len(sample):
        return level
    top_db = max(np.percentile(sample.max(axis=1), 80), np.percentile(sample, _PICTURE_PERCENTILE))
    range_db = np.clip(top_db - np.percentile(sample, 25), *_PICTURE_DB)
    for first, stop in block_ranges(0, len(level), 1024):
        share = 1 + (power_db[first:stop].astype(np.float32) - top_db) / range_db
        level[first:stop] = np.nan_to_num(1 + 254 * share.clip(0, 1))
    return level
