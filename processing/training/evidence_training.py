"""Training the evidence network."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ..methods.tracker.frame_spectra import RATES_BPM
from .evidence_model import EvidenceModel
from .fitting import fit

_BATCH = 4
_TARGET_SD_BPM = 1.5
# The weights of the losses for: no pulse, the pulse's share, and whether cancelling helps.
_FRAME_LOSS_WEIGHTS = (1.0, 0.5, 0.2)


def train_evidence(examples: Path, checkpoint: Path, seed: int, steps: int) -> EvidenceModel:
    torch.manual_seed(seed)
    model = EvidenceModel()
    model.to(memory_format=torch.channels_last)
    records = np.load(examples, mmap_mode="r")

    def loss_at(step: int) -> Tensor:
        epoch, place = divmod(step, len(records) // _BATCH)
        order = np.random.default_rng([seed, epoch]).permutation(len(records))
        batch = records[order[place * _BATCH : (place + 1) * _BATCH]]
        maps, summary, truth = (
            torch.from_numpy(batch[name]) for name in ("maps", "summary", "truth")
        )
        with torch.autocast("cpu", torch.bfloat16):
            by_rate, by_frame = model(maps, summary)
        return _loss(by_rate.float(), by_frame.float(), truth, summary[:, 0])

    fit(model, loss_at, steps, checkpoint)
    return model


def _loss(by_rate: Tensor, by_frame: Tensor, truth: Tensor, present: Tensor) -> Tensor:
    rate_bpm, share, cancelling_helps = truth.unbind(1)
    no_pulse = rate_bpm.isnan().float()
    distance = (torch.from_numpy(RATES_BPM) - rate_bpm.nan_to_num(60).unsqueeze(2)) / _TARGET_SD_BPM
    cross_entropy = -(torch.softmax(-0.5 * distance**2, 2) * by_rate.log_softmax(2)).sum(2)
    targets = torch.stack([no_pulse, share, cancelling_helps], 1)
    frame_losses = functional.binary_cross_entropy_with_logits(by_frame, targets, reduction="none")
    weighted = (frame_losses * torch.tensor(_FRAME_LOSS_WEIGHTS).unsqueeze(1)).sum(1)
    return ((cross_entropy * (1 - no_pulse) + weighted) * present).mean()
