"""The trust network, and its training."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ...methods.echo.trust import CLUE_COUNT
from ..fitting import fit

_WIDTH, _BATCH = 32, 32
_DILATIONS = (1, 2, 4, 8)


class TrustModel(nn.Module):
    """Each interval sees 15 on each side, and the mean of its stretch."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Conv1d(CLUE_COUNT, _WIDTH, 1)
        self.layers = nn.ModuleList(
            nn.Conv1d(_WIDTH, _WIDTH, 3, padding=step, dilation=step) for step in _DILATIONS
        )
        self.whole = nn.Conv1d(_WIDTH, _WIDTH, 1)
        self.last = nn.Conv1d(_WIDTH, 4, 1)

    def forward(self, clues: Tensor, used: Tensor | None = None) -> Tensor:
        """`used` marks the real intervals in a padded batch."""
        used = torch.ones_like(clues[:, :1]) if used is None else used
        values = functional.relu(self.first(clues)) * used
        whole = self.whole(values.sum(2, keepdim=True) / used.sum(2, keepdim=True))
        for layer in self.layers:
            values = values + functional.relu(layer(values) + whole) * used
        logits: Tensor = self.last(values)
        return logits


def train_trust(examples: Path, checkpoint: Path, seed: int, steps: int) -> TrustModel:
    torch.manual_seed(seed)
    model = TrustModel()
    records = np.load(examples)
    records = records[records["count"] > 0]

    def loss_at(step: int) -> Tensor:
        batch = records[np.random.default_rng([seed, step]).integers(len(records), size=_BATCH)]
        length = batch["count"].max()
        clues, truth = (
            torch.tensor(batch[name][..., :length].copy()) for name in ("clues", "truth")
        )
        used = torch.tensor(np.arange(length) < batch["count"][:, None, None]).float()
        losses = functional.binary_cross_entropy_with_logits(
            model(clues, used), truth.float(), reduction="none"
        )
        return (losses * used).sum() / used.sum()

    fit(model, loss_at, steps, checkpoint)
    return model
