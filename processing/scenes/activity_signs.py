"""The signs of activity in each epoch, judged against the same person's other epochs."""

from dataclasses import dataclass

import numpy as np

from ..model.array_types import Floats, Mask
from .epochs import EPOCH_S, share_around
from .motion_epochs import MotionEpochs

_GAIT_PERIODICITY = 0.45
# A tremor and the heart's recoil are periodic too, but faster than steps, or far weaker than the
# recording's strongest movements.
_GAIT_SLOW_SHARE, _GAIT_SHARE_OF_STRONGEST = 0.35, 0.03
_STRONGEST_PERCENTILE = 99
# People change from walking to running at about 140 steps a minute.
_RUNNING_STEP_HZ = 2.35
# The quiet level is this percentile of the intensity without gait. The limits are multiples of it.
_QUIET_PERCENTILE = 30
_MOTIONLESS_FACTOR, _MOVING_FACTOR, _POSTURE_FACTOR = 1.5, 4.0, 40.0
_BUSY_SHARE_OF_GAIT = 0.7
_GAIT_REACH_S, _BUSY_REACH_S = 20.0, 30.0

_LOW_PERCENTILE = 5
# An adult's usual highest rate. Effort is the share of the way from the own low level to this.
_HIGHEST_BPM = 185.0
_LEAST_RESERVE_BPM = 80.0
# After exercise the rate falls by at least this much in this time.
_RECOVERY_BPM, _RECOVERY_S = 5.0, 40.0


@dataclass(frozen=True, kw_only=True, eq=False)
class MotionSigns:
    """`moving` is any movement at all. `busy` is lasting movement that is too strong for rest.

    `motionless` is as quiet as a sensor on a table, which is no noisier than on a still person.
    """

    known: Mask
    moving: Mask
    motionless: Mask
    busy: Mask
    gait: Mask
    running: Mask

    @property
    def still(self) -> Mask:
        return self.known & ~self.moving


@dataclass(frozen=True, kw_only=True, eq=False)
class RateSigns:
    """`effort` is 0 at the person's own low level and 1 at the highest rate; NaN if unknown."""

    effort: Floats
    falling: Mask


def motion_signs(motion: MotionEpochs, worn: Mask) -> MotionSigns:
    """`worn` marks the epochs with a pulse. The quiet level is taken from them."""
    intensity, known = motion.intensity, np.isfinite(motion.intensity)
    gait = (motion.periodicity > _GAIT_PERIODICITY) & (motion.slow_share > _GAIT_SLOW_SHARE)
    strongest = _percentile(intensity[known], _STRONGEST_PERCENTILE)
    gait &= intensity > _GAIT_SHARE_OF_STRONGEST * strongest
    # A gesture can be periodic for one epoch.
    gait &= share_around(gait, _GAIT_REACH_S) > 0.5
    idle = known & ~gait
    quiet = _percentile(intensity[idle & worn if (idle & worn).any() else idle], _QUIET_PERCENTILE)
    # A coarse sensor is constant at rest, but for rounding errors.
    quiet = max(quiet, 1e-6 * strongest)
    moving = gait | (intensity > _MOVING_FACTOR * quiet)
    moving |= motion.posture_change > _POSTURE_FACTOR * quiet
    # The person's own gait is the only measure of strong movement that needs no unit. If the sensor
    # is too slow to show steps, any lasting movement may be a walk.
    strong = moving & np.isnan(motion.periodicity)
    if gait.any():
        strong = moving & (intensity > _BUSY_SHARE_OF_GAIT * np.median(intensity[gait]))
    return MotionSigns(
        known=known,
        moving=moving,
        motionless=~moving & (intensity <= _MOTIONLESS_FACTOR * quiet),
        busy=strong & (share_around(strong, _BUSY_REACH_S) > 0.5),
        gait=gait,
        running=gait & (motion.step_hz >= _RUNNING_STEP_HZ),
    )


def rate_signs(rate_bpm: Floats) -> RateSigns:
    low_bpm = _percentile(rate_bpm[np.isfinite(rate_bpm)], _LOW_PERCENTILE)
    effort = (rate_bpm - low_bpm) / max(_HIGHEST_BPM - low_bpm, _LEAST_RESERVE_BPM)
    reach = round(_RECOVERY_S / 2 / EPOCH_S)
    padded_bpm = np.pad(rate_bpm, reach, "edge")
    fall_bpm = padded_bpm[: -2 * reach] - padded_bpm[2 * reach :]
    return RateSigns(effort=effort, falling=fall_bpm > _RECOVERY_BPM)


def _percentile(values: Floats, percent: float) -> float:
    return float(np.percentile(values, percent)) if len(values) else 0.0
