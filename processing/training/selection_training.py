"""The selection network, and its training."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ..methods.tracker.selection import CANDIDATE_COUNT, CLUE_COUNT, TOLERANCE_BPM
from .fitting import fit
from .selection_set import selection_example

_WIDTH = 48
_BATCH = 16
# Errors well above this count less than in proportion, so that frames in which every candidate is
# far off do not decide the weights.
_ERROR_SCALE_BPM = 5.0


class SelectionModel(nn.Module):
    """From the clues of 15 frames, the candidates' weights and the logit of the confidence."""

    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Conv1d(CLUE_COUNT, _WIDTH, 1)
        self.layers = nn.ModuleList(
            nn.Conv1d(_WIDTH, _WIDTH, 3, padding=n, dilation=n) for n in (1, 2, 4)
        )
        self.last = nn.Conv1d(_WIDTH, CANDIDATE_COUNT + 1, 1)

    def forward(self, clues: Tensor) -> tuple[Tensor, Tensor]:
        values = self.first(clues).relu()
        for layer in self.layers:
            values = values + layer(values).relu()
        values = self.last(values)
        return values[:, :-1].softmax(1), values[:, -1]


def simulate_selection_set(path: Path, seed: int, count: int) -> None:
    """Write `count` examples, unless an earlier run has done so."""
    if not path.exists():
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            examples = list(pool.map(partial(selection_example, seed), range(count), chunksize=20))
        torch.save([torch.from_numpy(np.array(part)) for part in zip(*examples, strict=True)], path)


def train_selection(examples: Path, checkpoint: Path, seed: int, steps: int) -> SelectionModel:
    torch.manual_seed(seed)
    model, (rates_bpm, clues, truth_bpm) = SelectionModel(), torch.load(examples)

    def loss_at(step: int) -> Tensor:
        rows = np.random.default_rng([seed, step]).integers(len(clues), size=_BATCH)
        weights, logit = model(clues[rows])
        truth = truth_bpm[rows]
        error = ((weights * rates_bpm[rows]).sum(1) - truth.nan_to_num()).abs()
        has_pulse = ~truth.isnan()
        is_right = (has_pulse & (error <= TOLERANCE_BPM)).float()
        size = _ERROR_SCALE_BPM * torch.log1p(error / _ERROR_SCALE_BPM) * has_pulse
        return size.mean() + functional.binary_cross_entropy_with_logits(logit, is_right)

    fit(model, loss_at, steps, checkpoint)
    return model
