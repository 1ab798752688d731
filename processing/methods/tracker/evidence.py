"""The evidence network's probability for each rate in each frame, pooled over the channels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, special

from ...model.array_types import Floats, Mask
from ..networks import run_network
from .best_path import probability_nearby
from .features import PreparedChannel

# The network halves the number of frames three times.
FRAME_MULTIPLE = 8
# In training, a short recording is followed by empty frames.
_FEWEST_FRAMES = 96
# A channel's weight is its certainty, averaged over this many frames, to this power.
_CERTAINTY_FRAMES = 15
_CERTAINTY_POWER = 8.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """`log_probability` is indexed by frame and rate, and assumes that there is a pulse.

    For each frame: `no_pulse` is the probability that there is none, and `pulse_share` is the
    pulse's estimated share of the signal's power. `channel_weights` and `cancelling_helps` have a
    row for each channel. The second is the probability that removing the motion improves it.
    """

    log_probability: Floats
    no_pulse: Floats
    pulse_share: Floats
    present: Mask
    channel_weights: Floats
    cancelling_helps: Floats


def weigh_evidence(channels: Sequence[PreparedChannel]) -> Evidence:
    """The network reads each channel alone, so a worthless one cannot disturb the others."""
    outputs = [_network_outputs(channel) for channel in channels]
    log_probability = np.array([by_rate for by_rate, _ in outputs])
    no_pulse, share, helps = np.stack([by_frame for _, by_frame in outputs], axis=1)
    present = np.array([channel.present for channel in channels])
    weights = _channel_weights(log_probability, (1 - no_pulse) * present)
    any_present = np.asarray(present.any(axis=0))
    pooled = np.einsum("cf,cfr->fr", weights, log_probability) * any_present[:, None]
    return Evidence(
        log_probability=special.log_softmax(pooled, axis=1),
        no_pulse=np.where(present, no_pulse, 1).min(axis=0),
        pulse_share=(share * present).max(axis=0),
        present=any_present,
        channel_weights=weights,
        cancelling_helps=helps,
    )


def _network_outputs(channel: PreparedChannel) -> tuple[Floats, Floats]:
    frames = len(channel.present)
    more = (0, max(-frames % FRAME_MULTIPLE, _FEWEST_FRAMES - frames))
    maps = np.pad(channel.maps.transpose(1, 2, 0), (more, (0, 0), (0, 0)))
    summary = np.pad(channel.summary, ((0, 0), more))
    by_rate, by_frame = run_network("tracker/evidence", maps=maps, summary=summary)
    return special.log_softmax(by_rate[:frames], axis=1), special.expit(by_frame[:, :frames])


def _channel_weights(log_probability: Floats, has_pulse: Floats) -> Floats:
    """Weights that add up to 1 in each frame. Certainty is the probability near the best rate."""
    if len(log_probability) == 1:
        return np.ones(has_pulse.shape, np.float32)
    near = probability_nearby(np.exp(log_probability)).max(axis=2)
    certainty = ndimage.uniform_filter1d(near * has_pulse, _CERTAINTY_FRAMES)
    weights = np.abs(certainty) ** _CERTAINTY_POWER * has_pulse + 1e-20
    return np.asarray(weights / weights.sum(axis=0))
